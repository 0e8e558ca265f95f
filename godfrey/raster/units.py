"""Bringing the tiles of a mosaic to one unit, by the scales and offsets that they declare."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from godfrey.raster.archives import is_file, read_bytes
from godfrey.raster.storage import Header, Reader, Values

_GLANCE = 64
_PRODUCT_OFFSET = re.compile(rb"<(?:BOA|RADIO)_ADD_OFFSET[^>]*>\s*(-?\d+)")


class Units(NamedTuple):
    """A stored value times `scales`, plus `offsets`, is the measurement. One of each a band."""

    scales: tuple[float, ...]
    offsets: tuple[float, ...]

    @staticmethod
    def of(header: Header, bands: Sequence[int]) -> Units:
        known = dict(enumerate(header.scalings, 1))
        return Units(*zip(*(known.get(band, (1.0, 0.0)) for band in bands), strict=True))

    @property
    def is_declared(self) -> bool:
        return set(self.scales) != {1} or any(self.offsets)

    def measurements(self, values: Values) -> Values:
        scales, offsets = np.array(self, dtype=np.float32)[..., None, None]
        return np.asarray(values.astype(np.float32) * scales + offsets)


def inferred_units(tile: Reader, model: Reader, units: Units) -> Units | None:
    """Return the model's `units`, if a tile that declares none has evidently only lost them.

    Its values are then of the size of the model's stored ones, and not of its measurements.
    """
    if set(units.scales) == {1}:
        return None
    own, stored = _glance(tile), _glance(model)
    if not (own.size and stored.size):
        return None
    ours, raw, measured = (
        np.log(np.median(np.abs(values.astype(np.float64))) + 1e-12)
        for values in (own, stored, units.measurements(stored))
    )
    return units if abs(ours - raw) < abs(ours - measured) else None


def _glance(reader: Reader) -> Values:
    """Return (bands, 1, n): valid values from all over an image."""
    values, valid = reader.read_roughly(reader.header.extent, (_GLANCE, _GLANCE))
    return values[:, None, valid]


def product_offset(band: Path) -> float:
    """Return the offset of a band in a Sentinel-2 product, which only its metadata declares."""
    products = (folder for folder in band.parents if folder.suffix.upper() == ".SAFE")
    for folder, level in product(products, ("1C", "2A")):
        if is_file(metadata := folder / f"MTD_MSIL{level}.xml"):
            declared = _PRODUCT_OFFSET.search(read_bytes(metadata))
            return float(declared[1]) if declared else 0.0
    return 0.0
