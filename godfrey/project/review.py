"""The order in which objects are put before the analyst."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from godfrey.core.detections import Detections, Verdict
from godfrey.core.geometry import Box, Flags, Floats, Indices
from godfrey.core.objects import Listing, State
from godfrey.core.probabilities import log_odds
from godfrey.project.objects.listing import cutoff_of
from godfrey.project.workspace import Workspace

UNCERTAIN_PER_IMAGE = 30
_BELOW_CUTOFF = 0.5
"""In log-odds. Questions start a little below the cut-off, where an answer teaches most."""

_UNCERTAIN: WeakKeyDictionary[Listing, dict[int, tuple[Indices, Floats]]] = WeakKeyDictionary()


class Order(Enum):
    """A gallery order. The value is its caption."""

    SCORE = "Best first"
    UNCERTAIN = "Least certain first"
    EVERYWHERE = "Doubtful, in all images"


@dataclass(frozen=True, eq=False)
class Queue:
    """The active class's objects in line: each one's image, and its row in that one's listing."""

    images: Indices
    rows: Indices
    listings: dict[int, Listing]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, place: int) -> tuple[int, Listing]:
        """Return the key of an object's image, and its one row."""
        image = int(self.images[place])
        return image, self.listings[image][self.rows[place : place + 1]]

    def box(self, place: int) -> Box:
        return Box(*self.listings[self.images[place]].boxes[self.rows[place]])

    @cached_property
    def ids(self) -> NDArray[np.int64]:
        ids = np.zeros(len(self), np.int64)
        for image, listing in self.listings.items():
            ids[self.images == image] = listing.ids[self.rows[self.images == image]]
        return ids

    def place_of_selection(self, workspace: Workspace) -> int | None:
        selected = workspace.selection.rows_in(workspace.listing)
        places = np.flatnonzero((self.images == workspace.image.key) & np.isin(self.rows, selected))
        return int(places[0]) if len(places) else None


def queue_of(workspace: Workspace, order: Order) -> Queue:
    """Line the objects up. Certainty is the distance from the cut-off.

    In every order, the candidates that would complete a group come first.
    """
    image, listing = workspace.image.key, workspace.listing
    if order is Order.EVERYWHERE:
        return _uncertain_everywhere(workspace)
    own = np.flatnonzero((listing.classes == workspace.active_class.key) & listing.in_scope)
    if order is Order.SCORE:
        keys: tuple[NDArray[Any], ...] = (
            -listing.scores[own],
            ~listing.kept[own],
            listing.states[own] != State.EXAMPLE,
        )
    else:
        gaps = _certainty(workspace, image, listing.scores[own])
        keys = own, gaps, listing.states[own] != State.UNJUDGED
    keys = *keys, ~workspace.are_completing(listing)[own]
    return Queue(np.full(len(own), image), own[np.lexsort(keys)], {image: listing})


def next_unjudged(workspace: Workspace, order: Order) -> tuple[int, Listing] | None:
    """Return what to look at once the selection has been judged, or to begin with.

    Best first, every kept object comes before any below the cut-off, unless the analyst chose to
    go there: a verdict may sink the selection's score, and must not take the review down with it.
    In the other orders, what was skipped comes last, wherever a new search puts it.
    """
    queue = queue_of(workspace, order)
    place, waiting = queue.place_of_selection(workspace), np.arange(len(queue))
    if order is not Order.EVERYWHERE:
        waiting = waiting[workspace.listing.states[queue.rows] == State.UNJUDGED]
    selected = workspace.selection.rows_in(workspace.listing)
    is_here = queue.images[waiting] == workspace.image.key
    waiting = waiting[~(is_here & np.isin(queue.rows[waiting], selected))]
    if order is Order.SCORE and place is not None:
        is_later = ~workspace.listing.kept[queue.rows[waiting]] & workspace.selection.was_kept
        is_first = np.isin(queue.ids[waiting], [*workspace.completing - workspace.skipped])
        waiting = waiting[np.lexsort((waiting < place, is_later, ~is_first))]
    elif order is not Order.SCORE:
        waiting = waiting[np.argsort(_is_skipped(workspace, queue)[waiting], kind="stable")]
    return queue[waiting[0]] if len(waiting) else None


