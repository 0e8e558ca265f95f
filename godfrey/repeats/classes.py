"""What repeats here? The kinds of compact object in a raster, found with no example at all."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np
import shapely
from affine import Affine
from rasterio.features import geometry_mask

from godfrey.core.detections import Detections
from godfrey.core.errors import CancelledError, GodfreyError, UsageError
from godfrey.core.geometry import Box, Boxes, Flags, Points, centres
from godfrey.core.images.patch import Patch, Window
from godfrey.core.query import Query
from godfrey.core.settings import Settings
from godfrey.methods.segments.scene import working_scale
from godfrey.networks.features import load_network
from godfrey.raster import Raster
from godfrey.repeats.places import POSES, Places, find_places, typical_places
from godfrey.repeats.scene_graph import check_size
from godfrey.search.checks import clip
from godfrey.search.engine import Progress, Search

MOST_WORKING_PIXELS = 2048**2
"""How much is looked at: some fifty objects by fifty."""

_ONE_SIZE = (0.69, 1.45)
_GLANCE = 256
_SPARE_TRIALS = 3
_FEWEST_OBJECTS = 3
# Two detections this near, in object sizes, are of one object.
_SAME_OBJECT = 0.5
# An example that scores less than this share of its best find is a poor one of its kind.
_LEAST_OWN_SCORE = 0.7
# A kind worth less than this share of the best is clutter.
_LEAST_WORTH = 0.3


@dataclass(frozen=True, eq=False)
class RepeatedClass:
    """Like objects that repeat.

    Attributes:
        example: a box round a typical one.
        found: what a search from that example keeps, the example first.
        searched: the part of the raster that was looked at.
    """

    example: Box
    found: Detections
    searched: Box

    @property
    def boxes(self) -> Boxes:
        """(n, 4) the objects' boxes, best first."""
        return self.found.boxes

    @property
    def count(self) -> int:
        return len(self.found)


