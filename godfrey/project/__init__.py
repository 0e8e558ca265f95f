"""A job of work, with no window: classes, marks, undo and autosave; batches and clusters."""
