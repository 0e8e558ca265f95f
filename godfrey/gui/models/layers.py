"""What the method sees, drawn as one picture of the part in view."""

from __future__ import annotations

from collections.abc import Sequence, Set
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey.core.geometry import Indices, Points, contains
from godfrey.core.images.patch import Window
from godfrey.gui.models.display import Layer
from godfrey.gui.models.viewport import Cutout
from godfrey.methods.protocol import Layers

METHOD_LAYERS = frozenset({Layer.HEAT, Layer.SEGMENTS, Layer.GRAPH})
_VEIL = (0, 0, 0, 80)
_BOUNDARY = (255, 255, 255, 170)
_EDGE = (80, 220, 255, 190)
_VERTEX = (255, 255, 255, 255)


def offered(tiles: Sequence[tuple[Window, Layers]]) -> set[Layer]:
    """Return the layers that the tiles hold."""
    return {
        layer
        for _, held in tiles
        for layer, data in (
            (Layer.HEAT, held.heat),
            (Layer.SEGMENTS, held.segments),
            (Layer.GRAPH, held.vertices),
        )
        if data is not None
    }


def draw_layers(
    tiles: Sequence[tuple[Window, Layers]], wanted: Set[Layer], cutout: Cutout
) -> NDArray[np.uint8]:
    """Return (h, w, 4) RGBA pixels for the cutout."""
    width, height = cutout.size
    picture = np.zeros((height, width, 4), dtype=np.uint8)
    if wanted & offered(tiles) & {Layer.SEGMENTS, Layer.GRAPH}:
        picture[:] = _VEIL
    heats = [(window, held.heat) for window, held in tiles if held.heat is not None]
    if Layer.HEAT in wanted and heats:
        picture[:] = _heat_colours(_mosaic(heats, cutout, cv2.INTER_LINEAR))
    if Layer.SEGMENTS in wanted:
        # Boundaries are found tile by tile, as each tile numbers its segments afresh.
        labels = [(w, held.segments) for w, held in tiles if held.segments is not None]
        picture[_boundaries(labels, cutout)] = _BOUNDARY
    if Layer.GRAPH in wanted:
        for _, held in tiles:
            if held.vertices is not None:
                _draw_graph(picture, held.vertices, held.edges, cutout)
    return picture


def _placed(grid: NDArray[Any], window: Window, cutout: Cutout, how: int) -> NDArray[np.float32]:
    """Resample a grid that covers the window onto the cutout, repeating its edge beyond."""
    zoom = np.array(cutout.size) / (cutout.window.width, cutout.window.height)
    scale = zoom * (window.width, window.height) / grid.shape[::-1]
    shift = zoom * (window.x - cutout.window.x, window.y - cutout.window.y) + (scale - 1) / 2
    matrix = np.array([[scale[0], 0, shift[0]], [0, scale[1], shift[1]]])
    values = np.where(np.isfinite(grid), grid, np.nan).astype(np.float32)
    placed = cv2.warpAffine(values, matrix, cutout.size, flags=how, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(placed, dtype=np.float32)


def _mosaic(
    grids: Sequence[tuple[Window, NDArray[Any]]], cutout: Cutout, how: int
) -> NDArray[np.float32]:
    """Join overlapping tiles, taking each pixel from the tile that it lies deepest in."""
    mosaic = np.full(cutout.size[::-1], np.nan, dtype=np.float32)
    best = np.full(mosaic.shape, -1.0)
    for window, grid in grids:
        placed, depth = _placed(grid, window, cutout, how), _depth(window, cutout)
        better = (depth > best) & ~np.isnan(placed)
        mosaic[better], best[better] = placed[better], depth[better]
    return mosaic


def _boundaries(
    grids: Sequence[tuple[Window, NDArray[np.int32]]], cutout: Cutout
) -> NDArray[np.bool_]:
    boundaries = np.zeros(cutout.size[::-1], dtype=bool)
    best = np.full(boundaries.shape, -np.inf)
    for window, grid in grids:
        labels, depth = _placed(grid, window, cutout, cv2.INTER_NEAREST), _depth(window, cutout)
        changes = [np.abs(np.diff(labels, axis=axis, append=np.nan)) > 0 for axis in (0, 1)]
        better = depth > best
        boundaries[better], best[better] = (changes[0] | changes[1])[better], depth[better]
    return boundaries


def _depth(window: Window, cutout: Cutout) -> NDArray[np.float64]:
    """Return how far inside the window each pixel of the cutout lies."""
    view = cutout.window
    x = np.linspace(view.x, view.right, cutout.size[0])
    y = np.linspace(view.y, view.bottom, cutout.size[1])
    across, down = (
        np.minimum(x - window.x, window.right - x),
        np.minimum(y - window.y, window.bottom - y),
    )
    return np.asarray(np.minimum.outer(down, across), dtype=np.float64)


def _heat_colours(heat: NDArray[np.float32]) -> NDArray[np.uint8]:
    """Colour the better half of the scores, the more opaquely the higher they are."""
    known = np.isfinite(heat)
    if not known.any():
        return np.zeros((*heat.shape, 4), dtype=np.uint8)
    low, high = np.percentile(heat[known], [50, 99.95])
    share = np.clip((np.where(known, heat, low) - low) / max(high - low, 1e-9), 0, 1)
    colours = cv2.applyColorMap((share * 255).astype(np.uint8), cv2.COLORMAP_INFERNO)
    return np.dstack([colours[..., ::-1], known * (110 + 120 * share)]).astype(np.uint8)


def _draw_graph(
    picture: NDArray[np.uint8], vertices: Points, edges: Indices | None, cutout: Cutout
) -> None:
    view = cutout.window
    places = (vertices - (view.x, view.y)) * cutout.size / (view.width, view.height)
    inside = contains(np.array([0, 0, *cutout.size], dtype=np.float64), places)
    pixels = places.round().astype(np.int32)
    if edges is not None:
        lines = pixels[edges[inside[edges].any(axis=1)]]
        cv2.polylines(picture, list(lines), False, _EDGE, 1, cv2.LINE_AA)
    dots = np.repeat(pixels[inside, None], 2, axis=1)
    cv2.polylines(picture, list(dots), False, _VERTEX, 2, cv2.LINE_AA)
