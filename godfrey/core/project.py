"""What a project holds: an image, its classes with their marks, and the settings."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from godfrey.core.geometry import Box
from godfrey.core.query import Template
from godfrey.core.settings import Cutoff, Settings


@dataclass(frozen=True)
class ObjectClass:
    """One kind of object, and all that has been marked for it, in the image's pixels.

    Attributes:
        colour: as #rrggbb.
        template: marks carried from another image. The project holds its own copy.
        template_file: where that template came from.
    """

    name: str = "object"
    colour: str = "#ffd60a"
    examples: tuple[Box, ...] = ()
    accepted: tuple[Box, ...] = ()
    rejected: tuple[Box, ...] = ()
    cutoff: Cutoff = "auto"
    template: Template | None = None
    template_file: Path | None = None


@dataclass(frozen=True)
class Project:
    """The work on one image. Detections are left out, since they follow from the rest.

    Attributes:
        bands: the bands shown and searched, counted from 1. None leaves the choice to the reader.
        area: the part of the image to search. None means all of it.
        truth: the file of true boxes to score against.
    """

    image: Path
    classes: tuple[ObjectClass, ...] = (ObjectClass(),)
    settings: Settings = field(default_factory=Settings)
    bands: tuple[int, ...] | None = None
    area: Box | None = None
    truth: Path | None = None
