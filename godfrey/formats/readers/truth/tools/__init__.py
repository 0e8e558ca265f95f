"""The formats of the labelling tools, a module each."""
