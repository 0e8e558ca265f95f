"""All of a project's objects, as one layer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from godfrey.batch.ground import overlap_warning
from godfrey.batch.task import Step, TaskHandle
from godfrey.batch.zones import ZoneTally
from godfrey.core.change import change_counts, change_summary
from godfrey.core.detections import Detections
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Indices, Shape
from godfrey.core.messages import counted
from godfrey.core.project import ProjectState
from godfrey.formats.paths import check_replaceable
from godfrey.formats.readers.zones import Zones
from godfrey.formats.writers.export import check_format, check_output, write_detections
from godfrey.formats.writers.side_tables import zones_table_path
from godfrey.project.objects.listing import as_detections
from godfrey.project.searching.findings import Findings

if TYPE_CHECKING:
    from godfrey.formats.writers.training_set import TrainingFormat


@dataclass(frozen=True, eq=False)
class Compared:
    """What became of the objects from date to date. `results` and `counts` are by class.

    Attributes:
        results: every object once, in the first date's pixels, with its change and its sightings.
        counts: (dates, 2) how many are there, and how many were not seen.
        alignments: a sentence for each later date.
    """

    results: list[Detections]
    dates: list[str]
    counts: list[Indices]
    alignments: list[str]


@dataclass(frozen=True, eq=False)
class Gathered:
    """A project's objects.

    Attributes:
        by_image: for each image that has been opened, by its key: the detections of each class.
        zones: their counts in the project's zones, if it has some.
        notes: why the counts may be wrong.
        last_date: the key of its image, if the images are dates. It alone is then counted.
        compared: what became of the objects, if the dates have been compared.
    """

    by_image: dict[int, list[Detections]]
    zones: ZoneTally | None
    notes: tuple[str, ...]
    last_date: int | None = None
    compared: Compared | None = None

    @property
    def results(self) -> list[Detections]:
        """The rows of the project's one layer."""
        if self.compared:
            return self.compared.results
        return [found for results in self.by_image.values() for found in results]

    @property
    def counts(self) -> dict[str, int]:
        """The objects kept in each class. Dates are never added up."""
        if self.compared:
            standing = zip(self.compared.results, self.compared.counts, strict=True)
            return {found.label: int(counts[-1, 0]) for found, counts in standing}
        counts = dict.fromkeys((found.label for found in self.results), 0)
        for found in (
            self.results if self.last_date is None else self.by_image.get(self.last_date, ())
        ):
            counts[found.label] += found.count
        return counts

    @property
    def summary(self) -> str:
        """What the layer holds, in a few words."""
        if self.compared:
            return change_summary(change_counts(self.compared.results))
        return counted(sum(self.counts.values()), "object")


def gather(findings: Findings, *, keep_all: bool = False) -> Gathered:
    """Return the objects as they now stand. `keep_all` adds the rejected and the low scores."""
    state, by_image = findings.state, {}
    labels = [object_class.name for object_class in state.classes]
    zones = ZoneTally(Zones.read(state.zones, state.zone_field), labels) if state.zones else None
    last_date = state.dates[-1].key if state.dates else None
    for image in state.images:
        if (info := findings.info(image.key)) is not None and image.key not in findings.replaced:
            listing = findings.listing(image.key)
            listing = listing[listing.kept | keep_all]
            results = [
                as_detections(
                    listing, object_class, findings.result(image.key, object_class.key), info
                )
                for object_class in state.classes
            ]
            if zones and last_date in (None, image.key):
                left = [k.name for k in state.classes if not findings.is_covered(image.key, k.key)]
                results = zones.add(info, image.area, results, unsearched=left)
            by_image[image.key] = results
    notes = *_shortcomings(findings), *(zones.notes if zones else ())
    return Gathered(by_image, zones, notes, last_date)


def inputs_of(state: ProjectState) -> list[Path]:
    """Return the files that the project reads, which no output may replace."""
    named = (state.truth, state.zones, *state.overlays, *(k.template_file for k in state.classes))
    return [
        *(leaf.path for image in state.images for leaf in image.ref.leaves()),
        *(path for path in named if path),
    ]


