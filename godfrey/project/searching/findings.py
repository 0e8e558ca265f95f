"""What the searches have found, and what that comes to under the analyst's present decisions."""

from __future__ import annotations

from collections import Counter, OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections, Verdict
from godfrey.core.geometry import iou
from godfrey.core.ground_sizes import has_outline
from godfrey.core.images.info import ImageInfo
from godfrey.core.objects import Listing, State
from godfrey.core.overlaps import without_overlaps
from godfrey.core.project import ImageFacts, ObjectClass, ProjectState, Result, Snapshot
from godfrey.core.system.model_id import model_of
from godfrey.project.objects.listing import (
    ClassResult,
    ListingInputs,
    as_detections,
    cutoff_of,
    under_cutoffs,
)
from godfrey.project.objects.numbering import Numbering
from godfrey.project.searching.requests import Request, Supervision

SPARE_RESULTS = 16
"""Outdated results that are kept, which makes undo instant."""
_SAME_SHAPE_IOU = 0.7
_OUTDATED = "outdated"
"""The digest of a result that stands in, and answers no request."""

RowsT = TypeVar("RowsT", bound=Candidates)


@dataclass
class _Listed:
    inputs: ListingInputs
    rows: Listing
    cutoffs: dict[int, float]
    listing: Listing
    counts: dict[int, int]
    detections: dict[str, Detections] = field(default_factory=dict)

    @cached_property
    def is_untraced(self) -> bool:
        return bool(shapely.is_missing(self.listing.outlines[self.listing.kept]).any())


