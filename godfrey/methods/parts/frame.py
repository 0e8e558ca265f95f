"""The example's own axes, so that a boat lying across its box is not mostly water."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from godfrey.core.geometry import Floats, Points
from godfrey.core.query import Chip
from godfrey.methods.parts.steering import lattice, unturning
from godfrey.networks.features import STRIDE, Cells

LARGEST_STRETCH = 1.41
"""How much larger than the example an object's parts may spread."""

# Real objects lie between an ellipse (2) and a rectangle (1).
_ROUNDNESS = 1.5
_LEAST_COHERENCE = 0.25
_MOST_ELONGATION = 6
_ELONGATION_TRUST = 0.1
_MOST_MISFIT = 0.3
_WINDOW = 1.1
_BLUR_CELLS = 2.5
_SURROUND = 0.8


@dataclass(frozen=True, eq=False)
class Frame:
    """The oriented box of the first example, and the window of cells that describes it.

    Attributes:
        angle: where the box's first side points, in degrees clockwise.
        extents: its two sides, in working pixels.
    """

    angle: float
    extents: Floats

    @staticmethod
    def of(chip: Chip) -> Frame:
        """Turn the box to the direction that its edges share, if they share one that fits it."""
        sides = np.array([chip.box.width, chip.box.height])
        coherence, angle = _leading_direction(chip)
        if coherence < _LEAST_COHERENCE:
            return Frame(0.0, sides)
        # Near 45 degrees the box says little of the elongation, and the coherence has to.
        logs = np.linspace(0, math.log(_MOST_ELONGATION), 40)
        shapes = np.stack([np.exp(logs), np.ones_like(logs)], axis=1)
        bounds = upright_sides(shapes, np.array(angle))
        misfits = np.log(bounds[:, 0] / bounds[:, 1] * sides[1] / sides[0])
        suggested = math.log((1 + coherence) / (1 - coherence + 1e-6))
        best = np.argmin(misfits**2 + _ELONGATION_TRUST * (logs - suggested) ** 2)
        if abs(misfits[best]) > _MOST_MISFIT:
            return Frame(0.0, sides)
        return Frame(angle, shapes[best] * math.sqrt(sides.prod() / bounds[best].prod()))

    @cached_property
    def half_sides(self) -> Floats:
        """Of the window's ellipse, in cells: a little past the object, and never under a cell."""
        return np.maximum(self.extents / 2 * _WINDOW / STRIDE, 1.0)

    @cached_property
    def offsets(self) -> Points:
        """(rows, columns, 2) the window's cells, with room for the object to be larger."""
        return lattice(*np.ceil(self.half_sides * LARGEST_STRETCH + 0.5).astype(int))

    @cached_property
    def weights(self) -> Cells:
        """(rows, columns, 1) near 1 on the object, and falling steeply at its edge."""
        squared = ((self.offsets / self.half_sides) ** 2).sum(axis=-1, keepdims=True)
        weights: Cells = np.exp(-(squared**2) / 2).astype(np.float32)
        return weights

    def materials(self, windows: Cells) -> Cells:
        """Return (n, k): what each window's object is made of, whatever its shape."""
        inner = self.weights[..., 0] ** 2
        pooled: Cells = np.tensordot(unturning(windows), inner / inner.sum(), ((1, 2), (0, 1)))
        return pooled

    def filters(self, windows: Cells) -> Cells:
        """Return the unit filters that respond to these windows (n, rows, columns, channels).

        Taking away a blurred copy makes a filter ask for the object to end, too. Without that,
        any wide roof matches a small one.
        """
        weighted = windows * self.weights
        count, rows, columns, _ = weighted.shape
        blurred = _blur_matrix(columns) @ weighted
        blurred = _blur_matrix(rows) @ blurred.reshape(count, rows, -1)
        return unit(weighted - _SURROUND * blurred.reshape(weighted.shape))


def unit(windows: Cells) -> Cells:
    """Return each of the windows (n, rows, columns, channels) scaled to length one."""
    lengths = np.sqrt(np.einsum("nijc,nijc->n", windows, windows))
    scaled: Cells = windows / np.maximum(lengths, 1e-6)[:, None, None, None]
    return scaled


def upright_sides(extents: Floats, angles: Floats) -> Floats:
    """Return (..., 2): the width and height of the upright box round turned objects."""
    cos, sin = np.abs(np.cos(np.radians(angles))), np.abs(np.sin(np.radians(angles)))
    shares = np.stack([cos, sin], axis=-1)
    spans = np.stack([extents * shares, extents * shares[..., ::-1]], axis=-2)
    sides: Floats = np.linalg.norm(spans, ord=_ROUNDNESS, axis=-1)
    return sides


def _blur_matrix(length: int) -> Cells:
    gaps = np.arange(length)[:, None] - np.arange(length)
    bell = np.exp(-((gaps / _BLUR_CELLS) ** 2) / 2) / (_BLUR_CELLS * math.sqrt(2 * math.pi))
    return np.asarray(bell, dtype=np.float32)


def _leading_direction(chip: Chip) -> tuple[float, float]:
    """Return how well the box's edges agree, from 0 to 1, and their direction in degrees."""
    left, top, right, bottom = (max(0, round(edge)) for edge in chip.box)
    pixels = chip.patch.pixels[top:bottom, left:right]
    if min(pixels.shape[:2]) < 3:
        return 0.0, 0.0
    down, across = np.gradient(cv2.GaussianBlur(pixels.astype(np.float32), (0, 0), 1), axis=(0, 1))
    # Squaring doubles the angle, so that an edge's two sides agree. The root lets faint long
    # edges count beside a few strong ones.
    doubled = ((across + 1j * down) ** 2).sum(axis=-1)
    doubled /= np.sqrt(np.abs(doubled) + 1e-6)
    y, x = np.meshgrid(*(np.linspace(-1, 1, length) for length in doubled.shape), indexing="ij")
    weights = np.exp(-((x**2 + y**2) ** 2) / 2)
    mean = (doubled * weights).sum() / max((np.abs(doubled) * weights).sum(), 1e-6)
    return float(abs(mean)), float(np.degrees(np.angle(mean)) / 2 + 90)
