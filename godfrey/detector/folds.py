"""One class's reviewed ground, cut into the folds that are held out in turn.

A fold is whole images if it can be, and else a strip of each. Neighbouring objects are so alike
that holding out single ones would promise too much.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from godfrey.core.geometry import Box, Boxes, Flags, Floats, Points, centres, sides
from godfrey.core.images.info import ImageInfo
from godfrey.detector.ground import NO_BOXES, ReviewedImage

MOST_FOLDS = 3
_LARGEST_SHARE = 0.85
"""Of the objects. If one image has more, the others are too little to train a fold on."""


@dataclass(frozen=True, eq=False)
class Block:
    """The part of one image that is in one fold.

    Attributes:
        unit: a pixel's length: in metres if every image has a ground resolution, and else 1.
        ground: the reviewed part of the block. It may be empty.
        objects, unwanted: those of the whole image.
    """

    info: ImageInfo
    unit: float
    fold: int
    box: Box
    ground: shapely.Geometry
    objects: Boxes
    unwanted: Boxes

    def holds(self, points: Points) -> Flags:
        box = self.box
        return np.asarray(
            ((points >= (box.xmin, box.ymin)) & (points < (box.xmax, box.ymax))).all(-1)
        )

    @property
    def own(self) -> Boxes:
        """The objects that are centred in the block."""
        return self.objects[self.holds(centres(self.objects))]

    def sizes(self, boxes: Boxes) -> Floats:
        """Return the sizes of boxes, in the units that all blocks share."""
        return np.asarray(np.sqrt(sides(boxes).prod(axis=1)) * self.unit)


def has_resolutions(images: Sequence[ReviewedImage]) -> bool:
    return all(_resolution(image.info) for image in images)


def blocks_of(images: Sequence[ReviewedImage], label: str) -> tuple[list[Block], bool]:
    """Return the blocks of a class with at least two objects, and whether they are whole images."""
    in_metres = has_resolutions(images)
    objects = [image.objects.get(label, NO_BOXES) for image in images]
    grounds = [image.ground.get(label, shapely.Polygon()) for image in images]
    points = [centres(boxes) for boxes in objects]
    reviewed = [p[shapely.intersects_xy(g, p)] for g, p in zip(grounds, points, strict=True)]
    # Only what lies on reviewed ground can be held out, so that is what the folds must share.
    points = reviewed if sum(map(len, reviewed)) >= 2 else points
    counts = np.array([len(each) for each in points])
    is_by_image = bool(counts.max() <= _LARGEST_SHARE * counts.sum())
    count = min(MOST_FOLDS, int(np.count_nonzero(counts) if is_by_image else counts.max()))
    loads, blocks = np.zeros((count, 2)), []
    for place in np.argsort(-counts, kind="stable"):
        image, whole = images[place], Box(0, 0, images[place].info.width, images[place].info.height)
        if is_by_image:
            # Images with objects even out the objects, and the others the images.
            fold = int(loads[:, int(not counts[place])].argmin())
            loads[fold] += counts[place], 1
            parts = {fold: whole}
        else:
            parts = dict(enumerate(_strips(whole, points[place], count)))
        unit, unwanted = _resolution(image.info) if in_metres else 1.0, image.unwanted(label)
        for fold, box in parts.items():
            ground = shapely.intersection(grounds[place], shapely.box(*box))
            ground = ground if ground.area else shapely.Polygon()
            blocks.append(Block(image.info, unit, fold, box, ground, objects[place], unwanted))
    return blocks, is_by_image


def _strips(whole: Box, points: Points, count: int) -> list[Box]:
    """Cut across the points' longer spread, into strips with about as many each."""
    axis = int(np.ptp(points, axis=0).argmax()) if len(points) else 0
    edges = np.linspace(0, (whole.width, whole.height)[axis], count + 1)
    if len(points) >= count:
        places, firsts = np.sort(points[:, axis]), len(points) * np.arange(1, count) // count
        edges[1:-1] = (places[firsts - 1] + places[firsts]) / 2
    return [
        Box(0, low, whole.xmax, high) if axis else Box(low, 0, high, whole.ymax)
        for low, high in pairwise(edges)
    ]


def _resolution(info: ImageInfo) -> float:
    return (info.georeference and info.georeference.resolution) or 0.0
