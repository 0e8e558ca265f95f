"""The `parts` method: learned labels, a part graph, and ExtSUBDUE's match."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.count_warnings import CountWarning
from godfrey.core.geometry import Flags, Floats, Indices, Points, centres
from godfrey.core.images.patch import Patch
from godfrey.core.probabilities import logistic
from godfrey.core.query import Arrays
from godfrey.core.settings import USUAL_SIZE_RANGE
from godfrey.methods.parts.glimpses import are_central, glimpses, side_of
from godfrey.methods.parts.graph import LINKS
from godfrey.methods.parts.learner import PatternLearner
from godfrey.methods.parts.marks import Specimen
from godfrey.methods.parts.pattern import Pattern
from godfrey.methods.parts.proposals import SPACING, FeatureMap
from godfrey.methods.parts.scene import Scene
from godfrey.methods.parts.score_features import ScoreFeatures
from godfrey.methods.parts.scoring import ScoreModel, shipped_model
from godfrey.methods.protocol import Layers, MarkedChip, Needs
from godfrey.networks.features import Network, load_network

WORKING_SIZE = 30
"""Pixels across a compact object as the network sees it: nearly four cells."""

_FINEST_WORKING_SIZE = 48
_MOST_ENLARGEMENT = 2.0
# Tiny objects are enlarged further, to three cells, at a cost in time that grows as the square.
_LEAST_WORKING_SIZE = 24
_GREATEST_ENLARGEMENT = 4.0
_MARGIN = 58
"""Working pixels that a window, and the network behind its last cells, see from its centre."""
# No labelled example is plain ground, so no fit can tell what the outline network says of such.
_PLAIN_OBJECTNESS, _PLAIN_WIDTH = -0.65, 0.06
_LEAST_PROMISE = 0.16
"""Hardly a mask lifts a candidate with a lower probability to the cut-off, so none is computed."""
_WEAK_TOP_MATCHES = 0.25
"""Of a perfect response. The top matches of a patch of mottled ground reach about this."""


class Parts:
    """Matches a star of parts, labelled by a pretrained network, at any rotation."""

    name: ClassVar[str] = "parts"
    finest_whole: ClassVar[float] = 1

    def __init__(self, scores: ScoreModel | None = None, network: Network | None = None) -> None:
        self.scores = scores or shipped_model()
        self.network = network or load_network()

    def needs(self, size: float) -> Needs:
        most = max(_MOST_ENLARGEMENT, min(_LEAST_WORKING_SIZE / size, _GREATEST_ENLARGEMENT))
        scale = min(WORKING_SIZE / size, most)
        return Needs(
            scale,
            _MARGIN / (size * scale),
            bytes_per_pixel=48,
            spacing=SPACING,
            sizes=USUAL_SIZE_RANGE,
            finest_scale=min(_FINEST_WORKING_SIZE / size, most),
            fine_steps=True,
        )

    def prepare(self, patch: Patch, size: float) -> Scene:
        return Scene.describe(self.network, patch)

    def statistics(self, scenes: Sequence[Scene]) -> PatternLearner:
        return PatternLearner(self.network, scenes)

    def learn(
        self,
        marks: Sequence[MarkedChip[Scene]],
        scenes: Sequence[Scene],
        statistics: PatternLearner,
    ) -> Pattern:
        return statistics.pattern(marks)

    def match(self, scene: Scene, pattern: Pattern, relative_size: float = 1) -> Candidates:
        return self._scored(*pattern.examine(scene, relative_size, self.is_promising))

    def glimpse_area(self, pattern: Pattern) -> int:
        return side_of(pattern.model.frame) ** 2

    def match_near(
        self, patch: Patch, places: Points, pattern: Pattern, relative_size: float
    ) -> Candidates:
        side = side_of(pattern.model.frame)
        scene = glimpses(partial(Scene.describe, self.network), patch, places, side)
        matches = pattern.propose(scene)
        matches = matches[are_central(matches.poses.centres, side)]
        found = self._scored(*pattern.examine(scene, relative_size, self.is_promising, matches))
        return found.moved(1, scene.shifts_at(matches.poses.centres))

    def is_promising(self, features: ScoreFeatures) -> Flags:
        """Say which candidates are worth a mask, by the score features that need none."""
        return self.scores.promise(features) >= _LEAST_PROMISE

    def score_features(
        self, scene: Scene, pattern: Pattern, relative_size: float = 1
    ) -> tuple[Candidates, ScoreFeatures]:
        """Return the candidates of `match`, and the named inputs of the score model for each.

        Nothing here depends on the score model, so that it can be fitted to them: the candidates
        are scored by their match alone. A feature is NaN where the match is too poor for a mask.
        """
        return pattern.examine(scene, relative_size)

    def score_mark(self, mark: MarkedChip[Scene], pattern: Pattern) -> Candidates:
        return self._scored(*self.examine_mark(mark, pattern))

    def examine_mark(
        self, mark: MarkedChip[Scene], pattern: Pattern
    ) -> tuple[Candidates, ScoreFeatures]:
        specimen = Specimen.of(mark.chip, pattern.model.frame, self.network, pattern.whitening)
        return pattern.examine_mark(specimen)

    def summary(self, pattern: Pattern) -> Arrays:
        return pattern.reference.summary.packed(pattern.model.frame, pattern.examples.drawn_size)

    def warning(self, pattern: Pattern) -> CountWarning | None:
        features = pattern.search_features
        if features["example_objectness"] < _PLAIN_OBJECTNESS + 2 * _PLAIN_WIDTH:
            return CountWarning.PLAIN_EXAMPLE
        return (
            CountWarning.NO_CLEAR_COPIES if features["top_strength"] < _WEAK_TOP_MATCHES else None
        )

    def cutoff(self, pattern: Pattern, scores: Floats) -> float:
        return 0.5

    def layers(self, scene: Scene, pattern: Pattern) -> Layers:
        model, reference = pattern.model, pattern.reference
        response = model.proposer.respond(FeatureMap(scene, pattern.whitening, model.frame))
        heat = np.where(scene.valid, response.overall - reference.baseline, 0) / reference.typical
        parts = self.match(scene, pattern).parts
        starts = np.arange(len(parts))[:, None, None] * parts.shape[1]
        return Layers(
            vertices=centres(parts).reshape(-1, 2),
            edges=(starts + LINKS).reshape(-1, 2),
            heat=heat.astype(np.float32),
        )

    def part_links(self, pattern: Pattern) -> Indices:
        return LINKS

    def _scored(self, candidates: Candidates, features: ScoreFeatures) -> Candidates:
        is_object = logistic((features["example_objectness"] - _PLAIN_OBJECTNESS) / _PLAIN_WIDTH)
        return replace(candidates, scores=self.scores.probabilities(features) * is_object)
