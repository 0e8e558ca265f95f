"""Made-up scenes of many-coloured objects, which break into several segments each."""

import cv2
import numpy as np

from godfrey.core.geometry import Box

RED = ((220, 40, 40), (250, 240, 230), (40, 40, 60), (240, 190, 40))
BLUE = ((40, 70, 220), (30, 160, 160), (150, 60, 170), (170, 220, 250))
RADIUS = 19


def draw(beacons, shape=(420, 520), seed=0):
    """Return rough ground with a disc of four quarters at each (x, y, angle, colours)."""
    rng = np.random.default_rng(seed)
    blotches = cv2.resize(rng.normal(0, 9, (shape[0] // 12, shape[1] // 12, 3)), shape[::-1])
    pixels = np.clip(blotches + rng.normal((95, 110, 80), 2, (*shape, 3)), 1, 255)
    pixels = pixels.astype(np.uint8)
    for x, y, angle, colours in beacons:
        for quarter, colour in enumerate(colours):
            start = 90 * quarter
            cv2.ellipse(pixels, (x, y), (RADIUS, RADIUS), angle, start, start + 90, colour, -1)
    return pixels


def save(pixels, path):
    cv2.imwrite(str(path), pixels[..., ::-1])
    return path


def box_of(beacon):
    x, y = beacon[:2]
    return Box(x - RADIUS - 1, y - RADIUS - 1, x + RADIUS + 2, y + RADIUS + 2)


def hits(points, beacons):
    """Return how many of the points lie on each beacon."""
    return [int((np.hypot(*(points - b[:2]).T) <= RADIUS + 1).sum()) for b in beacons]


REDS = [(60, 60, 0, RED), (200, 90, 30, RED), (420, 70, 75, RED), (130, 250, 140, RED)]
REDS += [(300, 340, 200, RED), (460, 290, 310, RED)]
BLUES = [(310, 180, 10, BLUE), (60, 360, 100, BLUE), (440, 180, 250, BLUE), (200, 370, 45, BLUE)]
