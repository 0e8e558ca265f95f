"""Builds that need no Python: an installer for Windows, and an archive for Linux."""
