"""Where an image holds data: by its header, as rectangles, and by its pixels, as polygons."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import numpy as np
import rasterio.features
import shapely
from rasterio import Affine

from godfrey.core.geometry import Polygons
from godfrey.core.images.patch import Window
from godfrey.raster.storage import Reader

_BLOCK, _GLANCE_STEP = 1024, 8


def data_polygons(reader: Reader, area: shapely.Geometry | None) -> Polygons:
    """Return the valid pixels within `area`, as polygons of bounded size that do not overlap."""
    coverage = reader.header.covered
    region = shapely.union_all([_box(part) for part in coverage])
    region = region if area is None else region & area
    shapely.prepare(region)
    pieces: list[shapely.Geometry] = []
    for block in _blocks(coverage):
        block = block.intersection(reader.header.extent)
        if region.contains(square := _box(block)):
            pieces += _valid_in(reader, block)
        elif (part := region & square).area:
            pieces += [part & valid for valid in _valid_in(reader, block)]
    return np.array([piece for piece in pieces if piece.area], dtype=object)


def _blocks(coverage: Iterable[Window]) -> list[Window]:
    """Return the squares of one lattice that these parts touch, row by row."""

    def span(start: int, stop: int) -> range:
        return range(start // _BLOCK * _BLOCK, stop, _BLOCK)

    corners = {c for p in coverage for c in product(span(p.y, p.bottom), span(p.x, p.right))}
    return [Window(x, y, _BLOCK, _BLOCK) for y, x in sorted(corners)]


def _valid_in(reader: Reader, block: Window) -> list[shapely.Geometry]:
    """Read every pixel only where a glance, which overviews make quick, shows an edge."""
    if not reader.may_have_gaps():
        return [_box(block)]
    size = (-(-block.width // _GLANCE_STEP), -(-block.height // _GLANCE_STEP))
    valid = reader.read_roughly(block, size)[1]
    if valid.all() or not valid.any():
        return [_box(block)] if valid.any() else []
    valid = np.ascontiguousarray(reader.read(block)[1])
    traced = rasterio.features.shapes(
        valid.view(np.uint8), valid, transform=Affine.translation(block.x, block.y)
    )
    return [shapely.geometry.shape(outline) for outline, _ in traced]


def _box(window: Window) -> shapely.Polygon:
    return shapely.box(window.x, window.y, window.right, window.bottom)
