"""Learn a model from the examples, and from the copies of them that the raster itself offers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from godfrey.core.geometry import Flags, Floats, Indices, Points, turn
from godfrey.core.probabilities import logistic
from godfrey.methods.parts.frame import ExampleFrame
from godfrey.methods.parts.looks import Looks
from godfrey.methods.parts.marks import Examples
from godfrey.methods.parts.model import FAINTEST, Matches, Model
from godfrey.methods.parts.neighbours import Neighbours
from godfrey.methods.parts.proposals import SPACING, FeatureMap
from godfrey.methods.parts.repetition import Surroundings
from godfrey.methods.parts.sampling import sample
from godfrey.methods.parts.steering import Poses, windows
from godfrey.methods.parts.summary import Summary
from godfrey.networks.features import STRIDE, Cells

_MOST_COPIES, _MOST_NEIGHBOURS = 48, 400
# The leaders are the best matches, averaged with this power of each as its weight. A match is as
# likely a copy as not at a share of their level.
_LEADING_POWER = 12
_COPY_SHARE, _COPY_WIDTH = 0.65, 0.08
_CLEAR_MATCH, _CLEAR_WIDTH = 0.27, 0.04
_COLOUR_LEEWAY = 0.5
_SUSPECT_SHARE = 0.55
"""A match this like an example may be that example again."""
_FAINTEST_COPY = 0.05
LOWEST_PROPOSAL = 0.17


@dataclass(frozen=True, eq=False)
class Standards:
    """What is usual in the raster and for the object, against which candidates are measured.

    Attributes:
        baseline: the proposer's response to ordinary ground.
        typical: the likeness of the best copies.
        exemplars: how the model's exemplars look.
        materials: (exemplars, k) what they are made of.
        crowding: the log of the likely copies per object area.
        bulk: the log of how far the mass of good matches lies below the best.
        summary, copies: of all the exemplars, and of those found in this raster alone.
    """

    baseline: float
    typical: float
    exemplars: Looks
    materials: Floats
    neighbours: Neighbours
    crowding: float
    bulk: float
    summary: Summary
    copies: Summary

    @property
    def band_count(self) -> int:
        """How many bands the examples and the raster have in common."""
        return int(self.exemplars.inside.shape[1])


def learn_model(
    examples: Examples,
    maps: Sequence[FeatureMap],
    marked: Sequence[Points],
    surroundings: Sequence[Surroundings],
) -> tuple[Model, Standards, list[Matches]]:
    """Return the model, its standards, and its matches in each of the maps.

    `marked` holds the examples' centres in each map. What is found there, or amid the very
    `surroundings` of an example, is no copy.
    """
    frame, count = examples.frame, len(examples.windows)
    perfect = float(np.linalg.norm(frame.weights))

    def novelty(model: Model, index: int, matches: Matches) -> Flags:
        is_new = _unmarked(frame, matches.poses, marked[index])
        suspects = np.flatnonzero(is_new & (model.to_examples(matches) > _SUSPECT_SHARE))
        for each in surroundings:
            points = matches.poses.centres[suspects]
            is_new[suspects[each.repeated_at(maps[index].scene.pixels, points)]] = False
        return is_new

    alone = Model.of(examples, examples.windows[:0], np.empty(0), np.empty(0))
    first = _Pass(alone, maps, novelty, _FAINTEST_COPY * float(alone.own_responses.mean()))
    heights = np.concatenate([each.heights for each in first.matches])
    shares = np.concatenate([alone.to_examples(each) for each in first.matches])
    if count > 1:
        # The mean of unlike examples favours one of them. A good copy of any other counts too.
        level = leading(heights, first.novelty, perfect) / leading(shares, first.novelty, 1)
        heights = np.maximum(heights, shares * level)
    relative = heights / leading(heights, first.novelty, perfect)
    rows, stand_for = sample(first.novelty * _standing(relative), _MOST_COPIES)
    misses = first.mean_window(first.novelty * _nearness(relative))

    copies, looks = first.windows_of(rows), [examples.looks]
    for each, poses in zip(maps, first.poses_of(rows), strict=True):
        looks.append(Looks.of(each.scene, poses, np.tile(frame.extents, (len(poses), 1))))
    exemplars = Looks.join(looks)
    trusts = _resemblance(exemplars[count:], exemplars[:count])
    votes = trusts * stand_for * first.novelty[rows]
    level = leading(heights[rows], votes, perfect)
    standing = _standing(heights[rows] / level)
    weights = votes * standing
    model = Model.of(examples, copies, weights, trusts * standing)
    stack = np.concatenate([examples.windows, copies])

    second = _Pass(model, maps, novelty, LOWEST_PROPOSAL * level)
    likeness = np.concatenate([model.likeness(each) for each in second.matches])
    typical = leading(likeness, second.novelty, perfect)
    strength = typical / perfect
    materials = np.concatenate([each.materials for each in second.matches])
    standing_all = _standing(likeness / typical)
    area = sum(each.scene.valid.sum() for each in maps) * STRIDE**2 / frame.size**2 + 1
    standards = Standards(
        second.baseline,
        typical,
        exemplars,
        frame.materials(stack).astype(np.float64),
        _neighbours(materials, likeness / typical),
        float(np.log((standing_all.sum() + 1) / area)),
        float(np.log(leading(likeness, second.novelty, perfect, _LEADING_POWER / 3) / typical)),
        Summary.of(frame, stack, model.weights, misses, strength),
        Summary.of(frame, copies, weights, misses, strength),
    )
    return model, standards, second.matches


def leading(
    values: Floats, weights: Floats, perfect: float, power: float = _LEADING_POWER
) -> float:
    """Return the level of the best values. Unlike a rank, it does not rise with the area.

    A faint best match may be luck, and must not raise the bar for all, so it counts as the second
    best does. One that is nearer to `perfect` may be the only copy, and counts in full.
    """
    if len(pair := np.sort(values[weights > 0])[-2:]) == 2:
        is_clear = logistic((pair[1] / perfect - _CLEAR_MATCH) / _CLEAR_WIDTH)
        values = np.minimum(values, pair[0] + is_clear * (pair[1] - pair[0]))
    votes = weights * values.clip(0) ** power
    return max(float(votes @ values / votes.sum()), FAINTEST) if votes.any() else FAINTEST


class _Pass:
    """A model, tried on the surveyed maps.

    Attributes:
        novelty: for all matches end to end, 1 where it is other than an example, or else 0.
    """

    def __init__(
        self,
        model: Model,
        maps: Sequence[FeatureMap],
        novelty: Callable[[Model, int, Matches], Flags],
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
        rows, stand_for = sample(weights, _MOST_COPIES)
        shares = weights[rows] * stand_for
        shares /= max(shares.sum(), 1e-9)
        return np.tensordot(shares.astype(np.float32), self.windows_of(rows), 1)


def _nearness(shares: Floats) -> Floats:
    """Weigh matches as near misses: those just short of being copies count most."""
    return np.asarray((1 - _standing(shares)) * shares.clip(0) ** 3)


def _standing(shares: Floats) -> Floats:
    """Say, from 0 to 1, how surely a match with this share of the leaders' level is a copy."""
    return logistic((shares - _COPY_SHARE) / _COPY_WIDTH)


