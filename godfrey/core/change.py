"""What became of an object between dates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import StrEnum

from godfrey.core.detections import Detections


class Change(StrEnum):
    """An object's verdict, as exports spell it. Nodata and cloud make it `NOT_SEEN`."""

    NEW = "new"
    GONE = "gone"
    SAME = "same"
    NOT_SEEN = "not seen"


def change_counts(results: Iterable[Detections]) -> dict[str, int]:
    """Return how many of the kept objects have each verdict."""
    kept = [found.changes[found.kept] for found in results if found.changes is not None]
    return {c.value: sum(int((words == c.value).sum()) for words in kept) for c in Change}


def change_summary(counts: Mapping[str, int]) -> str:
    """Return the likes of "2 new, 3 gone, 38 same", with those not seen if there are any."""
    shown = (change for change in Change if counts[change] or change is not Change.NOT_SEEN)
    return ", ".join(f"{counts[change]:,} {change}" for change in shown)
