"""An example as the mean of several views of it, each rotated, scaled and shifted a little.

One view's features hang on where its few cells happen to fall. Of a faint object they are mostly
that luck, and a redrawn box would then pick other pseudo-positives and give another count.
"""

from __future__ import annotations

import cv2
import numpy as np

from godfrey.core.geometry import Floats, Indices, Points, turn
from godfrey.core.images.patch import Patch
from godfrey.core.system.threads import on_every_core
from godfrey.methods.parts.frame import ExampleFrame
from godfrey.methods.parts.mask_statistics import MaskStatistics, measure
from godfrey.methods.parts.scene import Scene, Whitening
from godfrey.methods.parts.steering import Poses, windows
from godfrey.networks.features import STRIDE, Cells, Network
from godfrey.networks.outlines import Prompts

_VIEWS = np.arange(8)
_ANGLES = 360 * _VIEWS / len(_VIEWS)
# Sizes and shifts are about as far off as a hand's. They go in other orders than the angles do.
_SIZES = np.exp(np.linspace(0.1, -0.1, len(_VIEWS)))[3 * _VIEWS % len(_VIEWS)]
_SHIFTS = turn(np.array([0.07, 0]), 3 * _ANGLES)
_CONTEXT = 2
"""Cells round a window that the network is shown."""


def dealt_views(count: int) -> list[Indices]:
    """Return the views for each of so many examples. Many even out one another, and share them."""
    sharing = 1 if count <= 2 else 2 if count <= 4 else 4
    return [_VIEWS[index % sharing :: sharing] for index in range(count)]


def augmented_window(
    patch: Patch,
    pose: Poses,
    frame: ExampleFrame,
    views: Indices,
    network: Network,
    whitening: Whitening,
) -> Cells:
    """Return the mean window of the object in one pose."""
    reach = STRIDE * (int(frame.offsets.max()) + _CONTEXT)
    middle, centres = np.full((1, 2), reach + 0.5), _centres(pose, frame)

    def window(view: int) -> Cells:
        seen = _warped(patch, centres[view], _ANGLES[view], 1 / _SIZES[view], reach)
        cells = whitening.apply(Scene.describe(network, seen))
        turned = Poses(middle, pose.angles + _ANGLES[view], pose.mirrored)
        return windows(cells, turned, frame.offsets)

    mean: Cells = np.concatenate(on_every_core(window, views.tolist())).mean(axis=0)
    return mean


def augmented_mask(
    patch: Patch, pose: Poses, frame: ExampleFrame, views: Indices
) -> MaskStatistics:
    """Return one row: the mean mask statistics of the object in one pose."""
    count = len(views)
    extents = _SIZES[views, None] * frame.extents
    prompts = Prompts(_centres(pose, frame)[views], extents, pose.angles.repeat(count))
    seen = measure(patch, prompts, pose.mirrored.repeat(count), frame.guide)
    return MaskStatistics(*(column.mean(axis=0, keepdims=True) for column in vars(seen).values()))


def _centres(pose: Poses, frame: ExampleFrame) -> Points:
    return np.asarray(pose.centres + turn(_SHIFTS * frame.extents, pose.angles))


def _warped(patch: Patch, centre: Points, angle: float, scale: float, reach: int) -> Patch:
    """Return the square round a point, rotated clockwise and enlarged about its middle pixel."""
    axes: Floats = scale * turn(np.eye(2), angle).T
    warp, size = np.column_stack([axes, reach - axes @ (centre - 0.5)]), (2 * reach + 1,) * 2
    pixels, valid = (
        cv2.warpAffine(each, warp, size, flags=cv2.INTER_CUBIC)
        for each in (patch.pixels, patch.valid.astype(np.float32))
    )
    is_valid = np.abs(valid - 1) < 1e-3
    return Patch(np.asarray(pixels * is_valid[..., None], np.uint8), is_valid)
