"""One image from a file for each band."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Flags
from godfrey.core.images.georeference import Georeference
from godfrey.core.images.patch import Size, Window
from godfrey.core.images.refs import ImageRef
from godfrey.raster.bands import guess_colours, named_colours, numbered_colours
from godfrey.raster.regridding import Regridding
from godfrey.raster.storage import Header, Reader, Storage, Values

_COARSEST_SEARCHED = 2.5
"""Sentinel-2's bands of 20 m still show the shapes in those of 10 m. Those of 60 m do not."""


class Stack:
    """The `Storage` of bands that lie apart. Each is resampled to the finest of the colours."""

    def __init__(
        self, ref: ImageRef, names: Sequence[str], bands: Sequence[Storage], *, in_order: bool
    ) -> None:
        """`in_order` says that the first three are red, green and blue, unless named otherwise."""
        self._bands = bands
        colours, guess = _colours(names, "/".join(ref.path.parts[-2:]), in_order)
        finest = max((bands[band - 1].header for band in colours), key=lambda h: h.extent.area)
        listed = ", ".join(f"{number} = {name}" for number, name in enumerate(names, 1))
        shown = ",".join(map(str, colours))
        self.header = replace(
            finest,
            band_names=tuple(names),
            colours=colours,
            guess=guess,
            notes=(f"is one image, of the bands {listed}. Its colours are {shown}.", *finest.notes),
            scalings=tuple((*band.header.scalings, (1.0, 0.0))[0] for band in bands),
        )
        self._layouts = [_laid_over(band.header, finest) for band in bands]
        for name, layout in zip(names, self._layouts, strict=True):
            if not layout.footprint.intersection(finest.extent).area:
                raise GodfreyError(
                    f"The band {name} of {ref} shows other ground than the rest. Leave it out."
                )

    def reader(self, bands: tuple[int, ...]) -> Reader:
        planes = [(self._bands[b - 1].reader((1,)), self._layouts[b - 1]) for b in bands]
        return _StackReader(self.header, planes)

    def measured_bands(self) -> list[int]:
        layouts = enumerate(self._layouts, 1)
        return [band for band, layout in layouts if layout.coarseness < _COARSEST_SEARCHED]

    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(path for band in self._bands for path in band.files()))

    def rest(self) -> None:
        for band in self._bands:
            band.rest()

    def close(self) -> None:
        for band in self._bands:
            band.close()


def _colours(
    names: Sequence[str], product: str, in_order: bool
) -> tuple[tuple[int, ...], str | None]:
    if colours := named_colours(names):
        return colours, None
    numbered = None if in_order else numbered_colours(names, product)
    return numbered or guess_colours(range(1, len(names) + 1))


def _laid_over(band: Header, finest: Header) -> Regridding:
    own, grid = band.georeference, finest.georeference
    if own and grid and not (own.control_points or grid.control_points):
        return Regridding(band, grid)

    # Bands with no exact place of their own are taken to have the same corners.
    def unit_square(extent: Window) -> Georeference:
        return Georeference((1 / extent.width, 0, 0, 0, 1 / extent.height, 0))

    placed = replace(band, georeference=unit_square(band.extent))
    return Regridding(placed, unit_square(finest.extent))


@dataclass(frozen=True)
class _StackReader:
    header: Header
    planes: list[tuple[Reader, Regridding]]

    @property
    def is_8_bit(self) -> bool:
        return all(reader.is_8_bit for reader, _ in self.planes)

    def read(self, window: Window, *, mend: bool = True) -> tuple[Values, Flags]:
        return self._stacked(window, None, mend)

    def read_roughly(self, window: Window, size: Size) -> tuple[Values, Flags]:
        return self._stacked(window, size, mend=False)

    def may_have_gaps(self) -> bool:
        extent = self.header.extent
        return any(r.may_have_gaps() or layout.footprint != extent for r, layout in self.planes)

    def findings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for reader, _ in self.planes for note in reader.findings()))

    def _stacked(self, window: Window, size: Size | None, mend: bool) -> tuple[Values, Flags]:
        width, height = size or (window.width, window.height)
        planes, everywhere = [], np.ones((height, width), dtype=bool)
        for reader, layout in self.planes:
            plane, valid = np.zeros((height, width), np.uint8), np.zeros((height, width), bool)
            if piece := layout.read(reader, window, size, mend):
                plane = plane.astype(piece.values.dtype)
                plane[piece.place], valid[piece.place] = piece.values[0], piece.valid
            planes.append(plane)
            everywhere &= valid
        return np.stack(planes), everywhere
