"""One plane on which the objects of many images and layers lie at their true distances."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import cKDTree

from godfrey.core.geometry import Floats, Indices, Points
from godfrey.core.images.georeference import WGS84, reproject
from godfrey.core.images.info import ImageInfo

Places: TypeAlias = NDArray[np.complex128]
"""Points as x + iy, so that a rotation is a product."""

APART = 1e8
"""How far apart the plane's regions are laid. No group reaches from one to another."""
_CELLS_PER_RADIUS = 64
"""The Earth is cut into cells of 100 km, and those that touch make a region."""
_TOUCHING = 1.8


class Plane:
    """Each region of the Earth has a conformal projection of its own, in metres.

    An image that is not on the Earth is a region by itself: in metres if it has a CRS, and else in
    pixels. Images are named by their place in `images`, and `points` are some on each of them.
    """

    def __init__(self, images: Sequence[ImageInfo], points: Sequence[Points]) -> None:
        self.images = images
        self._scales = [_scale(image, own) for image, own in zip(images, points, strict=True)]
        on_earth = [
            image.georeference.to_lonlat(own)
            for image, own in zip(images, points, strict=True)
            if image.georeference and image.is_on_earth
        ]
        directions = _directions(np.concatenate([np.empty((0, 2)), *on_earth]))
        cells, firsts = np.unique(np.round(directions * _CELLS_PER_RADIUS), True, axis=0)
        self._cells = cKDTree(cells)
        self._regions = components(
            len(cells), self._cells.query_pairs(_TOUCHING, output_type="ndarray")
        )
        self._projections = [
            _projection(directions[firsts[self._regions == region]].mean(axis=0))
            for region in np.unique(self._regions)
        ]

    def from_image(self, image: int, points: Points) -> Places:
        """Take (..., 2) points of an image to the plane."""
        info, flat = self.images[image], points.reshape(-1, 2)
        if info.georeference and info.is_on_earth and len(flat):
            moved = info.georeference.to_lonlat(flat).copy()
            regions = self._regions[self._cells.query(_directions(moved) * _CELLS_PER_RADIUS)[1]]
            for region in np.unique(regions):
                own = regions == region
                moved[own] = reproject(moved[own], WGS84, self._projections[region])
            places = as_places(moved) + regions * APART
        else:
            places = as_places(flat @ self._scales[image].T) + (image + 1) * APART * 1j
        return np.asarray(places.reshape(points.shape[:-1]))

    def to_image(self, image: int, places: Places) -> Points:
        """Take (n,) places, which must lie in the image's own regions, to its pixels."""
        info = self.images[image]
        if not (info.georeference and info.is_on_earth):
            points = as_points(places - (image + 1) * APART * 1j)
            return np.asarray(points @ np.linalg.inv(self._scales[image]).T)
        regions = np.round(places.real / APART).astype(np.intp)
        points = as_points(places - regions * APART)
        for region in np.unique(regions):
            own = regions == region
            points[own] = info.georeference.to_pixels(points[own], self._projections[region])
        return points


def as_places(points: Points) -> Places:
    return np.asarray(points[..., 0] + 1j * points[..., 1])


def as_points(places: Places) -> Points:
    return np.stack([places.real, places.imag], axis=-1)


def shortest_links(places: Places) -> Indices:
    """Return (n - 1, 2): the pairs of a few places that join them all by the least length."""
    # SciPy takes a length of nearly 0 for no link, and the same sum on all changes no choice.
    lengths = np.abs(places[:, None] - places) + 1
    return np.column_stack(minimum_spanning_tree(lengths).nonzero()).astype(np.intp)


def components(count: int, pairs: Indices) -> Indices:
    """Return a number for each of `count` things, the same for all that (n, 2) pairs connect."""
    links = coo_array((np.ones(len(pairs), np.bool_), tuple(pairs.T)), (count, count))
    return np.asarray(connected_components(links, directed=False)[1], np.intp)


def _scale(image: ImageInfo, points: Points) -> Floats:
    """Return the matrix that takes an image off the Earth to the plane."""
    if image.is_on_earth or not len(points):
        return np.eye(2)
    scale: Floats = image.metres_per_pixel(points.mean(axis=0, keepdims=True))[0]
    return scale if np.isfinite(scale).all() else np.eye(2)


def _directions(lonlats: Points) -> Floats:
    east, north = np.radians(lonlats).T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def _projection(direction: Floats) -> str:
    x, y, z = direction
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return f"+proj=stere +lon_0={longitude:.6f} +lat_0={latitude:.6f} +datum=WGS84"
