"""Learn a model from the examples, and from the copies of them that the raster itself offers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from godfrey.core.chances import logistic
from godfrey.core.geometry import Flags, Floats, Indices, Points, turn
from godfrey.methods.parts.frame import Frame
from godfrey.methods.parts.looks import Looks
from godfrey.methods.parts.marks import Examples
from godfrey.methods.parts.model import FAINTEST, Matches, Model, sameness
from godfrey.methods.parts.neighbours import Neighbours
from godfrey.methods.parts.proposals import SPACING, FeatureMap
from godfrey.methods.parts.steering import Poses, windows

_MOST_COPIES, _MOST_NEIGHBOURS = 48, 400
_LEADING_POWER = 12
_COPY_SHARE, _COPY_WIDTH = 0.65, 0.08
_EXAMPLES_SHARE = 0.12
_COLOUR_LEEWAY = 0.5
LOWEST_PROPOSAL = 0.17


@dataclass(frozen=True, eq=False)
class Standards:
    """What is usual in the raster and for the object, against which candidates are measured.

    Attributes:
        baseline, spread: of the proposer's response to ordinary ground.
        typical: the likeness of the best copies.
        to_examples: their likeness to the examples alone.
        exemplars: how the model's exemplars look.
        materials: (exemplars, k) what they are made of.
    """

    baseline: float
    spread: float
    typical: float
    to_examples: float
    exemplars: Looks
    materials: Floats
    neighbours: Neighbours
    crowding: float
    copies: float

    @property
    def band_count(self) -> int:
        """How many bands the examples and the raster have in common."""
        return int(self.exemplars.inside.shape[1])


def learn_model(
    examples: Examples, maps: Sequence[FeatureMap], marked: Sequence[Points]
) -> tuple[Model, Standards, list[Matches]]:
    """Return the model, its standards, and its matches in each of the maps.

    `marked` holds the examples' centres in each map. What is found there is no copy.
    """
    frame, count = examples.frame, len(examples.windows)
    alone = Model.of(frame, examples.windows, np.ones(count), np.ones(count), count)
    first = _Pass(alone, maps, marked, LOWEST_PROPOSAL * float(alone.own_responses.mean()))
    heights = np.concatenate([each.heights for each in first.matches])
    shares = np.concatenate([alone.to_examples(each) for each in first.matches])
    rows, stand_for = _sample(first.novelty * heights.clip(0) ** (_LEADING_POWER / 2), _MOST_COPIES)

    seen, looks = [examples.windows], [examples.looks]
    for each, poses in zip(maps, first.poses_of(rows), strict=True):
        seen.append(windows(each.cells, poses, frame.offsets))
        looks.append(Looks.of(each.scene, poses, np.tile(frame.extents, (len(poses), 1))))
    exemplars = Looks.join(looks)
    trusts = _resemblance(exemplars[count:], exemplars[:count])
    votes = trusts * stand_for * first.novelty[rows]
    level = leading(heights[rows], votes)
    standing = _standing(heights[rows] / level)
    weights = votes * standing
    own = np.full(count, max(1, _EXAMPLES_SHARE * weights.sum() / count))
    stack = np.concatenate(seen)
    model = Model.of(
        frame, stack, np.r_[own, weights], np.r_[[1] * count, trusts * standing], count
    )

    second = _Pass(model, maps, marked, LOWEST_PROPOSAL * level)
    likeness = np.concatenate([model.likeness(each) for each in second.matches])
    typical = leading(likeness, second.novelty)
    materials = np.concatenate([each.materials for each in second.matches])
    standing_all = _standing(likeness / typical)
    area = sum(each.open.sum() for each in maps) * 64 / frame.size**2 + 1
    standards = Standards(
        second.baseline,
        second.spread,
        typical,
        leading(shares[rows], votes),
        exemplars,
        frame.materials(stack).astype(np.float64),
        _neighbours(materials, likeness / typical),
        float(np.log((standing_all.sum() + 1) / area)),
        float(np.log1p(weights.sum())),
    )
    return model, standards, second.matches


def leading(values: Floats, weights: Floats) -> float:
    """Return the level of the best values. It is the same for one scene and a mosaic of many."""
    votes = weights * values.clip(0) ** _LEADING_POWER
    return max(float(votes @ values / votes.sum()), FAINTEST) if votes.any() else FAINTEST


class _Pass:
    """A model, tried on the surveyed maps.

    Attributes:
        novelty: for all matches end to end, how far each is other than an example.
    """

    def __init__(
        self, model: Model, maps: Sequence[FeatureMap], marked: Sequence[Points], lowest: float
    ) -> None:
        responses = [model.proposer.respond(each) for each in maps]
        ground = np.concatenate([each.overall[each.open] for each in responses])
        self.baseline = float(np.median(ground)) if len(ground) else 0.0
        self.spread = max(float(np.std(ground)) if len(ground) else 0.0, FAINTEST)
        self.matches, novelties = [], []
        for each, response, centres in zip(maps, responses, marked, strict=True):
            poses, heights = response.peaks(self.baseline + lowest)
            self.matches.append(model.match(each.cells, poses, heights - self.baseline))
            repeats = sameness(model.to_examples(self.matches[-1]))
            novelties.append(_unmarked(model.frame, poses, centres) * (1.002 - repeats))
        self.novelty: Floats = np.concatenate(novelties)

    def poses_of(self, rows: Indices) -> list[Poses]:
        """Return, map by map, the poses of some of all the matches."""
        chosen = np.isin(np.arange(len(self.novelty)), rows)
        ends = np.cumsum([len(each.poses) for each in self.matches])[:-1]
        return [m.poses[own] for m, own in zip(self.matches, np.split(chosen, ends), strict=True)]


def _standing(shares: Floats) -> Floats:
    """Say, from 0 to 1, how surely a match with this share of the leaders' level is a copy."""
    return logistic((shares - _COPY_SHARE) / _COPY_WIDTH)


