"""Candidates from both the head and `parts`, each judged by both."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
from scipy.spatial import cKDTree

from godfrey.core.candidates import Candidates
from godfrey.core.count_warnings import CountWarning
from godfrey.core.geometry import Flags, Floats, Indices, Points, boxes_around, centres, sides, turn
from godfrey.core.head import Head
from godfrey.core.images.patch import Patch
from godfrey.core.probabilities import log_odds, logistic
from godfrey.core.query import Arrays
from godfrey.methods.parts import Parts
from godfrey.methods.parts.glimpses import are_central, glimpses, side_of
from godfrey.methods.parts.learner import PatternLearner
from godfrey.methods.parts.model import Matches
from godfrey.methods.parts.pattern import Pattern
from godfrey.methods.parts.proposals import SPACING, FeatureMap, best_poses
from godfrey.methods.parts.score_features import ScoreFeatures
from godfrey.methods.parts.steering import Poses
from godfrey.methods.protocol import NEXT_LEVEL, Layers, MarkedChip, Needs
from godfrey.methods.trained.fusion import familiarity, fused, trusted, usual_fusion
from godfrey.methods.trained.novelty import ground_of, novelty
from godfrey.methods.trained.scene import HeadScene, top_log_odds
from godfrey.networks.features import STRIDE, Cells

_MARGIN = 72
"""Working pixels that the head's taps, and the backbone behind them, see from a centre."""
_SAME_PLACE = STRIDE
_LEAST_PROMISE = -2.0
"""In log-odds. No mask lifts a lower candidate to the cut-off, so none is computed."""
_MOST_LOG_ODDS = 8
_BOX_SHARE = 0.5
"""How far the head's box overrules that of `parts`. Held-out ground chooses this no better."""


@dataclass(frozen=True, eq=False)
class TrainedPattern:
    """The pattern of `parts`, and what the sampled tiles are like.

    Attributes:
        ground: descriptors of the imagery.
        novelty: how far that is from the training ground.
        top_head: the mean log-odds of the head's best few peaks.
        has_bands: whether it has the further bands that the head takes.
    """

    parts: Pattern
    ground: Cells
    novelty: float
    top_head: float
    has_bands: bool