def _neighbours(materials: Floats, shares: Floats) -> Neighbours:
    votes = np.stack([_standing(shares), _nearness(shares)], axis=1)
    votes /= votes.sum(axis=0) + 0.1
    rows, stand_for = sample(votes.sum(axis=1), _MOST_NEIGHBOURS)
    return Neighbours(materials[rows], votes[rows] * stand_for[:, None])


def _resemblance(looks: Looks, examples: Looks) -> Floats:
    """Say, from 0 to 1, how far each is as solid an object as the examples, and of their colour."""
    solid, usual = (logistic(each.opinions[:, :2]).prod(axis=1) for each in (looks, examples))
    gaps = np.sqrt(((looks.inside[:, None] - examples.inside) ** 2).mean(axis=2).min(axis=1))
    alike = np.minimum(solid / usual.mean(), 1) * np.exp(-((gaps / _COLOUR_LEEWAY) ** 2))
    # Of a faint object these opinions waver from pixel to pixel. The root keeps them from handing
    # all of the weight to a few copies.
    return np.asarray(np.sqrt(alike))


def _unmarked(frame: ExampleFrame, poses: Poses, centres: Points) -> Flags:
    """Say which poses are centred outside the oriented box of every example."""
    gaps = turn(poses.centres[:, None] - centres, -poses.angles[:, None])
    reaches = (np.abs(gaps) / frame.extents).max(axis=2).min(axis=1, initial=np.inf)
    return np.asarray(reaches > SPACING)
