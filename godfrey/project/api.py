"""A project, for programs."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from godfrey.batch.task import TaskHandle
from godfrey.core.detections import Detections
from godfrey.core.detector import Detector
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import Box, Shape
from godfrey.core.images.refs import ImageLike, ImageRef
from godfrey.core.objects import State
from godfrey.core.query import Query, Template
from godfrey.core.settings import Settings
from godfrey.core.system.files import PathLike
from godfrey.formats.paths import check_replaceable
from godfrey.formats.stored.project import ChangedOnDiskError
from godfrey.formats.writers.training_set import (
    USUAL_SHARES,
    USUAL_TILE,
    TrainingFormat,
    check_training_set,
)
from godfrey.project import changes
from godfrey.project.completing import complete
from godfrey.project.exchange import exporting
from godfrey.project.objects import edits
from godfrey.project.report import write_report
from godfrey.project.searching.identity import facts_of
from godfrey.project.searching.rasters import check_local
from godfrey.project.training import reviewed_images, with_detector
from godfrey.project.workspace import Workspace
from godfrey.raster import find_images, open_raster
from godfrey.search import check_query


class Project:
    """Several images and classes, with all that has been marked and edited, as in the window.

    Whatever returns or writes objects first runs the searches that are due, and raises
    `GodfreyError` if an image cannot be searched.

    Args:
        images: files, folders or globs.
        settings: the method and its options.
        zones: a vector file of polygons to count in.
        zone_field: its column that names them. By default that is guessed.
        allow_nesting: whether an object may lie on a larger one of another class.
    """

    def __init__(
        self,
        images: ImageLike | Iterable[ImageLike],
        settings: Settings | None = None,
        *,
        zones: PathLike | None = None,
        allow_nesting: bool = False,
        zone_field: str | None = None,
    ) -> None:
        names = [images] if isinstance(images, str | os.PathLike | ImageRef) else images
        paths = [i.absolute() for i in find_images(names, partial(warnings.warn, stacklevel=3))]
        if not paths:
            raise UsageError("A project needs an image. Name at least one.")
        if zone_field is not None and zones is None:
            raise UsageError("`zone_field` names a column of the zones. Give `zones` too.")
        self._settings, self._workspace = settings, Workspace.of_images(paths)
        state = replace(
            self._workspace.state,
            settings=settings or Settings(),
            zones=None if zones is None else Path(zones).resolve(),
            zone_field=zone_field,
            allows_nesting=allow_nesting,
        )
        self._workspace.edit("Start", state)

    @staticmethod
    def load(path: PathLike, *, fetch: bool = False) -> Project:
        """Read a project file, of any version. One with images on the network needs `fetch`."""
        project = Project.__new__(Project)
        project._settings, project._workspace = None, Workspace.load(Path(path))
        if not fetch:
            check_local(project._workspace.state, path, "pass fetch=True")
        return project

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the project, with what has been found so far, for the window to open.

        Raises `GodfreyError` if something else has changed the file since this project read or
        wrote it, unless those changes are to be lost by `overwrite`.
        """
        check_replaceable([Path(path)], exporting.inputs_of(self._workspace.state))
        try:
            self._workspace.save(Path(path), overwrite=overwrite)
        except ChangedOnDiskError as error:
            cure = "Save under another name, or pass overwrite=True to drop those changes."
            raise ChangedOnDiskError(f"{error} {cure}") from None

    def add_example(self, label: str, box: Box, image: int = 0) -> None:
        """Mark an object of the class so named, on the image at this place in the project."""
        self._mark(label, box, image, State.EXAMPLE)

    def reject(self, label: str, box: Box, image: int = 0) -> None:
        """Mark something that the class does not want. That teaches all images."""
        self._mark(label, box, image, State.REJECTED)

    def add_template(self, template: Template | PathLike) -> None:
        """Search with a template or its file, for the class of its label."""
        template = template if isinstance(template, Template) else Template.load(template)
        workspace = self._workspace
        state, key = changes.with_class_named(workspace.state, template.label, workspace.new_key)
        state = changes.with_template(state, key, template)
        workspace.edit("Load template", replace(state, settings=self._settings or state.settings))

    def add_detector(self, detector: Detector | PathLike) -> None:
        """Search the unfinished images with a detector or its file, for its classes."""
        detector = detector if isinstance(detector, Detector) else Detector.load(detector)
        workspace = self._workspace
        workspace.edit("Load detector", with_detector(workspace.state, detector, workspace.new_key))

    def train(self) -> Detector:
        """Return a detector trained on the reviewed ground. `add_detector` puts it to use."""
        from godfrey.detector.training import train_detector

        project = self._workspace.findings.snapshot()
        training = train_detector(reviewed_images(project), project.state.bands)
        for note in training.notes:
            warnings.warn(note, stacklevel=2)
        return training.detector

    def detections(self) -> list[Detections]:
        """Return the objects kept: for each image in turn, those of each class.

        If the images are dates, each object comes once, with its change, as from `compare`.
        """
        return self._gathered().results

    def counts(self) -> dict[str, int]:
        """Return the number of objects in each class: over all images, or at the last date."""
        return self._gathered().counts

    def export(self, path: PathLike, *, shape: Shape = "outline") -> None:
        """Write all objects as one layer, whose extension picks the format."""
        exporting.check_export(self._workspace.findings, Path(path))
        gathered = self._gathered()
        for note in exporting.export(gathered, Path(path), shape):
            if note not in gathered.notes:
                warnings.warn(note, stacklevel=2)

    def export_training_set(
        self,
        folder: PathLike,
        form: TrainingFormat = "yolo",
        *,
        tile: int = USUAL_TILE,
        shares: Sequence[float] = USUAL_SHARES,
    ) -> None:
        """Write tiles with labels into a new folder: of the finished images, if there are any.

        `tile` is their side in pixels, and `shares` those of training, validation and testing.
        """
        check_training_set(Path(folder).resolve(), form, tile, shares)
        self._gathered()
        _, *notes = exporting.export_training_set(
            self._workspace.findings, Path(folder), form, TaskHandle(), tile=tile, shares=shares
        )
        for note in notes:
            warnings.warn(note, stacklevel=2)

    def report(self, path: PathLike, *, title: str = "", author: str = "") -> None:
        """Write a web page with a map, the counts, sizes and sample pictures.

        The title and the author are by default those that were set in the window.
        """
        check_replaceable([Path(path)], exporting.inputs_of(self._workspace.state))
        write_report(self._workspace, self._gathered(), Path(path), title, author)

    def _mark(self, label: str, box: Box, place: int, role: State) -> None:
        box, workspace, count = Box(*box), self._workspace, len(self._workspace.state.images)
        if not 0 <= place < count:
            raise UsageError(f"There is no image {place}. Give a number from 0 to {count - 1}.")
        state, key = changes.with_class_named(workspace.state, label, workspace.new_key)
        with open_raster(state.images[place].ref, state.bands) as raster:
            check_query(raster.info, Query((box,)))
            if state.images[place].key not in workspace.findings.facts:
                workspace.findings.store_facts(state.images[place].key, facts_of(raster))
        image = edits.added(state.images[place], edits.boxed(box, key, role))
        workspace.edit("Mark", state.with_image(image))

    def _gathered(self) -> exporting.Gathered:
        from godfrey.change.series import gather_dated

        notes, failures = complete(self._workspace, TaskHandle())
        if failures:
            # A replaced image is the cause of the others' failures.
            raise GodfreyError(failures[min(self._workspace.findings.replaced or failures)])
        gathered = gather_dated(self._workspace.findings, TaskHandle())
        for note in (*notes, *gathered.notes):
            warnings.warn(note, stacklevel=3)
        return gathered
