"""Learn a model from the examples, and from the copies of them that the raster itself offers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from godfrey.core.geometry import Flags, Floats, Points, turn
from godfrey.methods.parts.frame import Frame
from godfrey.methods.parts.graph import part_filters
from godfrey.methods.parts.model import CUTOFF, Evidence, Model
from godfrey.methods.parts.proposals import SPACING, FeatureMap, Proposer
from godfrey.methods.parts.steering import Poses, windows
from godfrey.networks.features import Cells

# The leaders set the scale of scores: the best three copies, or in a crowd the best tenth of those
# half as good. Copies that reach a share of the leaders' level are kept, are averaged into the
# filter, and in a second pass become exemplars.
_LEADERS = 3
_CROWD, _LEADING_SHARE = 0.5, 0.1
_KEPT_SHARE = 0.54
_AVERAGED_SHARE, _MOST_AVERAGED = 0.6, 30
_EXEMPLAR_SHARE, _MOST_EXEMPLARS = 0.5, 60
_FAINTEST_COPY = 0.05
# An example of plain ground hardly responds to its own filter, and anything would outdo it. Objects
# reach at least this share of the most that the window allows; below it, the bar goes up instead.
_LEAST_OWN_SHARE = 0.5
_FAINTEST = 0.1
"""The least response to divide by."""

# Every scene has best matches, copies or not. True ones stand out from the ground and resemble
# each other, and their material is not foreign to the scene. Conviction is the log-odds of true
# copies, by a logistic regression on those three, fitted to searches with and without copies.
_STANDING_OUT, _AGREEMENT, _FOREIGNNESS, _PRIOR = 1.2, 11.3, -30.4, 1.9
# A template is often run over images that hold nothing, with no analyst to notice. So its best
# matches must also be of its material, to within what light and sensor explain.
_MATERIAL_LEEWAY, _MATERIAL_DOUBT = 0.29, 25.0
_CONTENDERS = 5
_UNCONVINCED, _CONVINCED = -0.6, 1.1
"""Between these, the cut-off falls from the leaders' own level to its usual share of it."""
_LONE_SHARE = 0.37
"""With no convincing copies to learn from, an object needs this share of the example's response."""


def learn_model(
    frame: Frame, examples: Cells, fields: Sequence[FeatureMap], marked: Sequence[Points]
) -> tuple[Model, list[Evidence]]:
    """Return the model, and its evidence in each of the fields.

    Args:
        examples: their windows, all in one pose.
        marked: the examples' centres in each field. What is found there is no copy.
    """
    first = _Trial(frame, examples, fields, marked)
    conviction = first.conviction(carried=not any(map(len, marked)))
    if conviction <= _UNCONVINCED:
        model = first.model(examples, _LONE_SHARE * first.own_response / CUTOFF)
        return model, first.evidence(model)

    averaged = np.concatenate([examples, first.copies(_AVERAGED_SHARE, _MOST_AVERAGED)])
    second = _Trial(frame, averaged, fields, marked)
    exemplars = np.concatenate([examples, second.copies(_EXEMPLAR_SHARE, _MOST_EXEMPLARS)])
    model = second.model(exemplars, second.leading)
    evidence = second.evidence(model)
    likeness = [
        seen.whole[_unmarked(frame, seen.poses, centres)]
        for seen, centres in zip(evidence, marked, strict=True)
    ]
    share = float(np.interp(conviction, (_UNCONVINCED, _CONVINCED), (1, _KEPT_SHARE)))
    return replace(model, typical=_leading(np.concatenate(likeness)) * share / CUTOFF), evidence


class _Trial:
    """The filter for the mean of some windows, tried on the surveyed fields."""

    def __init__(
        self, frame: Frame, seen: Cells, fields: Sequence[FeatureMap], marked: Sequence[Points]
    ) -> None:
        self._frame, self._fields = frame, fields
        self._mean = seen.mean(axis=0)
        self._proposer = Proposer.of(frame, self._mean)
        self._responses = [self._proposer.respond(field) for field in fields]
        ground = np.concatenate([each.overall[each.open] for each in self._responses])
        self._baseline = float(np.median(ground)) if len(ground) else 0.0
        self._spread = max(float(np.std(ground)) if len(ground) else 0.0, _FAINTEST)
        own = float(np.vdot(self._mean, self._proposer.filter))
        least = _LEAST_OWN_SHARE * float(np.linalg.norm(frame.weights))
        self.own_response = max(own, least**2 / max(own - self._baseline, _FAINTEST))
        self._peaks = []
        for response, centres in zip(self._responses, marked, strict=True):
            poses, heights = response.peaks(self._baseline + _FAINTEST_COPY * self.own_response)
            unmarked = _unmarked(frame, poses, centres)
            self._peaks.append((poses[unmarked], heights[unmarked] - self._baseline))
        self._heights = np.sort(np.concatenate([heights for _, heights in self._peaks]))
        self.leading = _leading(self._heights)

    def copies(self, share: float, most: int) -> Cells:
        """Return the windows of the best peaks that reach a share of the leaders' level."""
        lowest = max(share * self.leading, self._heights[-most:].min(initial=np.inf))
        return np.concatenate(
            [
                windows(field.cells, poses[heights >= lowest][:most], self._frame.offsets)
                for field, (poses, heights) in zip(self._fields, self._peaks, strict=True)
            ]
        )

    def conviction(self, *, carried: bool) -> float:
        """Return the log-odds that the best peaks are true copies."""
        if len(self._heights) < _LEADERS:
            return -np.inf
        best = self.copies(0, _CONTENDERS)
        unlike = np.median(np.linalg.norm(self._frame.materials(best - self._mean), axis=1))
        seen = self._frame.filters(best)
        agreement = np.tensordot(seen, seen, ((1, 2, 3), (1, 2, 3)))[np.triu_indices(len(seen), 1)]
        return float(
            _STANDING_OUT * self._heights[-_LEADERS] / self._spread
            + _AGREEMENT * agreement.mean()
            + _FOREIGNNESS * np.linalg.norm(self._frame.materials(self._mean[None]))
            + _PRIOR
            - carried * _MATERIAL_DOUBT * max(float(unlike) - _MATERIAL_LEEWAY, 0)
        )

    def model(self, exemplars: Cells, typical: float) -> Model:
        filters = self._frame.filters(exemplars).reshape(len(exemplars), -1)
        return Model(
            self._mean,
            self._proposer,
            self._baseline,
            part_filters(self._frame, self._proposer.filter).reshape(-1, filters.shape[1]),
            filters,
            np.einsum("nd,nd->n", filters, exemplars.reshape(filters.shape)).clip(_FAINTEST),
            typical,
        )

    def evidence(self, model: Model) -> list[Evidence]:
        return [model.examine(*pair) for pair in zip(self._fields, self._responses, strict=True)]


def _leading(values: Floats) -> float:
    """Return the level of the best values, undisturbed by the few that stand far above many."""
    ranked = np.sort(values)[::-1]
    if not len(ranked):
        return _FAINTEST
    level = np.median(ranked[:_LEADERS])
    while (lower := ranked[int((ranked > level * _CROWD).sum() * _LEADING_SHARE)]) < level:
        level = lower
    return max(float(level), _FAINTEST)


def _unmarked(frame: Frame, poses: Poses, centres: Points) -> Flags:
    """Say which poses are centred outside the oriented box of every example."""
    gaps = turn(poses.centres[:, None] - centres, -poses.angles[:, None])
    reaches = (np.abs(gaps) / frame.extents).max(axis=2).min(axis=1, initial=np.inf)
    return np.asarray(reaches > SPACING)
