"""When an image was taken, from its metadata or its name."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from datetime import datetime, timedelta

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.images.refs import ImageRef
from godfrey.raster.dataset import NO_PIXELS, DatasetPool

# TIFFTAG_DATETIME is left out: it tells when the file was written.
_TAGS = re.compile(
    "acqui.*(date|time)|date_?acquired|sensing_(time|start)|product_start_time|datetimeoriginal"
    "|nitf_idatim|time_coverage_start|imaging_date",
    re.IGNORECASE,
)
_YEAR = r"(?<!\d)(19[3-9]\d|20\d\d)"
_DAY = re.compile(_YEAR + r"([-_./:]?)(\d\d)\2(\d\d)(?:\d{6})?(?!\d)")
_MONTH = re.compile(_YEAR + r"[-_](0[1-9]|1[0-2])(?!\d)")
_ONLY_YEAR = re.compile(_YEAR + r"(?!\d)")
_FORMS = ("%Y", "%Y-%m", "%Y-%m-%d", "%Y-%m-%d %H:%M")


def date_of(image: ImageRef) -> str:
    """Return the date as `parse_date` does, or "" if neither metadata nor name gives one."""
    names = image.name, *(leaf.name for leaf in image.leaves())
    days = filter(None, map(_day_in, (*_tags(next(image.leaves())), *names)))
    vaguer = (pattern.search(name) for pattern in (_MONTH, _ONLY_YEAR) for name in names)
    return next(days, "") or next(("-".join(match.groups()) for match in vaguer if match), "")


def parse_date(text: str) -> str:
    """Return a year, a month, a day or a day with a time, written so that dates sort as text."""
    moment, form = _read(_day_in(text) if text.strip().isdigit() and len(text) > 4 else text)
    if moment is None:
        raise UsageError(
            f"{text!r} is not a date. Give the year first: 2024, 2024-05, 2024-05-17 or "
            "2024-05-17 14:30."
        )
    return moment.strftime(form)


def time_shares(dates: Sequence[str]) -> list[float]:
    """Return how far each date lies on the way from the first to the last, from 0 to 1."""
    moments = [_read(date)[0] or datetime.min for date in dates]
    span = max(moments[-1] - moments[0], timedelta(minutes=1))
    return [(moment - moments[0]) / span for moment in moments]


def _read(text: str) -> tuple[datetime | None, str]:
    plain = re.sub(r"[/._]", "-", " ".join(text.replace("T", " ").split()))
    for form in _FORMS:
        with suppress(ValueError):
            return datetime.strptime(plain, form), form
    return None, ""


def _day_in(text: str) -> str:
    days = (f"{match[1]}-{match[3]}-{match[4]}" for match in _DAY.finditer(text))
    return next((day for day in days if _read(day)[0]), "")


def _tags(image: ImageRef) -> Iterator[str]:
    with (
        suppress(GodfreyError),
        closing(DatasetPool(image)) as pool,
        pool.borrow(NO_PIXELS) as dataset,
    ):
        tags = {**dataset.tags(ns="IMAGERY"), **dataset.tags(), **dataset.tags(ns="EXIF")}
        yield from (value for name, value in tags.items() if _TAGS.search(name))
