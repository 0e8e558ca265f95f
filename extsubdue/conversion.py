"""Taking networkx graphs, and lists of graphs, wherever a `Graph` is wanted."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from extsubdue.attributes import (
    EXAMPLES_KEY,
    Attributed,
    Choice,
    LabelSource,
    choose_attributes,
    is_networkx,
)
from extsubdue.graph import Graph, GraphLike, as_graphs, listed_graphs


def as_graph(
    graph: GraphLike, vertex_label: LabelSource = None, edge_label: LabelSource = None
) -> Graph:
    """Return a `Graph` as it is, and anything else as `from_networkx` describes."""
    if isinstance(graph, Graph):
        return graph
    parts = listed_graphs(graph)
    return _joined(graph, as_graphs(parts, choose_for(parts, vertex_label, edge_label)))


def as_pattern_and_graph(pattern: GraphLike, graph: GraphLike) -> tuple[Graph, Graph]:
    """Do as `as_patterns_and_graph` does, for one pattern."""
    patterns, graph = as_patterns_and_graph(listed_graphs(pattern), graph)
    return patterns[0] if len(patterns) == 1 else Graph.from_examples(patterns), graph


def as_patterns_and_graph(
    patterns: Sequence[GraphLike], graph: GraphLike
) -> tuple[list[Graph], Graph]:
    """Convert both. If the patterns are networkx's, their attributes label the graph too."""
    patterns = listed_graphs(patterns)
    if not any(map(is_networkx, patterns)):
        return as_graphs(patterns), as_graph(graph)
    choice = choose_for(patterns)
    if not isinstance(graph, Graph):
        graph = _joined(graph, as_graphs(listed_graphs(graph), choice))
    return as_graphs(patterns, choice), graph


def choose_for(
    graphs: Sequence[Any], vertex_label: LabelSource = None, edge_label: LabelSource = None
) -> Choice:
    """Return the attributes that label those of `graphs` that are networkx's."""
    foreign = [Attributed.of_networkx(graph) for graph in graphs if is_networkx(graph)]
    return choose_attributes(foreign, vertex_label, edge_label)


def _joined(source: Any, parts: list[Graph]) -> Graph:
    """Join what was converted from `source`, or restore the examples that `to_networkx` noted."""
    if not is_networkx(source):
        return Graph.from_examples(parts)
    (whole,), (starts, positive) = parts, source.graph.get(EXAMPLES_KEY, ([-1], []))
    if starts[-1] != whole.vertex_count:
        return whole
    split = replace(whole, example_starts=np.array(starts, np.int32), positive=np.array(positive))
    # The graph may have gained edges between examples since `to_networkx` made it.
    return whole if np.diff(split.example_of(split.edges)).any() else split
