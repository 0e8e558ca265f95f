"""Searches of labelled scenes, with each candidate's score features and true object."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from godfrey import Box, Query, Raster, Search, Settings, UsageError, open_raster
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
from godfrey.methods.parts import Parts, ScoreModel
from godfrey.methods.parts.score_features import ScoreFeatures
from godfrey.networks.features import Network
from godfrey.search.checks import leading_box
from godfrey.search.examining import Examiner
from training.scores.extraction import unmarked_candidates

_MATCH_ALONE = ScoreModel({"match": 1, "one": math.log(2)}, {"one": 40}, {})
"""Keeps a match of half the top level, so that templates do not depend on an earlier fit."""
_SINGLES = 9
"""Searches from one example in each scene. Few examples are odd, and the fit must see enough."""
_MOST_AREAS = 1500
"""A template is not transferred to a scene of more object areas than this, which would be slow."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One search's candidates, before NMS.

    Attributes:
        source: the scene that the examples came from.
        manner: "single", "together", "transferred", "absent" or "lone".
        objects: the true object under each candidate, or `NO_OBJECT`.
        ignored: whether that object counts for nothing.
        true_count: of the objects that do count.
    """

    source: LabelledScene
    manner: str
    candidates: Candidates
    features: ScoreFeatures
    objects: Indices
    ignored: Flags
    true_count: int
    megapixels: float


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
    """Search a scene from single examples and from three, and transfer the three elsewhere.

    `without` lists the scenes that are known to lack its class: none, if that occurs unlabelled.
    """
    method = Parts(_MATCH_ALONE, network)

    def trial(manner: str, examiner: Examiner, query: Query, truth: Truth) -> Trial:
        rows, features = unmarked_candidates(examiner, query)
        # The shipped weights were fitted to features of half precision.
        features = {name: v.astype(np.float16).astype(np.float64) for name, v in features.items()}
        objects = assign(rows.boxes, rows.markers, truth, Rule())
        ignored = (objects != NO_OBJECT) & np.append(truth.ignored, False)[objects]
        count, pixels = (
            int((~truth.ignored).sum()),
            examiner.raster.width * examiner.raster.height,
        )
        return Trial(scene, manner, rows, features, objects, ignored, count, pixels / 1e6)

    with open_raster(scene.image) as raster:
        truth, examiner = scene.truth(raster.info), Examiner(raster, method)
        for rows in (*joint_examples(truth, _SINGLES)[:, None], joint_examples(truth, 3)):
            query = Query(tuple(Box(*box) for box in truth.boxes[rows]))
            manner = "single" if len(rows) == 1 else "together"
            yield trial(manner, examiner, query, truth.ignoring(rows))
        search = Search(raster, Settings("parts"), workers=1)
        search.method = method
        transferred = Query(template=search.template(query, 0.5))
    nothing = truth[np.empty(0, np.intp)]
    if without:
        with _Emptied(scene.image) as emptied:
            (row,) = pick_examples(truth, 1)
            emptied.hidden = np.delete(truth.boxes, row, axis=0)
            alone = truth.ignoring(np.arange(len(truth)))
            with suppress(UsageError):
                yield trial(
                    "lone",
                    Examiner(emptied, method),
                    Query((Box(*truth.boxes[row]),)),
                    alone,
                )
    kin = [other for other in scenes if other.label == scene.label]
    partners = {
        "transferred": alike(scene, scenes, 2),
        "absent": unlike(scene, [*kin, *without], 2),
    }
    for manner, others in partners.items():
        for other in others:
            with open_raster(other.image) as raster, suppress(UsageError):
                if (
                    raster.width * raster.height
                    > _MOST_AREAS * leading_box(raster.info, transferred).size ** 2
                ):
                    continue
                theirs = other.truth(raster.info) if manner == "transferred" else nothing
                summarised = trial(manner, Examiner(raster, method), transferred, theirs)
                yield from (summarised, _bare(summarised))


def _bare(trial: Trial) -> Trial:
    """Let a search stand for that of a template with no summary too, which finds much the same."""
    ones = trial.features["one"]
    return replace(
        trial, features=trial.features | {"bare": ones, "summarised": np.zeros_like(ones)}
    )
