"""The baselines: OpenCV's template matching at 12 rotations, by NCC or by SSD.

They are meant to be hard to beat unfairly. A rotated template is cut from the example's real
surroundings, so it has no black corners, and neither flat ground nor nodata yields a candidate.
Several accepted marks are rotated into the first one's pose and averaged, which keeps the cost of
a search the same however many there are. They ignore rejected marks.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Box, Floats, Indices, boxes_around, turn
from godfrey.core.images.patch import Patch
from godfrey.methods.protocol import Layers, MarkedChip, Needs

Pixels: TypeAlias = NDArray[Any]
ScoreMap: TypeAlias = NDArray[np.float32]

ANGLES = np.arange(0.0, 360.0, 30.0)
_LARGEST_SIZE = 128
"""Larger objects are shrunk to this many pixels: the detail only costs time."""
_PEAK_RADIUS = 0.25
"""A candidate is the best place within this many of the example's shorter sides."""
_NO_SCORE = -1.0


@dataclass(frozen=True, eq=False)
class _PixelScene:
    pixels: Pixels
    valid: NDArray[np.bool_]
    nodata: NDArray[np.bool_]

    @property
    def nbytes(self) -> int:
        return self.pixels.nbytes + self.valid.nbytes + self.nodata.nbytes


@dataclass(frozen=True, eq=False)
class _Pattern:
    """One template per angle, and the example's (width, height)."""

    templates: tuple[Pixels, ...]
    extents: tuple[float, float]