def place_after(workspace: Workspace, queue: Queue, steps: int) -> int:
    """Return the place so many steps from the selection's. A single step past the end comes round.

    With no selection in line, that is the first place that has not been skipped.
    """
    if (place := queue.place_of_selection(workspace)) is None:
        return int(_is_skipped(workspace, queue).argmin())
    place += steps
    return place % len(queue) if abs(steps) == 1 else min(max(place, 0), len(queue) - 1)


def skip_to(workspace: Workspace, queue: Queue, place: int) -> None:
    """Note what the analyst passes over on the way to a place. Going back takes it up again."""
    start = queue.place_of_selection(workspace) or 0
    workspace.skipped.update(queue.ids[start:place].tolist())
    workspace.skipped.difference_update(queue.ids[place : max(start, place) + 1].tolist())


def score_range(found: Detections) -> tuple[float, float]:
    """Return the ends of the cut-off slider: past every unjudged score and every mark on it."""
    scores = found.scores[found.verdicts == Verdict.UNJUDGED]
    values = np.append(scores, [found.auto_cutoff, found.otsu_cutoff])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = 0.03 * (high - low) or 0.05
    return low - margin, high + margin


def most_uncertain(found: Detections) -> int | None:
    """Return the row that "Least certain first" would ask about."""
    rows = np.flatnonzero(found.verdicts == Verdict.UNJUDGED)
    gaps = certainty(found.scores[rows], found.cutoff, are_probabilities=found.has_probabilities)
    return int(rows[gaps.argmin()]) if len(rows) else None


def certainty(scores: Floats, cutoff: float, *, are_probabilities: bool) -> Floats:
    """Return how little an answer about each score would teach."""
    if are_probabilities:
        return np.abs(log_odds(scores) - log_odds(np.array(cutoff)) + _BELOW_CUTOFF)
    return np.abs(scores - cutoff) if np.isfinite(cutoff) else scores


def _is_skipped(workspace: Workspace, queue: Queue) -> Flags:
    return np.isin(queue.ids, [*workspace.skipped])


def _certainty(workspace: Workspace, image: int, scores: Floats) -> Floats:
    result = workspace.findings.result(image, workspace.active_class.key)
    are_probabilities = result is not None and result.found.has_probabilities
    return certainty(
        scores, cutoff_of(workspace.active_class, result), are_probabilities=are_probabilities
    )


def _uncertain_everywhere(workspace: Workspace) -> Queue:
    """Take each image's listing as it was last made, so that no edit waits for all of them."""
    class_key, findings = workspace.active_class.key, workspace.findings
    listings = {
        image.key: listing
        for image in workspace.state.images
        if not image.is_finished and (listing := findings.last_listing(image.key)) is not None
    }
    pieces = []
    for image, listing in listings.items():
        known = _UNCERTAIN.setdefault(listing, {})
        if class_key not in known:
            is_open = listing.in_scope & (listing.states == State.UNJUDGED)
            own = np.flatnonzero(is_open & (listing.classes == class_key))
            gaps = _certainty(workspace, image, listing.scores[own])
            least = np.argsort(gaps, kind="stable")[:UNCERTAIN_PER_IMAGE]
            known[class_key] = own[least], gaps[least]
        rows, gaps = known[class_key]
        if workspace.completing:
            first = np.flatnonzero(
                workspace.are_completing(listing) & (listing.classes == class_key)
            )
            is_other = ~np.isin(rows, first)
            rows = np.append(first, rows[is_other])
            gaps = np.append(np.full(len(first), -np.inf), gaps[is_other])
        pieces.append((rows, gaps))
    images = np.repeat(np.array(list(listings), np.intp), [len(rows) for rows, _ in pieces])
    rows = np.concatenate([np.empty(0, np.intp), *(rows for rows, _ in pieces)])
    order = np.argsort(np.concatenate([[], *(each for _, each in pieces)]), kind="stable")
    return Queue(images[order], rows[order], listings)
