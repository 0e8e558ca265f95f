"""Which columns of a table or a layer name the image, the class and the score."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from _godfrey_base.tables import is_number, name_key
from godfrey.core.images.refs import RASTER_SUFFIXES
from godfrey.formats.readers.truth.names import image_key
from godfrey.formats.readers.truth.rows import as_name

ATTRIBUTES = {
    attribute: tuple(names.split())
    for attribute, names in {
        "image": "image image_path image_name image_file image_filename image_id filename file "
        "file_path img img_name img_path img_file img_id",
        "label": "label class class_name label_name category category_name category_n cls class_id "
        "category_id label_id class_value",
        "ignore": "ignore ignored difficult iscrowd",
        "score": "score confidence conf scores confidence_score det_score detection_score "
        "pred_score probability probabilit prob certainty likelihood objectness",
        "kept": "kept",
        "verdict": "verdict",
        "example": "example",
        "id": "id",
        "note": "note",
        "change": "change",
    }.items()
}
"""The attributes that mean something, each with the names that files give it."""

LAYER = "layer or sheet"
"""A column that a reader adds, with the name of each row's layer."""

_PERHAPS_LABEL = ("type", "kind", "species", "object", "name")
_PERHAPS_IMAGE = re.compile("tile|scene|chip|patch|photo|picture|frame|raster|source|path|ortho")
# What a column's name holds if it may be one of these under a name that is not known.
_HINTS = {
    "image": rf"imag|img|file|{_PERHAPS_IMAGE.pattern}",
    "label": "class|label|categ",
    "score": "score|conf|prob",
    "ignore": "ignor|difficult|crowd|exclu|valid|status|delet|reject|uncertain|doubt|skip|^keep",
    "shape": "angle|rot|theta|yaw|heading|azimuth|bearing|orient|direction|width|height|length|"
    "radius|diam|box|segment|polygon|^crs|^srs|epsg",
}

Cells = Mapping[str, Any]
"""Columns by their heading: any sequences of values."""


def choose_attributes(columns: Cells, images: Collection[str] = ()) -> dict[str, str]:
    """Return the heading of each attribute that the columns have.

    A column that names one of `images` is the image's, whatever its heading.
    """
    headings = {name_key(heading): heading for heading in columns}
    named = {
        attribute: [headings[key] for key in map(name_key, names) if key in headings]
        for attribute, names in ATTRIBUTES.items()
    }
    if not named["kept"]:
        # Only an export has these, and its columns need no guessing.
        named["example"] = named["change"] = []
        perhaps = [headings[key] for key in _PERHAPS_LABEL if key in headings]
        named["label"] = _label_columns(columns, named["label"], perhaps)
        named["image"] = _image_columns(columns, named["image"], named["label"][:1], images)
    return {attribute: present[0] for attribute, present in named.items() if present}


def unused_notes(
    path: Path, columns: Cells, chosen: Mapping[str, str], settled: Collection[str] = ()
) -> list[str]:
    """Return a note on the columns that were not used, and might have changed the result.

    `settled` lists the kinds of column, such as "shape", that the file has no more need of.
    """
    if "kept" in chosen:
        return []
    hints = "|".join(hint for kind, hint in _HINTS.items() if kind not in (*chosen, *settled))
    unused = [
        repr(heading)
        for heading, cells in columns.items()
        if heading not in (*chosen.values(), LAYER) and (values := _distinct(cells) - {"0"})
        if (hints and re.search(hints, name_key(heading)))
        or ("score" not in chosen and _look_like_scores(values))
        or ("image" not in (*chosen, *settled) and _are_file_names(values))
    ]
    if not unused:
        return []
    return [
        f"{path}: not used, though it might change the result: {', '.join(unused)}. A column "
        "counts under a name such as image, label, score, ignore or angle."
    ]


def _label_columns(columns: Cells, named: list[str], perhaps: list[str]) -> list[str]:
    """Put names before numbers. A column such as "name" counts only if it sorts the objects."""
    texts = [heading for heading in named if not all(map(is_number, _distinct(columns[heading])))]
    for heading in () if texts else perhaps:
        values = _distinct(columns[heading])
        sorts = len(values) < len(columns[heading])
        if named:
            sorts = len(values) == len(_distinct(columns[named[0]]))
        # Google Earth calls every new shape "Untitled Polygon".
        if sorts and not any(is_number(v) or v.startswith("Untitled") for v in values):
            texts += [heading] if values and not _are_file_names(values) else []
    return texts + named


def _image_columns(
    columns: Cells, named: list[str], labels: list[str], images: Collection[str]
) -> list[str]:
    """Put first the columns that name a wanted image, and then those that hold file names."""
    wanted = set(map(image_key, images)) - {""}
    naming, of_files = [], []
    for heading in [*named, *(heading for heading in columns if heading not in named + labels)]:
        values = _distinct(columns[heading])
        is_likely = heading in named or _PERHAPS_IMAGE.search(name_key(heading))
        if not is_likely and is_number(next(iter(values), "0")):
            continue
        if not wanted.isdisjoint(map(image_key, values)):
            naming.append(heading)
        # A file for each object is a photograph of it.
        elif _are_file_names(values) and (is_likely or len(values) < len(columns[heading])):
            of_files.append(heading)
    return naming + of_files + named


def _distinct(cells: Iterable[object]) -> set[str]:
    try:
        cells = set(cells)
    except TypeError:
        return set()  # GeoJSON may have lists and objects as values.
    return set(map(as_name, cells)) - {""}


def _are_file_names(values: Collection[str]) -> bool:
    return bool(values) and all(value.lower().endswith(RASTER_SUFFIXES) for value in values)


def _look_like_scores(values: Collection[str]) -> bool:
    fractions = [value for value in values if value != "1"]
    return len(fractions) > 1 and all(re.fullmatch(r"0[.,]\d+", value) for value in fractions)
