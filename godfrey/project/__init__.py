"""A job of work, with no window: images, classes, objects, edits and undo, zones and counts."""
