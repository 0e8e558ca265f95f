"""Taking hold of a box, to move or resize it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from godfrey.core.geometry import Box, Points


@dataclass(frozen=True)
class Grip:
    """The sides of a box that a drag moves: -1 for the low one, 1 for the high one, 0 for none.

    With neither held, the whole box moves.
    """

    box: Box
    across: int = 0
    down: int = 0

    def dragged(self, dx: float, dy: float, image: tuple[int, int]) -> Box:
        """Return the box after a drag of so many pixels. A moved box stops at the image's edge."""
        box = self.box
        if self.across == self.down == 0:
            dx = min(max(round(dx), -box.xmin), image[0] - box.xmax)
            dy = min(max(round(dy), -box.ymin), image[1] - box.ymax)
            return Box(box.xmin + dx, box.ymin + dy, box.xmax + dx, box.ymax + dy)
        return Box(
            box.xmin + dx * (self.across < 0),
            box.ymin + dy * (self.down < 0),
            box.xmax + dx * (self.across > 0),
            box.ymax + dy * (self.down > 0),
        )


def handle_points(box: Box) -> Points:
    return np.array([(x, y) for x in (box.xmin, box.xmax) for y in (box.ymin, box.ymax)])


def grip_at(box: Box, point: tuple[float, float], reach: float) -> Grip | None:
    """Return how the point takes hold of the box, if it is within `reach` pixels of it."""
    x, y = point
    if not (
        box.xmin - reach <= x <= box.xmax + reach and box.ymin - reach <= y <= box.ymax + reach
    ):
        return None
    return Grip(box, _side(x, box.xmin, box.xmax, reach), _side(y, box.ymin, box.ymax, reach))


def _side(value: float, low: float, high: float, reach: float) -> int:
    # Even a small box keeps a middle to be moved by.
    inward = min(reach, (high - low) / 4)
    return -1 if value <= low + inward else 1 if value >= high - inward else 0