class Findings:
    """The results of a project's searches. Images and classes are named by their keys.

    Attributes:
        numbering: gives the objects their ids.
        facts: of the images that have been opened.
        replaced: the images that were found to be others now, and so are left out of all outputs.
        revision: grows with every result stored.
        listed_so_far: grows with every listing made.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self.numbering, snapshot = Numbering.of(snapshot)
        self.facts = dict(snapshot.facts)
        self.replaced: set[int] = set()
        self.revision = self.listed_so_far = 0
        self._results = dict(snapshot.results)
        self._stale = {pair for pair, result in self._results.items() if _is_stale(result)}
        self._forms = {
            (class_key, result.family): result.found.auto_form
            for (_, class_key), result in self._results.items()
            if result.found.auto_form
        }
        self._spare: OrderedDict[Request, Result] = OrderedDict()
        self._listed: dict[int, _Listed] = {}
        self.follow(snapshot.state)

    def follow(self, state: ProjectState) -> None:
        """Answer for this state from now on."""
        self.state = state
        self._supervisions = {
            object_class.key: Supervision.of(state, object_class) for object_class in state.classes
        }
        self._fresh: set[int] = set()
        for request, result in self._spare.items():
            is_known = (
                request.image in state.image_places and request.class_key in self._supervisions
            )
            if is_known and request == self.request(request.image, request.class_key):
                self._results[request.image, request.class_key] = result

    def snapshot(self) -> Snapshot:
        pairs = (
            (image.key, object_class.key)
            for image in self.state.images
            for object_class in self.state.classes
        )
        results = {pair: result for pair in pairs if (result := self.result(*pair)) is not None}
        return Snapshot(self.state, results, dict(self.facts), self.numbering.next_id)

    def supervision(self, class_key: int) -> Supervision | None:
        return self._supervisions[class_key]

    def request(self, image: int, class_key: int) -> Request | None:
        """Return the search that is called for, if any, whether or not it has been run."""
        supervision, subject = self._supervisions[class_key], self.state.image(image)
        if supervision is None or subject.is_finished:
            return None
        return Request.of(subject, class_key, supervision, self.auto_form(class_key))

    def auto_form(self, class_key: int) -> str:
        """Return the form that "auto" first chose for a class, which all its images keep to.

        Another first example chooses anew, unless objects have been locked in the former form.
        """
        if (supervision := self._supervisions[class_key]) is None:
            return ""
        if form := self._forms.get((class_key, supervision.family)):
            return form
        former = [form for (key, _), form in self._forms.items() if key == class_key]
        locked = (i.objects.classes[i.objects.states == State.LOCKED] for i in self.state.images)
        return former[-1] if former and any(class_key in each for each in locked) else ""

    def result(self, image: int, class_key: int) -> Result | None:
        """Return the result of that search or, until there is one, an earlier one to stand in."""
        supervision, result = self._supervisions[class_key], self._results.get((image, class_key))
        return result if supervision and result and result.family == supervision.family else None

    def stored_result(self, image: int, class_key: int) -> Result | None:
        """Return the last result, whatever has changed since."""
        return self._results.get((image, class_key))

    def is_covered(self, image: int, class_key: int) -> bool:
        """Say whether a search or the analyst has looked for a class in all of an image's area."""
        subject, result = self.state.image(image), self.result(image, class_key)
        has_own = bool((subject.objects.classes == class_key).any())
        if self._supervisions[class_key] is None:
            return subject.is_finished or has_own
        if (request := self.request(image, class_key)) is None:
            return result is not None or has_own
        digest = result.digest if result else ""
        return digest == _OUTDATED or request.has_area_of(digest)

    def pending(self, image: int) -> list[Request]:
        """Return the searches that the image waits for."""
        requests = (self.request(image, object_class.key) for object_class in self.state.classes)
        return [request for request in requests if request and not self._is_answered(request)]

    def all_pending(self) -> Iterator[Request]:
        """Yield every search to be run, those first that have no earlier result to stand in."""
        outdated = []
        for image in self.state.images:
            for request in self.pending(image.key):
                if self.result(request.image, request.class_key) is None:
                    yield request
                else:
                    outdated.append(request)
        yield from outdated

    def store(self, request: Request, found: Detections, *, is_spared: bool = False) -> None:
        """Keep a finished search's result. One that is spared outlives the next few."""
        result = self._keep(request, found, request.digest)
        if is_spared:
            self._spare[request] = result
            while len(self._spare) > SPARE_RESULTS:
                self._spare.popitem(last=False)
        self._changed(request.image)

    def store_partial(self, request: Request, found: Detections) -> None:
        """Show a running search's finds so far, unless a whole earlier result can stand in."""
        earlier = self.result(request.image, request.class_key)
        if earlier is None or not earlier.digest:
            self._keep(request, found, "")
            self._changed(request.image)

    def store_outlines(self, image: int, class_key: int, traced: Candidates) -> None:
        """Give a result's rows the outlines that have been traced for them since."""
        if (old := self._results.get((image, class_key))) is not None:
            new = replace(old, found=with_outlines_from(old.found, traced, "boxes"))
            self._results[image, class_key] = new
            self._spare.update({key: new for key, each in self._spare.items() if each is old})
            self._changed(image)

    def stale_classes(self) -> set[int]:
        """Return the classes that have an unfinished image which another model searched."""
        return {
            request.class_key
            for image, class_key in self._stale
            if image in self.state.image_places and class_key in self._supervisions
            if (request := self.request(image, class_key)) and self._is_answered(request)
        }

    def renew(self, class_key: int) -> None:
        """Call for a new search wherever another model scored the class.

        The first new result of a class does this, so that it never holds the scores of two models.
        """
        for pair in [pair for pair in self._stale if pair[1] == class_key]:
            self._stale.remove(pair)
            if _is_stale(result := self._results[pair]):
                self._results[pair] = replace(result, digest=_OUTDATED)

    def outdate(self, image: int) -> None:
        """Call for new searches of an image whose pixels have changed."""
        for pair in [pair for pair in self._results if pair[0] == image]:
            self._results[pair] = replace(self._results[pair], digest=_OUTDATED)
        self._spare = OrderedDict(each for each in self._spare.items() if each[0].image != image)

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
        """Add up `last_counts`, never over dates, with those of the image `fresh` up to date."""
        self.listing(fresh)
        totals = Counter[int]()
        for image in self.state.summed:
            for key, count in self.last_counts(image.key).items():
                totals[key] += count
        return totals

    def listing(self, image: int) -> Listing:
        """Return an image's objects and candidates: the same object, for as long as they stay."""
        if image not in self._fresh:
            self._list(image)
            self._fresh.add(image)
        return self._listed[image].listing

    def detections(self, image: int, class_key: int) -> Detections | None:
        """Return one class's rows of the listing, or None if it has neither rows nor a result."""
        listing, result, info = self.listing(image), self.result(image, class_key), self.info(image)
        if info is None or (result is None and not (listing.classes == class_key).any()):
            return None
        made, subject = self._listed[image].detections, self.state.object_class(class_key)
        if (name := f"{class_key} {subject.name}") not in made:
            made[name] = as_detections(listing, subject, result, info)
        return made[name]

    def untraced(self, image: int) -> int | None:
        """Return a class that keeps objects with no outline, as after its cut-off is lowered."""
        listing = self.listing(image)
        classes = listing.classes[listing.kept & shapely.is_missing(listing.outlines)]
        return int(classes[0]) if len(classes) else None

    def unsettled(self) -> Iterator[int]:
        """Yield the images whose counts may change once all that they keep is outlined.

        Outlines decide which objects compete with another class's, or with decided ones.
        """
        for image in self.state.images:
            listed = self._listed.get(image.key)
            if listed and listed.is_untraced and (len(listed.counts) > 1 or len(image.objects)):
                yield image.key

    def _is_answered(self, request: Request) -> bool:
        result = self._results.get((request.image, request.class_key))
        return result is not None and result.digest == request.digest

    def _keep(self, request: Request, found: Detections, digest: str) -> Result:
        pair, rows = (request.image, request.class_key), found[found.verdicts == Verdict.UNJUDGED]
        earlier = self._results.get(pair)
        rows = self.numbering.inherited(
            replace(rows, traits=rows.traits[:, :0].copy()),
            earlier.found if earlier else None,
            request.subject.objects,
        )
        family = request.supervision.family
        if earlier and (earlier.family, earlier.found.form) == (family, rows.form):
            rows = _shaped_as_before(rows, earlier.found)
        if rows.auto_form:
            self._forms.setdefault((request.class_key, family), rows.auto_form)
        self._results[pair] = Result(rows, digest, family)
        self.renew(request.class_key)
        return self._results[pair]

    def _changed(self, image: int) -> None:
        self.revision += 1
        self._fresh.discard(image)

    def _list(self, image: int) -> None:
        state, known = self.state, self._listed.get(image)
        results = tuple(self._class_result(image, object_class) for object_class in state.classes)
        inputs = ListingInputs(state.image(image), self.info(image), results, state.allows_nesting)
        cutoffs = {
            k.key: cutoff_of(k, s.result) for k, s in zip(state.classes, results, strict=True)
        }
        if known is None or (known.inputs, known.cutoffs) != (inputs, cutoffs):
            rows = known.rows if known and known.inputs == inputs else inputs.rows()
            listing = under_cutoffs(rows, cutoffs, allows_nesting=state.allows_nesting)
            known_classes = (s.key for s in results if s.result or (listing.classes == s.key).any())
            counts = {key: listing.count(key) for key in known_classes}
            self._listed[image] = _Listed(inputs, rows, cutoffs, listing, counts)
            self.listed_so_far += 1

    def _class_result(self, image: int, object_class: ObjectClass) -> ClassResult:
        cells = object_class.check.cells[: object_class.check.done] if object_class.check else ()
        checked = tuple(cell.box for cell in cells if cell.image == image)
        return ClassResult(
            object_class.key, self.result(image, object_class.key), object_class.lengths, checked
        )


