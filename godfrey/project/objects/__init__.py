"""One image's objects: how the analyst's edits and the searches of all classes come together."""
