"""What the searches have found, and what that comes to under the analyst's present decisions."""

from __future__ import annotations

from collections import Counter, OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections, Verdict
from godfrey.core.image import ImageInfo
from godfrey.core.objects import Listing, candidate_columns
from godfrey.core.project import ImageFacts, ObjectClass, ProjectState, Result, Snapshot
from godfrey.project.objects.listing import Makings, Share, as_detections, cutoff_of, under_cutoffs
from godfrey.project.requests import Request, Teaching

SPARE_RESULTS = 16
"""Outdated results that are kept, which makes undo instant."""

RowsT = TypeVar("RowsT", bound=Candidates)


@dataclass
class _Listed:
    makings: Makings
    rows: Listing
    cutoffs: dict[int, float]
    listing: Listing
    counts: dict[int, int]
    detections: dict[str, Detections] = field(default_factory=dict)


class Findings:
    """The results of a project's searches. Images and classes are named by their keys.

    Attributes:
        facts: of the images that have been opened.
        revision: grows with every result stored.
        listed_so_far: grows with every listing made.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self.facts = dict(snapshot.facts)
        self.revision = self.listed_so_far = 0
        self._results = dict(snapshot.results)
        self._spare: OrderedDict[Request, Result] = OrderedDict()
        self._listed: dict[int, _Listed] = {}
        self.follow(snapshot.state)

    def follow(self, state: ProjectState) -> None:
        """Answer for this state from now on."""
        self.state = state
        self._teachings = {kind.key: Teaching.of(state, kind) for kind in state.classes}
        self._fresh: set[int] = set()
        for request, result in self._spare.items():
            is_known = request.image in state.image_places and request.kind in self._teachings
            if is_known and request == self.request(request.image, request.kind):
                self._results[request.image, request.kind] = result

    def snapshot(self) -> Snapshot:
        pairs = (
            (image.key, kind.key) for image in self.state.images for kind in self.state.classes
        )
        results = {pair: result for pair in pairs if (result := self.result(*pair)) is not None}
        return Snapshot(self.state, results, dict(self.facts))

    def teaching(self, kind: int) -> Teaching | None:
        return self._teachings[kind]

    def request(self, image: int, kind: int) -> Request | None:
        """Return the search that is called for, if any, whether or not it has been run."""
        teaching, subject = self._teachings[kind], self.state.image(image)
        if teaching is None or subject.is_finished:
            return None
        return Request.of(subject, kind, teaching)

    def result(self, image: int, kind: int) -> Result | None:
        """Return the result of that search or, until there is one, an earlier one to stand in."""
        teaching, result = self._teachings[kind], self._results.get((image, kind))
        return result if teaching and result and result.family == teaching.family else None

    def pending(self, image: int) -> list[Request]:
        """Return the searches that the image waits for."""
        requests = (self.request(image, kind.key) for kind in self.state.classes)
        return [request for request in requests if request and not self._is_answered(request)]

    def all_pending(self) -> Iterator[Request]:
        """Yield every search to be run, those first that have no earlier result to stand in."""
        outdated = []
        for image in self.state.images:
            for request in self.pending(image.key):
                if self.result(request.image, request.kind) is None:
                    yield request
                else:
                    outdated.append(request)
        yield from outdated

    def store(self, request: Request, found: Detections, *, is_spared: bool = False) -> None:
        """Keep a finished search's result. One that is spared outlives the next few."""
        result = self._results[request.image, request.kind] = _result(
            request, found, request.digest
        )
        if is_spared:
            self._spare[request] = result
            while len(self._spare) > SPARE_RESULTS:
                self._spare.popitem(last=False)
        self._changed(request.image)

    def store_partial(self, request: Request, found: Detections) -> None:
        """Show a running search's finds so far, unless a whole earlier result can stand in."""
        earlier = self.result(request.image, request.kind)
        if earlier is None or not earlier.digest:
            self._results[request.image, request.kind] = _result(request, found, "")
            self._changed(request.image)

    def store_outlines(self, image: int, kind: int, traced: Candidates) -> None:
        """Give a result's rows the outlines that have been traced for them since."""
        if (old := self._results.get((image, kind))) is not None:
            new = replace(old, candidates=with_outlines_from(old.candidates, traced))
            self._results[image, kind] = new
            self._spare.update({key: new for key, each in self._spare.items() if each is old})
            self._changed(image)

    def store_facts(self, image: int, facts: ImageFacts) -> None:
        self.facts[image] = facts
        self._fresh.discard(image)

    def info(self, image: int) -> ImageInfo | None:
        facts = self.facts.get(image)
        return facts.info if facts else None

    def is_listed(self, image: int) -> bool:
        """Say whether `listing` has its answer at hand."""
        return image in self._fresh

    def last_listing(self, image: int) -> Listing | None:
        """Return the listing as it was last made, at no cost."""
        return self._listed[image].listing if image in self._listed else None

    def last_counts(self, image: int) -> dict[int, int]:
        """Return that listing's count of each class that has been searched for or drawn there."""
        return self._listed[image].counts if image in self._listed else {}

    def totals(self, fresh: int) -> Counter[int]:
        """Add up `last_counts`, after bringing those of the image `fresh` up to date."""
        self.listing(fresh)
        totals = Counter[int]()
        for image in self.state.image_places:
            for key, count in self.last_counts(image).items():
                totals[key] += count
        return totals

    def listing(self, image: int) -> Listing:
        """Return an image's objects and candidates: the same object, for as long as they stay."""
        if image not in self._fresh:
            self._list(image)
            self._fresh.add(image)
        return self._listed[image].listing

    def detections(self, image: int, kind: int) -> Detections | None:
        """Return one class's rows of the listing, or None if it has neither rows nor a result."""
        listing, result, info = self.listing(image), self.result(image, kind), self.info(image)
        if info is None or (result is None and not (listing.classes == kind).any()):
            return None
        made, subject = self._listed[image].detections, self.state.kind(kind)
        if (name := f"{kind} {subject.name}") not in made:
            made[name] = as_detections(listing, subject, result, info)
        return made[name]

    def untraced(self, image: int) -> int | None:
        """Return a class that keeps objects with no outline, as after its cut-off is lowered."""
        listing = self.listing(image)
        classes = listing.classes[listing.kept & shapely.is_missing(listing.outlines)]
        return int(classes[0]) if len(classes) else None

    def _is_answered(self, request: Request) -> bool:
        result = self._results.get((request.image, request.kind))
        return result is not None and result.digest == request.digest

    def _changed(self, image: int) -> None:
        self.revision += 1
        self._fresh.discard(image)

    def _list(self, image: int) -> None:
        state, known = self.state, self._listed.get(image)
        shares = tuple(self._share(image, kind) for kind in state.classes)
        makings = Makings(state.image(image), self.info(image), shares, state.allows_nesting)
        cutoffs = {
            k.key: cutoff_of(k, s.result) for k, s in zip(state.classes, shares, strict=True)
        }
        if known is None or (known.makings, known.cutoffs) != (makings, cutoffs):
            rows = known.rows if known and known.makings == makings else makings.rows()
            listing = under_cutoffs(rows, cutoffs, allows_nesting=state.allows_nesting)
            known_classes = (s.key for s in shares if s.result or (listing.classes == s.key).any())
            counts = {key: listing.count(key) for key in known_classes}
            self._listed[image] = _Listed(makings, rows, cutoffs, listing, counts)
            self.listed_so_far += 1

    def _share(self, image: int, kind: ObjectClass) -> Share:
        cells = kind.check.cells[: kind.check.done] if kind.check else ()
        checked = tuple(cell.box for cell in cells if cell.image == image)
        return Share(kind.key, self.result(image, kind.key), kind.lengths, checked)


