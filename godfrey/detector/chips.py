"""Training chips: squares of reviewed ground in any pose and light, with a target for each cell."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from godfrey.core.geometry import Boxes, Flags, Floats, Indices, Points, centres, sides
from godfrey.core.images.patch import Patch, Pixels, Window
from godfrey.detector.folds import Block
from godfrey.detector.scales import Scales
from godfrey.methods.parts.scene import filled
from godfrey.networks.features import STRIDE, Cells, Network
from godfrey.networks.head import BOX_UNIT, REACH, band_cells
from godfrey.raster import Raster

GRAIN = 64
"""The roots of the features are held as bytes, in steps of one over this."""

_JITTER = math.log(1.3)
_WANTED_SIZE, _UNWANTED_SIZE = math.log(1.45), math.log(1.65)
"""How far an object may be from a level's size and be wanted there, and from where it is not."""
_SPREAD = 0.17
"""Of an object's size: the deviation of the Gaussian on its centre."""
_SPREAD_IN_GAP, _LEAST_SPREAD = 0.28, 4.0
_GAIN, _TINT, _GAMMA, _CONTRAST = 0.15, 0.06, 0.15, 0.25
"""Deviations, of the logs."""
_BLUR = 1.2
"""In working pixels: the most. Smaller objects come enlarged, and so blurred."""


@dataclass(frozen=True)
class ChipOrder:
    """A chip to be cut.

    Attributes:
        centre: in the image's pixels.
        level: of the pyramid.
        side: in cells.
        seed: settles its pose and light.
    """

    block: Block
    centre: tuple[float, float]
    level: float
    side: int
    seed: int


@dataclass(frozen=True, eq=False)
class TrainingCells:
    """The cells of some chips, row after row.

    Attributes:
        features: (n, 192) see `GRAIN`.
        bands: (n, k) the further bands.
        valid: whether a cell is on imagery.
        is_known: whether it has a target, and all of its taps are in its chip.
        is_marked: whether it lies on something that is known to be unwanted.
        targets: how near it is to an object's centre, from 0 to 1.
        boxes: (n, 4) the head's other outputs for the nearest object; NaN if the pose hides them.
        folds: of its block.
        strides: its chip's side.
    """

    features: NDArray[np.uint8]
    bands: Cells
    valid: Flags
    is_known: Flags
    is_marked: Flags
    targets: Cells
    boxes: Cells
    folds: NDArray[np.int8]
    strides: NDArray[np.int16]

    @staticmethod
    def join(pieces: list[TrainingCells]) -> TrainingCells:
        columns = zip(*(vars(piece).values() for piece in pieces), strict=True)
        return TrainingCells(*map(np.concatenate, columns))

    @staticmethod
    def of_background(pixels: Pixels, network: Network, bands: Floats) -> TrainingCells:
        """Describe a square that has none of the class, and these bands. It is in no fold."""
        side = len(pixels) // STRIDE
        count = side**2
        return TrainingCells(
            _features(pixels, network),
            np.tile(bands.astype(np.float32), (count, 1)),
            np.ones(count, bool),
            _grid(side)[1],
            np.zeros(count, bool),
            np.zeros(count, np.float32),
            np.full((count, 4), np.nan, np.float32),
            np.full(count, -1, np.int8),
            np.full(count, side, np.int16),
        )


def cut(
    order: ChipOrder, raster: Raster, network: Network, scales: Scales, band_count: int
) -> TrainingCells:
    """Read one chip, describe it, and give each cell its target."""
    random, side = np.random.default_rng(order.seed), order.side
    zoom = scales.zoom(order.block, order.level) * math.exp(random.uniform(-_JITTER, _JITTER))
    # Only a quarter turn keeps an axis-aligned box, so half of the chips teach boxes.
    is_square = random.random() < 0.5
    angle = random.integers(4) * math.pi / 2 if is_square else random.uniform(0, 2 * math.pi)
    cos, sin = math.cos(angle), math.sin(angle)
    pose = np.array([[cos, -sin], [sin, cos]]) * [random.choice((-1, 1)), 1]
    centre = np.array(order.centre) + random.uniform(-STRIDE, STRIDE, 2) / zoom
    patch = _relit(_posed(raster, centre, zoom, pose, side * STRIDE), random)
    valid = patch.valid[::STRIDE, ::STRIDE].ravel()
    bands = np.zeros((side**2, band_count), np.float32)
    if band_count and patch.extra is not None:
        bands = band_cells(patch.extra).reshape(side**2, -1)

    grid, is_inner = _grid(side)
    places = centre + (grid * STRIDE + 0.5 - side * STRIDE / 2) @ pose / zoom
    targets, is_known, is_marked, nearest = _targets(order, places, zoom, scales)
    boxes = np.full((side**2, 4), np.nan)
    if is_square and nearest is not None:
        offsets = (centres(nearest) - places) @ pose.T * zoom / STRIDE
        boxes = np.hstack([offsets, np.log(sides(nearest) @ np.abs(pose.T) * zoom / BOX_UNIT)])
    return TrainingCells(
        _features(patch.pixels, network),
        bands,
        valid,
        is_known & is_inner & valid & order.block.holds(places),
        is_marked,
        targets.astype(np.float32),
        boxes.astype(np.float32),
        np.full(side**2, order.block.fold, np.int8),
        np.full(side**2, side, np.int16),
    )


