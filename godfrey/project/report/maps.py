"""The report's maps: imagery, objects and zones, with a scale bar, a north arrow and a legend."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from html import escape

import numpy as np
import shapely

from godfrey.batch.ground import corners_of
from godfrey.core.detections import Detections
from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Floats, Points, largest_piece, sides
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.patch import Window
from godfrey.core.numbers import scale_bar
from godfrey.core.objects import footprints
from godfrey.formats.writers import web
from godfrey.project.report.drawings import path_of
from godfrey.raster import Raster

_MOST_OUTLINES, _MOST_DOTS, _MOST_NAMES = 3000, 20_000, 60
_SMALLEST_OUTLINE, _SMALLEST_IMAGE = 4, 8
"""In the map's units, which are about the pixels of a screen."""
_DETAIL = 2
"""Pixels of imagery to a unit, so that it prints sharply."""
_FONT, _FOOT, _NARROWEST = 14, 34, 0.5
_UNIT_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], dtype=np.float64)


@dataclass(frozen=True)
class Sheet:
    """One image on a map. Shapes are in its pixels.

    Attributes:
        layers: its objects, one layer for each entry of the legend.
        open: returns its raster, or None if that cannot be read.
    """

    layers: Sequence[Detections]
    open: Callable[[], Raster | None]
    zones: Mapping[str, shapely.Geometry] = field(default_factory=dict)
    area: shapely.Geometry | None = None

    @property
    def info(self) -> ImageInfo:
        return self.layers[0].image

    @property
    def corners(self) -> Points:
        return _UNIT_SQUARE * (self.info.width, self.info.height)


def can_join(sheets: Sequence[Sheet]) -> bool:
    """Say whether several images can share one map."""
    with suppress(GodfreyError):
        return len(sheets) > 1 and all(s.info.is_on_earth for s in sheets) and bool(_placed(sheets))
    return False


def map_of(sheets: Sequence[Sheet], colours: Sequence[str], side: int) -> str:
    """Return SVG of one image, or of several that `can_join`, about `side` units long."""
    in_metres = _placed(sheets)
    placed = in_metres or [np.eye(3, 2)]
    # The first image stays upright, and north is wherever that leaves it.
    cos, sin = placed[0][0] / np.hypot(*placed[0][0])
    upright = np.array([[cos, -sin], [sin, cos]])
    placed = [each @ upright for each in placed]
    corners = np.vstack([_moved(s.corners, m) for s, m in zip(sheets, placed, strict=True)])
    zoom = side / np.ptp(corners, axis=0).max()
    margin = 2 * _FONT * (len(sheets) > 1)
    width, height = np.ptp(corners, axis=0) * zoom + 2 * margin
    left = max(side * _NARROWEST - width, 0) / 2
    shift = np.vstack([np.zeros((2, 2)), (margin + left, margin) - corners.min(axis=0) * zoom])
    drawing = _Drawing(list(zip(sheets, (m * zoom + shift for m in placed), strict=True)))
    width += 2 * left
    north = math.degrees(math.atan2(-sin, cos)) if sheets[0].info.is_on_earth else None
    parts = [
        f'<svg width="{width:.0f}" height="{height:.0f}">',
        f'<rect width="100%" height="100%" fill="rgb{(web.NO_GROUND,) * 3}"/>',
        *drawing.imagery(),
        *drawing.objects(colours),
        *drawing.borders(),
        f'</svg><g transform="translate(0 {height:.0f})">',
        _scale_and_north(zoom, bool(in_metres), north if in_metres else None, width),
    ]
    return (
        f'<svg viewBox="0 0 {width:.0f} {height + _FOOT:.0f}" role="img" font-size="{_FONT}">'
        f"{''.join(parts)}</g></svg>"
    )


def legend(sheets: Sequence[Sheet], entries: Mapping[str, str]) -> str:
    """Return the key to some maps. `entries` gives the colour of each layer's name."""
    keys = [(name, colour, "none") for name, colour in entries.items()]
    keys += [("Zone", "#fff", "none")] * any(sheet.zones for sheet in sheets)
    keys += [("Area counted", "#fff", "4 3")] * any(sheet.area for sheet in sheets)
    items = "".join(
        '<span><svg viewBox="0 0 22 16" width="22"><rect width="22" height="16" fill="#777"/>'
        f"{web.cased('M4 4H18V12H4Z', colour, dashes)}</svg>{escape(name)}</span>"
        for name, colour, dashes in keys
    )
    return f'<p class="legend">{items}</p>'


