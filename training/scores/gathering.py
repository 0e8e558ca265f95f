"""Searches of labelled scenes, with every candidate's cues and the object that it lies on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from godfrey import Box, Query, Raster, Search, Settings, UsageError, Verdict, open_raster
from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Flags, Indices
from godfrey.core.images.patch import Patch, Size, Window
from godfrey.evaluation.benchmark.scenes import (
    LabelledScene,
    alike,
    joint_examples,
    pick_examples,
    unlike,
)
from godfrey.evaluation.matching import NO_OBJECT, Rule, assign
from godfrey.formats.readers.truth import Truth
from godfrey.methods.parts import Parts
from godfrey.methods.parts.cues import Cues
from godfrey.methods.parts.pattern import Pattern
from godfrey.methods.parts.scene import Scene as Tile
from godfrey.methods.protocol import Needs
from godfrey.networks.features import Network
from godfrey.search.checks import leading_box

_LOWEST_MATCH = 0.25
_MOST_AREAS = 1500
"""A template is not carried to a scene of more object areas than this, which would be slow."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One search's candidates, before duplicates are suppressed.

    Attributes:
        source: the scene that the examples came from.
        manner: "single", "together", "carried", "absent" or "lone".
        objects: the true object under each candidate, or `NO_OBJECT`.
        ignored: whether that object counts for nothing.
        true_count: of the objects that do count.
    """

    source: LabelledScene
    manner: str
    candidates: Candidates
    cues: Cues
    objects: Indices
    ignored: Flags
    true_count: int
    megapixels: float


class _Recording(Parts):
    """Keeps the duplicates, and hands the cues out ahead of the traits."""

    names: Sequence[str] = ()

    def needs(self, size: float) -> Needs:
        return replace(super().needs(size), spacing=0)

    def match(self, scene: Tile, pattern: Pattern, relative_size: float = 1) -> Candidates:
        candidates, cues = pattern.examine(scene, relative_size)
        self.names = list(cues)
        traits = np.column_stack([*cues.values(), candidates.traits]).astype(np.float16)
        return replace(candidates, traits=traits)[candidates.scores >= _LOWEST_MATCH]


class _Emptied(Raster):
    """A scene whose other objects have been turned into nodata."""

    hidden = np.empty((0, 4))

    def read(self, window: Window | None = None, size: Size | None = None) -> Patch:
        patch, window = super().read(window, size), window or Window(0, 0, self.width, self.height)
        boxes = (self.hidden - (window.x, window.y) * 2) * len(patch.valid) / window.height
        for left, top, right, bottom in boxes.clip(0).round().astype(int):
            patch.valid[top:bottom, left:right] = patch.pixels[top:bottom, left:right] = 0
        return patch


def trials_of(
    scene: LabelledScene,
    scenes: Sequence[LabelledScene],
    without: Sequence[LabelledScene],
    network: Network,
) -> Iterator[Trial]:
    """Search a scene from single examples and from three, and carry the three elsewhere.

    `without` lists the scenes that surely lack its class: none, if that occurs unlabelled.
    """
    method = _Recording(network=network)

    def search_of(raster: Raster) -> Search:
        search = Search(raster, Settings("parts"), workers=1)
        search.method = method
        return search

    def trial(manner: str, search: Search, query: Query, truth: Truth) -> Trial:
        found = search.run(query, cutoff=np.inf)
        rows = Candidates.join([found[found.verdicts == Verdict.UNJUDGED]])
        cues = dict(zip(method.names, rows.traits.T.astype(np.float64), strict=False))
        rows = replace(rows, traits=rows.traits[:, len(cues) :])
        objects = assign(rows.boxes, rows.markers, truth, Rule())
        ignored = (objects != NO_OBJECT) & np.append(truth.ignored, False)[objects]
        count, pixels = int((~truth.ignored).sum()), found.image.width * found.image.height
        return Trial(scene, manner, rows, cues, objects, ignored, count, pixels / 1e6)

    with open_raster(scene.image) as raster:
        truth, search = scene.truth(raster.info), search_of(raster)
        for rows in (*pick_examples(truth, 3)[:, None], joint_examples(truth, 3)):
            query = Query(tuple(Box(*box) for box in truth.boxes[rows]))
            manner = "single" if len(rows) == 1 else "together"
            yield trial(manner, search, query, truth.ignoring(rows))
        carried = Query(template=search.template(query, 0.5))
    nothing = truth[np.empty(0, np.intp)]
    if without:
        with _Emptied(scene.image) as emptied:
            (row,) = pick_examples(truth, 1)
            emptied.hidden = np.delete(truth.boxes, row, axis=0)
            alone = truth.ignoring(np.arange(len(truth)))
            with suppress(UsageError):
                yield trial("lone", search_of(emptied), Query((Box(*truth.boxes[row]),)), alone)
    kin = [other for other in scenes if other.label == scene.label]
    partners = {"carried": alike(scene, scenes, 2), "absent": unlike(scene, [*kin, *without], 2)}
    for manner, others in partners.items():
        for other in others:
            with open_raster(other.image) as raster, suppress(UsageError):
                if (
                    raster.width * raster.height
                    > _MOST_AREAS * leading_box(raster.info, carried).size ** 2
                ):
                    continue
                theirs = other.truth(raster.info) if manner == "carried" else nothing
                summarised = trial(manner, search_of(raster), carried, theirs)
                yield from (summarised, _bare(summarised))


def _bare(trial: Trial) -> Trial:
    """Let a search stand for that of a template with no summary too, which finds much the same."""
    ones = trial.cues["one"]
    return replace(trial, cues=trial.cues | {"bare": ones, "summarised": np.zeros_like(ones)})
