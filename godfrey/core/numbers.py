"""Measurements as people read them."""

import math


def figure(value: float) -> str:
    """Return a number with three significant digits or all of its whole ones, and "–" for NaN."""
    if not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
