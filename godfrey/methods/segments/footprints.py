"""From instances, which are rows of segments, to candidates with boxes and markers."""

from __future__ import annotations

import numpy as np

from extsubdue import Instances
from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Floats, Indices, Points, boxes_around
from godfrey.methods.segments.regions import Regions
from godfrey.methods.segments.scene import SegmentedTile

# An instance covers only part of its object, so its own size and elongation are trusted only to
# these powers. The rest comes from the example.
_TRUST_IN_SIZE = 0.5
_TRUST_IN_ELONGATION = 0.7


def area_shares(regions: Regions, rows: Indices) -> Floats:
    """Return each segment's share of its row's area."""
    areas = regions.areas[rows]
    shares: Floats = areas / areas.sum(axis=1, keepdims=True)
    return shares


def spread(regions: Regions, rows: Indices) -> Floats:
    """Return a length that grows in step with the size of each row's union of segments."""
    return _spread(_centres_and_covariances(regions, rows)[1])


def to_candidates(
    scene: SegmentedTile, found: Instances, size: float, own_spread: float
) -> Candidates:
    """Return a candidate for each instance of an example that has this size and `spread`."""
    regions, rows = scene.regions, found.vertices.astype(np.intp)
    middles, covariances = _centres_and_covariances(regions, rows)
    (xx, xy), (_, yy) = covariances.transpose(1, 2, 0)
    angles = np.arctan2(2 * xy, xx - yy) / 2
    extents = np.linalg.eigvalsh(covariances)[:, ::-1] ** (_TRUST_IN_ELONGATION / 2)
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    box_sides = np.hypot(extents * cos, extents[:, ::-1] * sin)
    sizes = size * (_spread(covariances) / own_spread) ** _TRUST_IN_SIZE
    factors = (sizes / np.sqrt(box_sides.prod(axis=1)))[:, None]
    brightest = rows[np.arange(len(rows)), scene.brightness[rows].argmax(axis=1)]
    return Candidates.from_boxes(
        boxes_around(middles, box_sides * factors),
        1 - found.costs,
        markers=regions.anchors[brightest],
        angles=np.degrees(angles),
        extents=extents * factors,
        parts=regions.boxes[rows].astype(float),
        part_costs=found.vertex_costs,
    )


def _centres_and_covariances(regions: Regions, rows: Indices) -> tuple[Points, Floats]:
    shares = area_shares(regions, rows)
    middles = np.einsum("nk,nkd->nd", shares, regions.centroids[rows])
    offsets = regions.centroids[rows] - middles[:, None]
    # A pixel is a square, not a point, which gives even a straight line some width.
    own = regions.covariances[rows] + np.eye(2) / 12
    apart = offsets[..., :, None] * offsets[..., None, :]
    return middles, np.einsum("nk,nkij->nij", shares, own + apart)


def _spread(covariances: Floats) -> Floats:
    lengths: Floats = (covariances[:, 0, 0] * covariances[:, 1, 1]) ** 0.25
    return lengths
