"""The values that describe an image: its name, its size, its place on the map and its pixels."""
