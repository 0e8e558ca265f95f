"""Review areas: opening and finishing one, and choosing the one that would teach most."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from godfrey.core.count_warnings import CountWarning
from godfrey.core.geometry import Box
from godfrey.core.objects import Listing, State
from godfrey.core.project import ProjectImage, ProjectState, Review, Stage
from godfrey.project.objects import edits
from godfrey.project.searching.findings import Findings

_SIZES_ACROSS = 48
"""An image that is wider than this many objects is too much for one review."""
_MOST_OBJECTS = 150
_AREA_OBJECTS = 60
_TRIED_CENTRES = 200
_UNLIKE_WORTH = 20
"""In expected mistakes: scores on unlike imagery do not show how wrong they are."""


def opened(image: ProjectImage, area: shapely.Geometry | None) -> ProjectImage:
    """Make this the area under review, in the place of any other. None leaves it with none."""
    others = tuple(review for review in image.reviews if review.stage is not Stage.OPEN)
    return replace(image, reviews=(*others, *[Review(area, (), Stage.OPEN)] * (area is not None)))


def finished(state: ProjectState, image: ProjectImage, listing: Listing) -> ProjectImage:
    """Lock what is kept in the open area, which is reviewed ground from then on."""
    assert image.open_review is not None
    shape = image.open_review.shape if image.area is None else image.open_review.shape & image.area
    image = edits.locked(
        opened(image, None), listing[shapely.intersects_xy(shape, listing.markers)]
    )
    review = Review(shape, tuple(each.key for each in state.classes), Stage.FINISHED)
    return replace(image, reviews=(*image.reviews, review))


@dataclass(frozen=True)
class Suggestion:
    """Where to review: an image's key, and an area unless it is all of it.

    Attributes:
        worth: the mistakes that are expected there.
    """

    image: int
    area: Box | None
    worth: float


def next_review(findings: Findings) -> Suggestion | None:
    """Return the searched ground, of a size for one sitting, with the most expected mistakes."""
    images = (image for image in findings.state.images if not image.is_finished)
    offers = [offer for image in images if (offer := _best_in(findings, image))]
    return max(offers, key=lambda offer: offer.worth, default=None)


def _best_in(findings: Findings, image: ProjectImage) -> Suggestion | None:
    results = [r.found for k in findings.state.classes if (r := findings.result(image.key, k.key))]
    if not results or (info := findings.info(image.key)) is None:
        return None
    listing = findings.listing(image.key)
    rows = listing[listing.in_scope & (listing.states == State.UNJUDGED)]
    mistakes = np.where(rows.kept, 1 - rows.scores, rows.scores).clip(0, 1)
    bonus = _UNLIKE_WORTH * any(found.doubt is CountWarning.UNLIKE_TRAINING for found in results)
    if not len(rows):
        return Suggestion(image.key, None, bonus)
    side = _SIZES_ACROSS * float(np.median(np.sqrt(rows.extents.prod(axis=1))))
    if rows.kept.sum() <= _MOST_OBJECTS and info.width * info.height <= side**2:
        return Suggestion(image.key, None, float(mistakes.sum()) + bonus)
    middles = rows.markers[np.argsort(-mistakes)[:_TRIED_CENTRES]]
    crowded = cKDTree(rows.markers[rows.kept]).query(middles, [_AREA_OBJECTS], p=np.inf)[0][:, 0]
    reaches = np.minimum(crowded, side / 2)
    inside = cKDTree(rows.markers).query_ball_point(middles, reaches, p=np.inf)
    worths = np.array([mistakes[each].sum() for each in inside])
    best = int(worths.argmax())
    corners = np.r_[middles[best] - reaches[best], middles[best] + reaches[best]].round()
    area = Box(*corners.clip(0, (info.width, info.height) * 2))
    return Suggestion(image.key, area, float(worths[best]) + bonus)
