"""A tile as a grid of feature cells, and the whitening that makes rare features count."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey.core.geometry import Flags, Points
from godfrey.core.images.patch import Patch, Pixels
from godfrey.methods.parts.steering import channel_rotations, steerable
from godfrey.networks.features import STRIDE, Cells, Network

_MOST_SAMPLED_CELLS = 6000
_FILL_REACH = 33
_MID_GREY = 115
# A flat scene has no spread to divide by. Real scenes have a mean variance near 0.5.
_LEAST_VARIANCE = 0.02
# Cells shorter than this share of the usual squared length stay short: plain ground is not
# inflated into a pattern.
_SOFTNESS = 0.3


@dataclass(frozen=True, eq=False)
class Scene:
    """One tile, described.

    Attributes:
        cells: (rows, columns, channels) steerable features.
        valid: (rows, columns) whether a cell is centred on imagery.
        pixels, extra: as in the `Patch`, for the outline network.
        shifts: if the cells are equal squares from here and there in the pixels, then
            (rows, columns, 2) from each square to its place.
    """

    GRIDS: ClassVar[tuple[str, ...]] = ("cells", "valid")

    cells: NDArray[np.float16]
    valid: Flags
    pixels: Pixels
    extra: Pixels | None
    shifts: Points | None = field(default=None, kw_only=True)

    @staticmethod
    def describe(network: Network, patch: Patch) -> Scene:
        valid = patch.valid[::STRIDE, ::STRIDE].copy()
        cells = network.describe(filled(patch), steerable).astype(np.float16)
        return Scene(cells, valid, patch.pixels, patch.extra)

    def shifts_at(self, points: Points) -> Points:
        """Return how far each point among the cells lies from its place in the pixels."""
        if self.shifts is None:
            return np.zeros_like(points)
        rows, columns = self.shifts.shape[:2]
        squares = points // (len(self.valid) // rows * STRIDE)
        x, y = squares.astype(int).clip(0, (columns - 1, rows - 1)).T
        return np.asarray(self.shifts[y, x])

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in vars(self).values() if array is not None)


@dataclass(frozen=True, eq=False)
class Whitening:
    """Takes from a cell what is usual in the raster. It commutes with rotation."""

    mean: Cells
    matrix: Cells
    softness: float
    residue: Cells

    @staticmethod
    def fit(scenes: Sequence[Scene]) -> Whitening:
        """Gather the statistics of the scenes' valid cells, as if seen in every pose."""
        step = 1 + sum(int(scene.valid.sum()) for scene in scenes) // _MOST_SAMPLED_CELLS
        picked = [s.cells[tuple(axis[::step] for axis in np.nonzero(s.valid))] for s in scenes]
        sample = np.concatenate(picked).astype(np.float32)
        if not len(sample):
            sample = scenes[0].cells[0].astype(np.float32)
        rotations = channel_rotations()
        mean = (sample.mean(axis=0) @ rotations).mean(axis=0)
        sample -= mean
        covariance = (rotations.mT @ (sample.T @ sample / len(sample)) @ rotations).mean(axis=0)
        variances, axes = np.linalg.eigh(covariance)
        # Adding the mean variance keeps the faintest directions, mostly noise, from being raised.
        usual = max(variances.mean(), _LEAST_VARIANCE)
        matrix = axes / np.sqrt(variances + usual) @ axes.T
        softness = _SOFTNESS * max(float((variances / (variances + usual)).sum()), 1.0)
        residue = (_shortened(sample @ matrix, softness).mean(axis=0) @ rotations).mean(axis=0)
        return Whitening(mean, matrix, softness, residue)

    def apply(self, scene: Scene) -> Cells:
        """Return cells of length up to about one, with mean zero. Invalid ones are zero."""
        flat = scene.cells.reshape(-1, len(self.mean)).astype(np.float32)
        flat -= self.mean
        cells = _shortened(flat @ self.matrix, self.softness).reshape(scene.cells.shape)
        cells -= self.residue
        cells[~scene.valid] = 0
        return cells


def _shortened(vectors: Cells, softness: float) -> Cells:
    vectors /= np.sqrt(np.einsum("ij,ij->i", vectors, vectors) + softness)[:, None]
    return vectors


def filled(patch: Patch) -> NDArray[np.uint8]:
    """Return pixels with nearby colour in place of nodata, whose edge would pass for a wall."""
    if patch.valid.all():
        return patch.pixels
    size = [-(-length // 4) for length in patch.valid.shape[::-1]]
    weighted = cv2.merge([patch.pixels, patch.valid.view(np.uint8) * np.uint8(255)])
    coarse = cv2.resize(weighted, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    nearby = cv2.blur(coarse, (_FILL_REACH // 4 + 1,) * 2)
    colour = (nearby[..., :3] * 255 + _MID_GREY) / (nearby[..., 3:] + 1)
    fill = cv2.resize(colour.astype(np.uint8), patch.valid.shape[::-1])
    return np.asarray(cv2.copyTo(patch.pixels, patch.valid.view(np.uint8), fill), dtype=np.uint8)
