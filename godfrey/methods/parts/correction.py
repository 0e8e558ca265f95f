"""What the verdicts teach: a change to each score, from likeness to the judged objects.

It is kernel logistic regression on top of the model's scores. One part of the kernel moves all
doubtful scores together, which is to move the cut-off. The other acts on look-alikes of a verdict.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from godfrey.core.geometry import Flags, Floats
from godfrey.methods.parts.frame import unit
from godfrey.methods.parts.model import CUTOFF, Model, measure_windows
from godfrey.methods.parts.steering import Poses
from godfrey.networks.features import Cells

_DOUBT = 0.05
"""An object this far above the cut-off is e times as likely to be real as not."""
_SHIFT, _REACH = 0.15, 0.3
"""By how much the cut-off may be wrong, and how near to it a verdict must be to tell."""
_BEND = 0.3
"""By how much the score of any one kind of object may be wrong."""
_MATERIAL_WEIGHT = 3.0
_OVERSHOOT = 1.4
_NEWTON_STEPS = 30


@dataclass(frozen=True, eq=False)
class Correction:
    """The judged windows, and how hard each pulls."""

    judged: Cells
    scores: Floats
    pulls: Floats

    @staticmethod
    def learn(model: Model, judged: Cells, scores: Floats, accepted: Flags) -> Correction:
        """Fit the verdicts on windows to which the model alone gives these scores."""
        traits = _traits(model, judged)
        kernel = _kernel(traits @ traits.T, scores, scores) / _DOUBT**2
        # A look-alike gets only part of a verdict's pull, so the pull must overshoot the cut-off.
        margins = np.clip(scores - CUTOFF, -CUTOFF, CUTOFF)
        offsets = margins * np.where((margins > 0) == accepted, 1, _OVERSHOOT) / _DOUBT
        pulls = np.zeros(len(scores))
        for _ in range(_NEWTON_STEPS):
            chances = (1 + np.tanh((offsets + kernel @ pulls) / 2)) / 2
            # Bounding the curvature from below keeps a step from overshooting.
            curvature = np.maximum(chances * (1 - chances), 0.1)
            slope = accepted - chances - pulls
            pulls += np.linalg.solve(np.eye(len(pulls)) + curvature[:, None] * kernel, slope)
        return Correction(traits, scores, pulls / _DOUBT)

    def at(self, model: Model, cells: Cells, poses: Poses, scores: Floats) -> Floats:
        """Return what to add to the score of the object at each pose."""
        alike = measure_windows(
            cells, poses, model.frame, lambda seen: _traits(model, seen) @ self.judged.T
        )
        changes: Floats = _kernel(alike, scores, self.scores) @ self.pulls
        return changes


def _traits(model: Model, seen: Cells) -> Cells:
    """Return what sets each window apart from the mean object, in shape and in material.

    With what they share left in, rejecting a convincing fake would lower every true object too.
    """
    weighted, usual = (
        seen * model.frame.weights,
        unit((model.mean_window * model.frame.weights)[None]),
    )
    weighted -= np.tensordot(weighted, usual[0], 3)[:, None, None, None] * usual
    materials = model.frame.materials(seen - model.mean_window) * _MATERIAL_WEIGHT
    return np.hstack([unit(weighted).reshape(-1, usual.size), materials])


def _kernel(alike: Cells | Floats, scores: Floats, other_scores: Floats) -> Floats:
    """Return how far two sets of objects move together, given their traits' products."""
    near, other_near = (np.exp(-(((s - CUTOFF) / _REACH) ** 2)) for s in (scores, other_scores))
    kernel: Floats = _SHIFT**2 * np.outer(near, other_near) + _BEND**2 * alike
    return kernel
