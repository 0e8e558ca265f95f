"""The example's own axes, so that a boat lying across its box is not mostly water."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from godfrey.core.geometry import Floats, Points
from godfrey.core.query import Chip
from godfrey.methods.parts.steering import invariant_channels, lattice
from godfrey.networks.features import STRIDE, Cells
from godfrey.networks.outlines import Consensus, Guide, Prompts, contour_in, cut

LARGEST_STRETCH = 1.41
"""How much larger than the example an object's parts may spread."""

# Real objects lie between an ellipse (2) and a rectangle (1).
_ROUNDNESS = 1.5
_CENTRING = 0.8
"""How far a confident outline overrules the centre of a drawn box."""
_WINDOW = 1.2
_BLUR_CELLS = 2.5
_SURROUND = 0.8


@dataclass(frozen=True, eq=False)
class ExampleFrame:
    """The oriented box of the first example, and the window of cells that describes it.

    Attributes:
        angle: where the box's first side points, in degrees clockwise.
        extents: its two sides, in working pixels.
        looseness: how much larger than that the example was drawn.
        objectness: see `Consensus`.
        guide: the example under that box, for the outline network.
    """

    angle: float
    extents: Floats
    looseness: float = 1.0
    objectness: float = 1.0
    guide: Guide | None = None

    @staticmethod
    def of(chip: Chip) -> tuple[ExampleFrame, Points]:
        """Return a marked object's frame and centre: by its outline, weighted by confidence."""
        middle, sides = np.array(chip.box.centre), np.array([chip.box.width, chip.box.height])
        seen = Consensus.of(chip.box, partial(cut, chip.patch.pixels))
        (angle,), shape = seen.box.angles, seen.box.extents[0] ** seen.confidence
        drawn = shape * math.sqrt(sides.prod() / axis_aligned_sides(shape, angle).prod())
        centre = middle + _CENTRING * seen.confidence * (seen.box.centres[0] - middle)
        frame = ExampleFrame(float(angle), drawn / seen.looseness, seen.looseness, seen.objectness)
        return frame, centre

    def guided(self, chip: Chip, centre: Points) -> ExampleFrame:
        """Return a first example's frame, with the guide that it gives."""
        crop = partial(cut, chip.patch.pixels)
        prompt = Prompts(centre[None], self.extents[None], np.array([self.angle]))
        return replace(self, guide=Guide.of(contour_in(chip.box, crop), crop, prompt))

    @property
    def size(self) -> float:
        return math.sqrt(self.extents.prod())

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

    def pool(self, windows: Cells) -> Cells:
        """Return (n, k): each window's rotation-invariant channels, averaged over the object."""
        inner = self.weights[..., 0] ** 2
        pooled: Cells = np.tensordot(
            invariant_channels(windows), inner / inner.sum(), ((1, 2), (0, 1))
        )
        return pooled

    def filters(self, windows: Cells) -> Cells:
        """Return the unit filters that respond to these windows (n, rows, columns, channels).

        Subtracting a blurred version makes a centre-surround filter, which asks for the object
        to end. Without that, any wide roof matches a small one.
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


def axis_aligned_sides(extents: Floats, angles: Floats) -> Floats:
    """Return (..., 2): the width and height of the axis-aligned box round rotated objects."""
    cos, sin = np.abs(np.cos(np.radians(angles))), np.abs(np.sin(np.radians(angles)))
    shares = np.stack([cos, sin], axis=-1)
    spans = np.stack([extents * shares, extents * shares[..., ::-1]], axis=-2)
    sides: Floats = np.linalg.norm(spans, ord=_ROUNDNESS, axis=-1)
    return sides


def _blur_matrix(length: int) -> Cells:
    gaps = np.arange(length)[:, None] - np.arange(length)
    bell = np.exp(-((gaps / _BLUR_CELLS) ** 2) / 2) / (_BLUR_CELLS * math.sqrt(2 * math.pi))
    return np.asarray(bell, dtype=np.float32)
