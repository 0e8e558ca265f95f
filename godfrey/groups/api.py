"""Groups, for programs and for the command line."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from godfrey.batch.task import TaskHandle
from godfrey.core.detections import Detections
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import Box
from godfrey.core.groups import Arrangement, Grouping, GroupQuery, Proximity
from godfrey.core.system.files import PathLike
from godfrey.formats.stored.project import PROJECT_SUFFIX
from godfrey.groups import discovery, sources
from godfrey.groups.export import check_destination, write_groups
from godfrey.groups.finding import find
from godfrey.groups.objects import ObjectMap
from godfrey.groups.results import Groups
from godfrey.project.completing import complete
from godfrey.project.exchange.exporting import gather, inputs_of
from godfrey.project.searching.rasters import check_local
from godfrey.project.workspace import Workspace


@dataclass(frozen=True)
class Site:
    """One group.

    Attributes:
        label: the arrangement or the rule that it answers.
        members: its objects' ids.
        missing: how many members it lacks.
        score: 1 for a perfect copy. It falls with the misfit, and with the share that is missing.
    """

    label: str
    members: tuple[str, ...]
    missing: int
    score: float


class Sites:
    """The groups that `find_groups` found, best first: a `Site` each."""

    def __init__(self, found: Groups, inputs: Sequence[Path]) -> None:
        self._found, self._inputs = found, inputs

    @property
    def tolerance(self) -> float | None:
        """The tolerance that was given, or chosen from the data."""
        return self._found.tolerance

    def __len__(self) -> int:
        return len(self._found)

    def __getitem__(self, place: int) -> Site:
        group = self._found.groups[place]
        return Site(group.label, self._found.ids_of(group), group.missing, group.score)

    def __iter__(self) -> Iterator[Site]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        return f"<Sites: {len(self)} among {len(self._found.objects)} objects>"

    def save(self, path: PathLike) -> None:
        """Write each group's hull and members, as a layer whose extension picks the format."""
        check_destination(Path(path), self._inputs)
        write_groups(self._found, Path(path))


@dataclass(frozen=True)
class Question:
    """What a caller asks, before it is known what the objects are. See `find_groups`."""

    box: Box | None = None
    box_crs: str | None = None
    image: str | None = None
    tolerance: float | None = None
    missing: int = 0
    mirrored: bool = False
    scaled: bool = False
    within: float | None = None
    at_least: int | None = None
    label: str | None = None
    discover: bool = False

    def __post_init__(self) -> None:
        if (self.within is None) != (self.at_least is None):
            raise UsageError("A rule needs a distance and a least number of objects. Give both.")
        if (self.box is not None) + (self.within is not None) + self.discover > 1:
            raise UsageError("Groups are found by a box, by a rule or by discovery. Choose one.")
        of_example = self.box_crs, self.image, self.missing, self.mirrored, self.scaled
        if self.box is None and (any(of_example) or self.tolerance is not None):
            raise UsageError("These options say how an example is matched. Give a box round one.")
        if self.label is not None and self.within is None:
            raise UsageError("Only a rule can be held to one class. Leave the class out.")

    def answer(self, source: Source, handle: TaskHandle) -> Groups:
        """With nothing asked, return the groups that were saved in the project."""
        objects, saved = source.objects, source.grouping
        if self.discover:
            return _discovered(objects, handle)
        if (query := self._query(objects)) is not None:
            found = find(objects, Grouping(query), handle)
            labels = {group.label for group in found}
            return found.judged([each for each in saved.judged if each.label in labels])
        if saved == Grouping():
            raise UsageError("No groups were asked for. Give a box or a rule, or ask to discover.")
        return find(objects, saved, handle)

    def _query(self, objects: ObjectMap) -> GroupQuery | None:
        if self.box is not None:
            members = objects.members(objects.rows_in(self.box, self.box_crs, self.image))
            return Arrangement(members, self.tolerance, self.missing, self.mirrored, self.scaled)
        if self.within is None or self.at_least is None:
            return None
        key = None if self.label is None else objects.class_key(self.label)
        return Proximity(self.within, self.at_least, key)


@dataclass(frozen=True)
class Source:
    """Some objects, the groups that were saved with them, and the files that they come from."""

    objects: ObjectMap
    grouping: Grouping = field(default_factory=Grouping)
    inputs: Sequence[Path] = ()

    @staticmethod
    def read(path: Path, handle: TaskHandle, *, if_remote: str | None) -> Source:
        """Read a layer or a project, and run the searches that the project waits for.

        Images on the network are refused with the hint `if_remote`, unless that is None.
        """
        if path.suffix.lower() != PROJECT_SUFFIX:
            return Source(sources.from_layer(path), inputs=[path])
        workspace = Workspace.load(path)
        if if_remote is not None:
            check_local(workspace.state, path, if_remote)
        notes, failures = complete(workspace, handle)
        if failures:
            raise GodfreyError(failures[min(workspace.findings.replaced or failures)])
        findings, state = workspace.findings, workspace.state
        objects = sources.ProjectObjects.of(findings).on_plane()
        notes += [*gather(findings).notes, *objects.notes]
        return Source(
            replace(objects, notes=tuple(notes)), state.grouping, [path, *inputs_of(state)]
        )


def find_groups(
    objects: PathLike | Detections | Sequence[Detections],
    *,
    box: Box | None = None,
    box_crs: str | None = None,
    image: str | None = None,
    tolerance: float | None = None,
    missing: int = 0,
    mirrored: bool = False,
    scaled: bool = False,
    within: float | None = None,
    at_least: int | None = None,
    label: str | None = None,
    discover: bool = False,
    fetch: bool = False,
) -> Sites:
    """Find sites made of objects: like those in a `box`, by a rule, or those that repeat.

    With none of the three, return the groups that were saved in a project. Doubts are warnings.

    Args:
        objects: a layer in any format of exports or of truth, a project file, or detections.
        box: round the 3 to 12 objects of an example, in pixels or else in map coordinates.
        box_crs: the box's coordinate system, if it is not that of the objects.
        image: the name of the image that the box is on, if not the first with objects there.
        tolerance: how far members may typically lie from their places, as a share of the example's
            spacing, up to 0.3. By default it is chosen from the data.
        missing: how many members a group may lack.
        mirrored: whether mirror images match.
        scaled: whether copies from half to twice the size match.
        within: the rule's distance between centres: in metres or, with no CRS, in pixels.
        at_least: how many objects must be within it of each other.
        label: the one class that the rule counts.
        discover: find the few arrangements that repeat most, with no example.
        fetch: allow requests to the URLs in a project.
    """
    question = Question(
        None if box is None else Box(*box),
        *(box_crs, image, tolerance, missing, mirrored, scaled, within, at_least, label, discover),
    )
    if isinstance(objects, str | os.PathLike):
        hint = None if fetch else "pass fetch=True"
        source = Source.read(Path(objects), TaskHandle(), if_remote=hint)
    else:
        results = [objects] if isinstance(objects, Detections) else objects
        source = Source(sources.from_detections(results))
    found = question.answer(source, TaskHandle())
    for note in found.notes:
        warnings.warn(note, stacklevel=2)
    return Sites(found, source.inputs)


def _discovered(objects: ObjectMap, handle: TaskHandle) -> Groups:
    repeats = discovery.discover(objects, discovery.OFFERED, handle)
    groups = tuple(
        replace(group, label=f"arrangement {number}: {group.label}")
        for number, repeat in enumerate(repeats, 1)
        for group in repeat.found
    )
    return Groups(objects, groups, (*objects.notes, *discovery.notes_on(objects)))
