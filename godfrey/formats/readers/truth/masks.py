"""Mask images, in which each connected patch of one colour is an object."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import rasterio.features
import shapely
from numpy.typing import NDArray
from rasterio.enums import ColorInterp
from skimage.measure import label

from godfrey.core.errors import GodfreyError
from godfrey.core.images.georeference import Georeference
from godfrey.core.messages import Hint, Message
from godfrey.formats.readers.truth.rows import Rows, as_column
from godfrey.formats.readers.truth.shapes import MAX_MASK_PIXELS
from godfrey.raster.dataset import DatasetPool
from godfrey.raster.orientation import Orientation
from godfrey.raster.placement import read_georeference

_SPECK = 4
"""If most patches have fewer pixels than this, they are noise from compression or smoothing."""


def read_mask(path: Path) -> list[Rows]:
    """Read a mask. Where it has several colours, an object's colour is its class."""
    bands, georeference = _read_bands(path)
    is_grey = (bands == bands[0]).all()
    values = bands[0] if is_grey else _packed(bands)
    notes = []
    patches = _patches(values)
    areas = np.bincount(patches.ravel())[1:]
    if len(areas) > 1 and np.median(areas) < _SPECK and len(np.unique(values)) > 8:
        values = _two_tones(path, bands.max(axis=0))
        notes.append(f"{path} has soft edges, so it was cut at half its brightest value.")
    rim = np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])
    ground = np.sort(rim)[len(rim) // 2]
    if ground and (rim == ground).mean() > 0.75 and (values == ground).mean() > 0.5:
        values = np.where(values == ground, 0, np.where(values == 0, ground, values))
        notes.append(f"{path} is not black round its edge, so that colour was taken as background.")
    if notes:
        patches = _patches(values)

    colours = np.zeros(patches.max() + 1, dtype=values.dtype)
    colours[patches] = values
    outlines = list(rasterio.features.shapes(patches, patches > 0, connectivity=8))
    shapes = as_column(shapely.geometry.shape(outline) for outline, _ in outlines)
    columns = {}
    if len(np.unique(colours[1:])) > 1:
        own = colours[[int(patch) for _, patch in outlines]].tolist()
        columns["label"] = as_column(colour if is_grey else f"#{colour:06x}" for colour in own)
    size = values.shape[1], values.shape[0]
    rows = Rows(path, shapes, columns, size=size, notes=tuple(notes), georeference=georeference)
    return [rows]


def _read_bands(path: Path) -> tuple[NDArray[Any], Georeference | None]:
    """Return (bands, rows, columns), upright, with 0 for nodata and for what is transparent."""
    pool = DatasetPool(path)
    try:
        with pool.borrow() as dataset:
            if dataset.width * dataset.height > MAX_MASK_PIXELS:
                raise GodfreyError(
                    f"{path} is {dataset.width} x {dataset.height} pixels, and the limit for a "
                    f"mask is {MAX_MASK_PIXELS // 10**6} megapixels. Turn it into polygons."
                )
            kinds = enumerate(dataset.colorinterp, start=1)
            indexes = [index for index, kind in kinds if kind != ColorInterp.alpha][:3]
            bands = np.nan_to_num(dataset.read(indexes, masked=True).filled(0))
            orientation = Orientation.of(dataset)
            return orientation.upright(bands), read_georeference(dataset, orientation)
    finally:
        pool.close()


def _packed(bands: NDArray[Any]) -> NDArray[np.int32]:
    packed = np.zeros(bands.shape[1:], dtype=np.int32)
    for band in bands:
        packed = packed * 256 + band.astype(np.int32)
    return packed


def _patches(values: NDArray[Any]) -> NDArray[np.int32]:
    """Number the patches of equal value, from 1. Pixels that share a corner are joined."""
    if values.dtype.kind == "f":
        values = np.where(values == 0, 0, np.searchsorted(np.unique(values), values) + 1)
    return np.asarray(label(values, connectivity=2), dtype=np.int32)


def _two_tones(path: Path, brightness: NDArray[Any]) -> NDArray[np.uint8]:
    shares = brightness / np.float32(brightness.max())
    # A dark picture has few middle tones either, but it has no background of one exact value.
    commonest = np.unique(brightness, return_counts=True)[1].max() / brightness.size
    if ((shares > 0.2) & (shares < 0.8)).mean() > 0.15 or commonest < 0.1:
        raise GodfreyError(
            Message(
                f"{path} looks like a picture, not a mask of objects on a plain background.",
                Hint.GIVE_LABEL_FILE,
            )
        )
    return np.asarray(shares > 0.5, dtype=np.uint8)
