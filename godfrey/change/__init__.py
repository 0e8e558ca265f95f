"""Two or more dates of one place: aligning them, and telling what became of each object."""