def discover_classes(
    raster: Raster,
    size: float,
    *,
    count: int = 5,
    area: shapely.Geometry | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> list[RepeatedClass]:
    """Return up to `count` classes of object about `size` pixels across, the most striking first.

    Of a large raster or `area`, only `part_to_search` is looked at.
    """
    if count < 1:
        raise UsageError(f"The number of kinds must be at least 1, not {count}.")
    stop = cancel or threading.Event()

    def report(stage: str, done: int, total: int) -> None:
        if stop.is_set():
            raise CancelledError("The search was cancelled.")
        if on_progress:
            on_progress(Progress(stage, done, total))

    part = part_to_search(raster, size, area)
    region = (
        shapely.box(*part)
        if area is None
        else shapely.box(*part) & shapely.make_valid(area, method="structure")
    )
    report("Loading the method", 0, 1)
    network = load_network(lambda done, total: report("Downloading the model", done, total))
    report("Describing the scene", 0, POSES)
    view = _View(part, working_scale(size))
    patch = view.read(raster, region)
    if not patch.valid.any():
        return []
    places = find_places(
        patch, size * view.scale, network, lambda done: report("Describing the scene", done, POSES)
    )
    report("Looking for what repeats", 0, 1)
    proposals = view.to_raster(typical_places(places))

    search, trials = Search(raster, Settings("parts", size_range=_ONE_SIZE)), count + _SPARE_TRIALS

    def class_at(point: Points) -> RepeatedClass:
        example = clip(Box(*np.rint([*point - size / 2, *point + size / 2])), raster.info)
        found = search.run(Query((example,)), area=region, keep_all=False, cancel=stop)
        return RepeatedClass(example, found, part)

    classes: list[RepeatedClass] = []
    for point in proposals:
        if len(classes) < trials and not any(_on_objects(point[None], k, size)[0] for k in classes):
            report("Counting each kind", len(classes), min(trials, len(proposals)))
            repeated = class_at(point)
            scores = repeated.found.scores
            if len(scores) > 1 and scores[0] < _LEAST_OWN_SCORE * scores[1]:
                repeated = class_at(centres(repeated.boxes)[1])
            classes.append(repeated)
    return [
        replace(repeated, found=replace(repeated.found, label=f"kind {number}"))
        for number, repeated in enumerate(_worthiest(classes, places, view, size)[:count], 1)
    ]


def part_to_search(raster: Raster, size: float, area: shapely.Geometry | None = None) -> Box:
    """Return the box round the area or, if that is too large, its part with the most imagery.

    Of parts with about as much, the most central is taken.
    """
    check_size(raster.info, size)
    region = shapely.box(0, 0, raster.width, raster.height)
    if area is not None:
        region &= shapely.make_valid(area, method="structure")
        if not region.area:
            raise UsageError(
                f"The area to search lies outside {raster.path.name}, "
                f"which is {raster.width} x {raster.height} pixels."
            )
    low, high = np.floor(region.bounds[:2]), np.ceil(region.bounds[2:])
    lengths, room = high - low, MOST_WORKING_PIXELS / working_scale(size) ** 2
    wanted = np.floor(np.minimum(lengths, max(math.sqrt(room), room / lengths.min())))

    columns, rows = np.minimum(lengths, _GLANCE).astype(int).tolist()
    steps = lengths / (columns, rows)
    middles = low + (np.stack(np.meshgrid(range(columns), range(rows)), axis=-1) + 0.5) * steps
    valid = raster.preview(Window(*map(int, (*low, *lengths))), (columns, rows)).valid
    if area is None and not valid.any():
        raise GodfreyError(
            f"{raster.path.name} has no valid pixels. Check its nodata value and mask."
        )
    imagery = (valid & shapely.intersects_xy(region, *np.moveaxis(middles, -1, 0))).astype(
        np.float32
    )
    reach = np.ceil(wanted / steps).astype(int).tolist()
    cover = cv2.blur(imagery, reach, borderType=cv2.BORDER_CONSTANT)
    fullest = middles[cover >= 0.99 * cover.max()]
    middle = fullest[np.linalg.norm(fullest - (low + high) / 2, axis=1).argmin()]
    corner = np.clip(np.rint(middle - wanted / 2), low, high - wanted)
    return Box(*corner, *corner + wanted)


@dataclass(frozen=True)
class _View:
    """A part of the raster, at `scale` working pixels to each of its own."""

    part: Box
    scale: float

    @property
    def _size(self) -> tuple[int, int]:
        return math.ceil(self.part.width * self.scale), math.ceil(self.part.height * self.scale)

    @property
    def _origin(self) -> Points:
        return np.array([self.part.xmin, self.part.ymin])

    @property
    def _scales(self) -> Points:
        return np.array([self._size[0] / self.part.width, self._size[1] / self.part.height])

    def read(self, raster: Raster, region: shapely.Geometry) -> Patch:
        """Return the pixels, with those off the region invalid."""
        part = self.part
        window = Window(*map(int, (part.xmin, part.ymin, part.width, part.height)))
        patch = raster.read(window, self._size)
        inside = geometry_mask(
            [shapely.transform(region, self.to_working)] if region.area else [],
            patch.valid.shape,
            Affine.identity(),
            invert=True,
        )
        return Patch(patch.pixels, patch.valid & inside)

    def to_working(self, points: Points) -> Points:
        return (points - self._origin) * self._scales

    def to_raster(self, points: Points) -> Points:
        return points / self._scales + self._origin


def _on_objects(points: Points, repeated: RepeatedClass, size: float) -> Flags:
    """Say which points lie at the centre of one of the kind's objects."""
    distances = np.linalg.norm(points[:, None] - centres(repeated.boxes), axis=2)
    near: Flags = (distances < _SAME_OBJECT * size).any(axis=1)
    return near


def _worthiest(
    classes: list[RepeatedClass], places: Places, view: _View, size: float
) -> list[RepeatedClass]:
    """Rank the kinds by what their searches found, less those that add little to a better one."""
    frequent = [each for each in classes if each.count >= _FEWEST_OBJECTS]
    # A doubtful search picks up whatever is prominent, so prominence alone would flatter it.
    worths = [
        places.worth(view.to_working(centres(each.boxes))) * float(each.found.scores.mean())
        for each in frequent
    ]
    chosen: list[RepeatedClass] = []
    for worth, repeated in sorted(zip(worths, frequent, strict=True), key=lambda pair: -pair[0]):
        known = (_on_objects(centres(repeated.boxes), better, size).mean() for better in chosen)
        if worth > _LEAST_WORTH * max(worths) and max(known, default=0) < 0.5:
            chosen.append(repeated)
    return chosen