class Trained:
    """Searches with a head, beside the `parts` of its template.

    Args:
        size: of the template's first chip's box, in the raster's pixels.
    """

    name: ClassVar[str] = "parts"
    # No example says how large the objects of this image are.
    finest_whole: ClassVar[float] = NEXT_LEVEL

    def __init__(self, parts: Parts, head: Head, size: float) -> None:
        self._parts, self._head, self._scale = parts, head, head.working_size / size
        self._latest: TrainedPattern | None = None

    def __reduce__(self) -> tuple[type[Trained], tuple[Parts, Head, float]]:
        return Trained, (self._parts, self._head, self._head.working_size / self._scale)

    def needs(self, size: float) -> Needs:
        margin = _MARGIN / (size * self._scale)
        return Needs(self._scale, margin, 56, SPACING, self._head.sizes, self._scale)

    def prepare(self, patch: Patch, size: float) -> HeadScene:
        return HeadScene.of(self._parts.network, self._head, patch)

    def statistics(self, scenes: Sequence[HeadScene]) -> PatternLearner:
        # On unlike ground `parts` is the only check on the head, so it must not learn from it.
        say = familiarity(novelty(ground_of(scenes), self._head.ground))
        return PatternLearner(
            self._parts.network, scenes, lambda scene, points: scene.prior_at(points) ** say
        )

    def learn(
        self,
        marks: Sequence[MarkedChip[HeadScene]],
        scenes: Sequence[HeadScene],
        statistics: PatternLearner,
    ) -> TrainedPattern:
        pattern = statistics.pattern(marks)  # type: ignore[arg-type]
        if self._latest is None or self._latest.parts is not pattern:
            ground, has_bands = ground_of(scenes), all(scene.has_bands for scene in scenes)
            distance = novelty(ground, self._head.ground)
            self._latest = TrainedPattern(
                pattern, ground, distance, top_log_odds(scenes), has_bands
            )
        return self._latest

    def match(
        self, scene: HeadScene, pattern: TrainedPattern, relative_size: float = 1
    ) -> Candidates:
        return self._scored(scene, pattern, _proposals(scene, pattern.parts)[0], relative_size)

    def glimpse_area(self, pattern: TrainedPattern) -> int:
        return self._parts.glimpse_area(pattern.parts)

    def match_near(
        self, patch: Patch, places: Points, pattern: TrainedPattern, relative_size: float
    ) -> Candidates:
        side = side_of(pattern.parts.model.frame)
        scene = glimpses(
            partial(HeadScene.of, self._parts.network, self._head), patch, places, side
        )
        matches, _ = _proposals(scene, pattern.parts)
        matches = matches[are_central(matches.poses.centres, side)]
        found = self._scored(scene, pattern, matches, relative_size)
        return found.moved(1, scene.shifts_at(matches.poses.centres))

    def score_features(
        self, scene: HeadScene, pattern: TrainedPattern, relative_size: float = 1
    ) -> tuple[Candidates, ScoreFeatures]:
        """Return the candidates as `parts` alone has them, and the evidence that is fused."""
        matches, own = _proposals(scene, pattern.parts)
        found, evidence = self._examine(scene, pattern, matches, relative_size, is_thorough=True)
        return replace(found, scores=found.scores * (np.arange(len(found)) < own)), evidence

    def score_mark(self, mark: MarkedChip[HeadScene], pattern: TrainedPattern) -> Candidates:
        found, features = self._parts.examine_mark(mark, pattern.parts)  # type: ignore[arg-type]
        scene = self.prepare(mark.chip.patch, 0)
        logits = scene.logits_at(np.array([mark.chip.box.centre]))
        evidence = _evidence(logits, *self._parts.scores.log_odds(features))
        return replace(found, scores=self._probabilities(evidence, pattern))

    def summary(self, pattern: TrainedPattern) -> Arrays:
        return self._parts.summary(pattern.parts)

    def warning(self, pattern: TrainedPattern) -> CountWarning | None:
        if not pattern.has_bands:
            return CountWarning.OTHER_BANDS
        is_unlike = pattern.novelty > usual_fusion().novelty
        return CountWarning.UNLIKE_TRAINING if is_unlike else None

    def cutoff(self, pattern: TrainedPattern, scores: Floats) -> float:
        return self._head.cutoff

    def layers(self, scene: HeadScene, pattern: TrainedPattern) -> Layers:
        heat = logistic(scene.outputs[..., 0].astype(np.float64)) * scene.valid
        return replace(self._parts.layers(scene, pattern.parts), heat=heat.astype(np.float32))

    def part_links(self, pattern: TrainedPattern) -> Indices:
        return self._parts.part_links(pattern.parts)

    def _scored(
        self, scene: HeadScene, pattern: TrainedPattern, matches: Matches, relative_size: float
    ) -> Candidates:
        found, evidence = self._examine(scene, pattern, matches, relative_size, is_thorough=False)
        found = replace(found, scores=self._probabilities(evidence, pattern))
        return with_head_boxes(found, evidence)

    def _examine(
        self,
        scene: HeadScene,
        pattern: TrainedPattern,
        matches: Matches,
        relative_size: float,
        *,
        is_thorough: bool,
    ) -> tuple[Candidates, ScoreFeatures]:
        logits, scores = scene.logits_at(matches.poses.centres), self._parts.scores

        def is_promising(features: ScoreFeatures) -> Flags:
            promise = log_odds(scores.promise(features))
            evidence = _evidence(logits, promise, np.full(len(logits), np.inf))
            is_hopeful: Flags = fused(self._head.fusion, evidence) >= _LEAST_PROMISE
            return is_hopeful | self._parts.is_promising(features) if is_thorough else is_hopeful

        found, features = pattern.parts.examine(scene, relative_size, is_promising, matches)
        evidence = _evidence(logits, *scores.log_odds(features))
        middles, lengths = scene.boxes_at(matches.poses.centres)
        # In the sides of the box of `parts`, so that these hold at any scale and place.
        shifts, gains = (
            (middles - centres(found.boxes)) / sides(found.boxes),
            lengths / sides(found.boxes),
        )
        evidence |= {"shift_x": shifts[:, 0], "shift_y": shifts[:, 1]}
        evidence |= {"gain_x": gains[:, 0], "gain_y": gains[:, 1]}
        return replace(found, scores=scores.probabilities(features)), evidence

    def _probabilities(self, evidence: ScoreFeatures, pattern: TrainedPattern) -> Floats:
        logits = fused(self._head.fusion, evidence)
        return trusted(logits, evidence, pattern.top_head, pattern.novelty, self._head.cutoff)


