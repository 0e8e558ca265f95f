"""Why a search's count may be far out, and what would help most."""

from __future__ import annotations

from enum import Enum

import numpy as np

from godfrey.core.geometry import Floats
from godfrey.core.messages import Cure, Message

_CLEAR = 0.8
_MOST_DOUBT = 0.48
"""The expected number of mistakes, over the count, that a search may have without saying so."""


class Doubt(Enum):
    """A reason to distrust a count."""

    PLAIN_EXAMPLE = "the example looks like plain ground", Cure.REDRAW_EXAMPLE
    NO_CLEAR_COPIES = "nothing is clearly a copy of the example", Cure.ADD_EXAMPLE
    OTHER_COLOURS = "of the template and the image, one is grey and one is not", Cure.ADD_EXAMPLE
    MANY_NEAR_CUTOFF = "many candidates are near the cut-off", Cure.GIVE_VERDICTS

    def message(self, image: str) -> Message:
        """Return what to tell the user of the image so named."""
        cause, cure = self.value
        return Message(f"{image} has an unsure count: {cause}.", cure)


def doubt_of(chances: Floats, marked: int) -> Doubt | None:
    """Judge a search by its unjudged candidates' chances, and the number of objects marked."""
    if chances.max(initial=0) < _CLEAR and marked == 1:
        return Doubt.NO_CLEAR_COPIES
    mistakes = np.minimum(chances, 1 - chances).sum()
    return (
        Doubt.MANY_NEAR_CUTOFF
        if mistakes > _MOST_DOUBT * max(marked + (chances >= 0.5).sum(), 1)
        else None
    )
