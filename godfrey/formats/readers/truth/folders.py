"""Which files of a folder or an archive are labels, as the tools lay a data set out."""

from __future__ import annotations

import re
from pathlib import Path, PurePath

from godfrey.core.errors import GodfreyError
from godfrey.formats.readers.vectors import GEODATABASE, VECTOR_SUFFIXES

LABEL_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".ods", *VECTOR_SUFFIXES, ".xml", ".txt")
MASK_SUFFIXES = (".png", ".tif", ".tiff", ".bmp", ".jpg", ".jpeg", ".gif")

# What GDAL, ArcGIS, Excel, a batch and the labelling tools leave beside the files that matter.
_NO_LABELS = re.compile(
    r"(\.|~\$|readme|licen[cs]e).*|.*(\.aux\.xml|\.shp\.xml|counts\.csv|\.zip)|"
    r"(classes|labelmap|label_colors)\.txt|notes\.json|imagesets|__macosx",
    re.IGNORECASE,
)
_IMAGE_LIST = re.compile(r"(train|val|valid|validation|test|trainval|default)\.txt", re.IGNORECASE)


def label_files(folder: Path) -> list[Path]:
    """Return a folder's label files or, if it has none, its subfolders'. Masks come last."""
    for suffixes in (LABEL_SUFFIXES, MASK_SUFFIXES):
        if files := _topmost(folder, suffixes):
            return files
    raise GodfreyError(f"{folder} holds no label files. Name the folder or the file that does.")


def is_folder(path: Path) -> bool:
    """Tell whether this is a folder of files. A file geodatabase is one file to its user."""
    return path.is_dir() and path.suffix.lower() != GEODATABASE


def is_label_member(name: PurePath) -> bool:
    """Tell whether a file in an archive may hold labels, or the names of their classes."""
    return name.suffix.lower() in (*LABEL_SUFFIXES, ".names", ".yaml", ".yml")


def _topmost(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """Return the files of the first level, down each branch, that has any."""
    entries = [path for path in sorted(folder.iterdir()) if not _NO_LABELS.fullmatch(path.name)]
    folders = [path for path in entries if is_folder(path)]
    files = [
        path
        for path in entries
        if path.suffix.lower() in suffixes and not is_folder(path)
        if not (folders and _IMAGE_LIST.fullmatch(path.name))
    ]
    return files or [
        f for path in folders if not path.is_symlink() for f in _topmost(path, suffixes)
    ]
