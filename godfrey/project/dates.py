"""Edits to a project's dates, and to what the analyst says is there at each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import shapely

from godfrey.batch.ground import corners_of
from godfrey.core.errors import UsageError
from godfrey.core.images.info import ImageInfo
from godfrey.core.project import ProjectState
from godfrey.raster.dates import parse_date

_MOSTLY = 0.6


def with_dates(state: ProjectState, typed: Mapping[int, str]) -> ProjectState:
    """Give the images these dates, by their keys. An image with "" takes no part."""
    dates = {key: text.strip() and parse_date(text) for key, text in typed.items()}
    given = Counter(filter(None, dates.values()))
    if given.total() == 1:
        raise UsageError("One date cannot be compared. Give another image a date too.")
    for date in (date for date, uses in given.items() if uses > 1):
        raise UsageError(
            f"Two images have the date {date}. Add a month, a day or a time. If they are tiles of "
            "one picture, open them as one image."
        )
    return replace(state, images=tuple(replace(i, date=dates.get(i.key, "")) for i in state.images))


def with_sighting(state: ProjectState, image: int, number: int, *, is_there: bool) -> ProjectState:
    """Record whether the object with this id, from another date, is there in an image."""
    subject = state.image(image)
    sightings = dict(subject.sightings) | {number: is_there}
    return state.with_image(replace(subject, sightings=tuple(sightings.items())))


def seem_to_be_dates(images: Sequence[ImageInfo], dates: Sequence[str]) -> bool:
    """Tell whether images mostly share their ground or, with no place, their size but no date."""
    if not all(image.is_on_earth for image in images):
        is_one_size = len({(image.width, image.height) for image in images}) == 1
        return is_one_size and len({*dates} - {""}) == len(images)
    try:
        first, *others = shapely.make_valid(shapely.polygons(corners_of(images)))
    except UsageError:
        return False
    return all((first & other).area > _MOSTLY * min(first.area, other.area) for other in others)
