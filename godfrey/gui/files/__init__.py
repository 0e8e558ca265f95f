"""Files in and out of the window: it asks for their names, and works in the background."""
