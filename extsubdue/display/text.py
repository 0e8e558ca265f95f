"""A small graph on one line, in the notation of the query language Cypher."""

from typing import Protocol

from extsubdue.arrays import Flags, Indices
from extsubdue.labels import Label, Labels, Vector

# What readers label an edge that has no label. It is not shown.
UNLABELLED_EDGE = "edge"
_SHOWN_COMPONENTS = 4


class Labelled(Protocol):
    """What it takes of a `Graph` to show it."""

    @property
    def vertex_labels(self) -> Labels: ...
    @property
    def edges(self) -> Indices: ...
    @property
    def edge_labels(self) -> Labels: ...
    @property
    def directed(self) -> Flags: ...


def label_text(label: Label, separator: str = "") -> str:
    """Return a label in short. A vector has `separator` between its name and its first values."""
    if not isinstance(label, Vector):
        return str(label)
    shown = ", ".join(f"{value:.3g}" for value in label.values[:_SHOWN_COMPONENTS])
    return f"{label.name}{separator}({shown}{', …' * (len(label.values) > _SHOWN_COMPONENTS)})"


def one_line(graph: Labelled) -> str:
    """Return walks that take each edge once, as in `(0:C)-[double]-(1:O), (0)-[next]->(2:N)`."""
    ends, labels = graph.edges.tolist(), list(graph.vertex_labels)
    waiting = [[e for e, pair in enumerate(ends) if v in pair] for v in range(len(labels))]
    met: set[int] = set()

    def visit(vertex: int) -> str:
        known = vertex in met
        met.add(vertex)
        return f"({vertex})" if known else f"({vertex}:{label_text(labels[vertex])})"

    walks = []
    while starts := [v for v in range(len(labels)) if waiting[v] or v not in met]:
        # A walk that starts at a vertex of odd degree, and best at a leaf, gets furthest.
        vertex = min(starts, key=lambda v: (len(waiting[v]) % 2 == 0, len(waiting[v])))
        walk = visit(vertex)
        while waiting[vertex]:
            edge = waiting[vertex][0]
            for end in set(ends[edge]):
                waiting[end].remove(edge)
            forwards, text = ends[edge][0] == vertex, label_text(graph.edge_labels[edge])
            link = "--" if text == UNLABELLED_EDGE else f"-[{text}]-"
            if graph.directed[edge]:
                link = f"{link}>" if forwards else f"<{link}"
            vertex = ends[edge][forwards]
            walk += link + visit(vertex)
        walks.append(walk)
    return ", ".join(walks)
