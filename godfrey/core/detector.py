"""A trained detector: all that it takes to find some classes in imagery with no example."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from godfrey.core.detections import Detections
from godfrey.core.head import FEWEST_TO_JUDGE_BY, HeldOut
from godfrey.core.messages import counted
from godfrey.core.query import Template

if TYPE_CHECKING:
    import shapely

    from godfrey.raster import Raster

_WORSE_BY = 0.02


@dataclass(frozen=True, eq=False)
class Detector:
    """What `godfrey.train` and `Project.train` make. Printing it gives its held-out figures.

    Attributes:
        templates: one for each class, with its trained head. Each works wherever a template does.
        bands: the bands that it was trained on as colour, counted from 1, if they were chosen.
    """

    templates: tuple[Template, ...] = field(repr=False)
    bands: tuple[int, ...] | None = None

    def __str__(self) -> str:
        return "\n".join(summary(template) for template in self.templates)

    @property
    def labels(self) -> tuple[str, ...]:
        """The names of the classes."""
        return tuple(template.label for template in self.templates)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> Detector:
        """Read a detector file."""
        from godfrey.formats.stored.detector import read_detector

        return read_detector(path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the detector to a file, which is complete without the project."""
        from godfrey.formats.stored.detector import write_detector

        write_detector(self, path)

    def detect(self, raster: Raster, area: shapely.Geometry | None = None) -> list[Detections]:
        """Return the objects of each class, with one class to an object. `area` is in pixels."""
        from godfrey.batch.job import detect_classes

        return detect_classes(raster, self.templates, area)


def held_out_of(template: Template | None) -> HeldOut | None:
    return template.head.held_out if template and template.head else None


def summary(template: Template) -> str:
    """Say what to expect of one class or, with too little to judge by, what to review next."""
    if (figures := held_out_of(template)) is None:
        return f"{template.label}: not trained on reviewed ground."
    taught = (
        f"{template.label}: trained on {counted(figures.objects, 'object')} "
        f"in {counted(figures.images, 'image')}."
    )
    if not figures.is_enough:
        more = FEWEST_TO_JUDGE_BY - figures.trained.objects
        return (
            f"{taught} That is too little reviewed ground to say how well it does. Review ground "
            f"with at least {more} more, in another image if you can."
        )
    caveat = (
        "" if figures.is_by_image else " Other images may do worse, so review one of them next."
    )
    held_out = "images" if figures.is_by_image else "strips of the same ground"
    return (
        f"{taught} On held-out {held_out}: {figures.trained}. "
        f"The examples alone: {figures.examples_alone}.{caveat}"
    )


def setbacks(new: Detector, earlier: dict[str, Template | None]) -> list[str]:
    """Say of which classes the earlier templates, by label, had the better held-out figures."""
    lines = []
    for template in new.templates:
        ours, theirs = held_out_of(template), held_out_of(earlier.get(template.label))
        if not (ours and theirs and theirs.is_enough):
            continue
        if not ours.is_enough or ours.trained.f1 < theirs.trained.f1 - _WORSE_BY:
            now = f"{ours.trained.f1:.2f}" if ours.is_enough else "unknown"
            lines.append(
                f"The held-out F of {template.label} was {theirs.trained.f1:.2f} on "
                f"{theirs.trained.objects} objects, and is now {now} on {ours.trained.objects}."
            )
    return lines
