"""Drawing detections on their image, as a PNG."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
import shapely

from godfrey.core.detections import Detections
from godfrey.core.geometry import Shape
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.patch import Pixels, Window
from godfrey.formats.tables import Geometries
from godfrey.formats.writers.colours import (
    CHANGE_COLOURS,
    CLASS_COLOURS,
    EXAMPLE_COLOUR,
    UNKEPT_COLOUR,
    Colour,
)
from godfrey.formats.writers.layer import Layer, pixel_shapes
from godfrey.formats.writers.png import png_of
from godfrey.raster import open_raster

MAX_SIDE = 4096

_GAP = 4
_RING_RADIUS = 3
_FRACTION_BITS = 4


def write_overlay(layer: Layer, path: Path) -> None:
    """Draw each image with its detections. Several images make a grid, in order."""
    path.write_bytes(overlay_png(layer, MAX_SIDE))


def overlay_png(layer: Layer, longest_side: int) -> bytes:
    """Return the overlay as the content of a PNG file."""
    by_image: dict[ImageInfo, list[Detections]] = {}
    for found in layer.results:
        by_image.setdefault(found.image, []).append(found)
    labels = layer.labels
    across = max(math.ceil(math.sqrt(len(by_image))), 1)
    side = max((longest_side + _GAP) // across - _GAP, 1)
    panels = [_panel(results, labels, layer.shape, side) for results in by_image.values()]
    return png_of(_grid(panels, across))


def _panel(results: Sequence[Detections], labels: list[str], shape: Shape, side: int) -> Pixels:
    image = results[0].image
    whole = Window(0, 0, image.width, image.height)
    factor = min(side / max(whole.width, whole.height), 1)
    size = (max(round(whole.width * factor), 1), max(round(whole.height * factor), 1))
    with open_raster(image.ref, image.bands) as raster:
        picture = np.ascontiguousarray(raster.picture(whole, size).pixels)
    for found in results:
        shapes, kept = pixel_shapes(found, shape), found.kept
        if shape == "point":
            shapes = shapely.buffer(shapes, _RING_RADIUS / factor, quad_segs=3)
        colour = CLASS_COLOURS[labels.index(found.label) % len(CLASS_COLOURS)]
        is_roomy = len(found) > 0 and np.median(found.extents) * factor >= 16
        _draw(picture, shapes[~kept], factor, UNKEPT_COLOUR, 1)
        inks = [(~found.is_example, colour), (found.is_example, EXAMPLE_COLOUR)]
        if found.changes is not None:
            inks = [(found.changes == change, ink) for change, ink in CHANGE_COLOURS.items()]
        for rows, ink in inks:
            # The dark casing shows the line on bright ground.
            _draw(picture, shapes[kept & rows], factor, (0, 0, 0), 3 if is_roomy else 2)
            _draw(picture, shapes[kept & rows], factor, ink, 2 if is_roomy else 1)
    return picture


def _draw(picture: Pixels, shapes: Geometries, factor: float, colour: Colour, width: int) -> None:
    rings = shapely.get_exterior_ring(shapely.get_parts(shapes))
    if not len(rings):
        return
    # OpenCV counts from the centre of the first pixel.
    points = np.rint((shapely.get_coordinates(rings) * factor - 0.5) * 2**_FRACTION_BITS)
    lines = np.split(points.astype(np.int32), np.cumsum(shapely.get_num_points(rings))[:-1])
    cv2.polylines(picture, lines, False, colour, width, cv2.LINE_AA, _FRACTION_BITS)


def _grid(panels: Sequence[Pixels], across: int) -> Pixels:
    if not panels:
        return np.zeros((1, 1, 3), dtype=np.uint8)
    height, width = (max(panel.shape[axis] for panel in panels) + _GAP for axis in (0, 1))
    down = math.ceil(len(panels) / across)
    sheet = np.zeros((down * height - _GAP, across * width - _GAP, 3), dtype=np.uint8)
    for number, panel in enumerate(panels):
        y, x = number // across * height, number % across * width
        sheet[y : y + panel.shape[0], x : x + panel.shape[1]] = panel
    return sheet
