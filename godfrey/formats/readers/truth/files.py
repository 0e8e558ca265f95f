"""Telling a label file's format from its content, and reading a file or a folder of them."""

from __future__ import annotations

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from _godfrey_base.errors import raised_as
from _godfrey_base.tables import read_any_text
from godfrey.core.errors import GodfreyError
from godfrey.core.system.offline import check_local
from godfrey.formats.paths import split_layer
from godfrey.formats.readers.archives import ZIP_SIGNATURE, member_names, renamed, unpacked
from godfrey.formats.readers.truth.documents import read_json, read_xml
from godfrey.formats.readers.truth.folders import (
    LABEL_SUFFIXES,
    MASK_SUFFIXES,
    is_folder,
    is_label_member,
    label_files,
)
from godfrey.formats.readers.truth.layers import read_gis
from godfrey.formats.readers.truth.lines import read_lines
from godfrey.formats.readers.truth.names import image_key
from godfrey.formats.readers.truth.rows import Rows
from godfrey.formats.readers.truth.tables import read_table, read_workbook
from godfrey.formats.readers.truth.tools import yolo
from godfrey.formats.readers.vectors import is_vector_member

MAX_FILE_BYTES = 512 * 2**20
TRUTH_SUFFIXES = LABEL_SUFFIXES + MASK_SUFFIXES
"""The usual extensions, for a file dialog. The content decides the format."""

_LAYER = re.compile(rb"SQLite format 3|\0\0\x27\x0a|fgb\x03|.*<kml", re.DOTALL)
_IMAGE = re.compile(
    rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|GIF8|BM....\0\0\0\0|RIFF|....jP", re.DOTALL
)
_WORKBOOK_MEMBERS = {"xl/workbook.xml": ".xlsx", "content.xml": ".ods"}
_XML_ENCODING = re.compile(r"""<\?xml[^>]*encoding=["']([\w.-]+)""")
_GEOJSON = re.compile(r'"type"\s*:\s*"Feature(Collection)?"')


@raised_as(GodfreyError)
def read_rows(path: Path, images: Collection[str] = ()) -> list[Rows]:
    """Return the rows of a label file, or of all in a folder or an archive, image by image.

    `images` are the names of those that are wanted. They tell which column names the image and,
    if there is only one, a folder's other files may be left unread.
    """
    try:
        groups = _read_folder(path, images) if is_folder(path) else _read_file(path, images)
        return yolo.completed(groups, path)
    except OSError as error:
        raise GodfreyError(f"{error.filename or path} cannot be read: {error.strerror}.") from None


def _read_folder(folder: Path, images: Collection[str]) -> list[Rows]:
    """Read a file for each image, named after it, or files that name their images themselves."""
    files = label_files(folder)
    wanted = [image_key(image) for image in images]
    own = [path for path in files if [image_key(path.stem)] == wanted]

    def read(path: Path) -> list[Rows]:
        first, *others = _read_file(path, images)
        if len(files) == 1 and first.crs is not None:
            return [first, *others]  # An unpacked layer serves whichever image it lies on.
        # A labelling tool's note of the name goes stale when both files are renamed together.
        if not others and (first.is_named_like_image or not first.image):
            return [replace(first, image=path.relative_to(folder).with_suffix("").as_posix())]
        return [first, *others]

    groups = [rows for path in own for rows in read(path)]
    if groups and not any(map(yolo.depends_on_others, groups)):
        return groups
    return [rows for path in files for rows in read(path)]


def _read_file(source: Path, images: Collection[str]) -> list[Rows]:
    path, _ = split_layer(source)
    if path.is_dir():
        return read_gis(source, images)
    if path.is_file() and not path.stat().st_size and path.suffix.lower() == ".txt":
        return read_lines(path, "") or []  # This is how YOLO says that there are no objects.
    check_local(path)
    with path.open("rb") as file:
        head = file.read(1024)
    if head.startswith(ZIP_SIGNATURE):
        return _read_archive(source, images)
    if path.stat().st_size > MAX_FILE_BYTES:
        raise GodfreyError(
            f"{path} is {path.stat().st_size >> 20:,} MB, and the limit for a label file is "
            f"{MAX_FILE_BYTES >> 20} MB. Split it by image, or clip it to the image."
        )
    if _LAYER.match(head):
        return read_gis(source, images)
    if _IMAGE.match(head):
        from godfrey.formats.readers.truth.masks import read_mask

        return read_mask(path)
    text, notes = read_any_text(path)
    start = text[:1024].lstrip()
    if start.startswith("{") and _GEOJSON.search(text):
        del text
        return read_gis(source, images)
    if re.match(r"\{|\[\s*[\[\]{]", start):
        groups = read_json(path, text)
    elif start.startswith("<"):
        if notes and (declared := _XML_ENCODING.match(text)):
            with suppress(LookupError, UnicodeError):
                text, notes = path.read_bytes().decode(declared[1]), []
        groups = read_xml(path, text)
    else:
        groups = read_lines(path, text) or read_table(path, text, images)
    return [rows.noting(*notes) for rows in groups]


def _read_archive(source: Path, images: Collection[str]) -> list[Rows]:
    """Read a workbook, zipped GIS layers, or a labelling tool's export as it was downloaded."""
    path, _ = split_layer(source)
    members = member_names(path)
    for name in members:
        if suffix := _WORKBOOK_MEMBERS.get(name.as_posix()):
            return read_workbook(source, suffix, images)
    if any(is_vector_member(name) and name.suffix.lower() != ".prj" for name in members):
        return read_gis(source, images)
    with unpacked(path, is_label_member) as folder:
        files = label_files(folder)
        is_lone = len(files) == 1 and files[0].suffix.lower() != ".txt"
        return [
            replace(
                rows,
                path=path / rows.path.relative_to(folder),
                notes=tuple(renamed(note, folder, path) for note in rows.notes),
            )
            for rows in read_rows(files[0] if is_lone else folder, images)
        ]
