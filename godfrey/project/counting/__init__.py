"""Answers: counts by class, image and zone, and a count with error bars."""
