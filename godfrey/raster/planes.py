"""Some bands as they are stored, with whatever their file declares about nodata."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.io import DatasetReader

from godfrey.core.images.patch import Pixels, Size, Window
from godfrey.raster.dataset import NO_PIXELS, DatasetPool
from godfrey.raster.orientation import Orientation
from godfrey.raster.storage import Values

_QUICK_PIXELS = 2**26
"""Without overviews, a larger image takes too long to look at as a whole."""


@dataclass(frozen=True, eq=False)
class Planes:
    """Bands of a file or of an array.

    Attributes:
        fetch: returns a window's upright values at a size, and masks that are 0 where no data is.
        dtype: holds the values of all the bands.
        nodata: each band's declared value.
        has_masks: whether `fetch` gives any.
        palette: (4, entries) RGBA, if the picture is one band that has a colour table.
        bits: how many of a byte's bits are used.
        may_read_all: whether a thumbnail of the whole is quick to get.
    """

    fetch: Callable[[Window, Size], tuple[Values, list[Values]]]
    dtype: np.dtype[np.generic]
    nodata: tuple[float | None, ...]
    has_masks: bool
    palette: Pixels | None = None
    bits: int = 8
    may_read_all: bool = True


def planes_of_file(pool: DatasetPool, bands: tuple[int, ...], alpha: int | None) -> Planes:
    """Describe some bands of a file, whose band `alpha` is transparency."""
    alpha = None if alpha in bands else alpha
    with pool.borrow(NO_PIXELS) as dataset:
        flags = dataset.mask_flag_enums[bands[0] - 1]
        has_mask = MaskFlags.per_dataset in flags and MaskFlags.alpha not in flags
        return Planes(
            partial(_fetch, pool, Orientation.of(dataset), bands, alpha, has_mask),
            np.result_type(*(dataset.dtypes[band - 1] for band in bands)),
            tuple(dataset.nodatavals[band - 1] for band in bands),
            has_mask or bool(alpha),
            _palette(dataset, bands),
            int(dataset.tags(bands[0], ns="IMAGE_STRUCTURE").get("NBITS", "8")),
            dataset.width * dataset.height <= _QUICK_PIXELS
            or (dataset.driver != "VRT" and bool(dataset.overviews(bands[0]))),
        )


def is_transparency(sample: Values) -> bool:
    """Tell a band of transparency from a measurement, such as infrared, by some of its values."""
    shown = sample[sample > 0]
    # Most of what transparency shows, it shows fully. A measurement has no such plateau.
    return not shown.size or bool((shown == shown.max()).mean() > 0.5)


def _fetch(
    pool: DatasetPool,
    orientation: Orientation,
    bands: tuple[int, ...],
    alpha: int | None,
    has_mask: bool,
    window: Window,
    size: Size,
) -> tuple[Values, list[Values]]:
    stored = orientation.stored_window(window)
    place = {
        "window": ((stored.y, stored.bottom), (stored.x, stored.right)),
        "out_shape": size if orientation.swap else size[::-1],
    }
    with pool.borrow(stored) as dataset:
        if len({dataset.dtypes[band - 1] for band in bands}) > 1:
            values = np.stack([dataset.read(band, **place) for band in bands])
        else:
            values = dataset.read(bands, **place)
        masks = [dataset.read(alpha, **place)] if alpha else []
        if has_mask:
            masks.append(dataset.read_masks(bands[0], **place))
    return orientation.upright(values), [orientation.upright(mask) for mask in masks]


def _palette(dataset: DatasetReader, bands: tuple[int, ...]) -> Pixels | None:
    band = bands[0]
    if len(bands) > 1 or dataset.colorinterp[band - 1] != ColorInterp.palette:
        return None
    if np.dtype(dataset.dtypes[band - 1]).kind != "u":
        return None
    try:
        table = dataset.colormap(band)
    except ValueError:
        return None
    return np.array([table[entry] for entry in range(len(table))]).T.astype(np.uint8)
