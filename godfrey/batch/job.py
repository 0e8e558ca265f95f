"""One search as the user asked for it, which can be put to image after image."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from godfrey.batch.competition import competed
from godfrey.batch.transfer import Transfer
from godfrey.batch.zones import ZoneTally
from godfrey.core.detections import Detections
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, Shape
from godfrey.core.images.info import ImageInfo
from godfrey.core.messages import Hint, Message
from godfrey.core.query import Query, Template
from godfrey.core.settings import DEFAULT_MEMORY, Cutoff, Settings
from godfrey.raster import Raster

if TYPE_CHECKING:
    from godfrey.formats.readers.regions import Regions
    from godfrey.search import Progress, Search, TileRunner
    from godfrey.search.runner import TileLog

# A straight edge in one CRS is a curve in another.
_STEPS_PER_EDGE = 16
_CROWD_COUNT, _CROWD_COVER = 200, 0.5


@dataclass(frozen=True)
class PlacedBox:
    """A box in the coordinates of `crs` or, without one, in pixels."""

    box: Box
    crs: str | None = None

    def outline(self, image: ImageInfo) -> shapely.Polygon:
        """Return the box's outline in the image's pixels."""
        polygon = shapely.box(*self.box)
        if self.crs is None:
            return polygon
        georeference = image.georeference
        if georeference is None or georeference.crs is None:
            raise UsageError(
                Message(
                    f"{image.path} has no coordinate system, so the box {self.box} in {self.crs} "
                    "cannot be placed on it.",
                    Hint.GIVE_PIXELS,
                )
            )
        if polygon.length:
            polygon = polygon.segmentize(max(self.box.width, self.box.height) / _STEPS_PER_EDGE)
        return shapely.transform(polygon, lambda points: georeference.to_pixels(points, self.crs))

    def in_pixels(self, image: ImageInfo) -> Box:
        """Return the axis-aligned box round `outline`."""
        if self.crs is None:
            return self.box
        # Rounding takes away the noise of the transform, so whole pixels stay whole.
        return Box(*np.round(self.outline(image).bounds, 3))


@dataclass(frozen=True)
class Job:
    """What to look for and how.

    Attributes:
        query: the marks. Its boxes are in the pixels of the first image searched.
        settings: the method and its options.
        cutoff: the lowest score to keep, or the rule that picks it.
        keep_all: whether to list the candidates below the cut-off too.
        shape: the geometry to be written for each detection.
        bands: the bands to read, counted from 1.
        area: where to look: a box, or a vector file.
        memory: the budget in bytes.
        workers: how many tiles are worked on at once; by default, one a core.
        runner: what runs the tiles, if not this machine's threads.
        rivals: the jobs of further classes, of which only the query and the settings count.
        allows_nesting: whether an object may lie on a larger one of another class.
        zones: a vector file of polygons to count in.
        zone_field: its column that names them. By default that is guessed.
        makes_template: whether a template is wanted even if no other image needs one.
        self_trains: whether that template gets a head, trained on the first image's sure results.
    """

    query: Query
    settings: Settings = field(default_factory=Settings)
    cutoff: Cutoff = "auto"
    keep_all: bool = False
    shape: Shape = "box"
    bands: tuple[int, ...] | None = None
    area: PlacedBox | Path | None = None
    memory: int = DEFAULT_MEMORY
    workers: int | None = None
    runner: TileRunner | None = None
    rivals: tuple[Job, ...] = ()
    allows_nesting: bool = False
    zones: Path | None = None
    makes_template: bool = False
    zone_field: str | None = None
    self_trains: bool = False

    @property
    def has_boxes(self) -> bool:
        """Whether any mark is tied to the first image."""
        return bool(self.query.examples or self.query.accepted or self.query.rejected)

    @property
    def by_class(self) -> list[Job]:
        """A job for each class, which the other classes' templates teach what it is not."""
        if not self.rivals:
            return [self]
        jobs, transfer = (self, *self.rivals), Transfer()

        def taught(job: Job) -> Job:
            rivals = [t for other in jobs if other is not job and (t := other.query.template)]
            # A detector's classes were trained against one another.
            is_trained = job.query.template and job.query.template.head
            query = transfer.taught(job.query, rivals=() if is_trained else rivals)
            return replace(self, query=query, settings=job.settings, rivals=())

        return [*map(taught, jobs)]

    def zone_tally(self) -> ZoneTally | None:
        """Read the zones, if there are any, and return their empty tally."""
        if self.zones is None:
            return None
        from godfrey.formats.readers.zones import Zones

        return ZoneTally(
            Zones.read(self.zones, self.zone_field), [job.query.label for job in self.by_class]
        )

    def settled(
        self, results: Sequence[Detections], area: shapely.Geometry | None, zones: ZoneTally | None
    ) -> list[Detections]:
        """Return one image's results by class, with one class to an object, and count its zones."""
        if area is not None:
            # A mark outside the area teaches, but is not counted in it.
            results = [found[found.lie_in(area, found.verdicts != 0)] for found in results]
        results = competed(results, allows_nesting=self.allows_nesting)
        return zones.add(results[0].image, area, results) if zones else results

    def subject(self, found: Detections) -> str:
        """Name one result of the job, for a message."""
        return found.image.ref.name + f" ({found.label})" * bool(self.rivals)

    def transferred(self, template: Template) -> Job:
        """Return the job for the other images, once its marks have become `template`."""
        query = Query(template=template, label=self.query.label)
        return replace(self, query=query, settings=template.settings)

    @cached_property
    def regions(self) -> Regions | None:
        """The polygons of the area, if that is a file. It is read once for all images."""
        if not isinstance(self.area, Path):
            return None
        # GDAL's vector drivers are slow to load, and most searches need none.
        from godfrey.formats.readers.regions import Regions

        return Regions.read(self.area)

    def area_in(self, image: ImageInfo) -> shapely.Geometry | None:
        """Return the part of the image to search, in pixels and perhaps empty; None for all."""
        if isinstance(self.area, PlacedBox):
            regions = [self.area.outline(image)]
        elif self.regions is None:
            return None
        elif not (regions := list(self.regions.on(image).values())):
            return shapely.Polygon()
        extent = shapely.box(0, 0, image.width, image.height)
        return shapely.union_all(shapely.intersection(shapely.make_valid(regions), extent))

    def search_of(self, raster: Raster) -> Search:
        """Return a search of the raster with the job's settings and means."""
        # The search loads the compiler and the methods, which the window can open without.
        from godfrey.search import Search

        return Search(
            raster, self.settings, memory=self.memory, workers=self.workers, runner=self.runner
        )

    def run(
        self,
        search: Search,
        area: shapely.Geometry | None,
        on_progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
        log: TileLog | None = None,
    ) -> Detections:
        """Return the marks, and the detections in `area`, which may be empty."""
        if area is not None and not area.area:
            # The marks and the cut-off are still wanted, and nothing else is found in a point.
            area = shapely.Point(0, 0)
        return search.run(
            self.query,
            area=area,
            cutoff=self.cutoff,
            keep_all=self.keep_all,
            on_progress=on_progress,
            cancel=cancel,
            log=log,
        )


def detect_classes(
    raster: Raster, templates: Sequence[Template], area: shapely.Geometry | None
) -> list[Detections]:
    """Return each template's detections in one raster, with one class to an object."""
    first, *others = (Job(Query(template=t, label=t.label), t.settings) for t in templates)
    job, results = replace(first, rivals=tuple(others)), []
    for each in job.by_class:
        results.append(each.run(search := each.search_of(raster), area))
        for note in search.notes:
            warnings.warn(note, stacklevel=3)
    return job.settled(results, area, None)


def is_crowded(found: Detections, area: shapely.Geometry | None) -> bool:
    """Tell whether hundreds are kept and cover most of the area: the sign of too low a cut-off."""
    ground = found.image.width * found.image.height if area is None else area.area
    covered = found.extents[found.kept].prod(axis=1).sum()
    return found.count >= _CROWD_COUNT and bool(covered > _CROWD_COVER * ground)


def crowd_warning(images: Sequence[Path]) -> str:
    """Return what to tell the user of the images whose results are crowded."""
    others = f" and {len(images) - 1} more" if len(images) > 1 else ""
    return Message(f"Detections cover most of {images[0].name}{others}.", Hint.RAISE_CUTOFF)
