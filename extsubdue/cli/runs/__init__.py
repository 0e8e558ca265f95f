"""What each mode does once its flags are parsed: read, mine, report and write."""
