"""Counts by zone, on the terminal."""

from __future__ import annotations

from pathlib import Path

from godfrey.batch.zones import ZoneTally
from godfrey.core.change import change_summary
from godfrey.core.numbers import figure

_MOST_LINES = 30


def print_zones(tally: ZoneTally, table: Path) -> None:
    """Print a line for each zone and class, unless they are so many that only the file will do."""
    if len(counts := tally.counts) <= _MOST_LINES:
        for each in counts:
            measures = f"{figure(each.per_km2)} per km2\t{figure(each.area_m2)} m2 in all"
            measures = change_summary(each.changes) if each.changes else measures
            print(f"{each.count}\t{each.label} in zone {each.zone}\t{measures}")
    print(f"The counts of the zones, by {tally.zones.field or 'row'}, are in {table}")