def _features(pixels: Pixels, network: Network) -> NDArray[np.uint8]:
    roots = np.sqrt(network.describe(pixels)) * GRAIN + 0.5
    return np.asarray(roots.clip(0, 255), np.uint8).reshape(-1, roots.shape[-1])


def _grid(side: int) -> tuple[Indices, Flags]:
    """Return the column and row of each of a chip's cells, and whether all its taps are inside."""
    grid = np.stack(np.meshgrid(np.arange(side), np.arange(side)), axis=-1).reshape(-1, 2)
    return grid, np.asarray(((grid >= REACH) & (grid < side - REACH)).all(axis=1))


def _posed(raster: Raster, centre: Points, zoom: float, pose: Floats, side: int) -> Patch:
    reach = math.ceil(side / 2 * np.abs(pose[0]).sum() / zoom) + 2
    window = Window(round(centre[0]) - reach, round(centre[1]) - reach, 2 * reach, 2 * reach)
    length = round(2 * reach * zoom)
    patch = raster.read_every_band(window, (length, length))
    linear = pose.T * length / (2 * reach * zoom)
    middle = (centre - (window.x, window.y)) * length / (2 * reach)
    to_source = np.column_stack([linear, middle - 0.5 - linear @ np.full(2, side / 2 - 0.5)])

    def warped(planes: NDArray[np.uint8], blend: int = cv2.INTER_CUBIC) -> NDArray[np.uint8]:
        flags = blend | cv2.WARP_INVERSE_MAP
        turned = cv2.warpAffine(planes, to_source, (side, side), flags=flags)
        return np.asarray(turned, np.uint8).reshape(side, side, *planes.shape[2:])

    valid = warped(patch.valid * np.uint8(255), cv2.INTER_LINEAR) == 255
    extra = None if patch.extra is None else warped(patch.extra, cv2.INTER_LINEAR)
    return Patch(warped(patch.pixels), valid, extra=extra)


def _relit(patch: Patch, random: np.random.Generator) -> Patch:
    """Return the patch in other light, with its invalid pixels filled as a search fills them."""
    gains = np.exp(random.normal(0, _GAIN) + random.normal(0, _TINT, 3) * (not patch.is_grey))
    means = np.array(cv2.mean(patch.pixels, patch.valid.view(np.uint8))[:3])
    levels = means + (np.arange(256)[:, None] - means) * np.exp(random.normal(0, _CONTRAST))
    curve = (levels.clip(0) / 128) ** np.exp(random.normal(0, _GAMMA)) * 128 * gains
    pixels = cv2.LUT(filled(patch), curve.clip(0, 255).astype(np.uint8)[:, None])
    if (blur := random.uniform(-_BLUR, _BLUR)) > 0.3:
        pixels = cv2.GaussianBlur(pixels, (0, 0), blur)
    return Patch(np.asarray(pixels, np.uint8), patch.valid, extra=patch.extra)


def _targets(
    order: ChipOrder, places: Points, zoom: float, scales: Scales
) -> tuple[Floats, Flags, Flags, Boxes | None]:
    """Return each place's target, whether that is known, whether it is marked, and its object."""
    block = order.block
    is_known = np.asarray(shapely.intersects_xy(block.ground, places))
    unwanted = _near(block.unwanted, places)
    gaps = np.abs(places[:, None] - centres(unwanted)) / sides(unwanted)
    is_marked = np.asarray((gaps.max(axis=2) < 0.25).any(axis=1))
    if not len(objects := _near(block.objects, places)):
        return np.zeros(len(places)), is_known | is_marked, is_marked, None
    middles, sizes = centres(objects), np.sqrt(sides(objects).prod(axis=1))
    tree = cKDTree(middles)
    # Objects that are packed get narrower peaks, so that a valley lies between them.
    spreads = np.minimum(_SPREAD * sizes, _SPREAD_IN_GAP * tree.query(middles, 2)[0][:, 1])
    distances, nearest = tree.query(places)
    targets = np.exp(-((distances / spreads.clip(_LEAST_SPREAD / zoom)[nearest]) ** 2) / 2)
    # The first and the last level answer for all that is smaller, or larger.
    relative = (block.sizes(objects) / scales.usual).clip(scales.levels[0], scales.levels[-1])
    misfits = np.abs(np.log(relative * zoom / scales.zoom(block)))[nearest]
    targets *= misfits < _UNWANTED_SIZE
    is_on_object = distances < 0.35 * sizes[nearest]
    is_known = (is_known | is_marked | is_on_object) & ~(
        (misfits > _WANTED_SIZE) & (targets > 0.02)
    )
    return targets, is_known, is_marked & ~is_on_object, objects[nearest]


def _near(boxes: Boxes, places: Points) -> Boxes:
    low, high = places.min(axis=0), places.max(axis=0)
    return np.asarray(boxes[((boxes[:, 2:] > low) & (boxes[:, :2] < high)).all(axis=1)])