@dataclass(frozen=True)
class _Drawing:
    """Sheets, each with the (3, 2) affine map from its pixels to the map's units."""

    sheets: Sequence[tuple[Sheet, Floats]]

    def imagery(self) -> Iterator[str]:
        for sheet, matrix in self.sheets:
            window, scale = Window(0, 0, sheet.info.width, sheet.info.height), _scale(matrix)
            is_seen = scale * max(window.width, window.height) >= _SMALLEST_IMAGE
            picture = web.image(sheet.open() if is_seen else None, window, min(_DETAIL * scale, 1))
            numbers = " ".join(f"{number:.7g}" for number in matrix.flat)
            yield f'<g transform="matrix({numbers})">{picture}</g>'

    def objects(self, colours: Sequence[str]) -> Iterator[str]:
        for place, colour in enumerate(colours):
            own = [(s.layers[place], matrix) for s, matrix in self.sheets if len(s.layers[place])]
            if not own:
                continue
            sizes = np.concatenate([sides(found.boxes) * _scale(m) for found, m in own])
            if len(sizes) <= _MOST_OUTLINES and np.median(sizes) >= _SMALLEST_OUTLINE:
                shapes = np.concatenate([_shapes(footprints(found), m) for found, m in own])
                yield web.cased(path_of(shapes), colour, width=1.2)
            else:
                points = np.vstack([_moved(found.markers, m) for found, m in own])
                points = points[:: math.ceil(len(points) / _MOST_DOTS)]
                dots = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in points.tolist())
                yield f'<g stroke-linecap="round">{web.cased(dots, colour, width=3)}</g>'

    def borders(self) -> Iterator[str]:
        """Yield the areas, the zones with their names, and the names of the images if several."""
        pieces, names = defaultdict[str, list[shapely.Geometry]](list), []
        for sheet, matrix in self.sheets:
            if sheet.area:
                yield web.cased(path_of([_shapes(sheet.area, matrix)]), "#fff", "6 4", 1)
            for name, zone in sheet.zones.items():
                pieces[name].append(_shapes(zone & shapely.Polygon(sheet.corners), matrix))
            corners = _moved(sheet.corners, matrix)
            if len(self.sheets) > 1:
                yield web.cased(path_of([shapely.Polygon(corners)]), "#bbb", width=0.3)
                names.append(
                    (sheet.info.ref.stem, corners[:, 0].mean(), corners[:, 1].min() + _FONT, 400)
                )
        # The buffer closes the seams between a zone's pieces on adjoining images.
        zones = {name: shapely.union_all(shapely.buffer(own, 0.5)) for name, own in pieces.items()}
        yield web.cased(path_of(zones.values()), "#fff", width=1.5)
        labels = []
        for name, zone in sorted(zones.items(), key=lambda entry: -entry[1].area):
            if zone.area:
                middle = largest_piece(zone).point_on_surface()
                labels.append((name, middle.x, middle.y, 700))
        yield from _labels([*labels, *names])


def _labels(labels: Sequence[tuple[str, float, float, int]]) -> Iterator[str]:
    """Yield each text at its place and in its weight, unless an earlier one is in the way."""
    taken: list[shapely.Polygon] = []
    for text, x, y, weight in labels:
        half = 0.32 * _FONT * len(text)
        box = shapely.box(x - half, y - _FONT, x + half, y + _FONT / 4)
        if len(taken) < _MOST_NAMES and not any(map(box.intersects, taken)):
            taken.append(box)
            yield (
                f'<text x="{max(x, half):.0f}" y="{y:.0f}" text-anchor="middle" fill="#fff" '
                f'font-weight="{weight}" stroke="#222" stroke-width="3" stroke-linejoin="round" '
                f'paint-order="stroke">{escape(text)}</text>'
            )


def _scale_and_north(zoom: float, is_in_metres: bool, north: float | None, width: float) -> str:
    length, caption = scale_bar(zoom, 1 if is_in_metres else None, width / 4)
    bar = (
        f'<path d="M1 12v8h{length:.1f}v-8" fill="none" stroke="#222" stroke-width="1.5"/>'
        f'<text x="{length + 8:.0f}" y="22">{caption}</text>'
    )
    if north is None:
        return bar
    return (
        f'{bar}<text x="{width - 42:.0f}" y="23">N</text><path d="M0-12L7 11L0 6L-7 11Z" '
        f'transform="translate({width - 15:.0f} 18) rotate({north:.1f})"/>'
    )


def _placed(sheets: Sequence[Sheet]) -> list[Floats]:
    """Return each image's map from pixels to metres east and south; none if that is unknown."""
    first = sheets[0]
    (steps,) = first.info.metres_per_pixel(first.corners.mean(axis=0, keepdims=True))
    if not (np.isfinite(steps).all() and np.linalg.det(steps)):
        return []
    own = np.vstack([steps.T * (1, -1), (0, 0)])
    if len(sheets) == 1:
        return [own]
    # Degrees become metres as they do on the first image.
    degrees = corners_of([sheet.info for sheet in sheets])
    metres = (degrees - degrees[0, 0]) @ np.diag(
        np.ptp(_moved(first.corners, own), axis=0) / np.ptp(degrees[0], axis=0) * (1, -1)
    )
    return [
        np.linalg.lstsq(np.column_stack([sheet.corners, np.ones(4)]), corners)[0]
        for sheet, corners in zip(sheets, metres, strict=True)
    ]


def _scale(matrix: Floats) -> float:
    return math.sqrt(abs(np.linalg.det(matrix[:2])))


def _moved(points: Points, matrix: Floats) -> Points:
    return np.asarray(points @ matrix[:2] + matrix[2])


def _shapes(shapes: shapely.Geometry, matrix: Floats) -> shapely.Geometry:
    return shapely.transform(shapes, lambda points: _moved(points, matrix))
