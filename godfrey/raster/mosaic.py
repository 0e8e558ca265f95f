"""One image from tiles that adjoin or overlap."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import Flags, Indices
from godfrey.core.images.georeference import Georeference
from godfrey.core.images.patch import Size, Window
from godfrey.core.images.refs import ImageRef
from godfrey.raster.dataset import MAX_PIXELS, MAX_SIDE
from godfrey.raster.regridding import Regridding
from godfrey.raster.storage import Header, Reader, Storage, Values
from godfrey.raster.units import Units, inferred_units

_MOST_OPEN_TILES = 16
_CLEARLY_FINER = 0.9


class Mosaic:
    """The `Storage` of tiles, on the grid of the finest.

    A pixel is the finest tile's that has data, and among equals the first's.
    Each tile settles its own nodata, so that one's collar never hides another's ground.
    """

    def __init__(self, ref: ImageRef, tiles: Sequence[Storage]) -> None:
        self._refs, self._tiles = ref.parts, tiles
        self._recent: OrderedDict[int, None] = OrderedDict()
        self._lock = threading.Lock()
        headers = [tile.header for tile in tiles]
        for part, header in zip(ref.parts, headers, strict=True):
            _check_fit(part, header, ref.parts[0], headers[0])
        grid, extent = _common_grid(ref, headers)
        self._layouts = [Regridding(header, grid) for header in headers]
        parts = [layout.footprint for layout in self._layouts]
        self._bounds = np.array([(part.x, part.y, part.right, part.bottom) for part in parts])
        self._ranks = _fineness_ranks(self._layouts)
        self._units: dict[tuple[int, tuple[int, ...]], Units] = {}
        self._unlike: dict[tuple[int, ...], bool] = {}
        notes = [
            f"joins {len(tiles)} images into {extent.width} x {extent.height} pixels, which boxes "
            f"and results count in. {ref.parts[0].name} starts at {parts[0].x},{parts[0].y}."
        ]
        if self._ranks.any():
            coarse, fine = ref.parts[self._ranks.argmax()], ref.parts[self._ranks.argmin()]
            notes.append(
                f"has tiles of several resolutions: {coarse.name} is coarser than {fine.name}, and "
                "may show fewer objects. Where tiles overlap, the finer is searched."
            )
        self.header = replace(
            headers[0],
            extent=extent,
            georeference=grid,
            notes=(*notes, *dict.fromkeys(note for header in headers for note in header.notes)),
            is_sequential=False,
            coverage=tuple(parts),
            scalings=(),
        )

    def reader(self, bands: tuple[int, ...]) -> Reader:
        return _MosaicReader(self, bands)

    def measured_bands(self) -> list[int]:
        fewest = min(len(tile.header.band_names) for tile in self._tiles)
        return [band for band in self._tiles[0].measured_bands() if band <= fewest]

    def files(self) -> tuple[Path, ...]:
        every = range(len(self._tiles))
        return tuple(dict.fromkeys(path for index in every for path in self._used(index).files()))

    def rest(self) -> None:
        for tile in self._tiles:
            tile.rest()

    def close(self) -> None:
        for tile in self._tiles:
            tile.close()

    def tile_reader(self, index: int, bands: tuple[int, ...]) -> Reader:
        """Return a tile's reader of the mosaic's bands."""
        tile = self._used(index)
        own = self._own_bands(index, bands)
        if max(own) > len(tile.header.band_names):
            raise UsageError(f"{self._refs[index]} has no band {max(own)}. Choose others.")
        reader = tile.reader(own)
        if index and reader.is_8_bit != self._tiles[0].reader(bands).is_8_bit:
            raise GodfreyError(
                f"Only one of {self._refs[0]} and {self._refs[index]} has 8 bits, so their values "
                "cannot be compared. Search them one by one."
            )
        return reader

    def has_unlike_units(self, bands: tuple[int, ...]) -> bool:
        """Say whether the tiles declare different scales or offsets for these bands."""
        if bands not in self._unlike:
            every = range(len(self._tiles))
            self._unlike[bands] = len({self._declared_units(index, bands) for index in every}) > 1
        return self._unlike[bands]

    def joined(
        self, bands: tuple[int, ...], window: Window, size: Size | None, mend: bool
    ) -> tuple[Values, Flags]:
        """Return a window: exactly, or roughly at `size`."""
        width, height = size or (window.width, window.height)
        values = np.zeros((len(bands), height, width), np.uint8)
        valid = np.zeros((height, width), dtype=bool)
        settled = valid.copy()
        starts, stops = self._bounds[:, :2], self._bounds[:, 2:]
        meets = (starts < (window.right, window.bottom)) & (stops > (window.x, window.y))
        for index in sorted(np.flatnonzero(meets.all(axis=1)).tolist(), key=self._ranks.item):
            piece = self._layouts[index].read(self.tile_reader(index, bands), window, size, mend)
            if piece is None:
                continue
            shown = piece.values
            if self.has_unlike_units(bands):
                shown = self._units_of(index, bands).measurements(shown)
            values = values.astype(np.result_type(values, shown), copy=False)
            if len(piece.values) > len(values):  # A palette gives three colours for one band.
                values = values.repeat(len(piece.values), axis=0)
            rows, columns = piece.place
            # Pure black or white may be a collar too thin to be known for one.
            is_ground = piece.values.any(axis=0) & (piece.values != 255).any(axis=0) & piece.valid
            shows = (piece.valid & ~valid[piece.place]) | (is_ground & ~settled[piece.place])
            np.copyto(values[:, rows, columns], shown, where=shows)
            valid[piece.place] |= piece.valid
            settled[piece.place] |= is_ground
            if settled.all():
                break
        return values, valid

    def _own_bands(self, index: int, bands: tuple[int, ...]) -> tuple[int, ...]:
        return self._tiles[index].header.colours if bands == self.header.colours else bands

    def _declared_units(self, index: int, bands: tuple[int, ...]) -> Units:
        return Units.of(self._tiles[index].header, self._own_bands(index, bands))

    def _units_of(self, index: int, bands: tuple[int, ...]) -> Units:
        if (index, bands) not in self._units:
            units = self._declared_units(index, bands)
            if not units.is_declared:
                every = ((n, self._declared_units(n, bands)) for n in range(len(self._tiles)))
                model, theirs = next(pair for pair in every if pair[1].is_declared)
                readers = self.tile_reader(index, bands), self.tile_reader(model, bands)
                units = inferred_units(*readers, theirs) or units
            self._units[index, bands] = units
        return self._units[index, bands]

    def _used(self, index: int) -> Storage:
        """Return a tile, and shut the one that was used longest ago if too many are open."""
        with self._lock:
            self._recent[index] = None
            self._recent.move_to_end(index)
            if len(self._recent) > _MOST_OPEN_TILES:
                self._tiles[self._recent.popitem(last=False)[0]].rest()
        return self._tiles[index]


@dataclass(frozen=True)
class _MosaicReader:
    mosaic: Mosaic
    bands: tuple[int, ...]

    @property
    def header(self) -> Header:
        return self.mosaic.header

    @property
    def is_8_bit(self) -> bool:
        is_rescaled = self.mosaic.has_unlike_units(self.bands)
        return self.mosaic.tile_reader(0, self.bands).is_8_bit and not is_rescaled

    def read(self, window: Window, *, mend: bool = True) -> tuple[Values, Flags]:
        return self.mosaic.joined(self.bands, window, None, mend)

    def read_roughly(self, window: Window, size: Size) -> tuple[Values, Flags]:
        return self.mosaic.joined(self.bands, window, size, mend=False)

    def may_have_gaps(self) -> bool:
        return True

    def findings(self) -> tuple[str, ...]:
        # To look at every tile would take as long as to read them all.
        notes = self.mosaic.tile_reader(0, self.bands).findings()
        if self.mosaic.has_unlike_units(self.bands):
            notes += ("has tiles that declare different scales or offsets, so those are applied.",)
        return notes


def _fineness_ranks(layouts: Sequence[Regridding]) -> Indices:
    """Return 0 for the finest tiles, and more for those that are clearly coarser."""
    coarseness = np.array([layout.coarseness for layout in layouts])
    return np.asarray(np.log(coarseness.min() / coarseness) // np.log(_CLEARLY_FINER), np.intp)


def _check_fit(ref: ImageRef, header: Header, first_ref: ImageRef, first: Header) -> None:
    if header.georeference is None or first.georeference is None:
        raise UsageError(
            f"{ref} has no place on the map, so it cannot join a mosaic. Leave it out."
        )
    if (header.georeference.crs is None) != (first.georeference.crs is None):
        raise UsageError(
            f"Only one of {first_ref} and {ref} has a usable coordinate system. "
            "Assign the other one with gdal_edit -a_srs."
        )
    if len(header.colours) != len(first.colours):
        raise UsageError(f"Only one of {first_ref} and {ref} is in colour. Search them one by one.")


def _common_grid(ref: ImageRef, headers: Sequence[Header]) -> tuple[Georeference, Window]:
    """Return the grid of the finest tile, moved and extended to hold them all."""

    def laid_on(header: Header) -> tuple[Georeference, list[Regridding]]:
        assert header.georeference is not None
        grid = replace(header.georeference, control_points=())
        return grid, [Regridding(other, grid) for other in headers]

    grid, layouts = laid_on(headers[0])
    finest = int(np.argmin([layout.coarseness for layout in layouts]))
    if layouts[finest].coarseness < _CLEARLY_FINER:
        grid, layouts = laid_on(headers[finest])
    parts = [layout.footprint for layout in layouts]
    x, y = min(part.x for part in parts), min(part.y for part in parts)
    size = (max(part.right for part in parts) - x, max(part.bottom for part in parts) - y)
    if max(size) > MAX_SIDE or size[0] * size[1] > MAX_PIXELS:
        raise UsageError(
            f"{ref.parts[0]} and the other images lie too far apart to join: they span "
            f"{size[0]:,} x {size[1]:,} pixels. Search them one by one."
        )
    a, b, _, d, e, _ = grid.transform
    c, f = grid.to_map((x, y)).tolist()
    return Georeference((a, b, c, d, e, f), grid.crs, size=size), Window(0, 0, *size)