def _neighbours(materials: Floats, shares: Floats) -> Neighbours:
    standing = _standing(shares)
    votes = np.stack([standing, (1 - standing) * shares.clip(0) ** 3], axis=1)
    votes /= votes.sum(axis=0) + 0.1
    rows, stand_for = _sample(votes.sum(axis=1), _MOST_NEIGHBOURS)
    return Neighbours(materials[rows], votes[rows] * stand_for[:, None])


def _sample(weights: Floats, count: int) -> tuple[Indices, Floats]:
    """Return up to `count` rows, in proportion to their weights, and how many each stands for."""
    order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    ranked = weights[order]
    chances = np.ones(len(order))
    if len(order) > count:
        tails = np.cumsum(ranked[::-1])[::-1][:count]
        chances = np.minimum(ranked * ((count - np.arange(count)) / tails).max(), 1)
    drawn = np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0))
    by_row = np.argsort(order[drawn])
    return order[drawn][by_row], 1 / chances[drawn][by_row]


def _resemblance(looks: Looks, examples: Looks) -> Floats:
    """Say, from 0 to 1, how far each is as much of an object as the examples, and of their colour."""
    solid, usual = (logistic(each.opinions[:, :2]).prod(axis=1) for each in (looks, examples))
    gaps = np.sqrt(((looks.inside[:, None] - examples.inside) ** 2).mean(axis=2).min(axis=1))
    return np.asarray(np.minimum(solid / usual.mean(), 1) * np.exp(-((gaps / _COLOUR_LEEWAY) ** 2)))


def _unmarked(frame: Frame, poses: Poses, centres: Points) -> Flags:
    """Say which poses are centred outside the oriented box of every example."""
    gaps = turn(poses.centres[:, None] - centres, -poses.angles[:, None])
    reaches = (np.abs(gaps) / frame.extents).max(axis=2).min(axis=1, initial=np.inf)
    return np.asarray(reaches > SPACING)
