"""Which files a batch writes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from godfrey.core.errors import UsageError
from godfrey.core.images.refs import ImageRef
from godfrey.formats.writers.side_tables import counts_table_path, retire_tables, zones_table_path

NAME = "{name}"
"""In an output's file name, this stands for each image's name."""

_COUNTS = "counts"


@dataclass(frozen=True)
class Outputs:
    """The files of one batch.

    Attributes:
        merged: the one layer for all images, if there is one.
        per_image: otherwise, each image's own file.
        counts: the table of counts.
        journal: the folder that records finished images.
        zones: the table of zones, if there are any.
    """

    merged: Path | None
    per_image: dict[ImageRef, Path]
    counts: Path
    journal: Path
    zones: Path

    @property
    def layers(self) -> list[Path]:
        return [self.merged] if self.merged else list(self.per_image.values())

    def tables(self, *, is_lone: bool, has_zones: bool) -> list[Path]:
        """Return the tables that a run writes."""
        return [*[self.counts] * (not is_lone), *[self.zones] * has_zones]

    def retire_others(self, tables: Sequence[Path]) -> list[str]:
        """Remove an earlier run's table of zones, where no merged layer does. Return notes."""
        return [] if self.merged else retire_tables(self.counts, (), tables)


def journal_of(output: Path) -> Path:
    """Return the hidden folder that records the work towards an output."""
    return output.with_name(f".{output.name}.resume")


def plan_outputs(images: Sequence[ImageRef], output: Path) -> Outputs:
    """Name the files to write. `output` is the merged layer, unless its name holds `NAME`."""
    if NAME in str(output.parent):
        raise UsageError(f"{output} has {NAME} in its folder. It belongs in the file's name.")
    journal = journal_of(output)
    zones = zones_table_path(output.with_name(output.name.replace(NAME, _COUNTS)))
    if NAME not in output.name:
        return Outputs(output, {}, counts_table_path(output), journal, zones)
    per_image = {
        image: output.with_name(output.name.replace(NAME, name))
        for image, name in zip(images, _distinct_names(images), strict=True)
    }
    counts = output.with_name(output.stem.replace(NAME, _COUNTS) + ".csv")
    return Outputs(None, per_image, counts, journal, zones)


def _distinct_names(images: Sequence[ImageRef]) -> list[str]:
    """Use each image's stem, adding its folder, its extension or a number where stems clash."""
    names = [image.stem for image in images]
    fallbacks = (
        [f"{image.path.absolute().parent.name}_{image.stem}" for image in images],
        [f"{image.stem}_{image.path.suffix[1:]}" for image in images],
        [f"{image.stem}_{number}" for number, image in enumerate(images, 1)],
    )
    for fallback in fallbacks:
        clashing = _clashes(names)
        names = [b if clash else a for a, b, clash in zip(names, fallback, clashing, strict=True)]
    return list(fallbacks[-1]) if any(_clashes(names)) else names


def _clashes(names: Sequence[str]) -> list[bool]:
    # Many file systems ignore case.
    uses = Counter(name.casefold() for name in [*names, _COUNTS])
    return [uses[name.casefold()] > 1 for name in names]
