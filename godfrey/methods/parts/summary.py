"""What one image showed of the object, in a few arrays that a template transfers to the next.

Each image is summed up under its own whitening. So the light, season and sensor largely drop out,
and what is compared is how the objects differ from their ground.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from godfrey.core.geometry import Floats
from godfrey.core.query import Arrays, Chip
from godfrey.methods.parts.frame import ExampleFrame
from godfrey.methods.parts.sampling import sample
from godfrey.methods.parts.steering import reframed
from godfrey.networks.features import Cells

VERSION = 2
"""Raise it when the features change their meaning. A summary of another version is passed over."""

_MOST_POOLED = 24


@dataclass(frozen=True, eq=False)
class Summary:
    """Some objects, and the near misses among which they were found.

    Attributes:
        window, misses: the mean window of each.
        pooled: (n, k) the pooled features of a sample of the objects.
        strength: how well the best of them match the pattern, where 1 is perfectly.
    """

    window: Cells
    misses: Cells
    pooled: Floats
    strength: float

    @staticmethod
    def of(
        frame: ExampleFrame, seen: Cells, weights: Floats, misses: Cells, strength: float
    ) -> Summary:
        shares = weights / max(weights.sum(), 1e-9)
        return Summary(
            np.tensordot(shares.astype(np.float32), seen, 1),
            misses,
            frame.pool(seen[sample(weights, _MOST_POOLED)[0]]).astype(np.float64),
            strength,
        )

    def packed(self, frame: ExampleFrame, drawn_size: float) -> Arrays:
        """Return the `Chip.summary` for the example that has this frame and this size of box."""
        return {
            "windows": np.array([self.window, self.misses], np.float16),
            "materials": self.pooled.astype(np.float16),
            "measures": np.array([VERSION, frame.angle, drawn_size, self.strength], np.float16),
        }

    def unpacked(self, frame: ExampleFrame, chip: Chip) -> Summary | None:
        """Return the chip's summary in this frame, if it has one of the same make as this."""
        try:
            (window, misses), pooled = chip.summary["windows"], chip.summary["materials"]
            version, angle, size, strength = map(float, chip.summary["measures"])
        except (KeyError, ValueError, TypeError):
            return None
        shapes = window.shape[2:], pooled.shape[1:]
        if (
            version != VERSION
            or size < 1
            or strength <= 0
            or shapes != (self.window.shape[2:], self.pooled.shape[1:])
        ):
            return None
        offsets = frame.offsets * size / chip.box.size
        window, misses = (reframed(w, frame.angle - angle, offsets) for w in (window, misses))
        return Summary(window, misses, pooled.astype(np.float64), strength)

    def agreement(self, other: Summary, frame: ExampleFrame) -> float:
        """Say, from -1 to 1, how far both sets of objects stand out from their misses alike.

        The best matches in an image without the object resemble it too, but so do their misses.
        """
        ours, theirs = frame.filters(np.stack([e.window - e.misses for e in (self, other)]))
        return float(np.vdot(ours, theirs))
