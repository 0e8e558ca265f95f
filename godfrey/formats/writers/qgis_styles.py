"""The styles that QGIS keeps inside a GeoPackage: the user's own, or else our outlines."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from itertools import cycle
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from _godfrey_base.files import read_only_uri
from godfrey.formats.writers.colours import (
    CHANGE_COLOURS,
    CLASS_COLOURS,
    EXAMPLE_COLOUR,
    UNKEPT_COLOUR,
    Colour,
)
from godfrey.formats.writers.xml_text import NOT_IN_XML, legible

STYLES_TABLE = "layer_styles"
QGIS_TABLES = (STYLES_TABLE, "qgis_projects")
"""What QGIS saves in a GeoPackage beside the layers."""

# QGIS writes a style anew when it is saved, so one that still has this mark is untouched.
_MARK = "<!-- GODFREY's default style -->"
_POINTS, _POLYGONS = "0", "2"
_CREATE_STYLES = f"""
    CREATE TABLE IF NOT EXISTS {STYLES_TABLE} (
        id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
        f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
        styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
        owner TEXT(30), ui TEXT(30),
        update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))
    )
"""


Rule = tuple[str, str, Colour, float]
"""A name for the legend, a condition, and the line's colour and width in millimetres."""


def class_rules(labels: Sequence[str]) -> list[Rule]:
    """Return a rule for each class, in the overlay's colours."""
    rules = [
        (legible(label), f"kept = 1 AND example = 0 AND label = {_literal(label)}", colour, 0.5)
        for label, colour in zip(labels, cycle(CLASS_COLOURS))
    ]
    return [
        *rules,
        ("examples", "kept = 1 AND example = 1", EXAMPLE_COLOUR, 0.7),
        ("not kept", "kept = 0", UNKEPT_COLOUR, 0.15),
        ("added or renamed", "ELSE", CLASS_COLOURS[0], 0.5),
    ]


def change_rules() -> list[Rule]:
    """Return a rule for each verdict on change. New and gone stand out by their width too."""
    return [
        (change, f"change = '{change}'", colour, 0.7 if change in ("new", "gone") else 0.25)
        for change, colour in CHANGE_COLOURS.items()
    ] + [("added or renamed", "ELSE", CLASS_COLOURS[0], 0.5)]


def default_style(rules: Sequence[Rule], *, as_points: bool) -> str:
    """Return QML that draws only outlines."""
    root = Element("qgis", version="3.22", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    listed, symbols = SubElement(renderer, "rules"), SubElement(renderer, "symbols")
    kind, painter = ("marker", "SimpleMarker") if as_points else ("fill", "SimpleFill")
    for number, (label, condition, colour, millimetres) in enumerate(rules):
        SubElement(listed, "rule", label=label, filter=condition, symbol=str(number))
        symbol = SubElement(symbols, "symbol", type=kind, name=str(number))
        # The dark casing shows the line on bright ground.
        for ink, width in (((0, 0, 0, 150), 1.8 * millimetres), ((*colour, 255), millimetres)):
            layer = SubElement(symbol, "layer", {"class": painter})
            options = SubElement(layer, "Option", type="Map")
            for name, value in {
                "color": "0,0,0,0",
                "outline_color": ",".join(map(str, ink)),
                "outline_width": f"{width:g}",
                **({"name": "circle", "size": "3"} if as_points else {"style": "no"}),
            }.items():
                SubElement(options, "Option", type="QString", name=name, value=value)
    SubElement(root, "layerGeometryType").text = _POINTS if as_points else _POLYGONS
    return f"<!DOCTYPE qgis>\n{_MARK}\n{tostring(root, encoding='unicode')}"


def add_styles(new: Path, old: Path, layer: str, rules: Sequence[Rule], *, as_points: bool) -> None:
    """Give a new GeoPackage the styles and projects of the one it replaces, or else the default."""
    with closing(sqlite3.connect(new)) as database, database:
        for table, (definition, rows) in _saved_by_qgis(old).items():
            database.execute(definition)
            for row in rows:
                database.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", row)
        database.execute(_CREATE_STYLES)
        database.execute(f"DELETE FROM {STYLES_TABLE} WHERE instr(styleQML, ?)", [_MARK])
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type, identifier) "
            "VALUES (:table, 'attributes', :table)",
            {"table": STYLES_TABLE},
        )
        # QGIS cannot draw points with a style for polygons, nor the reverse.
        unfit = f"<layerGeometryType>{_POLYGONS if as_points else _POINTS}<"
        own = f"SELECT 1 FROM {STYLES_TABLE} WHERE f_table_name = ? AND NOT instr(styleQML, ?)"
        if database.execute(own, [layer, unfit]).fetchone():
            return
        database.execute(
            f"UPDATE {STYLES_TABLE} SET useAsDefault = 0 WHERE f_table_name = ?", [layer]
        )
        database.execute(
            f"INSERT INTO {STYLES_TABLE} (f_table_catalog, f_table_schema, f_table_name, "
            "f_geometry_column, styleName, styleQML, useAsDefault) "
            "VALUES ('', '', ?, 'geom', 'GODFREY', ?, 1)",
            [layer, default_style(rules, as_points=as_points)],
        )


def read_only(path: Path) -> closing[sqlite3.Connection]:
    """Open a GeoPackage that may be open in a GIS too, without ever creating or changing it."""
    return closing(sqlite3.connect(read_only_uri(path), uri=True))


def _saved_by_qgis(path: Path) -> dict[str, tuple[str, list[tuple[object, ...]]]]:
    """Return the definition and the rows of each of QGIS's tables. A broken file has none."""
    try:
        with read_only(path) as database:
            tables = database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'")
            return {
                name: (definition, database.execute(f"SELECT * FROM {name}").fetchall())
                for name, definition in tables.fetchall()
                if name in QGIS_TABLES
            }
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise PermissionError from None
        return {}


def _literal(text: str) -> str:
    """Return QGIS's expression for a text, spelling out the characters that XML cannot hold."""
    escaped = text.replace("\\", "\\\\").replace("'", "''")
    return "'" + NOT_IN_XML.sub(lambda sign: f"' || char({ord(sign[0])}) || '", escaped) + "'"
