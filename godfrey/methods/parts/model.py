"""The object as the examples show it, and how a tile's proposals measure against it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from godfrey.core.geometry import Floats
from godfrey.core.threads import on_every_core
from godfrey.methods.parts.frame import Frame
from godfrey.methods.parts.graph import part_ceilings
from godfrey.methods.parts.proposals import FeatureMap, Proposer, Response
from godfrey.methods.parts.steering import Poses, windows
from godfrey.networks.features import Cells

CUTOFF = 0.5
"""Scores are scaled so that this is the cut-off in every image, and a clear copy gets about 1."""

_NEIGHBOURS = 3
_SAME_WINDOW = 0.02
_LOWEST_PROPOSAL = 0.06
_CHUNK = 64


@dataclass(frozen=True, eq=False)
class Evidence:
    """What one tile's proposals look like to a model, before any verdict.

    Attributes:
        whole: (n,) each one's likeness to the object.
        parts: (n, 4 x places) the part filters' responses.
    """

    poses: Poses
    whole: Floats
    parts: Floats


@dataclass(frozen=True, eq=False)
class Model:
    """The object, as the examples and their surest copies show it.

    Attributes:
        mean_window: of the examples and their surest copies.
        baseline: the proposer's response to ordinary ground.
        part_filters: see `graph.part_filters`, flattened.
        exemplars: (k, window size) a filter for each example and each sure copy.
        own_responses: (k,) of each of those to the window that it came from.
        typical: the likeness that earns a score of one.
    """

    mean_window: Cells
    proposer: Proposer
    baseline: float
    part_filters: Cells
    exemplars: Cells
    own_responses: Cells
    typical: float

    @property
    def frame(self) -> Frame:
        return self.proposer.frame

    @property
    def part_ceilings(self) -> Floats:
        """(4,) the most that each part can respond, as cells have a length of up to one."""
        return part_ceilings(self.frame, self.proposer.filter)

    def examine(self, field: FeatureMap, response: Response | None = None) -> Evidence:
        """Propose objects in a tile, and measure each against the filter and the exemplars."""
        response = response or self.proposer.respond(field)
        poses, heights = response.peaks(self.baseline + _LOWEST_PROPOSAL * self.typical)
        filters = np.vstack([self.part_filters, self.exemplars])
        responses = measure_windows(
            field.cells,
            poses,
            self.frame,
            lambda seen: seen.reshape(-1, filters.shape[1]) @ filters.T,
        )
        parts, alike = np.hsplit(responses, [len(self.part_filters)])
        return Evidence(poses, self.likeness(heights - self.baseline, alike), parts)

    def rough_score(self, window: Cells) -> float:
        """Return about what an object would score, had it been proposed."""
        return (float(np.vdot(window, self.proposer.filter)) - self.baseline) / self.typical

    def likeness(self, to_filter: Floats, to_exemplars: Floats) -> Floats:
        """Blend the likeness to the mean object with that to the nearest few exemplars.

        The latter lets red roofs vouch for red roofs, and grey for grey. None vouches for itself.
        """
        alike = to_exemplars.copy()
        rows, best = np.arange(len(alike)), np.abs(alike - self.own_responses).argmin(axis=1)
        itself = np.abs(alike[rows, best] / self.own_responses[best] - 1) < _SAME_WINDOW
        alike[rows[itself], best[itself]] = -np.inf
        nearest = np.sort(alike, axis=1)[:, -_NEIGHBOURS:]
        nearest = np.where(np.isfinite(nearest), nearest, to_filter[:, None])
        blended: Floats = (to_filter + nearest.mean(axis=1)) / 2
        return blended


def measure_windows(
    cells: Cells, poses: Poses, frame: Frame, measure: Callable[[Cells], Cells]
) -> Floats:
    """Return `measure` of every pose's window, holding only a few windows at once."""
    chunks = on_every_core(
        lambda start: measure(windows(cells, poses[start : start + _CHUNK], frame.offsets)),
        range(0, max(len(poses), 1), _CHUNK),
    )
    return np.concatenate(chunks, dtype=np.float64)
