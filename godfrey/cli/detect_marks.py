"""From the marks given to `godfrey detect` to a query in the first image's pixels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from godfrey.batch.job import PlacedBox
from godfrey.cli import options
from godfrey.cli.console import note
from godfrey.core.detector import Detector
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import Box
from godfrey.core.images.georeference import parse_crs
from godfrey.core.images.info import ImageInfo
from godfrey.core.query import Query, Template
from godfrey.raster import ImageRef, Raster, open_raster
from godfrey.search.outlining import objects_at


@dataclass(frozen=True)
class Marks:
    """What to look for, as it was typed. A point is a box with no size."""

    examples: Sequence[PlacedBox]
    accepted: Sequence[PlacedBox]
    rejected: Sequence[PlacedBox]
    points: Sequence[PlacedBox]
    point_size: float | None
    examples_file: Path | None
    template: Template | None

    def query(self, ref: ImageRef, bands: Sequence[int] | None, label: str | None) -> Query:
        """Place the marks on an image."""
        query = Query(template=self.template)
        query = replace(query, label=label or (self.template or query).label)
        if not (
            self.examples or self.points or self.accepted or self.rejected or self.examples_file
        ):
            return query
        with open_raster(ref, bands) as raster:
            image = raster.info
            clicked = tuple(
                self._object_at(raster, box.centre) for box in _place(self.points, image)
            )
        from_file = _read_examples(self.examples_file, image) if self.examples_file else ()
        return replace(
            query,
            examples=_place(self.examples, image) + clicked + from_file,
            accepted=_place(self.accepted, image),
            rejected=_place(self.rejected, image),
        )

    def _object_at(self, raster: Raster, point: tuple[float, float]) -> Box:
        choices = objects_at(raster, point, self.point_size)
        place = f"{point[0]:.10g},{point[1]:.10g} in {raster.path.name}"
        if not choices:
            raise GodfreyError(
                f"Nothing with an edge was found at {place}. Add --size, or give a --box."
            )
        best, *others = (choice.box for choice in choices)
        sizes = " or ".join(f"{box.size:.0f}" for box in others)
        other = f" It could also be {sizes} pixels across: say so with --size." if others else ""
        note(f"The object at {place} is taken to be --box {best}.{other}")
        return best


def read_classes(
    templates: Sequence[Path], detector: Path | None, has_marks: bool
) -> tuple[list[tuple[Path, Template]], tuple[int, ...] | None]:
    """Return each class's file and template, and the bands that the detector was trained on.

    `has_marks` tells whether any option was given that is for one class.
    """
    classes, bands = list(_read_templates(templates).items()), None
    if detector is not None:
        trained = Detector.load(detector)
        for path in (path for path, template in classes if template.label in trained.labels):
            raise UsageError(f"{path} and {detector} have the same class. Leave one of them out.")
        classes, bands = [*((detector, t) for t in trained.templates), *classes], trained.bands
    if len(classes) > 1 and has_marks:
        raise UsageError(
            "With several templates or classes, there is no telling which class a mark, --label or "
            "--save-template is for. Make each class's template in a run of its own."
        )
    return classes, bands


def _read_templates(paths: Sequence[Path]) -> dict[Path, Template]:
    """Read one template for each class. If two have one label, all are named by their files."""
    templates = {path: Template.load(path) for path in paths}
    if len({template.label for template in templates.values()}) == len(templates):
        return templates
    has_stems = len({path.stem for path in templates}) == len(templates)
    note("Two templates have the same label, so the classes are named after the files.")
    return {
        path: replace(template, label=path.stem if has_stems else str(path))
        for path, template in templates.items()
    }


def placed_boxes(texts: list[str] | None, flag: str, crs: str | None) -> list[PlacedBox]:
    """Read the values of a flag that takes a box."""
    if crs is not None:
        parse_crs(crs)
    return [PlacedBox(options.parse_box(text, flag, on_map=bool(crs)), crs) for text in texts or ()]


def placed_points(texts: list[str] | None, crs: str | None) -> list[PlacedBox]:
    """Read the values of --point, as boxes with no size."""
    return [PlacedBox(Box(*options.parse_pair(t, "--point", "X,Y") * 2), crs) for t in texts or ()]


def placed_area(text: str | None, crs: str | None) -> PlacedBox | Path | None:
    """Read the value of --area."""
    given = None if text is None else options.parse_area(text, on_map=bool(crs))
    return given if given is None or isinstance(given, Path) else PlacedBox(given, crs)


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
    from godfrey.formats.readers.regions import read_regions

    shapes = read_regions(path, image, as_objects=True)
    boxes = [Box(*(round(value, 3) for value in shape.bounds)) for shape in shapes]
    inside = tuple(box for box in boxes if _lies_on(box, image))
    if not inside:
        raise UsageError(f"The shapes in {path} lie mostly outside {image.path}. Draw one on it.")
    note(f"Examples from {path} that lie on {image.path.name}: {len(inside)}.")
    return inside


def _lies_on(box: Box, image: ImageInfo) -> bool:
    x, y = box.centre
    return 0 <= x <= image.width and 0 <= y <= image.height
