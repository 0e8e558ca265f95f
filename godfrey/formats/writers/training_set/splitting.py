"""Sharing the ground out between the parts of a data set, so that none is in two.

Images that overlap or adjoin make a *site*, which has one frame of coordinates. The sites are laid
end to end, each along its longer side, and that line is cut where the parts get their shares of
the objects. So a part is whole sites and bands across a site, whichever images show them.
"""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from godfrey.core.geometry import Boxes, Floats, Indices, Points
from godfrey.core.images.georeference import Georeference
from godfrey.core.images.info import ImageInfo

_LEEWAY = 0.25
"""A cut may move by this much of the smallest part, to spare objects or to keep a site whole."""
_CUTS_TRIED = 200
_VERTICES_PER_SIDE = 32


@dataclass(frozen=True)
class _Site:
    """Some images, and their objects' extents (n, 2) along `axis` in the pixels of `frame`."""

    members: Indices
    frame: Georeference | None
    axis: int
    extents: Floats


def split_ground(
    images: Sequence[ImageInfo], boxes: Sequence[Boxes], shares: Sequence[float]
) -> list[list[shapely.Geometry]]:
    """Return, for each image and each part, the polygon of its pixels that the part gets.

    `boxes` holds each image's objects, and `shares` the wanted share of them in each part.
    """
    sites = [_site(members, images, boxes) for members in _neighbourhoods(images)]
    # Files that are listed in a row are often alike, and should not all go to one part.
    sites.sort(
        key=lambda site: zlib.crc32(bytes(images[site.members[0]].path.name, "utf-8", "replace"))
    )
    cuts = _cuts(sites, np.array(shares) / sum(shares))
    ground: list[list[shapely.Geometry]] = [[] for _ in images]
    for number, site in enumerate(sites):
        edges = [at if n == number else np.inf if n > number else -np.inf for n, at in cuts]
        for member in site.members:
            bands = pairwise([-np.inf, *edges, np.inf])
            ground[member] = [_band(images[member], site, low, high) for low, high in bands]
    return ground


def _neighbourhoods(images: Sequence[ImageInfo]) -> list[Indices]:
    """Group the images whose enclosing circles meet, directly or through others."""
    worlds, places = zip(*map(_corners_in_space, images), strict=True)
    corners = np.array(places)
    middles = corners.mean(axis=1)
    radii = np.linalg.norm(corners - middles[:, None], axis=2).max(axis=1)
    # A fourth axis keeps the spaces apart, and images of the very same ground are compared once.
    apart = np.unique(worlds, return_inverse=True)[1] * 4 * radii.max()
    spheres, owners = np.unique(
        np.column_stack([middles, apart, radii]), axis=0, return_inverse=True
    )
    middles, radii = spheres[:, :-1], spheres[:, -1]
    groups, tree = DisjointSet(range(len(spheres))), KDTree(middles)
    for own, (middle, radius) in enumerate(zip(middles, radii, strict=True)):
        near = np.array(tree.query_ball_point(middle, 2 * radius))
        gaps = np.linalg.norm(middles[near] - middle, axis=1) - radius - radii[near]
        for other in near[gaps <= 0].tolist():
            groups.merge(own, other)
    members = defaultdict(list)
    for image, sphere in enumerate(owners.tolist()):
        members[groups[sphere]].append(image)
    return [np.array(each) for each in members.values()]


def _corners_in_space(image: ImageInfo) -> tuple[str, Floats]:
    """Return the name of a space that images can share, and this one's (4, 3) corners there."""
    corners, place = _corners(np.array([0, 0, image.width, image.height])), image.georeference
    if place is None:
        return str(image.ref), np.pad(corners, ((0, 0), (0, 1)))
    if not place.is_on_earth:
        return str(place.crs), np.pad(place.to_map(corners), ((0, 0), (0, 1)))
    east, north = np.radians(place.to_lonlat(corners)).T
    on_sphere = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return "Earth", np.column_stack(on_sphere)


def _site(members: Indices, images: Sequence[ImageInfo], boxes: Sequence[Boxes]) -> _Site:
    first = images[members[0]].georeference
    # A polynomial through control points runs wild beyond them, but its linear fit does not.
    frame = Georeference(first.transform, first.crs) if first and len(members) > 1 else None
    corners = np.concatenate([_in_frame(_corners(boxes[m]), images[m], frame) for m in members])
    axis = int(np.ptp(corners, axis=(0, 1)).argmax()) if len(corners) else 0
    extents = np.sort(corners[..., axis], axis=1)[:, [0, -1]]
    return _Site(members, frame, axis, extents[np.argsort(extents.sum(axis=1))])


def _cuts(sites: Sequence[_Site], shares: Floats) -> list[tuple[int, float]]:
    """Return where each part but the last ends: a site's number, and a place along its axis."""
    counts = [len(site.extents) for site in sites]
    starts, total = np.cumsum([0, *counts]), sum(counts)
    leeway = max(_LEEWAY * shares[shares > 0].min() * total, 0.5)

    def cut_before(rank: int) -> tuple[int, int, float]:
        """Return how many objects a cut there would cross, or -1 between sites, and the cut."""
        number = int(np.searchsorted(starts, rank, side="right")) - 1 if rank else 0
        if rank == starts[number]:
            return -1, number, -np.inf
        extents, own = sites[number].extents, rank - starts[number]
        at = float(np.round((extents[:own, 1].max() + extents[own:, 0].min()) / 2))
        return int(((extents[:, 0] < at) & (at < extents[:, 1])).sum()), number, at

    cuts = []
    for wanted in np.cumsum(shares)[:-1] * total:
        ranks = {*np.linspace(wanted - leeway, wanted + leeway, _CUTS_TRIED).round(), *starts}
        near = [int(r) for r in ranks if abs(r - wanted) <= leeway and 0 <= r <= total]
        best = min(near, key=lambda rank: (cut_before(rank)[0], abs(rank - wanted)))
        cuts.append(cut_before(best)[1:])
    return sorted(cuts)


def _band(image: ImageInfo, site: _Site, low: float, high: float) -> shapely.Geometry:
    """Return the image's pixels that lie between two places along the site's axis."""
    whole = shapely.box(0, 0, image.width, image.height)
    outline = _in_frame(_finely(whole), image, site.frame)
    bounds = np.array([outline.min(axis=0), outline.max(axis=0)])
    start, end = bounds[:, site.axis]
    if high <= max(low, start) or end <= low:
        return shapely.Polygon()
    if low <= start and end <= high:
        return whole
    bounds += np.array([[-1], [1]]) * (end - start) / _VERTICES_PER_SIDE
    bounds[:, site.axis] = bounds[:, site.axis].clip(low, high)
    edge = _finely(shapely.box(*bounds.ravel()))
    if site.frame and image.georeference:
        edge = image.georeference.to_pixels(site.frame.to_map(edge), site.frame.crs)
    return shapely.Polygon(edge.round(3)).intersection(whole).simplify(0)


def _in_frame(points: Points, image: ImageInfo, frame: Georeference | None) -> Points:
    place = image.georeference
    return frame.to_pixels(place.to_map(points), place.crs) if frame and place else points


def _corners(boxes: Boxes) -> Points:
    return boxes[..., [[0, 1], [2, 1], [2, 3], [0, 3]]].astype(np.float64)


def _finely(shape: shapely.Geometry) -> Points:
    """Return enough points along a shape's edge for it to bend with a projection."""
    return np.asarray(
        shapely.get_coordinates(shape.segmentize(shape.length / 4 / _VERTICES_PER_SIDE))
    )
