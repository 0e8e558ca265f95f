"""Telling cloud from ground, well enough to keep it out of the stretch.

Cloud is far brighter than the ground in every band, and smooth for its brightness. Bright land
beside a dark sea is not smooth, a desert is not white, and a ship is not large.
"""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from godfrey.core.geometry import Flags, Floats
from godfrey.raster.gaps import grown
from godfrey.raster.storage import Values

_BLOCK = 8
_BRIGHTER = 2.5
"""Thick cloud is at least this many times as bright as the darker ground."""
_ROUGHEST = 0.06
_LEAST_WHITE = 0.7
_EDGE_BLOCKS = 2


@dataclass(frozen=True)
class _Blocks:
    """(rows, columns) measures of small squares. They are NaN where a pixel is not valid."""

    darkest: Floats
    brightness: Floats
    roughness: Floats
    whiteness: Floats

    @staticmethod
    def of(values: Values, valid: Flags) -> _Blocks:
        rows, columns = (-(-length // _BLOCK) for length in valid.shape)
        padding = [(0, 0), (0, rows * _BLOCK - len(valid)), (0, columns * _BLOCK - len(valid.T))]
        numbers = np.pad(np.where(valid, values, np.nan).astype(np.float32), padding, "symmetric")
        grey = numbers.mean(axis=0)
        # What is left of the slope of a cloud's edge is no texture.
        detail = abs(grey - cv2.GaussianBlur(grey, (5, 5), 0))
        shape = (rows, _BLOCK, columns, _BLOCK)
        colours = numbers.reshape(-1, *shape).mean(axis=(2, 4))
        brightness = colours.mean(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            return _Blocks(
                grey.reshape(shape).min(axis=(1, 3)),
                brightness,
                2 * detail.reshape(shape).mean(axis=(1, 3)) / brightness,
                colours.min(axis=0) / colours.max(axis=0),
            )


def clear_of_cloud(pieces: list[tuple[Values, Flags]]) -> list[tuple[Values, Flags]]:
    """Return the pieces of one image, with any cloud and its thin edges marked as not valid."""
    measured = [_Blocks.of(values, valid) for values, valid in pieces]
    brightness = np.concatenate([blocks.brightness.ravel() for blocks in measured])
    if not np.isfinite(brightness).any() or (dark := np.nanpercentile(brightness, 10)) <= 0:
        return pieces
    thick = [_thick_cloud(blocks, _BRIGHTER * dark) for blocks in measured]
    if not any(cloud.any() for cloud in thick):
        return pieces
    haze = _start_of_haze(measured, _BRIGHTER * dark)
    clear = []
    for (values, valid), blocks, cloud in zip(pieces, measured, thick, strict=True):
        hazy = (blocks.darkest > haze) & (blocks.roughness < _ROUGHEST)
        covered = grown(cloud | hazy, _EDGE_BLOCKS).repeat(_BLOCK, axis=0).repeat(_BLOCK, axis=1)
        clear.append((values, valid & ~covered[: len(valid), : len(valid.T)]))
    return clear


def _thick_cloud(blocks: _Blocks, level: float) -> Flags:
    like_cloud = (
        (blocks.darkest > level)
        & (blocks.roughness < _ROUGHEST)
        & (blocks.whiteness > _LEAST_WHITE)
    )
    wide = cv2.erode(like_cloud.view(np.uint8), np.ones((2, 2), np.uint8))
    return like_cloud & grown(np.asarray(wide > 0), 1)


def _start_of_haze(measured: list[_Blocks], level: float) -> float:
    """Return Tukey's upper fence of the blocks' darkest pixels, which haze lifts first."""
    darkest = np.concatenate([blocks.darkest.ravel() for blocks in measured])
    low, high = np.percentile(darkest[darkest <= level], [25, 75])
    return min(float(high + 1.5 * (high - low)), level)
