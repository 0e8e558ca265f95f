"""Telling a label file's format from its content, and reading a file or a folder of them."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from _foundation.errors import raised_as
from _foundation.tables import read_any_text
from godfrey.core.errors import GodfreyError
from godfrey.core.offline import check_local
from godfrey.formats.truth.documents import read_json, read_voc
from godfrey.formats.truth.lines import CLASS_LISTS, read_lines
from godfrey.formats.truth.rows import Frame, Rows, image_key, known_attributes
from godfrey.formats.truth.tables import read_table
from godfrey.formats.vectors import read_features

MAX_FILE_BYTES = 512 * 2**20
_LABEL_SUFFIXES = (
    ".csv",
    ".tsv",
    ".geojson",
    ".json",
    ".gpkg",
    ".shp",
    ".fgb",
    ".kml",
    ".xml",
    ".txt",
)
_MASK_SUFFIXES = (".png", ".tif", ".tiff", ".bmp", ".jpg", ".jpeg", ".gif")
TRUTH_SUFFIXES = _LABEL_SUFFIXES + _MASK_SUFFIXES
"""The usual extensions, for a file dialog. The content decides the format."""

_SIDE_FILES = (".aux.xml", ".shp.xml", "counts.csv")
"""What GDAL, ArcGIS and a batch leave beside the files that matter."""
_LAYER = re.compile(rb"SQLite format 3|\0\0\x27\x0a|fgb\x03|.*<kml", re.DOTALL)
_IMAGE = re.compile(
    rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|GIF8|BM....\0\0\0\0|RIFF|....jP", re.DOTALL
)
_XML_ENCODING = re.compile(r"""<\?xml[^>]*encoding=["']([\w.-]+)""")
_GEOJSON = re.compile(r'"type"\s*:\s*"Feature(Collection)?"')


@raised_as(GodfreyError)
def read_rows(path: Path, image: str | None = None) -> list[Rows]:
    """Return the rows of a label file, or of all in a folder, image by image.

    Given the name of the one `image` that is wanted, a folder's other files may be left unread.
    """
    try:
        return _read_folder(path, image) if path.is_dir() else _read_file(path)
    except OSError as error:
        raise GodfreyError(f"{error.filename or path} cannot be read: {error.strerror}.") from None


def _read_folder(folder: Path, image: str | None) -> list[Rows]:
    """Read a file per image, each named after its image. Images count as masks only when alone."""
    files = [
        path
        for path in sorted(folder.iterdir())
        if path.is_file()
        and path.name not in CLASS_LISTS
        and not path.name.startswith(".")
        and not path.name.endswith(_SIDE_FILES)
    ]
    labels = [path for path in files if path.suffix.lower() in _LABEL_SUFFIXES]
    labels = labels or [path for path in files if path.suffix.lower() in _MASK_SUFFIXES]
    if not labels:
        raise GodfreyError(f"{folder} holds no label files. Name the folder that does.")
    own = [path for path in labels if image and image_key(path.stem) == image_key(image)]
    groups = []
    for path in own or labels:
        found = _read_file(path)
        # A labelling tool's note of the name goes stale when both files are renamed together.
        is_stale = path.suffix.lower() in (".xml", ".json") and "kept" not in found[0].columns
        if len(found) == 1 and (is_stale or not found[0].image):
            found = [replace(found[0], image=path.stem)]
        groups += found
    return groups


def _read_file(path: Path) -> list[Rows]:
    if path.is_file() and not path.stat().st_size and path.suffix.lower() == ".txt":
        return read_lines(path, "") or []  # This is how YOLO says that there are no objects.
    check_local(path)
    if path.stat().st_size > MAX_FILE_BYTES:
        raise GodfreyError(
            f"{path} is {path.stat().st_size >> 20:,} MB, and the limit for a label file is "
            f"{MAX_FILE_BYTES >> 20} MB. Split it by image, or clip it to the image."
        )
    with path.open("rb") as file:
        head = file.read(1024)
    if _LAYER.match(head):
        return _read_layer(path)
    if _IMAGE.match(head):
        from godfrey.formats.truth.masks import read_mask

        return read_mask(path)
    text, notes = read_any_text(path)
    start = text[:1024].lstrip()
    if start.startswith("{") and _GEOJSON.search(text):
        del text
        return _read_layer(path)
    if re.match(r"\{|\[\s*[\[\]{]", start):
        groups = read_json(path, text)
    elif start.startswith("<"):
        if notes and (declared := _XML_ENCODING.match(text)):
            with suppress(LookupError, UnicodeError):
                text, notes = path.read_bytes().decode(declared[1]), []
        groups = read_voc(path, text)
    else:
        groups = read_lines(path, text) or read_table(path, text)
    return [rows.noting(*notes) for rows in groups]


def _read_layer(path: Path) -> list[Rows]:
    features = read_features(path)
    columns = known_attributes(features.columns)
    if "kept" in columns:
        # An export states its pixels, so it can be evaluated without its image.
        for name, keys in (("box", ("xmin", "ymin", "xmax", "ymax")), ("marker", ("x", "y"))):
            if all(key in features.columns for key in keys):
                try:
                    columns[name] = np.array([features.columns[k] for k in keys], np.float64).T
                except (TypeError, ValueError):
                    continue
    elif not features.in_pixels:
        # On a map, where an object lies says which image it is in.
        columns.pop("image", None)
    frame = Frame.PIXELS if features.in_pixels else Frame.MAP
    return Rows(path, features.geometries, columns, frame, features.crs).by_image()
