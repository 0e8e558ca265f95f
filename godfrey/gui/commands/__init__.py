"""The analyst's edits to the project, whichever key, button or gesture asks for them."""
