"""Mining imagery with no example: what repeats here, and a scene as a graph for ExtSUBDUE."""
