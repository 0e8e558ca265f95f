"""Self-training: refit the filter to the examples and the pseudo-positives that they find."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from godfrey.core.geometry import Flags, Floats, Indices, Points, turn
from godfrey.core.probabilities import logistic
from godfrey.methods.parts.frame import ExampleFrame
from godfrey.methods.parts.marks import Examples
from godfrey.methods.parts.mask_statistics import MaskStatistics
from godfrey.methods.parts.model import FAINTEST, Matches, Model
from godfrey.methods.parts.neighbours import Neighbours
from godfrey.methods.parts.proposals import SPACING, FeatureMap
from godfrey.methods.parts.repetition import Surroundings
from godfrey.methods.parts.sampling import sample
from godfrey.methods.parts.steering import Poses, windows
from godfrey.methods.parts.summary import Summary
from godfrey.networks.features import STRIDE, Cells

_MOST_POSITIVES, _MOST_NEIGHBOURS = 64, 400
# The top level is the mean of the matches, each weighted by this power of itself. At a share of
# that level, a match is as likely to be a positive as not.
_TOP_POWER = 12
_POSITIVE_SHARE, _POSITIVE_WIDTH = 0.65, 0.08
_CLEAR_MATCH, _CLEAR_WIDTH = 0.27, 0.04
_COLOUR_LEEWAY = 0.5
_SUSPECT_SHARE = 0.55
"""A match this like an example may be that example again."""
_FAINTEST_POSITIVE = 0.05
_LEAST_LIKELY = 0.04
"""Over the likeliest pseudo-positive. One below this has no say, and is not worth a mask."""
LOWEST_PROPOSAL = 0.22

Prior = Callable[[Any, Points], Floats]
"""Says, from 0 to 1, how far a match at each point of a scene may count as a pseudo-positive."""


@dataclass(frozen=True, eq=False)
class ReferenceStatistics:
    """Scene statistics under the learned model, against which candidates are measured.

    Attributes:
        baseline: the proposer's response to ordinary ground.
        typical: the likeness of the top matches.
        exemplars: the mask statistics of the model's exemplars.
        pooled: (exemplars, k) their pooled features.
        crowding: the log of the expected positives per object area.
        bulk: the log of how far the mass of good matches lies below the best.
        summary, positives: of all the exemplars, and of the pseudo-positives alone.
        top_weights: of the pseudo-positives, leaning to the best. Where the objects are rare, the
            many fair matches are clutter, and say little of whether the class is there.
    """

    baseline: float
    typical: float
    exemplars: MaskStatistics
    pooled: Floats
    neighbours: Neighbours
    crowding: float
    bulk: float
    summary: Summary
    positives: Summary
    top_weights: Floats

    @property
    def band_count(self) -> int:
        """How many bands the examples and the raster have in common."""
        return int(self.exemplars.inside.shape[1])


def self_train(
    examples: Examples,
    maps: Sequence[FeatureMap],
    marked: Sequence[Points],
    surroundings: Sequence[Surroundings],
    prior: Prior | None = None,
) -> tuple[Model, ReferenceStatistics, list[Matches]]:
    """Return the model, its statistics, and its matches in each of the maps.

    `marked` holds the examples' centres in each map. What is found there, or amid the very
    `surroundings` of an example, is no pseudo-positive.
    """
    frame, count = examples.frame, len(examples.windows)
    perfect = float(np.linalg.norm(frame.weights))

    def novelty(model: Model, index: int, matches: Matches) -> Floats:
        is_new = _unmarked(frame, matches.poses, marked[index])
        suspects = np.flatnonzero(is_new & (model.to_examples(matches) > _SUSPECT_SHARE))
        for each in surroundings:
            points = matches.poses.centres[suspects]
            is_new[suspects[each.repeated_at(maps[index].scene.pixels, points)]] = False
        return np.where(
            is_new, prior(maps[index].scene, matches.poses.centres) if prior else 1, 0.0
        )

    alone = Model.of(examples, examples.windows[:0], np.empty(0), np.empty(0))
    first = _Pass(alone, maps, novelty, _FAINTEST_POSITIVE * float(alone.own_responses.mean()))
    heights = np.concatenate([each.heights for each in first.matches])
    shares = np.concatenate([alone.to_examples(each) for each in first.matches])
    if count > 1:
        # The mean of unlike examples favours one of them. A good match to any other counts too.
        level = top_level(heights, first.novelty, perfect) / top_level(shares, first.novelty, 1)
        heights = np.maximum(heights, shares * level)
    relative = heights / top_level(heights, first.novelty, perfect)
    likely = first.novelty * _positive_probability(relative)
    rows, stand_for = sample(likely, _MOST_POSITIVES)
    has_say = likely[rows] * stand_for > _LEAST_LIKELY * likely.max(initial=0)
    rows, stand_for = rows[has_say], stand_for[has_say]
    misses = first.mean_window(first.novelty * _nearness(relative))

    positives, mask_stats = first.windows_of(rows), [examples.mask_stats]
    for each, poses in zip(maps, first.poses_of(rows), strict=True):
        mask_stats.append(
            MaskStatistics.of(
                each.scene, poses, np.tile(frame.extents, (len(poses), 1)), frame.guide
            )
        )
    exemplars = MaskStatistics.join(mask_stats)
    confidences = _resemblance(exemplars[count:], exemplars[:count])
    votes = confidences * stand_for * first.novelty[rows]
    level = top_level(heights[rows], votes, perfect)
    probabilities = _positive_probability(heights[rows] / level)
    weights = votes * probabilities
    model = Model.of(examples, positives, weights, confidences * probabilities)
    stack = np.concatenate([examples.windows, positives])

    second = _Pass(model, maps, novelty, LOWEST_PROPOSAL * level)
    likeness = np.concatenate([model.likeness(each) for each in second.matches])
    # Twins that happen to be sampled together lift each other, and would set the bar for all.
    unaided = np.concatenate([model.likeness(each, without_twins=True) for each in second.matches])
    typical = top_level(unaided, second.novelty, perfect)
    strength = typical / perfect
    pooled = np.concatenate([each.pooled for each in second.matches])
    all_probabilities = _positive_probability(likeness / typical)
    area = sum(each.scene.valid.sum() for each in maps) * STRIDE**2 / frame.size**2 + 1
    leads = weights * (heights[rows] / level).clip(0) ** (_TOP_POWER / 4)
    reference = ReferenceStatistics(
        second.baseline,
        typical,
        exemplars,
        frame.pool(stack).astype(np.float64),
        _neighbours(pooled, likeness / typical),
        float(np.log((all_probabilities.sum() + 1) / area)),
        float(np.log(top_level(unaided, second.novelty, perfect, _TOP_POWER / 3) / typical)),
        Summary.of(frame, stack, model.weights, misses, strength),
        Summary.of(frame, positives, weights, misses, strength),
        leads / max(leads.sum(), 1e-9),
    )
    return model, reference, second.matches


def top_level(values: Floats, weights: Floats, perfect: float, power: float = _TOP_POWER) -> float:
    """Return a soft maximum of the values. Unlike a rank, it does not rise with the area.

    A faint best match may be luck, and must not raise the bar for all, so it counts as the second
    best does. One that is nearer to `perfect` may be the only positive, and counts in full.
    """
    if len(pair := np.sort(values[weights > 0])[-2:]) == 2:
        is_clear = logistic((pair[1] / perfect - _CLEAR_MATCH) / _CLEAR_WIDTH)
        values = np.minimum(values, pair[0] + is_clear * (pair[1] - pair[0]))
    votes = weights * values.clip(0) ** power
    return max(float(votes @ values / votes.sum()), FAINTEST) if votes.any() else FAINTEST


class _Pass:
    """A model, tried on the sampled tiles.

    Attributes:
        novelty: for all matches end to end, 0 for an example, or else the prior.
    """

    def __init__(
        self,
        model: Model,
        maps: Sequence[FeatureMap],
        novelty: Callable[[Model, int, Matches], Floats],
        lowest: float,
    ) -> None:
        self._maps, self._frame = maps, model.frame
        responses = [model.proposer.respond(each) for each in maps]
        ground = np.concatenate([each.overall[each.valid] for each in responses])
        self.baseline = float(np.median(ground)) if len(ground) else 0.0
        self.matches, novelties = [], []
        for index, (each, response) in enumerate(zip(maps, responses, strict=True)):
            poses, heights = response.peaks(self.baseline + lowest)
            self.matches.append(model.match(each.cells, poses, heights - self.baseline))
            novelties.append(novelty(model, index, self.matches[-1]))
        self.novelty: Floats = np.concatenate(novelties).astype(np.float64)

    def poses_of(self, rows: Indices) -> list[Poses]:
        """Return, map by map, the poses of some of all the matches."""
        chosen = np.isin(np.arange(len(self.novelty)), rows)
        ends = np.cumsum([len(each.poses) for each in self.matches])[:-1]
        return [m.poses[own] for m, own in zip(self.matches, np.split(chosen, ends), strict=True)]

    def windows_of(self, rows: Indices) -> Cells:
        """Return the windows of some of all the matches."""
        pairs = zip(self._maps, self.poses_of(rows), strict=True)
        return np.concatenate([windows(m.cells, poses, self._frame.offsets) for m, poses in pairs])

    def mean_window(self, weights: Floats) -> Cells:
        """Estimate the weighted mean of all the matches' windows, from a sample."""
        rows, stand_for = sample(weights, _MOST_POSITIVES)
        shares = weights[rows] * stand_for
        shares /= max(shares.sum(), 1e-9)
        return np.tensordot(shares.astype(np.float32), self.windows_of(rows), 1)


