"""Measurements as people read them."""

import math

_METRES_PER_KILOMETRE = 1000


def figure(value: float) -> str:
    """Return a number with three significant digits or all of its whole ones, and "–" for NaN."""
    if not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def scale_bar(zoom: float, resolution: float | None, longest: float = 140) -> tuple[float, str]:
    """Return the screen length and caption of a round distance. `resolution` is in metres."""
    per_screen_pixel = (resolution or 1) / zoom
    most = longest * per_screen_pixel
    power = 10 ** math.floor(math.log10(most))
    distance = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most)
    if not resolution:
        caption = f"{distance:,g} px"
    elif distance >= _METRES_PER_KILOMETRE:
        caption = f"{distance / _METRES_PER_KILOMETRE:,g} km"
    else:
        caption = f"{distance:g} m"
    return distance / per_screen_pixel, caption
