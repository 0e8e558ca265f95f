"""The search for a given pattern in a graph."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from extsubdue.arrays import Indices
from extsubdue.checks import warn_if_misdirected
from extsubdue.conversion import as_pattern_and_graph
from extsubdue.costs import Scales, find_scales, label_costs
from extsubdue.errors import ExtSubdueError
from extsubdue.graph import Graph, GraphLike
from extsubdue.instances import MAX_INSTANCES, Instances
from extsubdue.matching.embedding import TOLERANCE, Costs, Embedder, Embeddings
from extsubdue.matching.plan import plan_search

# With edits, the number of sets of missing edges that are tried, smallest first.
MAX_DELETION_SETS = 5_000


class Keep(StrEnum):
    """Which instances `match` returns."""

    ALL = "all"
    """Every matching subgraph, each once, with its cheapest mapping."""
    DISJOINT = "disjoint"
    """The cheapest instance, then the cheapest that shares no vertex with it, and so on."""
    CHEAPEST_PER_ROOT = "cheapest_per_root"
    """For each graph vertex, the cheapest instance that has pattern vertex 0 on it."""


def match(
    pattern: GraphLike,
    graph: GraphLike,
    threshold: float = 0.0,
    *,
    keep: Keep | str = Keep.ALL,
    roots: ArrayLike | None = None,
    scales: Mapping[str, float] | Scales | None = None,
    edits: bool = False,
    max_instances: int = MAX_INSTANCES,
) -> Instances:
    """Return the instances of a connected `pattern` in `graph`, cheapest first.

    An instance need not be induced: the graph may have more edges among its vertices. Where a
    large, symmetric pattern nearly fits, the search gives up and marks its result as partial. The
    attributes that label a networkx pattern also label a networkx graph.

    Args:
        threshold: the highest cost allowed, as a share of the pattern's vertices plus edges. An
            unequal plain label costs 1, a vector label its distance. `math.inf` allows any labels.
        keep: which instances to return; see `Keep`.
        roots: the graph vertices that pattern vertex 0 may lie on.
        scales: what CB and EU distances are divided by, by label name. The default is the largest
            distance among such labels in the pattern and the graph.
        edits: also allow, at a cost of 1 each, edges that run another way, and missing edges and
            vertices. What is left must be connected.
        max_instances: where listing all instances stops, with the result marked as partial.
    """
    if keep not in tuple(Keep):
        raise ExtSubdueError(f"keep={keep!r} is unknown. Use one of: {', '.join(Keep)}.")
    if not threshold >= 0:
        raise ExtSubdueError(f"The threshold is {threshold}. Give 0 or more.")
    if max_instances < 1:
        raise ExtSubdueError(f"max_instances is {max_instances}. Give 1 or more.")
    keep, (pattern, graph) = Keep(keep), as_pattern_and_graph(pattern, graph)
    columns = (pattern.vertex_labels, graph.vertex_labels, pattern.edge_labels, graph.edge_labels)
    found_scales = find_scales(columns, scales)
    budget = threshold * pattern.size
    edits = edits and budget + TOLERANCE >= 1
    costs = Costs(
        label_costs(pattern.vertex_labels, graph.vertex_labels, found_scales),
        graph.vertex_labels.ids,
        label_costs(pattern.edge_labels, graph.edge_labels, found_scales),
        graph.edge_labels.ids,
        1.0 if edits else math.inf,
    )
    if not edits:
        warn_if_misdirected(pattern, graph)
    allowed = _check_roots(roots, graph)
    # Edits merge several searches, so overlaps can be settled only afterwards.
    listing = Keep.ALL if edits and keep is Keep.DISJOINT else keep
    found = _embed(pattern, graph, costs, allowed, budget, listing, max_instances)
    if found is None:
        raise ExtSubdueError("The pattern is empty or not connected. Match each part by itself.")
    if edits:
        rooted = roots is not None or keep is Keep.CHEAPEST_PER_ROOT
        found = _add_reduced(
            found, pattern, graph, costs, allowed, budget, listing, max_instances, rooted=rooted
        )
    found = found.take(np.argsort(found.costs, kind="stable"))
    if listing is Keep.ALL:
        return found.disjoint() if keep is Keep.DISJOINT else found.distinct()
    if edits:
        return found.take(np.sort(np.unique(found.vertices[:, 0], return_index=True)[1]))
    return found


def _check_roots(roots: ArrayLike | None, graph: Graph) -> Indices:
    if roots is None:
        return np.arange(graph.vertex_count, dtype=np.int32)
    given = np.asarray(roots).ravel()
    allowed = np.zeros(graph.vertex_count, np.bool_)
    if given.size:
        if given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= len(allowed):
            raise ExtSubdueError(f"roots must be vertex numbers from 0 to {len(allowed) - 1}.")
        allowed[given] = True
    return np.flatnonzero(allowed).astype(np.int32)


def _embed(
    pattern: Graph, graph: Graph, costs: Costs, roots: Indices, budget: float, keep: Keep, cap: int
) -> Instances | None:
    """Return instances with all of the pattern's parts, or None if it is not connected."""
    plan = plan_search(pattern, break_symmetry=keep is Keep.ALL or budget == 0)
    if plan is None or not pattern.vertex_count:
        return None
    embedder = Embedder(plan, graph.incidence, costs, roots)
    if keep is Keep.ALL:
        found = embedder.every(budget, cap + 1)
        partial = len(found.vertices) > cap or embedder.gave_up
        priced = _price(Embeddings(found.vertices[:cap], found.edges[:cap]), pattern, graph, costs)
        return replace(priced, partial=partial)
    search = embedder.disjoint if keep is Keep.DISJOINT else embedder.cheapest_per_root
    priced = _price(search(budget), pattern, graph, costs)
    return replace(priced, partial=embedder.gave_up)


