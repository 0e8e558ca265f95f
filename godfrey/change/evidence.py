"""How alike each object's place looks at its own date and at another.

The chips go through the feature network. Each date's features are standardised on that date's own
chips, which takes out most of what the light, the season and the sensor do.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from godfrey.change.chips import CORE, SIDE, ChipPairs, read_chips
from godfrey.change.views import View
from godfrey.core.geometry import Boxes, Flags, Floats, Indices, boxes_around, centres, sides
from godfrey.core.images.patch import Pixels
from godfrey.networks.features import STRIDE, Cells, Network
from godfrey.search.blas import one_blas_thread

_STAGES = slice(0, 64), slice(64, 192)
_CELLS = SIDE // STRIDE
_INNER, _MIDDLE = slice(3, 8), slice(4, 7)
_RING = np.maximum(*abs(np.mgrid[:_CELLS, :_CELLS] - _CELLS // 2)) == _CELLS // 2 - 1
_BATCH, _GROUND_SAMPLES, _NEAREST = 128, 32, 3
_TILE = 1024
"""Pixels. Objects are read tile by tile, so that a raster's blocks are decoded once."""
_GREY, _CONTRAST, _FLAT = 116, 45, 6


@dataclass(frozen=True, eq=False)
class Evidence:
    """What two dates show of some objects.

    Attributes:
        features: (n,) each, by name.
        looks: (n, channels) a unit vector for the look of each place at the other date.
        is_seen: (n,) whether it is clear of nodata and cloud. If not, the rest means nothing.
        ground: the typical value of the feature "stage 1" on the ground between the objects.
    """

    features: dict[str, Floats]
    looks: NDArray[np.float16]
    is_seen: Flags
    ground: float


