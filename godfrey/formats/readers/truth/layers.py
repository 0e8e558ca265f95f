"""GIS layers as labels, and the several layers or sheets of one file as one."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from godfrey.core.errors import UsageError
from godfrey.core.messages import counted
from godfrey.formats.dissolved import separate
from godfrey.formats.paths import LAYER_MARK, split_layer
from godfrey.formats.readers.truth.attributes import choose_attributes, unused_notes
from godfrey.formats.readers.truth.names import image_key
from godfrey.formats.readers.truth.rows import Coordinates, Rows, as_name
from godfrey.formats.readers.vectors import Features, read_layers, stacked

_STATED_PIXELS = {"box": ("xmin", "ymin", "xmax", "ymax"), "marker": ("x", "y")}


def read_gis(path: Path, images: Collection[str]) -> list[Rows]:
    """Read a vector file. Each of several layers is a class, unless a column says otherwise."""
    file, _ = split_layer(path)
    layers: dict[str, Rows] = {}
    for features in read_layers(path):
        name = features.name if features.name not in layers else features.path.name
        layers[name + "'" * (name in layers)] = _rows(features, images)
    outlines = [name for name, rows in layers.items() if _encloses(rows, layers.values())]
    rows = merged(file, {name: rows for name, rows in layers.items() if name not in outlines})
    return rows.noting(
        *(f"{file}: left out the layer {name}, which lies round the others." for name in outlines)
    ).by_image()


def merged(path: Path, layers: Mapping[str, Rows]) -> Rows:
    """Return the rows of all the layers or sheets, with a note if there are several."""
    (first_name, first), *others = layers.items()
    if not others:
        return first
    names = ", ".join(layers)
    hint = f'name it as in "{path}{LAYER_MARK}{first_name}".'
    if any((rows.frame, rows.crs) != (first.frame, first.crs) for _, rows in others):
        raise UsageError(f"{path} holds {names}, in different coordinates. Choose one, and {hint}")
    tables = []
    for name, rows in layers.items():
        labels = rows.texts("label")
        if "image" not in rows.columns:
            labels[labels == ""] = name
        tables.append((len(rows), rows.columns | {"label": labels}))
    notes = [note for rows in layers.values() for note in rows.notes]
    if not all("image" in rows.columns for rows in layers.values()):
        notes.append(f"{path}: read {names} together. For one alone, {hint}")
    shapes = np.concatenate([rows.shapes for rows in layers.values()])
    columns = stacked(tables)
    return replace(first, path=path, shapes=shapes, columns=columns, notes=(*dict.fromkeys(notes),))


def undissolved(rows: Rows) -> Rows:
    """Return a row for each object, where a GIS has dissolved several into one feature."""
    if "kept" in rows.columns:
        return rows
    shapes, owners = separate(rows.shapes)
    notes = []
    if len(shapes) > len(rows):
        counts = np.bincount(owners)
        notes.append(
            f"{rows.path}: split {counted(int((counts > 1).sum()), 'feature')} of separate "
            f"polygons into {counts[counts > 1].sum():,} objects."
        )
    in_pieces = shapely.get_type_id(shapes) == shapely.GeometryType.MULTIPOLYGON
    if whole := int((in_pieces & (shapely.get_num_geometries(shapes) > 1)).sum()):
        notes.append(
            f"{rows.path}: took {counted(whole, 'feature')} of a few close polygons as one object "
            "each. If they are more, split them into single parts in your GIS."
        )
    return replace(rows[owners], shapes=shapes).noting(*notes)


def _rows(features: Features, images: Collection[str]) -> Rows:
    chosen = choose_attributes(features.columns, images)
    columns = {attribute: features.columns[heading] for attribute, heading in chosen.items()}
    # On a map, where an object lies says which image it is in.
    is_placed = features.crs is not None or not _names_one_of(columns, images)
    if "kept" in columns:
        # An export states its pixels, so it can be evaluated without its image.
        for name, keys in _STATED_PIXELS.items():
            if all(key in features.columns for key in keys):
                try:
                    columns[name] = np.array([features.columns[k] for k in keys], np.float64).T
                except (TypeError, ValueError):
                    continue
    elif is_placed and not features.in_pixels:
        columns.pop("image", None)
    notes = unused_notes(features.path, features.columns, chosen, settled=("shape", "image"))
    frame = Coordinates.PIXELS if features.in_pixels else Coordinates.MAP
    rows = Rows(features.path, features.geometries, columns, frame, features.crs)
    return undissolved(rows.noting(*notes))


def _names_one_of(columns: Mapping[str, Any], images: Collection[str]) -> bool:
    names = {image_key(as_name(name)) for name in columns.get("image", ())}
    return not names.isdisjoint(map(image_key, images))


def _encloses(rows: Rows, layers: Collection[Rows]) -> bool:
    """Tell whether a layer is the outline of a survey: a few polygons round most of the rest."""
    others = [other.shapes for other in layers if other is not rows]
    if not others or 2 * len(rows) > sum(map(len, others)):
        return False
    areas, rest = rows.shapes[shapely.area(rows.shapes) > 0], np.concatenate(others)
    inside, _ = shapely.STRtree(shapely.make_valid(areas, method="structure")).query(
        shapely.centroid(rest), "within"
    )
    return 2 * len(np.unique(inside)) > len(rest)