def _price(found: Embeddings, pattern: Graph, graph: Graph, costs: Costs) -> Instances:
    vertex_costs = costs.vertices[np.arange(pattern.vertex_count), costs.vertex_ids[found.vertices]]
    edge_costs = costs.edges[np.arange(pattern.edge_count), costs.edge_ids[found.edges]]
    if math.isfinite(costs.turn):
        reverse = graph.edges[found.edges, 0] != found.vertices[:, pattern.edges[:, 0]]
        turned = (graph.directed[found.edges] != pattern.directed) | (reverse & pattern.directed)
        edge_costs += costs.turn * turned
    totals = vertex_costs.sum(axis=1) + edge_costs.sum(axis=1)
    return Instances(found.vertices, found.edges, totals / pattern.size, vertex_costs)


def _add_reduced(
    whole: Instances,
    pattern: Graph,
    graph: Graph,
    costs: Costs,
    roots: Indices,
    budget: float,
    keep: Keep,
    cap: int,
    *,
    rooted: bool,
) -> Instances:
    """Add the instances of what is left of the pattern after each affordable set of deletions."""
    parts, room = [whole], cap - len(whole)
    for tried, (vertices, edges) in enumerate(_remainders(pattern, budget)):
        if tried == MAX_DELETION_SETS or (keep is Keep.ALL and room <= 0):
            return replace(Instances.join(parts), partial=True)
        rest = pattern.subgraph(vertices, edges)
        deleted = pattern.size - rest.size
        if deleted > budget + TOLERANCE or (rooted and vertices[0] != 0):
            continue
        rest_costs = costs._replace(vertices=costs.vertices[vertices], edges=costs.edges[edges])
        found = _embed(rest, graph, rest_costs, roots, budget - deleted, keep, room)
        if found is None:
            continue
        widened = Instances(
            np.full((len(found), pattern.vertex_count), -1, np.int32),
            np.full((len(found), pattern.edge_count), -1, np.int32),
            (found.costs * rest.size + deleted) / pattern.size,
            np.ones((len(found), pattern.vertex_count)),
            found.partial,
        )
        widened.vertices[:, vertices] = found.vertices
        widened.edges[:, edges] = found.edges
        widened.vertex_costs[:, vertices] = found.vertex_costs
        parts.append(widened)
        room -= len(found)
    return Instances.join(parts)


def _remainders(pattern: Graph, budget: float) -> Iterator[tuple[list[int], list[int]]]:
    """Yield the vertices and edges that are left when up to `budget` edges go, most first."""
    count = pattern.edge_count
    for deleted in range(1, int(min(budget + TOLERANCE, count)) + 1):
        if deleted == count:
            yield from (([vertex], []) for vertex in range(pattern.vertex_count))
            return
        for edges in itertools.combinations(range(count), count - deleted):
            yield np.unique(pattern.edges[list(edges)]).tolist(), list(edges)
