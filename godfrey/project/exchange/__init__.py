"""Objects on their way into a project from files, and out of it."""
