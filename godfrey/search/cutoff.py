"""Otsu's threshold on a ranked list."""

from __future__ import annotations

import numpy as np

from godfrey.core.geometry import Floats

_BEST_PER_SCENE = 300
_SCENE_AREA = 600
"""In object areas: about a megapixel, for objects of 40 pixels."""


def otsu_cutoff(scores: Floats, area: float = 0) -> float:
    """Return the score that best splits the leading candidates into two classes.

    Only the best few hundred take part, or the split would fall among the endless poor ones. Their
    number grows with `area`, the ground that the scores came from, in object areas.
    """
    count = round(_BEST_PER_SCENE * max(1, area / _SCENE_AREA))
    best = np.sort(scores)[::-1][:count]
    if len(best) < 2:
        return float(best[0]) if len(best) else 0.0
    # scikit-image has this too, but importing its filters takes as long as the first results.
    above = np.arange(1, len(best))
    below = len(best) - above
    sums = np.cumsum(best)[:-1]
    between = above * below * (sums / above - (best.sum() - sums) / below) ** 2
    split = int(between.argmax())
    return float(best[split : split + 2].mean())
