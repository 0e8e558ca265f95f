"""The example's own axes, so that a boat lying across its box is not mostly water."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial

import cv2
import numpy as np

from godfrey.core.geometry import Floats, Points, turn
from godfrey.core.query import Chip
from godfrey.methods.parts.steering import invariant_channels, lattice
from godfrey.networks.features import STRIDE, Cells
from godfrey.networks.outlines import Prompts, confidence_of, cut, find_masks

LARGEST_STRETCH = 1.41
"""How much larger than the example an object's parts may spread."""

# Real objects lie between an ellipse (2) and a rectangle (1).
_ROUNDNESS = 1.5
OUTLINE_SHARE = 0.5
"""How far a confident outline overrules the size of a box that was drawn or matched."""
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
    """

    angle: float
    extents: Floats
    looseness: float = 1.0

    @staticmethod
    def of(chip: Chip) -> tuple[ExampleFrame, Points]:
        """Return a marked object's frame and centre: by its outline, weighted by confidence."""
        middle, sides = np.array(chip.box.centre), np.array([chip.box.width, chip.box.height])
        prompt = Prompts(middle[None], sides[None], np.zeros(1))
        masks = find_masks(prompt, partial(cut, chip.patch.pixels))
        (contour,) = masks.contours()
        if contour is None:
            return ExampleFrame(0.0, sides), middle
        confidence = float(confidence_of(masks.confidence_logits)[0])
        moments = cv2.moments(contour.astype(np.float32))
        angle = math.degrees(math.atan2(2 * moments["mu11"], moments["mu20"] - moments["mu02"]) / 2)
        axis_aligned = turn(contour, -angle)
        low, high = axis_aligned.min(axis=0), axis_aligned.max(axis=0)
        shape = (high - low) ** confidence
        drawn = shape * math.sqrt(sides.prod() / axis_aligned_sides(shape, np.array(angle)).prod())
        share = OUTLINE_SHARE * confidence
        looseness = float(drawn.prod() / (high - low).prod()) ** (share / 2)
        centre = middle + share * (turn((low + high) / 2, angle) - middle)
        return ExampleFrame(angle, drawn / looseness, looseness), centre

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
