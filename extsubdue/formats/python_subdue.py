"""The JSON format of Python Subdue: a list of vertices and edges, each with attributes."""

import json
from collections.abc import Hashable
from typing import Any

from extsubdue.attributes import Attributed, Attributes, LabelSource, Link, choose_attributes
from extsubdue.errors import FormatError
from extsubdue.graph import Graph

_SHAPE = 'Python Subdue\'s format is a list of {"vertex": {...}} and {"edge": {...}}.'


def parse_python_subdue(
    text: str, source: object, vertex_label: LabelSource = None, edge_label: LabelSource = None
) -> Graph:
    """Return the graph in `text`. Unless one is named, all attributes together are the label."""
    try:
        entries = json.loads(text)
    except json.JSONDecodeError as error:
        raise FormatError(source, f"this is not valid JSON: {error.msg}.", error.lineno) from None
    except (RecursionError, ValueError):
        raise FormatError(source, f"this JSON is too deep or too long to read. {_SHAPE}") from None
    if not isinstance(entries, list):
        raise FormatError(source, f"this JSON is no list. {_SHAPE}")
    vertices: list[tuple[Hashable, Attributes]] = []
    links = []
    for number, entry in enumerate(entries, 1):
        try:
            if "vertex" in entry:
                vertex = entry["vertex"]
                vertices.append((str(vertex["id"]), _attributes(vertex, vertex_label)))
            else:
                edge = entry["edge"]
                directed = str(edge.get("directed")).lower() == "true"
                ends = str(edge["source"]), str(edge["target"])
                links.append(Link(*ends, directed, _attributes(edge, edge_label)))
        except KeyError as error:
            raise FormatError(source, f"entry {number} lacks {error}. {_SHAPE}") from None
        except (TypeError, AttributeError):
            raise FormatError(source, f"entry {number} is no vertex or edge. {_SHAPE}") from None
    graph = Attributed(vertices, links)
    return Graph(
        *graph.labelled(choose_attributes([graph], vertex_label, edge_label, in_file=True))
    )


def _attributes(element: dict[str, Any], wanted: LabelSource) -> Attributes:
    attributes = dict(element.get("attributes", {}).items())
    if wanted is not None or not attributes or list(attributes) == ["label"]:
        return attributes
    return {"label": ",".join(f"{key}={value}" for key, value in sorted(attributes.items()))}