def _evidence(head: Floats, candidate: Floats, image: Floats) -> ScoreFeatures:
    """Name the log-odds of the head, and of both regressions of `parts`."""
    return {
        "one": np.ones(len(head)),
        "head": head.clip(-_MOST_LOG_ODDS, _MOST_LOG_ODDS),
        "parts": candidate.clip(-_MOST_LOG_ODDS, _MOST_LOG_ODDS),
        "presence": image.clip(-_MOST_LOG_ODDS, _MOST_LOG_ODDS),
    }


def with_head_boxes(found: Candidates, features: ScoreFeatures) -> Candidates:
    """Move the candidates' boxes part of the way to the head's."""
    shifts = np.column_stack([features["shift_x"], features["shift_y"]])
    gains = np.column_stack([features["gain_x"], features["gain_y"]]) ** _BOX_SHARE
    middles = centres(found.boxes) + _BOX_SHARE * shifts * sides(found.boxes)
    # Each of an object's own sides follows the box's side that it lies nearest to.
    level = np.cos(np.radians(found.angles))[:, None] ** 2
    return replace(
        found,
        boxes=boxes_around(middles, sides(found.boxes) * gains),
        markers=middles,
        extents=found.extents * gains**level * gains[:, ::-1] ** (1 - level),
    )


def _spines(poses: Poses, extents: Floats) -> Points:
    """Return points along the middle of each object, as far as it is longer than wide.

    A head sees too little of a slender object to say where along it the centre lies.
    """
    half = (extents - extents.min()) / 2
    steps = np.linspace(-half, half, 2 * int(half.max() / _SAME_PLACE) + 1) * (half >= _SAME_PLACE)
    return np.reshape(poses.centres[:, None] + turn(steps[None], poses.angles[:, None]), (-1, 2))


def _proposals(scene: HeadScene, pattern: Pattern) -> tuple[Matches, int]:
    """Match the peaks of `parts`, then those that only the head has. Say how many the first are."""
    model = pattern.model
    feature_map = FeatureMap(scene, pattern.whitening, model.frame)
    response = model.proposer.respond(feature_map)
    own, heights = response.peaks(pattern.lowest_response)
    points = scene.peaks()
    points = points[cKDTree(_spines(own, model.frame.extents)).query(points)[0] > _SAME_PLACE]
    last = np.array(scene.valid.shape[::-1]) - 1
    columns, rows = np.rint((points - 0.5) / STRIDE).astype(np.intp).clip(0, last).T
    angles, mirrored, _ = best_poses(response.by_pose[:, rows, columns].T, model.frame)
    poses = Poses(
        np.vstack([own.centres, points]), np.r_[own.angles, angles], np.r_[own.mirrored, mirrored]
    )
    heights = np.r_[heights, response.overall[rows, columns]] - pattern.reference.baseline
    return model.match(feature_map.cells, poses, heights), len(own)