def with_outlines_from(rows: RowsT, traced: Candidates, *also: str) -> RowsT:
    """Give the rows that have no outline that of the traced row with the same box, if there is one.

    They take its oriented box too, and the columns named in `also`.
    """
    outlined = np.flatnonzero(~shapely.is_missing(traced.outlines))
    sources = dict(zip(map(tuple, traced.boxes[outlined].tolist()), outlined, strict=True))
    bare = np.flatnonzero(shapely.is_missing(rows.outlines))
    matches = np.array([sources.get(tuple(box), -1) for box in rows.boxes[bare].tolist()], np.intp)
    if not (matches >= 0).any():
        return rows
    order = np.arange(len(rows))
    order[bare[matches >= 0]] = len(rows) + matches[matches >= 0]
    mixed = Candidates.join([rows, traced])[order]
    return replace(rows, **{n: getattr(mixed, n) for n in ("outlines", "angles", "extents", *also)})


def _result(request: Request, found: Detections, digest: str) -> Result:
    rows = found[found.verdicts == Verdict.UNJUDGED]
    return Result(
        replace(Candidates(**candidate_columns(rows)), traits=rows.traits[:, :0].copy()),
        digest,
        request.teaching.family,
        found.method,
        float(found.auto_cutoff),
        float(found.otsu_cutoff),
        has_chances=bool(found.traits.shape[1]),
        doubt=found.doubt,
    )
