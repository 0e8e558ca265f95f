"""How unlike two graphs are."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from extsubdue.arrays import Indices
from extsubdue.costs import Scales, find_scales, label_costs
from extsubdue.errors import ExtSubdueError
from extsubdue.graph import Graph, NetworkxGraph, as_graphs, listed_graphs
from extsubdue.matching.edits import cheapest_edits
from extsubdue.shapes import Shapes

MAX_SIZE = 2_000
# Over the square of the number of vertices, this is how many steps the search may take.
_WORK = 100_000_000


@dataclass(frozen=True, eq=False)
class MatchCost:
    """The cheapest edit of one graph into another.

    Attributes:
        total: the summed cost of all edits.
        cost: that over the larger graph's vertices plus edges: what a threshold is compared with.
        vertices: the second graph's vertex for each of the first's, or -1 where it is deleted.
    """

    total: float
    cost: float
    vertices: Indices


def match_cost(
    first: Graph | NetworkxGraph,
    second: Graph | NetworkxGraph,
    *,
    scales: Mapping[str, float] | Scales | None = None,
    threshold: float = math.inf,
) -> MatchCost:
    """Return the cheapest edit of `first` into `second`; its cost is infinite above `threshold`.

    Inserting, deleting or redirecting costs 1, and relabelling up to about 1. Beyond some fifteen
    vertices the search may give way to hill climbing, and the cost is then an upper bound.
    """
    first, second = as_graphs(listed_graphs([first, second]))
    size = max(first.size, second.size)
    if size > MAX_SIZE:
        raise ExtSubdueError(
            f"A graph has {size:,} vertices and edges; a match cost takes {MAX_SIZE:,} at most. "
            "To find a small graph in a large one, search for it as a pattern."
        )
    columns = (first.vertex_labels, second.vertex_labels, first.edge_labels, second.edge_labels)
    found_scales = find_scales(columns, scales)
    own_labels = (
        np.arange(count, dtype=np.int32) for count in (first.vertex_count, first.edge_count)
    )
    edits = cheapest_edits(
        Shapes.of(first, *own_labels),
        Shapes.of(second, second.vertex_labels.ids, second.edge_labels.ids),
        label_costs(first.vertex_labels, second.vertex_labels, found_scales),
        label_costs(first.edge_labels, second.edge_labels, found_scales),
        np.array([threshold * max(size, 1)], np.float64),
        steps=search_steps(max(first.vertex_count, second.vertex_count), _WORK),
    )
    total = float(edits.costs[0])
    return MatchCost(total, total / max(size, 1), edits.vertices[0])


def search_steps(vertex_count: int, work: int) -> int:
    """Return how many steps fit into `work`, and at least enough to pair all vertices twice."""
    return max(work // (vertex_count + 1) ** 2, 2 * vertex_count + 2)
