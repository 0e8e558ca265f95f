"""An airfield at several dates. Aircraft come and go, and the light and the place differ."""

import numpy as np
from support.airfield import box_of, fleet, paint

WIDTH, HEIGHT = 480, 384
FLEET = fleet(5, 4)
GONE, NEW = (3, 8, 16), (6, 12)
EARLIER = [row for row in range(len(FLEET)) if row not in NEW]
LATER = [row for row in range(len(FLEET)) if row not in GONE]
EXAMPLE = box_of(FLEET[0])


def picture(rows, shift=(0, 0), gain=1.0):
    """Return the airfield with these aircraft, its content moved right and down by `shift`."""
    pixels = paint([FLEET[row] for row in rows], WIDTH, HEIGHT)
    noise = np.random.default_rng(len(rows) + shift[0]).normal(0, 2, pixels.shape)
    relit = np.roll(pixels, shift[::-1], (0, 1)) * gain + 60 * (1 - gain) + noise
    return relit.clip(1, 255).astype(np.uint8)


def before():
    return picture(EARLIER)


def after():
    return picture(LATER, (6, -4), 0.7)


def boxes(rows):
    return [box_of(FLEET[row]) for row in rows]


def aircraft_at(markers):
    """Return the row of the fleet that each marker lies on, or -1."""
    middles = np.array([box_of(each).centre for each in FLEET])
    gaps = np.linalg.norm(np.reshape(markers, (-1, 1, 2)) - middles, axis=-1)
    return np.where(gaps.min(axis=1) < 12, gaps.argmin(axis=1), -1)


def verdicts(found):
    """Return the fleet's rows by their verdict."""
    rows = aircraft_at(found.markers)
    return {change: sorted(rows[found.changes == change].tolist()) for change in set(found.changes)}


TRUTH = {"gone": [*GONE], "new": [*NEW], "same": [row for row in EARLIER if row not in GONE]}