def with_outlines_from(rows: RowsT, traced: Candidates, *also: str) -> RowsT:
    """Give the rows that have no outline that of the traced row with their id, if there is one.

    They take its oriented box too, and the columns named in `also`.
    """
    traced = traced[~shapely.is_missing(traced.outlines)]
    bare = np.flatnonzero(shapely.is_missing(rows.outlines))
    _, ours, theirs = np.intersect1d(rows.ids[bare], traced.ids, return_indices=True)
    if not len(ours):
        return rows
    order = np.arange(len(rows))
    order[bare[ours]] = len(rows) + theirs
    mixed = Candidates.join([rows, traced])[order]
    return replace(rows, **{n: getattr(mixed, n) for n in ("outlines", "angles", "extents", *also)})


def _shaped_as_before(rows: Detections, earlier: Detections) -> Detections:
    """Let the objects that are found again keep their shapes, unless they have clearly changed."""
    _, ours, theirs = np.intersect1d(rows.ids, earlier.ids, return_indices=True)
    is_same = iou(rows.boxes[ours], earlier.boxes[theirs]) > _SAME_SHAPE_IOU
    is_same &= has_outline(rows)[ours] & has_outline(earlier)[theirs] & earlier.kept[theirs]
    if not is_same.any():
        return rows
    outlines = rows.outlines.copy()
    outlines[ours[is_same]] = None
    mixed = with_outlines_from(replace(rows, outlines=outlines), earlier, "boxes")
    is_old = np.isin(np.arange(len(rows)), ours[is_same])
    kept = np.flatnonzero(has_outline(rows))
    ranked, outlines = kept[np.argsort(~is_old[kept], kind="stable")], mixed.outlines.copy()
    outlines[ranked] = without_overlaps(outlines[ranked])
    return mixed.with_outlines(outlines, np.zeros(len(rows), dtype=bool))


def _is_stale(result: Result) -> bool:
    return result.found.model != model_of(result.found.method)
