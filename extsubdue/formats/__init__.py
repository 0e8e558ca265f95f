"""Graphs in files. The format of a file that is read is told from its content."""

import re
from pathlib import Path

from extsubdue.attributes import LabelSource
from extsubdue.conversion import as_graph
from extsubdue.errors import ExtSubdueError, FormatError
from extsubdue.files import PathLike, read_text, write_text
from extsubdue.formats.dot import draw_graph
from extsubdue.formats.graphml import parse_graphml
from extsubdue.formats.gspan import parse_gspan
from extsubdue.formats.python_subdue import parse_python_subdue
from extsubdue.formats.subdue import format_lines, parse_subdue
from extsubdue.formats.tu import is_tu, read_tu_graph
from extsubdue.graph import Graph, GraphLike

_FIRST_WORD = re.compile(r"^[^\S\n]*([^\s%#]\S?)", re.MULTILINE)


def read_graph(
    path: PathLike,
    *,
    undirected: bool = False,
    vertex_label: LabelSource = None,
    edge_label: LabelSource = None,
) -> Graph:
    """Read SUBDUE's `.g` format, Python Subdue's JSON, GraphML, gSpan's text or a TU folder.

    `undirected` says how to take the `e` edges of a `.g` file. `vertex_label` and `edge_label` name
    the attributes that make the labels in JSON and GraphML, or are False for none. In a file of
    patterns, each pattern is one of the graph's `examples()`. Raises `ExtSubdueError`, with the
    file and the line.
    """
    if is_tu(path):
        return read_tu_graph(path, undirected, vertex_label, edge_label)
    text = read_text(path)
    start = found.group(1).lower() if (found := _FIRST_WORD.search(text)) else ""
    try:
        if start.startswith(("[", "{")):
            graph = parse_python_subdue(text, path, vertex_label, edge_label)
        elif start.startswith("<"):
            graph = parse_graphml(text, path, vertex_label, edge_label)
        elif start == "t":
            graph = parse_gspan(text, path)
        else:
            graph = parse_subdue(text, path, undirected=undirected)
    except FormatError:
        raise
    except ExtSubdueError as error:
        raise FormatError(path, str(error)) from None
    if not graph.vertex_count:
        raise FormatError(path, "there are no vertices. A .g file starts with a line like: v 1 a")
    return graph


def write_graph(graph: GraphLike, path: PathLike, *, as_pattern: bool = False) -> None:
    """Write a graph in SUBDUE's format or, to a `.dot` or `.gv` file, as a drawing. It is atomic.

    `as_pattern` makes it a file for `-ps`, with each example as a pattern.
    """
    graph, suffix = as_graph(graph), Path(path).suffix.lower()
    if suffix in (".json", ".graphml", ".xml"):
        raise ExtSubdueError(
            f"{path}: this format is only read. Write a .g file, or use to_networkx."
        )
    if suffix in (".dot", ".gv"):
        write_text(path, draw_graph(graph))
    else:
        write_text(
            path, "".join(f"{line}\n" for line in format_lines(graph, "PS" if as_pattern else None))
        )
