"""The report's sample pictures and charts, as SVG."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
import shapely

from godfrey.core.detections import Detections
from godfrey.core.geometry import Floats, centres, sides
from godfrey.core.images.patch import Window
from godfrey.core.numbers import figure
from godfrey.core.objects import footprints
from godfrey.formats.writers import web
from godfrey.raster import Raster

_THUMBNAIL_SIDE = 120
_BINS, _CHART_WIDTH, _CHART_HEIGHT = 24, 480, 110


def thumbnail(raster: Raster, one: Detections, colour: str) -> str:
    """Return an object with its surroundings."""
    side = max(math.ceil(1.8 * sides(one.boxes).max()), 24)
    x, y = (centres(one.boxes[0]) - side / 2).astype(int)
    shape = shapely.transform(footprints(one), lambda points: points - (x, y))
    drawing = web.cased(path_of(shape), colour, width=1.2)
    return web.picture(raster, Window(x, y, side, side), _THUMBNAIL_SIDE / side, drawing)


def histogram(values: Floats, unit: str, colour: str) -> str:
    counts, edges = np.histogram(values, _BINS)
    step, heights = _CHART_WIDTH / _BINS, counts / counts.max() * _CHART_HEIGHT
    bars = "".join(
        f'<rect x="{place * step:.1f}" y="{_CHART_HEIGHT - height:.1f}" width="{step - 2:.1f}" '
        f'height="{height:.1f}"><title>{count:,}</title></rect>'
        for place, (height, count) in enumerate(zip(heights, counts, strict=True))
    )
    ticks = "".join(
        f'<text x="{share * _CHART_WIDTH}" y="{_CHART_HEIGHT + 16}" text-anchor="{anchor}">'
        f"{figure(edges[round(share * _BINS)])} {unit}</text>"
        for share, anchor in ((0, "start"), (0.5, "middle"), (1, "end"))
    )
    return (
        f'<svg viewBox="-1 -1 {_CHART_WIDTH + 2} {_CHART_HEIGHT + 22}" width="{_CHART_WIDTH}" '
        f'role="img"><g fill="{colour}" stroke="#555" stroke-width=".5">{bars}</g>'
        f'<g font-size="12" fill="#555">{ticks}</g></svg>'
    )


def path_of(shapes: Iterable[shapely.Geometry]) -> str:
    """Return the rings of some polygons as an SVG path."""
    rings = shapely.get_rings(shapely.get_parts(list(shapes)))
    return "".join(
        "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in ring.coords[:-1]) + "Z" for ring in rings
    )