def _nearness(shares: Floats) -> Floats:
    """Weigh matches as near misses. Hard negatives, just short of being positives, count most."""
    return np.asarray((1 - _positive_probability(shares)) * shares.clip(0) ** 3)


def _positive_probability(shares: Floats) -> Floats:
    """Return the probability that a match with this share of the top level is a positive."""
    return logistic((shares - _POSITIVE_SHARE) / _POSITIVE_WIDTH)


def _neighbours(pooled: Floats, shares: Floats) -> Neighbours:
    votes = np.stack([_positive_probability(shares), _nearness(shares)], axis=1)
    votes /= votes.sum(axis=0) + 0.1
    rows, stand_for = sample(votes.sum(axis=1), _MOST_NEIGHBOURS)
    return Neighbours(pooled[rows], votes[rows] * stand_for[:, None])


def _resemblance(mask_stats: MaskStatistics, examples: MaskStatistics) -> Floats:
    """Say, from 0 to 1, how far each has the objectness and the colour of the examples."""
    solid, usual = (
        logistic(each.confidence_logits[:, :2]).prod(axis=1) for each in (mask_stats, examples)
    )
    gaps = np.sqrt(((mask_stats.inside[:, None] - examples.inside) ** 2).mean(axis=2).min(axis=1))
    alike = np.minimum(solid / usual.mean(), 1) * np.exp(-((gaps / _COLOUR_LEEWAY) ** 2))
    # Of a faint object these logits waver from pixel to pixel. The root keeps them from handing
    # all of the weight to a few pseudo-positives.
    return np.asarray(np.sqrt(alike))


def _unmarked(frame: ExampleFrame, poses: Poses, centres: Points) -> Flags:
    """Say which poses are centred outside the oriented box of every example."""
    gaps = turn(poses.centres[:, None] - centres, -poses.angles[:, None])
    reaches = (np.abs(gaps) / frame.extents).max(axis=2).min(axis=1, initial=np.inf)
    return np.asarray(reaches > SPACING)
