"""The report's section on what changed between the dates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from html import escape

import numpy as np
import shapely

from godfrey.core.change import Change, change_counts
from godfrey.formats.writers import web
from godfrey.formats.writers.colours import CHANGE_COLOURS, as_hex
from godfrey.project.exchange.exporting import Compared
from godfrey.project.report import maps
from godfrey.raster import Raster
from godfrey.raster.dates import time_shares

_MAP_SIDE = 780
_WIDTH, _HEIGHT, _MARGIN = 480, 110, 40
_METHOD = (
    "Each object was checked against every other date, and is listed once. Where a date has nodata "
    "or cloud, it is not seen. The map shows the first date."
)


def change_section(
    compared: Compared, first: Raster | None, zones: Mapping[str, shapely.Geometry]
) -> Iterator[str]:
    """Yield the verdicts, their map on the first date's image, and the count at each date."""
    results, dates = compared.results, compared.dates
    yield web.each("h2", [f"Change from {dates[0]} to {dates[-1]}"])
    rows = [(f.label, *(f"{n:,}" for n in change_counts([f]).values())) for f in results]
    yield web.table(("Class", *(change.capitalize() for change in Change)), rows)
    yield web.each("p", [" ".join([_METHOD, *compared.alignments])])
    inks = {change: as_hex(colour) for change, colour in CHANGE_COLOURS.items()}
    layers = [found[np.asarray(found.changes == change)] for found in results for change in inks]
    sheets = [maps.Sheet(layers, lambda: first, zones)]
    drawn = maps.map_of(sheets, [*inks.values()] * len(results), _MAP_SIDE)
    key = maps.legend(sheets, {change.capitalize(): ink for change, ink in inks.items()})
    yield f'<figure class="map">{drawn}{key}</figure>'
    yield "<h2>By date</h2>"
    rows = [
        (date, *(f"{n:,}" for counts in compared.counts for n in counts[place]))
        for place, date in enumerate(dates)
    ]
    yield web.table(("Date", *(h for f in results for h in (f.label, "Not seen"))), rows)
    for found, counts in zip(results, compared.counts, strict=True) if len(dates) > 2 else ():
        caption = web.each("figcaption", [f"The count of {found.label}"])
        yield f"<figure>{_chart(dates, counts[:, 0].tolist())}{caption}</figure>"


def _chart(dates: Sequence[str], counts: Sequence[int]) -> str:
    xs = [share * _WIDTH for share in time_shares(dates)]
    ys = [_HEIGHT * (1 - count / max(*counts, 1)) for count in counts]
    line = "L".join(f"{x:.1f} {y:.1f}" for x, y in zip(xs, ys, strict=True))
    dots = "".join(
        f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3.5"><title>{escape(date)}</title></circle>'
        f'<text x="{x:.1f}" y="{y - 8:.1f}">{count:,}</text>'
        for x, y, date, count in zip(xs, ys, dates, counts, strict=True)
    )
    ends = "".join(
        f'<text x="{xs[i]}" y="{_HEIGHT + 16}">{escape(dates[i])}</text>' for i in (0, -1)
    )
    width = _WIDTH + 2 * _MARGIN
    return (
        f'<svg viewBox="{-_MARGIN} -24 {width} {_HEIGHT + 46}" style="max-width:{width}px" '
        f'role="img" font-size="12" text-anchor="middle"><path d="M0 {_HEIGHT}H{_WIDTH}" '
        f'stroke="#aaa"/><path d="M{line}" fill="none" stroke="#1a6dd6" stroke-width="2"/>'
        f'<g fill="#333">{dots}{ends}</g></svg>'
    )
