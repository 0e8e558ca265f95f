"""Reviewed ground from a file of labels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from godfrey.core.errors import UsageError
from godfrey.core.geometry import boxes_around, centres, sides
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageRef
from godfrey.core.messages import counted
from godfrey.core.query import Query
from godfrey.detector.ground import ReviewedImage
from godfrey.formats.readers.truth import Truth
from godfrey.formats.readers.truth.reading import read_truths
from godfrey.formats.readers.zones import Zones
from godfrey.raster import open_raster
from godfrey.search.outlining import objects_at

_CLICKED_POINTS = 15
_NO_TRUTH = Truth.from_boxes([])


def read_reviewed(
    images: Sequence[ImageRef],
    labels: Path,
    area: Path | None = None,
    bands: tuple[int, ...] | None = None,
) -> tuple[list[ReviewedImage], list[str]]:
    """Return what the labels say of each image, within the area's polygons, and notes on that."""
    infos = []
    for image in images:
        with open_raster(image, bands) as raster:
            infos.append(raster.info)
    read = read_truths(labels, infos)
    truths = [_NO_TRUTH if truth is None else truth for truth in read]
    if not any((~truth.ignored).any() for truth in truths):
        raise UsageError(f"{labels} has no object on these images. Check their names and its CRS.")
    notes = [note for truth in truths for note in truth.notes]
    if bare := [info for info, truth in zip(infos, read, strict=True) if truth is None]:
        others = f" and {counted(len(bare) - 1, 'other image')}" * (len(bare) > 1)
        notes.append(
            f"{labels.name} has nothing on {bare[0].ref.name}{others}, so all of that is learned "
            "as background. Leave out any image that nobody has labelled."
        )
    truths = _named(truths)
    names = sorted({name for truth in truths for name in truth.labels[~truth.ignored]})
    truths = _with_sized_points(truths, infos, bands, notes)
    zones, reviewed = area and Zones.read(area), []
    for info, truth in zip(infos, truths, strict=True):
        within = shapely.union_all([shapely.Polygon(), *zones.on(info).values()]) if zones else None
        reviewed.append(as_reviewed(info, truth, names, within))
    if not any(ground.area for image in reviewed for ground in image.ground.values()):
        raise UsageError(f"Nothing in {area} lies on the images. Check its coordinate system.")
    return reviewed, list(dict.fromkeys(notes))


def as_reviewed(
    info: ImageInfo, truth: Truth, names: Sequence[str], area: shapely.Geometry | None = None
) -> ReviewedImage:
    """Return an image whose truth is whole within `area`. Nothing outside it is learned."""
    whole = shapely.box(0, 0, info.width, info.height)
    area = whole if area is None else whole & area
    counts = ~truth.ignored & shapely.intersects_xy(area, centres(truth.boxes))
    objects, ground = {}, {}
    for name in names:
        objects[name] = truth.boxes[counts & (truth.labels == name)]
        is_hidden = ~counts & np.isin(truth.labels, [name, ""])
        ground[name] = area - shapely.union_all([shapely.Polygon(), *truth.shapes[is_hidden]])
    return ReviewedImage(info, objects, ground)


def _named(truths: Sequence[Truth]) -> list[Truth]:
    """Spell each class one way, and give the objects with no class that of the others, or one."""
    spellings: dict[str, str] = {}
    for name in (name for truth in truths for name in truth.labels[~truth.ignored] if name):
        spellings.setdefault(name.casefold(), name)
    unnamed = next(iter(spellings.values())) if len(spellings) == 1 else Query.label

    def named(truth: Truth) -> Truth:
        names = np.array([spellings.get(n.casefold(), n) for n in truth.labels], dtype=object)
        return replace(truth, labels=np.where((names == "") & ~truth.ignored, unnamed, names))

    return [*map(named, truths)]


def _with_sized_points(
    truths: Sequence[Truth],
    infos: Sequence[ImageInfo],
    bands: tuple[int, ...] | None,
    notes: list[str],
) -> list[Truth]:
    """Give labels that are points a box: of the size that clicks on their class's points find."""
    sized = []
    for truth, info in zip(truths, infos, strict=True):
        shapes, is_point = truth.shapes.copy(), ~sides(truth.boxes).all(axis=1)
        for name in sorted(set(truth.labels[is_point])):
            own = is_point & (truth.labels == name)
            points = centres(truth.boxes[own])
            with open_raster(info.ref, bands) as raster:
                clicks = [objects_at(raster, (x, y)) for x, y in points[:_CLICKED_POINTS]]
            if not (sizes := [choices[0].box.size for choices in clicks if choices]):
                raise UsageError(
                    f"The labels of {info.ref.name} are points, and no object with an edge lies "
                    "under them. Give boxes or polygons."
                )
            shapes[own] = shapely.box(*boxes_around(points, np.full(2, np.median(sizes))).T)
            notes.append("Labels that are points got the size that a click on them finds.")
        sized.append(replace(truth, shapes=shapes))
    return sized
