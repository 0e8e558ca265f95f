"""Patterns and results as people look at them: as text, as drawings and as tables."""
