"""A seeded generator of overhead scenes, whose every object has an exact mask."""

from training.drawing.scenes import DrawnScene, draw_dates, draw_scene

__all__ = ["DrawnScene", "draw_dates", "draw_scene"]
