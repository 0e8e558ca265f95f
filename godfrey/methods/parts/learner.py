"""Turn marks into a pattern, repeating as little as possible when one mark is added."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from godfrey.core.geometry import Box, as_array, centres
from godfrey.methods.parts.correction import Correction
from godfrey.methods.parts.frame import Frame
from godfrey.methods.parts.learning import learn_model
from godfrey.methods.parts.pattern import Examined, Pattern
from godfrey.methods.parts.proposals import SPACING, FeatureMap, best_poses
from godfrey.methods.parts.scene import Scene, Whitening
from godfrey.methods.parts.steering import Poses, windows
from godfrey.methods.protocol import Mark
from godfrey.networks.features import Cells, Network

Marks = tuple[Mark[Scene], ...]

_NEWS_BELOW = 0.75
"""An accepted object that the examples score lower than this shows something that they lack."""


class PatternLearner:
    """Holds a raster's surveyed scenes and whitening, and the work on the latest marks."""

    def __init__(self, network: Network, scenes: Sequence[Scene]) -> None:
        self._network = network
        self._scenes = scenes
        self._whitening = Whitening.fit(scenes)
        self._chips: WeakKeyDictionary[Mark[Scene], Scene] = WeakKeyDictionary()
        self._framed: tuple[Mark[Scene], Frame, dict[Scene, FeatureMap]] | None = None
        self._patterns: dict[Marks, Pattern] = {}

    def pattern(self, marks: Sequence[Mark[Scene]]) -> Pattern:
        """Return the pattern for these marks. It does not depend on which came before them."""
        examples = tuple(mark for mark in marks if mark.is_example)
        judged = [mark for mark in marks if not mark.is_example]
        plain = self._patterns.get(examples) or self._learn(examples)
        taught = examples + tuple(
            mark
            for mark in judged
            if mark.chip.accepted and self._sighting(mark, plain)[1] < _NEWS_BELOW
        )
        pattern = plain if taught == examples else self._patterns.get(taught) or self._learn(taught)
        self._patterns = {examples: plain, taught: pattern}
        if not judged:
            return pattern
        seen, scores = zip(*(self._sighting(mark, pattern) for mark in judged), strict=True)
        accepted = np.array([mark.chip.accepted for mark in judged])
        correction = Correction.learn(pattern.model, np.stack(seen), np.array(scores), accepted)
        return replace(pattern, correction=correction)

    def _learn(self, examples: Marks) -> Pattern:
        if self._framed is None or self._framed[0] is not examples[0]:
            frame = Frame.of(examples[0].chip)
            fields = {scene: FeatureMap(scene, self._whitening, frame) for scene in self._scenes}
            self._framed = examples[0], frame, fields
        _, frame, fields = self._framed
        seen: list[Cells] = []
        for scene, box in map(self._place, examples):
            cells = fields[scene].cells if scene in fields else self._whitening.apply(scene)
            seen.append(_aligned(cells, box, frame, np.mean(seen, axis=0) if seen else None))
        marked = [
            centres(as_array(mark.box for mark in examples if mark.box and mark.scene is scene))
            for scene in fields
        ]
        model, evidence = learn_model(frame, np.stack(seen), list(fields.values()), marked)
        examined = {
            scene: Examined.of(model, field.cells, each)
            for (scene, field), each in zip(fields.items(), evidence, strict=True)
        }
        return Pattern(self._whitening, model, examined=examined)

    def _sighting(self, mark: Mark[Scene], pattern: Pattern) -> tuple[Cells, float]:
        """Return a judged object's window, and its score before any correction."""
        scene, box = self._place(mark)
        examined = pattern.examined[scene] = pattern.examine(scene)
        frame = pattern.model.frame
        gaps = np.hypot(*(examined.poses.centres - box.centre).T)
        if not len(gaps) or gaps.min() > SPACING / 2 * min(box.width, box.height):
            window = _aligned(examined.cells, box, frame, pattern.model.mean_window)
            return window, pattern.model.rough_score(window)
        nearest = gaps.argmin(keepdims=True)
        window = windows(examined.cells, examined.poses[nearest], frame.offsets)[0]
        return window, float(examined.candidates.scores[nearest[0]])

    def _place(self, mark: Mark[Scene]) -> tuple[Scene, Box]:
        """Return the surveyed scene that holds a mark, or else its own chip as a small scene."""
        if mark.scene is not None and mark.box is not None:
            return mark.scene, mark.box
        if mark not in self._chips:
            self._chips[mark] = Scene.describe(self._network, mark.chip.patch)
        return self._chips[mark], mark.chip.box


def _aligned(cells: Cells, box: Box, frame: Frame, like: Cells | None) -> Cells:
    """Return the box's window in the pose most `like` another, or else in the frame's own."""
    poses = Poses.all_round(np.array(box.centre), frame.angle)
    if like is not None:
        fits = np.tensordot(windows(cells, poses, frame.offsets), frame.filters(like[None])[0], 3)
        poses = Poses(poses.centres[:1], *best_poses(fits[None], frame))
    first: Cells = windows(cells, poses[:1], frame.offsets)[0]
    return first
