"""The tables that are written beside a layer, and what becomes of those of an earlier run."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

ZONES_COLUMNS = ("zone", "label", "count", "searched_km2", "per_km2", "area_m2")
_CHANGES = ",new,gone,same,not_seen"
"""The further columns of a table of zones, where dates were compared."""
COUNTS_COLUMNS = ("image", "count", "output", "error")


def zones_table_path(layer: Path) -> Path:
    """Return where the table of zones goes, beside the detections."""
    return layer.with_name(f"{layer.stem}-zones.csv")


def counts_table_path(layer: Path) -> Path:
    """Return where the table of each image's count goes."""
    return layer.with_name(f"{layer.stem}-counts.csv")


def retire_tables(layer: Path, suffixes: Iterable[str], current: Collection[Path]) -> list[str]:
    """Remove the tables that an earlier run left beside a new layer, and return notes on them.

    One stays if a layer of another of these `suffixes` may own it. `current` tables are this run's.
    """
    notes = []
    tables = {zones_table_path(layer): ZONES_COLUMNS, counts_table_path(layer): COUNTS_COLUMNS}
    siblings = [layer.with_suffix(suffix) for suffix in suffixes if suffix != layer.suffix.lower()]
    for table, columns in tables.items():
        if table in current or not _has_columns(table, columns):
            continue
        if not any(sibling.exists() for sibling in siblings):
            with suppress(OSError):
                table.unlink()
        notes.append(
            f"{table.name} is from an earlier run, and does not describe {layer.name}."
            if table.exists()
            else f"{table.name} described an earlier run, so it was removed."
        )
    return notes


def _has_columns(table: Path, columns: tuple[str, ...]) -> bool:
    """Tell a table of ours from a user's file of the same name."""
    with suppress(OSError):
        if table.is_file():
            with table.open(encoding="utf-8-sig", errors="replace") as file:
                return file.readline(200).strip().removesuffix(_CHANGES) == ",".join(columns)
    return False
