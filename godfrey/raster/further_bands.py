"""The bands past the three that are shown, such as infrared."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from godfrey.core.geometry import Flags
from godfrey.core.images.patch import Pixels, Size, Window
from godfrey.raster.resampling import resample
from godfrey.raster.storage import Reader, Storage
from godfrey.raster.stretch import Stretch, measure_stretch

MOST_BANDS = 4
"""Of more than this, as in hyperspectral imagery, an even spread is taken."""


@dataclass(frozen=True)
class FurtherBands:
    """Band numbers, from 1, and the stretch of each."""

    bands: tuple[int, ...] = ()
    stretches: tuple[Stretch, ...] = ()

    @staticmethod
    def measure(storage: Storage, shown: tuple[int, ...]) -> FurtherBands:
        others = [band for band in storage.measured_bands() if band not in shown]
        if len(shown) == 1 or not others:
            return FurtherBands()
        ranks = np.linspace(0, len(others) - 1, min(len(others), MOST_BANDS)).round().astype(int)
        bands = tuple(others[rank] for rank in ranks)
        return FurtherBands(bands, tuple(measure_stretch(storage.reader((b,))) for b in bands))

    def read(self, storage: Storage, window: Window, size: Size) -> Pixels | None:
        """Return (height, width, bands) of a window at `size`, or None if there are no bands."""
        planes = []
        for band, stretch in zip(self.bands, self.stretches, strict=True):
            reader = storage.reader((band,))
            patch = resample(partial(_grey, reader, stretch), storage.header.extent, window, size)
            planes.append(patch.pixels[..., 0])
        return np.dstack(planes) if planes else None


def _grey(reader: Reader, stretch: Stretch, window: Window) -> tuple[Pixels, Flags]:
    values, valid = reader.read(window)
    return stretch.apply(values, valid), np.ones_like(valid)
