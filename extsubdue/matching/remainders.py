"""What is left of a pattern when some of its edges and vertices are missing."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from extsubdue.costs import Weights
from extsubdue.graph import Graph
from extsubdue.matching.embedding import TOLERANCE


class Remainder(NamedTuple):
    """The pattern's vertices and edges that are left, and what the loss of the others costs."""

    vertices: list[int]
    edges: list[int]
    cost: float


def remainders(pattern: Graph, weights: Weights, budget: float) -> Iterator[Remainder]:
    """Yield every remainder that `budget` pays for, largest first, among some that cost more.

    They need not be connected.
    """
    # Where an edge costs less along with its vertex than alone, whole vertices are the thing to
    # try: a dense pattern has far too many sets of edges.
    by_vertex = weights.dangling_edge < weights.missing_edge
    for vertices, edges in (_by_vertex if by_vertex else _by_edge)(pattern, weights, budget):
        inner = len(_edges_among(pattern, vertices))
        losses = (
            (pattern.vertex_count - len(vertices), weights.missing_vertex),
            (inner - len(edges), weights.missing_edge),
            (pattern.edge_count - inner, weights.dangling_edge),
        )
        yield Remainder(vertices, edges, sum(count * weight for count, weight in losses if count))


_Parts = Iterator[tuple[list[int], list[int]]]


def _by_edge(pattern: Graph, weights: Weights, budget: float) -> _Parts:
    count = pattern.edge_count
    for lost in range(1, _affordable(count, weights.missing_edge, budget) + 1):
        if lost == count:
            yield from (([vertex], []) for vertex in range(pattern.vertex_count))
            return
        for edges in itertools.combinations(range(count), count - lost):
            yield np.unique(pattern.edges[list(edges)]).tolist(), list(edges)


def _by_vertex(pattern: Graph, weights: Weights, budget: float) -> _Parts:
    count, each = pattern.vertex_count, weights.missing_vertex + weights.dangling_edge
    for lost in range(_affordable(count - 1, each, budget) + 1):
        left = budget - lost * each if lost else budget
        for vertices in map(list, itertools.combinations(range(count), count - lost)):
            inner = _edges_among(pattern, vertices)
            for cut in range(not lost, _affordable(len(inner), weights.missing_edge, left) + 1):
                for edges in itertools.combinations(inner, len(inner) - cut):
                    yield vertices, list(edges)


def _affordable(count: int, weight: float, budget: float) -> int:
    """Return how many of `count` edits of this weight the budget pays for."""
    if weight in (0, math.inf):
        return 0 if weight else count
    return int(min((budget + TOLERANCE) / weight, count))


def _edges_among(pattern: Graph, vertices: list[int]) -> list[int]:
    inside = np.zeros(pattern.vertex_count, np.bool_)
    inside[vertices] = True
    return np.flatnonzero(inside[pattern.edges].all(axis=1)).tolist()
