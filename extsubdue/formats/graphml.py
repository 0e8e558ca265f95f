"""GraphML. Each top-level graph is a positive example."""

import re
from collections.abc import Callable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from extsubdue.attributes import Attributed, Attributes, LabelSource, Link, choose_attributes
from extsubdue.errors import FormatError
from extsubdue.graph import Graph

_TYPES: dict[str, Callable[[str], object]] = {
    "int": int,
    "long": int,
    "float": float,
    "double": float,
}


def parse_graphml(
    text: str, source: object, vertex_label: LabelSource = None, edge_label: LabelSource = None
) -> Graph:
    """Return the graph in `text`, labelled by the named attributes."""
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        problem = f"this is not valid XML: {re.sub(': line.*', '', str(error))}."
        raise FormatError(source, problem, error.position[0]) from None
    graphs = root.findall("{*}graph")
    if not graphs:
        raise FormatError(source, "this XML has no <graph> under its root. Export it as GraphML.")
    if root.find(".//{*}hyperedge") is not None:
        raise FormatError(source, "hyperedges are not supported. Make each one a vertex.")
    keys = {key.get("id"): key for key in root.findall("{*}key")}
    defaults = {
        kind: {
            i: key.findtext("{*}default")
            for i, key in keys.items()
            if key.get("for", "all") in (kind, "all")
        }
        for kind in ("node", "edge")
    }

    def attributes(element: Element, kind: str) -> Attributes:
        found: dict[str, object] = {}
        given = {data.get("key"): _text(data) for data in element.findall("{*}data")}
        for identifier, value in (defaults[kind] | given).items():
            key = keys.get(identifier, Element("key"))
            name = key.get("attr.name", "label" if key.get("yfiles.type") else str(identifier))
            try:
                if value and value.strip():
                    found[name] = _TYPES.get(key.get("attr.type", ""), str)(value.strip())
            except ValueError:
                raise FormatError(
                    source, f"{name} is declared a number, but is {value!r}."
                ) from None
        return found

    examples = []
    for graph in graphs:
        default = str(graph.get("edgedefault") == "directed")
        vertices = [
            (node.get("id"), attributes(node, "node")) for node in graph.findall(".//{*}node")
        ]
        links = [
            Link(
                edge.get("source"),
                edge.get("target"),
                edge.get("directed", default).lower() in ("true", "1"),
                attributes(edge, "edge"),
            )
            for edge in graph.findall(".//{*}edge")
        ]
        examples.append(Attributed(vertices, links))
    choice = choose_attributes(examples, vertex_label, edge_label, in_file=True)
    return Graph.from_examples([Graph(*example.labelled(choice)) for example in examples])


def _text(data: Element) -> str | None:
    """Return a value; yEd puts it in a label among the drawing's details."""
    return data.findtext(".//{*}NodeLabel") or data.findtext(".//{*}EdgeLabel") or data.text
