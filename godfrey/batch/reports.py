"""What became of a batch and of each of its images, and the table that says so."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from godfrey.batch.zones import ZoneTally
from godfrey.core.detections import Detections
from godfrey.core.images.refs import ImageRef
from godfrey.core.query import Template
from godfrey.formats.spreadsheet import as_text
from godfrey.formats.writers.side_tables import COUNTS_COLUMNS


@dataclass(frozen=True)
class ImageReport:
    """What became of one image.

    Attributes:
        image: the image.
        count: the objects kept, or None if it failed.
        output: the file for its detections.
        error: why it failed.
        resumed: whether an earlier run had finished it.
        notes: what the user should know about it.
    """

    image: ImageRef
    count: int | None = None
    output: Path | None = None
    error: str | None = None
    resumed: bool = False
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class BatchReport:
    """What a batch did.

    Attributes:
        images: a report for each, in order.
        counts: the table of counts that was written.
        notes: what the user should know about the batch as a whole.
        template: the marks that were transferred from image to image.
        zones: the counts in the job's zones, which are written beside `counts`.
        merged: the rows of the one layer, if there is one.
    """

    images: tuple[ImageReport, ...]
    counts: Path
    notes: tuple[str, ...]
    template: Template | None = field(repr=False)
    zones: ZoneTally | None = field(default=None, repr=False)
    merged: tuple[Detections, ...] = field(default=(), repr=False)

    @property
    def failed(self) -> tuple[ImageReport, ...]:
        return tuple(report for report in self.images if report.error is not None)

    @property
    def count(self) -> int:
        """The objects kept in all images."""
        return sum(report.count or 0 for report in self.images)


def counts_table(reports: Sequence[ImageReport]) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(COUNTS_COLUMNS)
    for report in reports:
        image, output, error = (
            as_text(str(cell or "")) for cell in (report.image, report.output, report.error)
        )
        table.writerow([image, report.count, output, error])
    # A file's name may hold bytes that are not text.
    return text.getvalue().encode(errors="backslashreplace").decode()