class _Correlation(ABC):
    """All that the two baselines share, which is everything but the comparison."""

    @abstractmethod
    def _compare(self, pixels: Pixels, template: Pixels) -> ScoreMap:
        """Score every place where the template fits wholly. 1 is a perfect match."""

    def needs(self, size: float) -> Needs:
        scale = min(1.0, _LARGEST_SIZE / size)
        return Needs(scale=scale, margin=2.0, bytes_per_pixel=80, spacing=0.65)

    def prepare(self, patch: Patch, size: float) -> _PixelScene:
        nodata = ~patch.valid if patch.outside is None else ~(patch.valid | patch.outside)
        return _PixelScene(_plain_pixels(patch), patch.valid, nodata)

    def statistics(self, scenes: Sequence[_PixelScene]) -> None:
        return None

    def learn(
        self,
        marks: Sequence[MarkedChip[_PixelScene]],
        scenes: Sequence[_PixelScene],
        statistics: None,
    ) -> _Pattern:
        chips = [mark.chip for mark in marks if mark.chip.accepted]
        first = chips[0].box
        views = [_View(_plain_pixels(chip.patch), chip.box.centre) for chip in chips]
        axis_aligned = views[0].cut(0, _window(first, 0))
        aligned = [views[0]] + [
            self._align(view, chip.box.size / first.size, axis_aligned)
            for view, chip in zip(views[1:], chips[1:], strict=True)
        ]
        templates = [
            np.mean([view.cut(angle, _window(first, angle)) for view in aligned], axis=0)
            for angle in ANGLES
        ]
        return _Pattern(
            tuple(np.rint(template).astype(np.uint8) for template in templates),
            (first.width, first.height),
        )

    def match(self, scene: _PixelScene, pattern: _Pattern, relative_size: float = 1) -> Candidates:
        scores, poses = self._score(scene, pattern)
        reach = 2 * math.ceil(_PEAK_RADIUS * min(pattern.extents)) + 1
        best_nearby = cv2.dilate(scores, np.ones((reach, reach), np.uint8))
        rows, columns = np.nonzero((scores == best_nearby) & (scores > 0))
        pose = poses[rows, columns]
        box_sides = _rotated_sides(*pattern.extents, ANGLES)[pose]
        # A side of odd length has its middle in a pixel, and one of even length on its near edge.
        middles = np.array([template.shape[1::-1] for template in pattern.templates]) % 2 / 2
        return Candidates.from_boxes(
            boxes_around(np.stack([columns, rows], axis=-1) + middles[pose], box_sides),
            scores[rows, columns].astype(np.float64),
            angles=ANGLES[pose],
            extents=np.tile(pattern.extents, (len(pose), 1)),
        )

    def cutoff(self, pattern: _Pattern, scores: Floats) -> float | None:
        return None

    def layers(self, scene: _PixelScene, pattern: _Pattern) -> Layers:
        return Layers(heat=self._score(scene, pattern)[0].clip(min=0))

    def part_links(self, pattern: _Pattern) -> Indices:
        return np.empty((0, 2), dtype=np.intp)

    def _score(self, scene: _PixelScene, pattern: _Pattern) -> tuple[ScoreMap, NDArray[np.uint8]]:
        """Return the best score of a template centred on each pixel, and its pose."""
        reach = max(max(template.shape[:2]) for template in pattern.templates) // 2
        padded = cv2.copyMakeBorder(scene.pixels, reach, reach, reach, reach, cv2.BORDER_REPLICATE)
        height, width = scene.valid.shape
        best = np.full((height, width), _NO_SCORE, dtype=np.float32)
        poses = np.zeros((height, width), dtype=np.uint8)
        for pose, template in enumerate(pattern.templates):
            top, left = (reach - side // 2 for side in template.shape[:2])
            scores = self._compare(padded[top:, left:], template)[:height, :width]
            np.copyto(poses, pose, where=scores > best)
            np.maximum(best, scores, out=best)

        # On flat ground NCC is undefined, and by SSD every pixel would tie for a peak.
        inner = np.ones((2 * math.ceil(min(pattern.extents) / 2) + 1,) * 2, np.uint8)
        spread = cv2.morphologyEx(scene.pixels, cv2.MORPH_GRADIENT, inner)
        barred = ~scene.valid | ~spread.reshape(height, width, -1).any(axis=-1)
        if scene.nodata.any():
            outer = np.ones((2 * reach + 1,) * 2, np.uint8)
            barred |= cv2.dilate(scene.nodata.view(np.uint8), outer) > 0
        best[barred] = _NO_SCORE
        return best, poses

    def _align(self, view: _View, zoom: float, axis_aligned: Pixels) -> _View:
        """Return the view rotated, scaled and shifted to best fit the axis-aligned template."""
        height, width = axis_aligned.shape[:2]
        slack = math.ceil(0.15 * min(height, width))
        window = (width + 2 * slack, height + 2 * slack)
        scaled = _View(view.pixels, view.centre, zoom=zoom)
        fits = np.array(
            [self._compare(scaled.cut(angle, window), axis_aligned) for angle in ANGLES]
        )
        pose, row, column = np.unravel_index(fits.argmax(), fits.shape)
        x, y = view.centre + zoom * turn(np.array([column, row]) - slack, -ANGLES[pose])
        return _View(view.pixels, (x, y), ANGLES[pose], zoom)


class Ncc(_Correlation):
    """Normalised cross-correlation. The score is the correlation coefficient."""

    name: ClassVar[str] = "ncc"

    def _compare(self, pixels: Pixels, template: Pixels) -> ScoreMap:
        scores = np.asarray(cv2.matchTemplate(pixels, template, cv2.TM_CCOEFF_NORMED), np.float32)
        # OpenCV says that a flat template matches everything perfectly.
        return scores if (template != template[0, 0]).any() else np.zeros_like(scores)


class Ssd(_Correlation):
    """Sum of squared differences. The score is 1 less the root mean square difference over 255."""

    name: ClassVar[str] = "ssd"

    def _compare(self, pixels: Pixels, template: Pixels) -> ScoreMap:
        sums = np.asarray(cv2.matchTemplate(pixels, template, cv2.TM_SQDIFF), np.float32)
        scores: ScoreMap = 1 - np.sqrt(sums.clip(min=0) / np.float32(template.size * 255**2))
        return scores


@dataclass(frozen=True, eq=False)
class _View:
    """A marked object, with the turn and the zoom that bring it into the first example's pose."""

    pixels: Pixels
    centre: tuple[float, float]
    angle: float = 0.0
    zoom: float = 1.0

    def cut(self, angle: float, window: tuple[int, int]) -> Pixels:
        """Return a (width, height) window on the object, rotated clockwise by `angle`."""
        axes = turn(np.eye(2) * self.zoom, -(self.angle + angle)).T
        origin = np.array(self.centre) - 0.5 - axes @ ((np.array(window) - 1) / 2)
        return cv2.warpAffine(
            self.pixels,
            np.column_stack([axes, origin]),
            window,
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )


def _plain_pixels(patch: Patch) -> Pixels:
    """Return the grey levels, with each invalid pixel a copy of the nearest valid one."""
    pixels: Pixels = cv2.cvtColor(patch.pixels, cv2.COLOR_RGB2GRAY)
    if patch.valid.all() or not patch.valid.any():
        return pixels
    _, nearest = cv2.distanceTransformWithLabels(
        (~patch.valid).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    filled: Pixels = pixels[patch.valid][np.asarray(nearest, dtype=np.intp) - 1]
    return filled


def _rotated_sides(width: float, height: float, angles: Floats | float) -> Floats:
    """Return (..., 2): the axis-aligned box of a rotated object, taken to be an ellipse."""
    cos, sin = np.cos(np.radians(angles)), np.sin(np.radians(angles))
    return np.stack([np.hypot(width * cos, height * sin), np.hypot(width * sin, height * cos)], -1)


def _window(box: Box, angle: float) -> tuple[int, int]:
    width, height = _rotated_sides(box.width, box.height, angle)
    return max(round(width), 3), max(round(height), 3)
