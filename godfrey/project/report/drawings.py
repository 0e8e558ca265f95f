"""The report's maps, sample pictures and charts, as SVG."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from html import escape

import numpy as np
import shapely

from godfrey.batch.ground import corners_of
from godfrey.core.detections import Detections
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Floats, centres, sides
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.patch import Window
from godfrey.core.numbers import figure
from godfrey.core.objects import footprints
from godfrey.formats.writers import web
from godfrey.raster import Raster

_THUMBNAIL_SIDE = 120
_MOST_OUTLINES, _MOST_DOTS = 3000, 20_000
_MAP_WIDTH, _MAP_HEIGHT, _MAP_MARGIN = 1000, 480, 40
_BINS, _CHART_WIDTH, _CHART_HEIGHT = 24, 480, 110


def image_map(
    raster: Raster | None,
    results: Sequence[Detections],
    colours: Sequence[str],
    borders: Iterable[shapely.Geometry],
    side: int,
) -> str:
    """Return an image, `side` pixels long, with its objects and the borders of zones and areas."""
    info = results[0].image
    scale = min(1, side / max(info.width, info.height))
    drawing = web.cased(_path(borders), "#fff", "6 4", 1)
    for found, colour in zip(results, colours, strict=True):
        if 0 < len(found) <= _MOST_OUTLINES and np.median(sides(found.boxes)) * scale >= 4:
            drawing += web.cased(_path(footprints(found)), colour, width=1.2)
        else:
            points = found.markers[:: math.ceil(len(found) / _MOST_DOTS) or 1]
            dots = "".join(f"M{x:.0f} {y:.0f}h0" for x, y in points.tolist())
            drawing += f'<g stroke-linecap="round">{web.cased(dots, colour, width=3)}</g>'
    return web.picture(raster, Window(0, 0, info.width, info.height), scale, drawing)


def thumbnail(raster: Raster, one: Detections, colour: str) -> str:
    """Return an object with its surroundings."""
    side = max(math.ceil(1.8 * sides(one.boxes).max()), 24)
    x, y = (centres(one.boxes[0]) - side / 2).astype(int)
    shape = shapely.transform(footprints(one), lambda points: points - (x, y))
    drawing = web.cased(_path(shape), colour, width=1.2)
    return web.picture(raster, Window(x, y, side, side), _THUMBNAIL_SIDE / side, drawing)


def ground_map(images: Sequence[ImageInfo], counts: Sequence[int]) -> str:
    """Return where the images lie, each with a disc for its count; "" unless all are on Earth."""
    if not all(image.is_on_earth for image in images):
        return ""
    try:
        corners = corners_of(images)
    except UsageError:
        return ""
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    stretch = np.array([math.cos(math.radians((low[1] + high[1]) / 2)), -1])
    room = np.array([_MAP_WIDTH, _MAP_HEIGHT])
    zoom = ((room - 2 * _MAP_MARGIN) / np.abs((high - low) * stretch).clip(1e-9)).min()
    placed = (corners - (low + high) / 2) * stretch * zoom + room / 2
    widest = min(max(np.median(np.ptp(placed, axis=1)) / 2.5, 8), 30)
    marks = "".join(
        f"<g><title>{escape(image.path.name)}: {count:,}</title>"
        f'<path d="{_path([shapely.Polygon(ring)])}" fill="#fff" stroke="#889"/>'
        f'<circle cx="{ring[:, 0].mean():.1f}" cy="{ring[:, 1].mean():.1f}" fill="#1a6dd6" '
        f'opacity=".7" r="{widest * math.sqrt(count / max(*counts, 1)):.1f}"/></g>'
        for image, ring, count in zip(images, placed, counts, strict=True)
    )
    span = f"Longitude {low[0]:.4f} to {high[0]:.4f}, latitude {low[1]:.4f} to {high[1]:.4f}"
    return (
        f'<figure><svg viewBox="0 0 {_MAP_WIDTH} {_MAP_HEIGHT}" role="img" '
        f'style="background:#eef1f4">{marks}</svg><figcaption>{span}; north is up. '
        "A disc's area shows its image's count.</figcaption></figure>"
    )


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


def _path(shapes: Iterable[shapely.Geometry]) -> str:
    rings = shapely.get_rings(shapely.get_parts(list(shapes)))
    return "".join(
        "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in ring.coords[:-1]) + "Z" for ring in rings
    )
