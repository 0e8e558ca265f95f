"""An image that is a NumPy array."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from rasterio.crs import CRS

from godfrey.core.errors import UsageError
from godfrey.core.images.georeference import Georeference, parse_crs
from godfrey.core.images.patch import Size, Window
from godfrey.core.images.refs import ImageRef, Kind
from godfrey.raster.bands import guess_colours
from godfrey.raster.dataset import MAX_BANDS
from godfrey.raster.placement import vetted
from godfrey.raster.planes import Planes, is_transparency
from godfrey.raster.storage import Header, Reader, Values
from godfrey.raster.values import ValueReader


@dataclass(frozen=True, eq=False)
class HeldArray:
    """(bands, h, w) values, perhaps masked, and their place on the map."""

    values: Values
    georeference: Georeference | None


def array_ref(
    array: ArrayLike, transform: Sequence[float] | None, crs: CRS | str | None
) -> ImageRef:
    """Return a name that carries the array with it, or raise `UsageError`."""
    values = _bands_first(array)
    if transform is None and crs is not None:
        raise UsageError("A CRS alone does not place an array. Give its `transform` too.")
    place = None
    if transform is not None:
        numbers = tuple(map(float, transform))
        is_affine = len(numbers) == 6 or numbers[6:] == (0, 0, 1)
        if not (is_affine and np.isfinite(numbers).all() and _determinant(*numbers)):
            raise UsageError(
                f"The transform {numbers} cannot place an image. Give (a, b, c, d, e, f), where "
                "map x = a x + b y + c and map y = d x + e y + f, as rasterio does."
            )
        size = (values.shape[2], values.shape[1])
        place = Georeference(numbers[:6], None if crs is None else parse_crs(crs), size=size)
    return ImageRef("array", Kind.ARRAY, content=HeldArray(values, place))


class ArrayStorage:
    """The `Storage` of an array."""

    def __init__(self, held: HeldArray) -> None:
        self._values = held.values
        count, height, width = held.values.shape
        step = 1 + max(height, width) // 512
        has_alpha = count in (2, 4) and is_transparency(np.asarray(held.values)[-1, ::step, ::step])
        self._alpha = count if has_alpha else None
        self._measured = list(range(1, count + 1 - has_alpha))
        colours, guess = guess_colours(self._measured)
        place, caveat = vetted(held.georeference)
        self.header = Header(
            Window(0, 0, width, height),
            place,
            ("",) * count,
            colours,
            None if len(self._measured) == 3 else guess,
            (caveat,) if caveat else (),
        )
        self._reader = cache(self._new_reader)

    def reader(self, bands: tuple[int, ...]) -> Reader:
        return self._reader(bands)

    def measured_bands(self) -> list[int]:
        return self._measured

    def files(self) -> tuple[Path, ...]:
        return ()

    def rest(self) -> None:
        """An array holds no file open."""

    close = rest

    def _new_reader(self, bands: tuple[int, ...]) -> Reader:
        alpha = None if self._alpha in bands else self._alpha
        has_masks = bool(alpha) or np.ma.isMaskedArray(self._values)
        fetch = partial(_fetch, self._values, bands, alpha)
        planes = Planes(fetch, self._values.dtype, (None,) * len(bands), has_masks)
        return ValueReader(planes, self.header)


def _fetch(
    whole: Values, bands: tuple[int, ...], alpha: int | None, window: Window, size: Size
) -> tuple[Values, list[Values]]:
    part = whole[:, window.y : window.bottom, window.x : window.right]
    if size != (window.width, window.height):
        columns = ((np.arange(size[0]) + 0.5) * window.width / size[0]).astype(int)
        rows = ((np.arange(size[1]) + 0.5) * window.height / size[1]).astype(int)
        part = part[:, rows[:, None], columns]
    chosen = part[[band - 1 for band in bands]]
    masks = [np.asarray(part[alpha - 1])] if alpha else []
    if np.ma.isMaskedArray(chosen):
        masks.append(np.asarray(~np.ma.getmaskarray(chosen).any(axis=0)))
    return np.asarray(chosen), masks


def _bands_first(array: ArrayLike) -> Values:
    try:
        values = array if isinstance(array, np.ma.MaskedArray) else np.asarray(array)
    except ValueError:
        values = np.empty(0)
    if values.ndim not in (2, 3) or not values.size or values.dtype.kind not in "buif":
        raise UsageError(
            f"This {type(array).__name__}, of shape {values.shape} and type {values.dtype}, is no "
            "image. Give a file's name, or real numbers as (height, width), "
            "(height, width, bands) or (bands, height, width)."
        )
    if values.dtype.kind == "b":
        values = values * np.uint8(255)
    elif values.dtype == np.float16 or not values.dtype.isnative:
        values = values.astype(np.result_type(values.dtype, np.float32))
    if values.ndim == 2:
        return values[None]
    values = values if len(values) < values.shape[2] else values.transpose(2, 0, 1)
    if len(values) > MAX_BANDS:
        raise UsageError(f"The array has {len(values)} bands; the limit is {MAX_BANDS}.")
    return values


def _determinant(a: float, b: float, _: float, d: float, e: float, *_rest: float) -> float:
    return a * e - b * d
