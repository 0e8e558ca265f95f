"""Which files a batch reads, and which it writes."""

from __future__ import annotations

import glob
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from godfrey.core.errors import UsageError
from godfrey.core.files import PathLike
from godfrey.formats.paths import IMAGE_SUFFIXES

NAME = "{name}"
"""In an output's file name, this stands for each image's name."""

_COUNTS = "counts"


def find_images(inputs: Iterable[PathLike]) -> list[Path]:
    """Expand files, folders and globs into a list of images without repeats.

    A folder gives the images directly in it, sorted; `**` in a glob reaches into subfolders. A
    plain name is kept even if there is no such file, for the batch to report.
    """
    images: dict[str, Path] = {}
    for entry in inputs:
        for image in _expand(Path(entry)):
            images.setdefault(os.path.realpath(image), image)
    return list(images.values())


def names_many(entry: PathLike) -> bool:
    """Tell whether an input is a folder or a glob."""
    path = Path(entry)
    return path.is_dir() or (any(sign in str(path) for sign in "*?[") and not path.exists())


def _expand(entry: Path) -> list[Path]:
    if not names_many(entry):
        return [entry]
    if entry.is_dir():
        if images := _images_among(entry.iterdir()):
            return images
        raise UsageError(
            f"The folder {entry} holds no images. "
            f'To look in its subfolders, give a glob such as "{entry / "**" / "*.tif"}".'
        )
    # Path.glob takes no absolute patterns.
    matches = glob.glob(os.path.expanduser(entry), recursive=True)  # noqa: PTH111, PTH207
    if images := _images_among(map(Path, matches), also=entry.suffix):
        return images
    raise UsageError(f"No image matches {entry}. Check the name and the folder.")


def _images_among(paths: Iterable[Path], also: str = "") -> list[Path]:
    """Leave out sidecars, folders and hidden files."""
    suffixes = {*IMAGE_SUFFIXES, also.lower()} - {""}
    return sorted(
        path
        for path in paths
        if path.suffix.lower() in suffixes and not path.name.startswith(".") and not path.is_dir()
    )


@dataclass(frozen=True)
class Outputs:
    """The files of one batch.

    Attributes:
        merged: the one layer for all images, if there is one.
        per_image: otherwise, each image's own file.
        counts: the table of counts.
        journal: the folder that records finished images.
    """

    merged: Path | None
    per_image: dict[Path, Path]
    counts: Path
    journal: Path

    @property
    def layers(self) -> list[Path]:
        return [self.merged] if self.merged else list(self.per_image.values())


def plan_outputs(images: Sequence[Path], output: Path) -> Outputs:
    """Name the files to write. `output` is the merged layer, unless its name holds `NAME`."""
    if NAME in str(output.parent):
        raise UsageError(f"{output} has {NAME} in its folder. It belongs in the file's name.")
    journal = output.with_name(f".{output.name}.resume")
    if NAME not in output.name:
        return Outputs(output, {}, output.with_name(f"{output.stem}-{_COUNTS}.csv"), journal)
    per_image = {
        image: output.with_name(output.name.replace(NAME, name))
        for image, name in zip(images, _distinct_names(images), strict=True)
    }
    counts = output.with_name(output.stem.replace(NAME, _COUNTS) + ".csv")
    return Outputs(None, per_image, counts, journal)


def _distinct_names(images: Sequence[Path]) -> list[str]:
    """Use each image's stem, adding its folder, its extension or a number where stems clash."""
    names = [image.stem for image in images]
    fallbacks = (
        [f"{image.absolute().parent.name}_{image.stem}" for image in images],
        [f"{image.stem}_{image.suffix[1:]}" for image in images],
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
