"""Drawings in Graphviz's dot language."""

from collections.abc import Iterable, Iterator, Sequence

from extsubdue.compression import Cover
from extsubdue.display.text import label_text
from extsubdue.graph import Graph
from extsubdue.labels import Label

_MARKED = ', color="#0072b2", penwidth=2.5'


def draw_graph(graph: Graph, marked: Cover | None = None) -> str:
    """Draw a graph with a frame round each example, if it has several, and `marked` in blue."""
    vertices = set() if marked is None else set(marked.vertices.tolist())
    edges = set() if marked is None else set(marked.edges.tolist())
    starts, lines = graph.example_starts.tolist(), list[str]()
    for index, members in enumerate(graph.edges_by_example()):
        inside = range(starts[index], starts[index + 1])
        body = _elements(graph, "v", inside, members.tolist(), vertices, edges)
        title = f"{'positive' if graph.positive[index] else 'negative'} example {index + 1}"
        lines += _frame(index, title, body) if len(starts) > 2 else body
    return _document(lines)


def draw_patterns(patterns: Sequence[tuple[str, Graph]]) -> str:
    """Draw graphs side by side, each in a frame with its title."""
    lines: list[str] = []
    for index, (title, graph) in enumerate(patterns):
        body = _elements(
            graph, f"p{index}_", range(graph.vertex_count), range(graph.edge_count), set(), set()
        )
        lines += _frame(index, title, body)
    return _document(lines)


def quote(text: str) -> str:
    """Return `text` as a string of the dot language."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _document(lines: Iterable[str]) -> str:
    fonts = [f'{part} [fontname="Helvetica"];' for part in ("graph", "node", "edge")]
    return "digraph {\n" + "".join(f"  {line}\n" for line in [*fonts, *lines]) + "}\n"


def _frame(index: int, title: str, body: Iterable[str]) -> list[str]:
    inner = [f"  {line}" for line in [f"label={quote(title)};", *body]]
    return [f"subgraph cluster_{index} {{", *inner, "}"]


def _elements(
    graph: Graph,
    prefix: str,
    vertices: Iterable[int],
    edges: Iterable[int],
    marked_vertices: set[int],
    marked_edges: set[int],
) -> Iterator[str]:
    for vertex in vertices:
        style = _MARKED if vertex in marked_vertices else ""
        yield f"{prefix}{vertex} [label={_caption(graph.vertex_labels[vertex])}{style}];"
    for edge in edges:
        source, target = graph.edges[edge].tolist()
        style = f"label={_caption(graph.edge_labels[edge])}"
        style += _MARKED if edge in marked_edges else ""
        style += "" if graph.directed[edge] else ", dir=none"
        yield f"{prefix}{source} -> {prefix}{target} [{style}];"


def _caption(label: Label) -> str:
    return quote(label_text(label, "\n"))