def check_export(findings: Findings, path: Path) -> None:
    """Raise `UsageError` if the objects cannot or must not go there. Call it before slow work."""
    state = findings.state
    check_output(path, inputs_of(state))
    check_format(path, [info for key in state.image_places if (info := findings.info(key))])
    if state.zones:
        check_replaceable([zones_table_path(path)], inputs_of(state))
        Zones.read(state.zones, state.zone_field)


def export(gathered: Gathered, path: Path, shape: Shape) -> list[str]:
    """Write the layer and, if there are zones, their table beside it. Return notes for the user."""
    if not gathered.by_image:
        raise UsageError(f"None of the images could be used, so {path} was not written.")
    tables = [zones_table_path(path)] if gathered.zones else []
    notes = write_detections(gathered.results, path, shape=shape, tables=tables)
    if gathered.zones is not None:
        gathered.zones.write(zones_table_path(path))
    return [*gathered.notes, *notes]


def export_training_set(
    findings: Findings, folder: Path, form: TrainingFormat, handle: TaskHandle, **layout: Any
) -> list[str]:
    """Write tiles and labels: of the finished images, if there are any.

    `layout` may hold the `tile` and the `shares` of `write_training_set`. Return a sentence that
    says what was written, and then the warnings.
    """
    from godfrey.formats.writers.training_set import write_training_set

    state, by_image = findings.state, gather(findings, keep_all=True).by_image
    images = [image for image in state.images if image.key in by_image]
    if not images:
        raise UsageError(f"None of the images could be used, so {folder} was not written.")
    images = [image for image in images if image.is_finished] or images
    results = [found for image in images for found in by_image[image.key]]
    written = write_training_set(
        results,
        folder,
        form=form,
        reviewed={by_image[i.key][0].image: i.area for i in images if i.area is not None},
        on_progress=lambda done, total: handle.report(Step("Writing tiles", done, total)),
        cancel=handle.cancel,
        **layout,
    )
    tiles, objects = sum(written.tiles.values()), sum(written.objects.values())
    words = [f"Wrote {counted(tiles, 'tile')} with {counted(objects, 'label')} to {folder}."]
    if left_out := len(state.images) - len(images):
        words.append(f"It leaves out {counted(left_out, 'unfinished image')}.")
    if unchecked := sum(int((found.kept & (found.verdicts == 0)).sum()) for found in results):
        words.append(f"Nobody has checked {unchecked:,} of the objects.")
    return [*words, *written.notes]


def _shortcomings(findings: Findings) -> Iterator[str]:
    unsearched, outdated, state = set[int](), set[int](), findings.state
    for request in findings.all_pending():
        result = findings.result(request.image, request.class_key)
        (outdated if result and result.digest else unsearched).add(request.image)
    if warning := overlap_warning([i for each in state.summed if (i := findings.info(each.key))]):
        yield warning
    if state.dates and (undated := {image.key for image in state.images if not image.date}):
        yield f"For want of a date, {named_images(state, undated)} is neither compared nor counted."
    for object_class in (
        object_class for object_class in state.classes if findings.supervision(object_class.key)
    ):
        finished = (
            image.key
            for image in state.images
            if image.is_finished and object_class.key not in (image.finished_for or ())
        )
        if passed := {
            key for key in finished if object_class.key not in _classes_in(findings, key)
        }:
            images = named_images(state, passed)
            yield f"{object_class.name} was not looked for in {images}, being finished."
    if unsearched:
        names = named_images(state, unsearched)
        yield f"The search of {names} did not finish, so some objects may be missing."
    if outdated := outdated - unsearched:
        yield f"The latest marks have not yet been applied to {named_images(state, outdated)}."


def named_images(state: ProjectState, images: set[int]) -> str:
    """Name the first of some images, and count the others."""
    first = state.image(min(images)).ref.name
    return first if len(images) == 1 else f"{first} and {counted(len(images) - 1, 'other image')}"


def _classes_in(findings: Findings, image: int) -> set[int]:
    """Return the classes that have been searched for in an image, or have objects there."""
    findings.listing(image)
    return set(findings.last_counts(image))
