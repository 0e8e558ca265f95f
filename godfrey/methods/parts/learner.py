"""Turn examples into a pattern, repeating as little as possible when the marks change."""

from __future__ import annotations

from collections.abc import Sequence

from godfrey.core.geometry import as_array, centres
from godfrey.methods.parts.marks import Examples
from godfrey.methods.parts.pattern import Pattern
from godfrey.methods.parts.proposals import FeatureMap
from godfrey.methods.parts.repetition import Surroundings
from godfrey.methods.parts.scene import Scene, Whitening
from godfrey.methods.parts.self_training import Prior, self_train
from godfrey.methods.protocol import MarkedChip
from godfrey.networks.features import Network


class PatternLearner:
    """Holds a raster's sampled tiles and whitening, and the pattern of the latest examples."""

    def __init__(
        self, network: Network, scenes: Sequence[Scene], prior: Prior | None = None
    ) -> None:
        self._prior = prior
        self._network = network
        self._scenes = scenes
        self._whitening = Whitening.fit(scenes)
        self._latest: tuple[Sequence[MarkedChip[Scene]], Pattern] | None = None

    def pattern(self, marks: Sequence[MarkedChip[Scene]]) -> Pattern:
        """Return the pattern of the examples among the marks: the same, until those change."""
        examples = [mark for mark in marks if mark.is_example]
        if self._latest is None or self._latest[0] != examples:
            self._latest = examples, self._learn(examples)
        return self._latest[1]

    def _learn(self, marks: Sequence[MarkedChip[Scene]]) -> Pattern:
        examples = Examples.of([mark.chip for mark in marks], self._network, self._whitening)
        maps = [FeatureMap(scene, self._whitening, examples.frame) for scene in self._scenes]
        marked = [
            centres(as_array(mark.places[scene] for mark in marks if mark.places))
            for scene in self._scenes
        ]
        model, reference, matches = self_train(
            examples, maps, marked, [Surroundings.of(mark.chip) for mark in marks], self._prior
        )
        matched = dict(zip(self._scenes, matches, strict=True))
        is_transferred = all(mark.is_transferred for mark in marks)
        return Pattern(self._whitening, examples, model, reference, is_transferred, matched)
