"""Telling positive examples from negative ones by the patterns that they hold."""

from collections.abc import Mapping, Sequence

import numpy as np

from extsubdue.arrays import Flags
from extsubdue.conversion import as_patterns_and_graph
from extsubdue.discovery.iterations import with_scales
from extsubdue.discovery.settings import Settings
from extsubdue.graph import GraphLike
from extsubdue.matching.search import Keep, match


def classify(
    patterns: Sequence[GraphLike],
    graph: GraphLike,
    threshold: float = 0.0,
    *,
    scales: Mapping[str, float] | None = None,
) -> Flags:
    """Tell for each example of `graph` whether it holds any of `patterns`, and so seems positive.

    Compare the result with `graph.positive`. The patterns are typically the best of each iteration
    under set cover. `threshold` and `scales` are as in `match`.
    """
    wanted, graph = as_patterns_and_graph(patterns, graph)
    fixed = with_scales(Settings(threshold=threshold, scales=scales), [graph, *wanted]).scales
    holds = np.zeros(len(graph.positive), np.bool_)
    for pattern in wanted:
        found = match(pattern, graph, threshold, keep=Keep.DISJOINT, scales=fixed, edits=True)
        holds[graph.example_of(found.vertices.max(axis=1, initial=0))] = True
    return holds