@one_blas_thread()
def gather_evidence(
    network: Network,
    own: View,
    other: View,
    boxes: Boxes,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Evidence:
    """Compare one box or more, in reference pixels, between the date that shows them and another.

    `on_progress` hears how many are done, and may raise to stop the work.
    """
    batches = _batches(boxes)
    sample = read_chips(own, other, np.vstack([boxes[batches[0]], _ground(boxes)]))
    cells = _described(network, sample)
    scene = _Scene(sample, cells, len(batches[0]))
    features, looks = scene.compare(sample, cells)
    ground = features["stage 1"][scene.ground]
    pieces = [(features, looks, sample.is_seen)]
    for number, rows in enumerate(batches[1:], 1):
        on_progress(number * _BATCH, len(boxes))
        chips = read_chips(own, other, boxes[rows])
        pieces.append((*scene.compare(chips, _described(network, chips)), chips.is_seen))
    order = np.argsort(np.concatenate([batches[0], np.full(_GROUND_SAMPLES, -1), *batches[1:]]))
    order = order[_GROUND_SAMPLES:]
    return Evidence(
        {name: np.concatenate([piece[0][name] for piece in pieces])[order] for name in features},
        np.concatenate([piece[1] for piece in pieces])[order],
        np.concatenate([piece[2] for piece in pieces])[order],
        float(np.median(ground)),
    )


class _Scene:
    """The statistics of both dates, from a sample of objects that is followed by one of ground."""

    def __init__(self, chips: ChipPairs, cells: list[Cells], object_count: int) -> None:
        is_object = np.arange(len(chips.is_seen)) < object_count
        self.objects, self.ground = (
            np.flatnonzero(kind & chips.is_seen if (kind & chips.is_seen).any() else kind)
            for kind in (is_object, ~is_object)
        )
        rows = np.concatenate([self.objects, self.ground])
        # A chip's first row and column of cells lie on its edge.
        inner = (date[rows, 1:, 1:].reshape(-1, date.shape[-1]) for date in cells)
        self._cell_scales = [(each.mean(axis=0), each.std(axis=0) + 0.05) for each in inner]
        self._colour_scales = [
            (c[self.ground].mean(axis=0), c[rows].std() + 3) for c in _colours(chips)
        ]
        self._known = _looks(self._standardised(cells)[0])

    def compare(
        self, chips: ChipPairs, cells: list[Cells]
    ) -> tuple[dict[str, Floats], NDArray[np.float16]]:
        """Return the features of each pair of chips, and its look at the other date."""
        own, other = self._standardised(cells)
        fixed = [_unit(own[:, _INNER, _INNER, stage]) for stage in _STAGES]
        # Half a cell each way allows for leaning walls, and for what the alignment has left.
        shifted = [_half_shifted(other, dx, dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1)]
        first, second = (
            np.stack([_dot(ours, _unit(each[..., stage])) for each in shifted])
            for ours, stage in zip(fixed, _STAGES, strict=True)
        )
        ours, theirs = (
            (colours - mean) / spread
            for colours, (mean, spread) in zip(_colours(chips), self._colour_scales, strict=True)
        )
        looks = _looks(other)
        as_object, as_ground = (
            np.sort(looks @ self._known[rows].T, axis=1)[:, -_NEAREST:].mean(axis=1)
            for rows in (self.objects, self.ground)
        )
        features = {
            "stage 1": first.mean(axis=(2, 3)).max(axis=0),
            "stage 2": second.mean(axis=(2, 3)).max(axis=0),
            "core": first[..., 1:-1, 1:-1].mean(axis=(2, 3)).max(axis=0),
            "surroundings": _dot(_unit(own[:, _RING]), _unit(other[:, _RING])).mean(axis=1),
            "colour change": np.log(0.3 + np.linalg.norm(ours - theirs, axis=1)),
            "objectness": as_object - as_ground,
        }
        return {k: v.astype(np.float64) for k, v in features.items()}, looks.astype(np.float16)

    def _standardised(self, cells: list[Cells]) -> list[Cells]:
        scales = zip(cells, self._cell_scales, strict=True)
        return [(date - mean) / spread for date, (mean, spread) in scales]


def _batches(boxes: Boxes) -> list[Indices]:
    """Return a sample from all over the image, and then the rest of the rows, tile by tile."""
    x, y = centres(boxes).T
    order = np.lexsort((x, y, x // _TILE, y // _TILE))
    sampled = np.linspace(0, len(order) - 1, min(len(order), _BATCH)).round().astype(np.intp)
    rest = np.delete(order, sampled)
    return [order[sampled], *(rest[i : i + _BATCH] for i in range(0, len(rest), _BATCH))]


def _ground(boxes: Boxes) -> Boxes:
    """Return boxes of the objects' size, scattered among and round them."""
    rng, size = np.random.default_rng(0), np.median(sides(boxes), axis=0)
    hosts = centres(boxes)[np.lexsort(boxes.T)][rng.integers(len(boxes), size=_GROUND_SAMPLES)]
    angles, distances = rng.uniform((0, 1), (2 * np.pi, 5), (_GROUND_SAMPLES, 2)).T
    steps = np.column_stack([np.cos(angles), np.sin(angles)]) * distances[:, None] * size.mean()
    return boxes_around(hosts + steps, size)


def _described(network: Network, chips: ChipPairs) -> list[Cells]:
    """Return (n, cells, cells, channels) for each date."""
    strips = (
        _levelled(date, chips.visible).reshape(-1, SIDE, 3) for date in (chips.own, chips.other)
    )
    return [network.describe(strip).reshape(len(chips.own), _CELLS, _CELLS, -1) for strip in strips]


def _levelled(pixels: Pixels, visible: Flags) -> Pixels:
    """Give every chip one mean and contrast, against haze and shade. What is hidden turns grey."""
    values = pixels.reshape(len(pixels), -1, 3).astype(np.float32)
    mask = visible.reshape(len(pixels), -1, 1).astype(np.float32)
    counts = np.maximum(mask.sum(axis=1, keepdims=True), 1)
    values = (values - mask.mT @ values / counts) * mask
    spreads = np.sqrt(np.einsum("npc,npc->n", values, values)[:, None, None] / (3 * counts))
    levelled = values * (_CONTRAST / (spreads + _FLAT)) + _GREY
    return np.asarray(levelled.clip(0, 255).reshape(pixels.shape), dtype=np.uint8)


def _colours(chips: ChipPairs) -> list[Floats]:
    weights = (chips.visible[:, None, CORE]).astype(np.float32)
    weights /= np.maximum(weights.sum(axis=2, keepdims=True), 1)
    return [
        np.asarray(weights @ date[:, CORE], np.float64)[:, 0] for date in (chips.own, chips.other)
    ]


def _half_shifted(cells: Cells, dx: int, dy: int) -> Cells:
    """Return a multiple of the inner cells, as they would be half a cell further on."""
    rows = cells[:, _INNER] + cells[:, _INNER.start + dy : _INNER.stop + dy]
    return rows[:, :, _INNER] + rows[:, :, _INNER.start + dx : _INNER.stop + dx]


def _looks(cells: Cells) -> Cells:
    return _unit(cells[:, _MIDDLE, _MIDDLE].mean(axis=(1, 2)))


def _dot(first: Cells, second: Cells) -> Cells:
    return np.asarray(np.einsum("...c,...c->...", first, second))


def _unit(vectors: Cells) -> Cells:
    return np.asarray(vectors / np.sqrt(_dot(vectors, vectors) + 1e-6)[..., None])
