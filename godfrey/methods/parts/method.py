"""The `parts` method: learned labels, a part graph, and ExtSUBDUE's match."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Floats, Indices, centres
from godfrey.core.patch import Patch
from godfrey.core.settings import USUAL_SIZE_RANGE
from godfrey.methods.parts.cues import scene_cues
from godfrey.methods.parts.graph import LINKS
from godfrey.methods.parts.learner import PatternLearner
from godfrey.methods.parts.marks import Specimen
from godfrey.methods.parts.pattern import Pattern
from godfrey.methods.parts.proposals import SPACING, FeatureMap
from godfrey.methods.parts.scene import Scene
from godfrey.methods.parts.scoring import ScoreModel, shipped_model
from godfrey.methods.protocol import Layers, Mark, Needs
from godfrey.networks.features import Network, load_network

WORKING_SIZE = 48
"""Pixels across an object as the network sees it: six cells."""

_PLAIN_PRESENCE = -0.5
_MOST_ENLARGEMENT = 2.0
# Tiny objects are enlarged further, to three cells, at a cost in time that grows as the square.
_LEAST_WORKING_SIZE = 24
_GREATEST_ENLARGEMENT = 4.0
_MARGIN = 90
"""Working pixels that a window, and the network behind its last cells, see from its centre."""


class Parts:
    """Matches a star of parts, labelled by a pretrained network, at any rotation."""

    name: ClassVar[str] = "parts"

    def __init__(self, scores: ScoreModel | None = None, network: Network | None = None) -> None:
        self._scores = scores or shipped_model()
        self._network = network or load_network()

    def needs(self, size: float) -> Needs:
        for_tiny = min(_LEAST_WORKING_SIZE / size, _GREATEST_ENLARGEMENT)
        scale = min(WORKING_SIZE / size, max(_MOST_ENLARGEMENT, for_tiny))
        return Needs(
            scale,
            _MARGIN / (size * scale),
            bytes_per_pixel=48,
            spacing=SPACING,
            sizes=USUAL_SIZE_RANGE,
        )

    def prepare(self, patch: Patch, size: float) -> Scene:
        return Scene.describe(self._network, patch)

    def survey(self, scenes: Sequence[Scene]) -> PatternLearner:
        return PatternLearner(self._network, scenes)

    def learn(
        self, marks: Sequence[Mark[Scene]], scenes: Sequence[Scene], survey: PatternLearner
    ) -> Pattern:
        return survey.pattern(marks)

    def match(self, scene: Scene, pattern: Pattern, relative_size: float = 1) -> Candidates:
        candidates, cues = pattern.examine(scene, relative_size)
        return replace(candidates, scores=self._scores.chances(cues))

    def sight(self, mark: Mark[Scene], pattern: Pattern) -> Candidates:
        specimen = Specimen.of(mark.chip, pattern.model.frame, self._network, pattern.whitening)
        candidates, cues = pattern.examine_mark(specimen)
        return replace(candidates, scores=self._scores.chances(cues))

    def is_plain(self, pattern: Pattern) -> bool:
        return scene_cues(pattern.model, pattern.standards)["example_presence"] < _PLAIN_PRESENCE

    def cutoff(self, pattern: Pattern, scores: Floats) -> float:
        return 0.5

    def layers(self, scene: Scene, pattern: Pattern) -> Layers:
        model, standards = pattern.model, pattern.standards
        response = model.proposer.respond(FeatureMap(scene, pattern.whitening, model.frame))
        heat = np.where(response.open, response.overall - standards.baseline, 0) / standards.typical
        parts = self.match(scene, pattern).parts
        starts = np.arange(len(parts))[:, None, None] * parts.shape[1]
        return Layers(
            vertices=centres(parts).reshape(-1, 2),
            edges=(starts + LINKS).reshape(-1, 2),
            heat=heat.astype(np.float32),
        )

    def part_links(self, pattern: Pattern) -> Indices:
        return LINKS
