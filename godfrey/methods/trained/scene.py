"""A tile as both `parts` and the head see it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import cv2
import numpy as np
from scipy.ndimage import map_coordinates

from godfrey.core.geometry import Floats, Points
from godfrey.core.head import Head
from godfrey.core.images.patch import Patch
from godfrey.core.probabilities import logistic
from godfrey.methods.parts.scene import Scene, filled
from godfrey.methods.parts.steering import steerable
from godfrey.networks.features import STRIDE, Cells, Network
from godfrey.networks.head import BOX_UNIT, band_cells, respond

_MOST_LOG_SIDE = 1.5
_LOWEST_PEAK, _TOP_PEAKS = -4.0, 5
_EVEN_PRIOR = -2
"""The head's log-odds at which a match may as well be a pseudo-positive as not."""


@dataclass(frozen=True, eq=False)
class HeadScene(Scene):
    """Besides the features, the head's output.

    Attributes:
        outputs: (rows, columns, 5) as in `networks.head`.
        has_bands: whether the tile has as many further bands as the head takes.
    """

    GRIDS: ClassVar[tuple[str, ...]] = (*Scene.GRIDS, "outputs")

    outputs: Cells
    has_bands: np.bool_

    @staticmethod
    def of(network: Network, head: Head, patch: Patch) -> HeadScene:
        embed = np.hstack([weights["embed"] for weights in head.networks])
        both = partial(steerable, further=embed)
        cells, mixed = np.split(network.describe(filled(patch), both), [-embed.shape[1]], axis=2)
        valid, count = patch.valid[::STRIDE, ::STRIDE].copy(), len(head.networks[0]["bands"])
        has_bands = not count or (patch.extra is not None and patch.extra.shape[2] == count)
        bands = band_cells(patch.extra) if count and has_bands and patch.extra is not None else None
        outputs = respond(head.networks, mixed, valid, bands)
        return HeadScene(
            cells.astype(np.float16), valid, patch.pixels, patch.extra, outputs, np.bool_(has_bands)
        )

    def prior_at(self, points: Points) -> Floats:
        """Return, from 0 to 1, how far the head supports a pseudo-positive at each point."""
        return logistic(self.logits_at(points) - _EVEN_PRIOR)

    def logits_at(self, points: Points) -> Floats:
        """Return the log-odds of an object's being centred at each point."""
        return self._at(points, 0)

    def boxes_at(self, points: Points) -> tuple[Points, Floats]:
        """Return the centre and the sides of the box that the head sees from each point."""
        x, y, *sides = (self._at(points, channel) for channel in range(1, 5))
        log_sides = np.column_stack(sides).clip(-_MOST_LOG_SIDE, _MOST_LOG_SIDE)
        return points + np.column_stack([x, y]).clip(-1, 1) * STRIDE, BOX_UNIT * np.exp(log_sides)

    def peaks(self) -> Points:
        """Return the centres of all that may be objects."""
        logits = np.ascontiguousarray(self.outputs[..., 0])
        is_highest = logits >= cv2.dilate(logits, np.ones((3, 3), np.uint8))
        rows, columns = np.nonzero(is_highest & self.valid & (logits > _LOWEST_PEAK))
        return self.boxes_at(np.column_stack([columns, rows]).astype(float) * STRIDE + 0.5)[0]

    def _at(self, points: Points, channel: int) -> Floats:
        places = (points.T[::-1] - 0.5) / STRIDE
        plane = self.outputs[..., channel]
        return np.asarray(map_coordinates(plane, places, np.float64, order=1, mode="nearest"))


def top_log_odds(scenes: Sequence[HeadScene]) -> float:
    """Return the mean log-odds of the best few peaks in some scenes."""
    peaks = [scene.logits_at(scene.peaks()) for scene in scenes]
    return float(
        np.sort(np.concatenate([np.full(_TOP_PEAKS, _LOWEST_PEAK), *peaks]))[-_TOP_PEAKS:].mean()
    )
