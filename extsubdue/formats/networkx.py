"""To and from networkx, which is needed only here."""

from typing import Any

from extsubdue.attributes import EXAMPLES_KEY, LabelSource
from extsubdue.conversion import as_graph
from extsubdue.errors import import_optional
from extsubdue.graph import Graph, GraphLike


def from_networkx(
    graph: GraphLike, *, vertex_label: LabelSource = None, edge_label: LabelSource = None
) -> Graph:
    """Convert any networkx graph, or a list of them as positive examples.

    Vertex i is the ith node, and `name_of(i)` gives that node. A label comes from the attribute
    that is named, or from a list of them together; False ignores all attributes. The default is
    `label` or else, with a warning, all that there are. An edge attribute `directed` overrides the
    graph's own direction.
    """
    return as_graph(graph, vertex_label, edge_label)


def to_networkx(graph: Graph) -> Any:
    """Return a `MultiDiGraph` if any edge is directed, and a `MultiGraph` if none is.

    Nodes are the vertices' names if the graph has unique ones, and else their numbers from 0.
    Nodes and edges have the attribute `label`, and edges also `directed`.
    """
    networkx = import_optional("networkx")
    result = networkx.MultiDiGraph() if graph.directed.any() else networkx.MultiGraph()
    nodes = list(graph.names or ())
    if len(set(nodes)) != graph.vertex_count:
        nodes = list(range(graph.vertex_count))
    if graph.positive.tolist() != [True]:
        result.graph[EXAMPLES_KEY] = graph.example_starts.tolist(), graph.positive.tolist()
    for node, label in zip(nodes, graph.vertex_labels, strict=True):
        result.add_node(node, label=label)
    edges = zip(graph.edges.tolist(), graph.edge_labels, graph.directed.tolist(), strict=True)
    for (source, target), label, directed in edges:
        result.add_edge(nodes[source], nodes[target], label=label, directed=directed)
    return result
