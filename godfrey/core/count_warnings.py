"""Why a search's count may be far out, and what would help most."""

from __future__ import annotations

from enum import Enum

import numpy as np

from godfrey.core.geometry import Floats
from godfrey.core.messages import Hint, Message

_CLEAR = 0.8
_MOST_MISTAKES = 0.48
"""The expected number of mistakes, over the count, that a search may have without saying so."""


class CountWarning(Enum):
    """A reason to distrust a count."""

    PLAIN_EXAMPLE = "the example looks like plain ground", Hint.REDRAW_EXAMPLE
    NO_CLEAR_COPIES = "the matches are weak", Hint.ADD_EXAMPLE
    OTHER_COLOURS = "of the template and the image, one is grey and one is not", Hint.ADD_EXAMPLE
    UNLIKE_TRAINING = "the imagery is unlike the detector's training ground", Hint.REVIEW_AND_TRAIN
    OTHER_BANDS = "it lacks the further bands that the detector learned from", Hint.REVIEW_AND_TRAIN
    MANY_NEAR_CUTOFF = "many candidates are near the cut-off", Hint.GIVE_VERDICTS

    def message(self, image: str) -> Message:
        """Return what to tell the user of the image so named."""
        cause, hint = self.value
        return Message(f"{image} has an unsure count: {cause}.", hint)


def count_warning(probabilities: Floats, marked: int) -> CountWarning | None:
    """Judge a search by its unjudged candidates' probabilities, and how many were marked."""
    if probabilities.max(initial=0) < _CLEAR and marked == 1:
        return CountWarning.NO_CLEAR_COPIES
    mistakes = np.minimum(probabilities, 1 - probabilities).sum()
    return (
        CountWarning.MANY_NEAR_CUTOFF
        if mistakes > _MOST_MISTAKES * max(marked + (probabilities >= 0.5).sum(), 1)
        else None
    )
