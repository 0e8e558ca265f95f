"""Pictures of clutter, which teach a head that not every speck is of its class.

Reviewed ground may hold nothing but the class and bare soil. A head that saw only that would take
any pebble of another image for an object. The shapes here have every colour, so few are like it.
"""

from __future__ import annotations

from collections.abc import Callable

import cv2
import numpy as np

from godfrey.core.images.patch import Pixels
from godfrey.core.system.threads import on_every_core
from godfrey.detector.chips import TrainingCells
from godfrey.networks.features import STRIDE, Network

_SMALLEST, _LARGEST = 5, 70
"""In working pixels, across a shape."""
_MOST_BLUR = 3.0
_SIDE = 32 * STRIDE


class Decoys:
    """The described pictures. They are drawn once, for all the classes of a detector."""

    COUNT = 96

    def __init__(self, network: Network) -> None:
        self._network = network
        self._by_band_count: dict[int, list[TrainingCells]] = {}

    def cells(self, band_count: int, on_step: Callable[[], None]) -> list[TrainingCells]:
        def describe(seed: int) -> TrainingCells:
            on_step()
            random = np.random.default_rng(seed)
            picture, bands = decoy(random, _SIDE), random.uniform(-1, 1, band_count)
            return TrainingCells.of_background(picture, self._network, bands)

        if band_count not in self._by_band_count:
            self._by_band_count[band_count] = on_every_core(describe, range(self.COUNT))
        return self._by_band_count[band_count]


def decoy(random: np.random.Generator, side: int) -> Pixels:
    """Return a square of ellipses and rectangles on mottled ground, strewn or in a heap."""
    ground = random.uniform(40, 200) + random.normal(0, 14, 3)
    picture = np.full((side, side, 3), ground.clip(0, 255), np.uint8)
    contrast, tint = random.uniform(15, 70), random.uniform(2, 22)
    shadow, darkness = random.normal(0, 0.15, 2), random.uniform(0.25, 1)
    for _ in range(round(side**2 / np.exp(random.uniform(4.7, 7.3)))):
        size = np.exp(random.uniform(np.log(_SMALLEST), np.log(_LARGEST)))
        stretch = np.exp(abs(random.normal(0, 0.45)))
        centre, angle = random.uniform(0, side, 2), random.uniform(0, 180)
        colour = ground + random.normal(0, contrast) + random.normal(0, tint, 3)
        is_round = random.random() < 0.65
        for place, paint in ((centre + shadow * size, ground * darkness), (centre, colour)):
            shape = tuple(place), (size * stretch, size / stretch), angle
            if is_round:
                cv2.ellipse(picture, shape, paint.tolist(), -1)
            else:
                cv2.fillConvexPoly(picture, cv2.boxPoints(shape).astype(np.int32), paint.tolist())
    seen = picture.astype(np.float32)
    for grain in (2, 6, 18):
        mottles = random.normal(1, random.uniform(0, 0.15), (side // grain,) * 2).astype(np.float32)
        seen *= cv2.resize(mottles, (side, side), interpolation=cv2.INTER_CUBIC)[..., None]
    blurred = cv2.GaussianBlur(seen, (0, 0), random.uniform(0.5, _MOST_BLUR))
    return np.asarray(blurred.clip(0, 255), np.uint8)
