"""Every command of the window, with its key, its place in the menus and when it applies."""
