"""What the window has to tell the user."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto


class Weight(Enum):
    """How long a notice stays. Each stays at least long enough to be read."""

    REMARK = auto()
    """Fades by itself."""
    RESULT = auto()
    """Waits for the user, who may be away, and goes with their next edit or the next result."""
    PROBLEM = auto()
    """Stays like a result, and is marked in red."""
    QUESTION = auto()
    """Stays until it is answered or dismissed."""


@dataclass(frozen=True)
class Notice:
    text: str
    weight: Weight = Weight.REMARK
    buttons: tuple[tuple[str, Callable[[], object]], ...] = ()
