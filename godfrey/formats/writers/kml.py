"""Writing detections for Google Earth: KML, or the same in a zip archive as KMZ."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import shapely

from _godfrey_base.files import staging_folder
from godfrey.formats.tables import Columns
from godfrey.formats.writers.colours import (
    CHANGE_COLOURS,
    CLASS_COLOURS,
    EXAMPLE_COLOUR,
    UNKEPT_COLOUR,
    Colour,
)
from godfrey.formats.writers.layer import Layer
from godfrey.formats.writers.xml_text import legible

# Google Earth takes a click only on what is painted, so the fill is there but cannot be seen.
_FILL_OPACITY = 1


def write_kml(layer: Layer, path: Path) -> None:
    """Write a folder for each class or each change, and a hidden one for the rows not kept."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(_document(layer))


def write_kmz(layer: Layer, path: Path) -> None:
    """Zip a finished file, whose size tells whether it needs zip64. Not every viewer reads that."""
    with (
        staging_folder(path.parent) as folder,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        write_kml(layer, folder / "doc.kml")
        archive.write(folder / "doc.kml", "doc.kml")


def _document(layer: Layer) -> Iterator[str]:
    columns, shapes = layer.columns(), layer.in_degrees()
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n'
    classes = {label: f"class{number}" for number, label in enumerate(layer.labels, 1)}
    for name, colour in zip(classes.values(), cycle(CLASS_COLOURS)):
        yield _style(name, colour, 2)
    yield _style("example", EXAMPLE_COLOUR, 3) + _style("unkept", UNKEPT_COLOUR, 1)

    kept = columns["kept"] == 1
    folders = [(label, kept & (columns["label"] == label), s) for label, s in classes.items()]
    if layer.has_changes:
        styles = {change: change.replace(" ", "-") for change in CHANGE_COLOURS}
        yield "".join(_style(styles[change], ink, 2) for change, ink in CHANGE_COLOURS.items())
        folders = [
            (change, kept & (columns["change"] == change), s) for change, s in styles.items()
        ]
    is_example = (columns["example"] == 1) & (not layer.has_changes)
    if not kept.all():
        folders.append(("not kept", ~kept, "unkept"))
    for name, members, style in folders or [("detections", kept, "")]:
        hidden = "<visibility>0</visibility>" if style == "unkept" else ""
        yield f"<Folder><name>{_text(name)}</name>{hidden}\n"
        for number, row in enumerate(np.flatnonzero(members).tolist(), 1):
            yield (
                f"<Placemark><name>{_text(columns['label'][row])} {number}</name>{hidden}"
                f"<styleUrl>#{'example' if is_example[row] else style}</styleUrl>"
                f"{_attributes(columns, row)}{_geometry(shapes[row])}</Placemark>\n"
            )
        yield "</Folder>\n"
    yield "</Document></kml>\n"


def _style(name: str, colour: Colour, width: int) -> str:
    ink = bytes(colour[::-1]).hex()
    return (
        f'<Style id="{name}"><IconStyle><color>ff{ink}</color><scale>0.6</scale></IconStyle>'
        "<LabelStyle><scale>0</scale></LabelStyle>"
        f"<LineStyle><color>ff{ink}</color><width>{width}</width></LineStyle>"
        f"<PolyStyle><color>{_FILL_OPACITY:02x}{ink}</color></PolyStyle></Style>\n"
    )


def _attributes(columns: Columns, row: int) -> str:
    """Return the known values, untyped: GDAL does not find a schema inside a KMZ."""
    cells = "".join(
        f'<Data name="{name}"><value>{_text(str(value))}</value></Data>'
        for name, values in columns.items()
        if (value := values.item(row)) == value
    )
    return f"<ExtendedData>{cells}</ExtendedData>"


def _geometry(shape: shapely.Geometry | None) -> str:
    if shape is None:
        return ""
    if isinstance(shape, shapely.Point):
        return f"<Point>{_coordinates(shape)}</Point>"
    if isinstance(shape, shapely.MultiPolygon):
        return f"<MultiGeometry>{''.join(map(_geometry, shape.geoms))}</MultiGeometry>"
    rings = [("outer", shape.exterior), *(("inner", ring) for ring in shape.interiors)]
    boundaries = "".join(
        f"<{side}BoundaryIs><LinearRing>{_coordinates(ring)}</LinearRing></{side}BoundaryIs>"
        for side, ring in rings
    )
    return f"<Polygon><tessellate>1</tessellate>{boundaries}</Polygon>"


def _coordinates(shape: shapely.Geometry) -> str:
    pairs = " ".join(f"{x:.8f},{y:.8f}" for x, y in shapely.get_coordinates(shape).tolist())
    return f"<coordinates>{pairs}</coordinates>"


def _text(text: str) -> str:
    return escape(legible(text))
