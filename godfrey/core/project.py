"""What a project holds: images, classes, the analyst's decisions, and what the searches found.

Images and classes are known by keys, which stay the same when others are added or removed.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from godfrey.core.detections import Detections
from godfrey.core.geometry import Box
from godfrey.core.groups import Grouping
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import MARK_STATES, Objects, State
from godfrey.core.query import Template
from godfrey.core.settings import Cutoff, Settings

_NO_OBJECTS = Objects.none()


@dataclass(frozen=True)
class Cell:
    """A square of an image, and the chance that it had of being drawn first."""

    image: int
    box: Box
    probability: float


@dataclass(frozen=True)
class CountCheck:
    """The cells by which a count is checked. They are drawn once, before the first is shown.

    Attributes:
        cells: in the order drawn.
        total: how many cells there were to draw from.
        ground: a digest of the images and areas that they cover.
        done: how many the analyst has corrected.
    """

    cells: tuple[Cell, ...]
    total: int
    ground: str
    done: int = 0


@dataclass(frozen=True)
class ObjectClass:
    """One class of object, in all of the project's images.

    Attributes:
        colour: as #rrggbb.
        lengths: the shortest and longest unjudged objects to list, in metres.
        template: marks carried from elsewhere. The project holds its own copy.
        template_file: where that template came from.
    """

    name: str = "object"
    colour: str = "#ffd60a"
    key: int = 0
    cutoff: Cutoff = "auto"
    lengths: tuple[float, float] | None = None
    template: Template | None = None
    template_file: Path | None = None
    check: CountCheck | None = None


@dataclass(frozen=True)
class Mark:
    """An object that teaches the search, by the keys of its image and class."""

    image: int
    class_key: int
    state: State
    box: Box
    id: int = 0


class Stage(Enum):
    """How some ground came to be reviewed. Project files hold these values."""

    OPEN = "open"
    """An area that the analyst is working through."""
    FINISHED = "finished"
    """One whose objects are all there, so that no search adds any."""
    LABELLED = "labelled"
    """The ground of imported labels. It teaches, and is searched like any other."""


@dataclass(frozen=True)
class Review:
    """Part of an image, in pixels, and the keys of the classes that it is reviewed for."""

    shape: shapely.Geometry
    classes: tuple[int, ...]
    stage: Stage


@dataclass(frozen=True)
class ProjectImage:
    """One image, and the objects on it that no search may change.

    Attributes:
        area: the part to search and count, in pixels. None means all of it.
        is_finished: whether the stored objects are all that there are, so that it is not searched.
        date: when it was taken, written so that dates sort as text; "" if it is not one of several.
        sightings: the analyst's word on whether objects of other dates are there, by their ids.
        finished_for: the keys of the classes that there were then, if that is known.
        reviews: its review areas.
    """

    ref: ImageRef
    key: int = 0
    objects: Objects = _NO_OBJECTS
    area: shapely.Geometry | None = None
    is_finished: bool = False
    date: str = ""
    sightings: tuple[tuple[int, bool], ...] = ()
    finished_for: tuple[int, ...] | None = None
    reviews: tuple[Review, ...] = ()

    @property
    def open_review(self) -> Review | None:
        return next((review for review in self.reviews if review.stage is Stage.OPEN), None)

    def at(self, ref: ImageRef) -> ProjectImage:
        return replace(self, ref=ref)

    @cached_property
    def marks(self) -> tuple[Mark, ...]:
        marked = self.objects[np.isin(self.objects.states, MARK_STATES)]
        columns = marked.classes, marked.states, marked.boxes, marked.ids
        return tuple(
            Mark(self.key, class_key, State(state), Box(*box), number)
            for class_key, state, box, number in zip(*(c.tolist() for c in columns), strict=True)
        )


@dataclass(frozen=True)
class ProjectState:
    """All that the analyst has decided. Undo goes from one of these to another.

    Attributes:
        bands: the bands shown and searched, counted from 1. None leaves the choice to the reader.
        allows_nesting: whether an object may lie on a larger one of another class.
        truth: the file of true objects to score against.
        zones: the file of polygons to count in.
        zone_field: its column that names them. None leaves that to a guess.
        overlays: vector files that are only shown.
        is_aligned: whether the dates line up as they are, so that no shift is measured.
        title, author: of the report, if the user has given them.
    """

    images: tuple[ProjectImage, ...]
    classes: tuple[ObjectClass, ...] = (ObjectClass(),)
    settings: Settings = field(default_factory=Settings)
    bands: tuple[int, ...] | None = None
    allows_nesting: bool = False
    truth: Path | None = None
    zones: Path | None = None
    overlays: tuple[Path, ...] = ()
    zone_field: str | None = None
    grouping: Grouping = field(default_factory=Grouping)
    is_aligned: bool = False
    title: str = ""
    author: str = ""

    @cached_property
    def dates(self) -> tuple[ProjectImage, ...]:
        """The images that are dates of one place, the earliest first. One alone is none."""
        dated = sorted((image for image in self.images if image.date), key=lambda image: image.date)
        return tuple(dated) if len(dated) > 1 else ()

    @property
    def summed(self) -> tuple[ProjectImage, ...]:
        """The images whose counts add up to the project's: all of them, or the last date."""
        return self.dates[-1:] or self.images

    def image(self, key: int) -> ProjectImage:
        return self.images[self.image_places[key]]

    def object_class(self, key: int) -> ObjectClass:
        return next(object_class for object_class in self.classes if object_class.key == key)

    def first_example(self, class_key: int) -> Mark | None:
        """Return the example that sets a class's size."""
        marks = (mark for image in self.images for mark in image.marks)
        return next(
            (m for m in marks if (m.class_key, m.state) == (class_key, State.EXAMPLE)), None
        )

    @cached_property
    def image_places(self) -> dict[int, int]:
        """Each image's place in `images`, by its key."""
        return {image.key: place for place, image in enumerate(self.images)}

    def with_image(self, image: ProjectImage) -> ProjectState:
        """Return the state with `image` in the place of the one that has its key."""
        return replace(self, images=tuple(image if i.key == image.key else i for i in self.images))

    def with_class(self, object_class: ObjectClass) -> ProjectState:
        """Return the state with this class in the place of the class that has its key."""
        return replace(
            self,
            classes=tuple(object_class if k.key == object_class.key else k for k in self.classes),
        )


@dataclass(frozen=True, eq=False)
class Result:
    """What one class's search found in one image, without the marks.

    Attributes:
        digest: of all that the search depended on but the model. It is empty while the search is
            under way.
        family: a digest of less. A result can stand in for another of its family.
    """

    found: Detections
    digest: str
    family: str


@dataclass(frozen=True)
class ImageFacts:
    """What is known of an image without opening it.

    Attributes:
        glance: a few grey pixels of it, by which it is told from another. Empty if not yet read.
        digest: of its files. Empty if not yet read, or if it has none.
    """

    info: ImageInfo
    glance: bytes = b""
    digest: str = ""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A whole project at one moment, as its file holds it. Any thread may read it.

    Attributes:
        results: by the keys of the image and the class.
        facts: by the key of each image that has been opened.
        next_id: past the id of every object that the project has ever had.
    """

    state: ProjectState
    results: Mapping[tuple[int, int], Result] = field(default_factory=dict)
    facts: Mapping[int, ImageFacts] = field(default_factory=dict)
    next_id: int = 1
