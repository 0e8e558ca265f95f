"""The filters of the examples and their pseudo-positives, and how proposals respond to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from godfrey.core.geometry import Flags, Floats, Indices
from godfrey.core.probabilities import logistic
from godfrey.core.system.threads import on_every_core
from godfrey.methods.parts.frame import ExampleFrame
from godfrey.methods.parts.graph import Fit, fit_parts, part_ceilings, part_filters
from godfrey.methods.parts.marks import Examples
from godfrey.methods.parts.proposals import Proposer
from godfrey.methods.parts.steering import Poses, windows
from godfrey.networks.features import Cells

FAINTEST = 0.1
"""The least response to divide by."""

_EXAMPLES_SHARE = 0.12
"""The least weight of the examples, over that of all the pseudo-positives."""
_NEIGHBOURS = 3
# A response is to the exemplar itself if it is nearly its own, or far above the other exemplars'.
_SAME_WINDOW, _SAMENESS_WIDTH = 0.88, 0.025
_ITSELF, _TWIN = (2, 0.15), (1.5, 0.1)
"""How far above, as a factor and a gap. The same object, mirrored or off the grid, is a twin."""
_CHUNK = 64


@dataclass(frozen=True, eq=False)
class Matches:
    """What proposals look like to a model. Responses are counted from that of ordinary ground.

    Attributes:
        heights: (n,) the proposer's response.
        alike: (n, exemplars) each exemplar's response.
        parts: (n, 4 x places) the part filters' responses.
        pooled: (n, k) see `ExampleFrame.pool`.
    """

    poses: Poses
    heights: Floats
    alike: Floats
    parts: Floats
    pooled: Floats

    def __getitem__(self, rows: Indices | Flags) -> Matches:
        return Matches(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Model:
    """A weighted set of exemplars: the examples, and then the pseudo-positives.

    Attributes:
        proposer: for the mean exemplar.
        filters: the part filters and then each exemplar's, flattened.
        own_responses: (exemplars,) of each to the window that it came from.
        weights: (exemplars,) their shares in the mean.
        confidences: (exemplars,) how likely each is to be a true positive, from 0 to 1.
    """

    proposer: Proposer
    mean_window: Cells
    filters: Cells
    own_responses: Floats
    weights: Floats
    confidences: Floats
    example_count: int

    @staticmethod
    def of(examples: Examples, positives: Cells, weights: Floats, confidences: Floats) -> Model:
        """Join the examples and the windows of the pseudo-positives, so weighted."""
        frame, count = examples.frame, len(examples.windows)
        shares = np.r_[np.full(count, max(1, _EXAMPLES_SHARE * weights.sum() / count)), weights]
        shares /= shares.sum()
        mean = np.tensordot(shares[count:].astype(np.float32), positives, 1)
        mean += float(shares[:count].sum()) * examples.mean_window
        seen = np.concatenate([examples.windows, positives])
        proposer, own = Proposer.of(frame, mean), frame.filters(seen)
        filters = np.vstack([part_filters(frame, proposer.filter), own]).reshape(-1, mean.size)
        responses = np.einsum("nijc,nijc->n", own, seen).astype(np.float64).clip(FAINTEST)
        return Model(
            proposer, mean, filters, responses, shares, np.r_[[1] * count, confidences], count
        )

    @property
    def frame(self) -> ExampleFrame:
        return self.proposer.frame

    @property
    def part_ceilings(self) -> Floats:
        """(4,) the most that each part can respond, as cells have a length of up to one."""
        return part_ceilings(self.frame, self.proposer.filter)

    def match(self, cells: Cells, poses: Poses, heights: Floats) -> Matches:
        """Measure each pose's window, holding only a few windows at once."""

        def measure(start: int) -> Cells:
            seen = windows(cells, poses[start : start + _CHUNK], self.frame.offsets)
            responses = seen.reshape(-1, self.filters.shape[1]) @ self.filters.T
            return np.hstack([responses, self.frame.pool(seen)])

        chunks: Sequence[Cells] = on_every_core(measure, range(0, max(len(poses), 1), _CHUNK))
        ends = [len(self.filters) - len(self.weights), len(self.filters)]
        parts, alike, pooled = np.hsplit(np.concatenate(chunks, dtype=np.float64), ends)
        return Matches(poses, heights, alike, parts, pooled)

    def to_examples(self, matches: Matches) -> Floats:
        """Return each one's likeness to the nearest example, where 1 is that example itself."""
        return np.asarray((matches.alike / self.own_responses)[:, : self.example_count].max(axis=1))

    def likeness(self, matches: Matches, *, without_twins: bool = False) -> Floats:
        """Blend the likeness to the mean object with that to the nearest few exemplars.

        The latter lets red roofs support red roofs, and grey roofs grey ones. Each pseudo-positive
        is scored with itself left out, or the first few would be the best for no other reason.
        `without_twins` also leaves out the pseudo-positives that are unusually like the match.
        """
        factor, gap = _TWIN if without_twins else _ITSELF
        alike, shares = matches.alike, matches.alike / self.own_responses
        itself = np.minimum(factor * (shares @ self.weights).clip(0) + gap, _SAME_WINDOW)
        others = logistic((itself[:, None] - shares) / _SAMENESS_WIDTH)
        others[:, : self.example_count] = 1
        mean = (alike * others) @ self.weights / (others @ self.weights)
        gains = np.maximum(alike - mean[:, None], 0) * others * self.confidences
        nearest = mean + np.sort(gains, axis=1)[:, -_NEIGHBOURS:].sum(axis=1) / _NEIGHBOURS
        unaided = np.clip(mean / (alike @ self.weights).clip(FAINTEST), 0, 1)
        return np.asarray((matches.heights * unaided + nearest) / 2)

    def fit(self, matches: Matches, typical: float) -> Fit:
        """Match the parts, on a scale where `typical` likeness is 1."""
        return fit_parts(self.likeness(matches) / typical, matches.parts / typical)
