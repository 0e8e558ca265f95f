"""From the marks given to `godfrey detect` to a query in the first image's pixels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from godfrey.cli.console import note
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box
from godfrey.core.image import ImageInfo
from godfrey.core.query import Query, Template
from godfrey.project.job import PlacedBox
from godfrey.raster import open_raster


@dataclass(frozen=True)
class Marks:
    """What to look for, as it was typed."""

    examples: Sequence[PlacedBox]
    accepted: Sequence[PlacedBox]
    rejected: Sequence[PlacedBox]
    examples_file: Path | None
    template: Template | None

    def query(self, path: Path, bands: Sequence[int] | None, label: str | None) -> Query:
        """Place the marks on an image."""
        query = Query(template=self.template)
        query = replace(query, label=label or (self.template or query).label)
        if not (self.examples or self.accepted or self.rejected or self.examples_file):
            return query
        with open_raster(path, bands) as raster:
            image = raster.info
        from_file = _read_examples(self.examples_file, image) if self.examples_file else ()
        return replace(
            query,
            examples=_place(self.examples, image) + from_file,
            accepted=_place(self.accepted, image),
            rejected=_place(self.rejected, image),
        )


def _place(boxes: Sequence[PlacedBox], image: ImageInfo) -> tuple[Box, ...]:
    placed = tuple(box.in_pixels(image) for box in boxes)
    for given, box in zip(boxes, placed, strict=True):
        if given.crs is not None and not _lies_on(box, image):
            raise UsageError(
                f"The box {given.box} in {given.crs} lies outside {image.path}. "
                "Check the CRS, and that x (or longitude) comes first."
            )
    return placed


def _read_examples(path: Path, image: ImageInfo) -> tuple[Box, ...]:
    from godfrey.formats.regions import read_regions

    shapes = read_regions(path, image)
    boxes = [Box(*(round(value, 3) for value in shape.bounds)) for shape in shapes]
    inside = tuple(box for box in boxes if _lies_on(box, image))
    if not inside:
        raise UsageError(f"The shapes in {path} lie mostly outside {image.path}. Draw one on it.")
    note(f"Examples from {path} that lie on {image.path.name}: {len(inside)}.")
    return inside


def _lies_on(box: Box, image: ImageInfo) -> bool:
    x, y = box.centre
    return 0 <= x <= image.width and 0 <= y <= image.height
