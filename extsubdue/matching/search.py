"""The search for a given pattern in a graph."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from extsubdue.arrays import Indices
from extsubdue.checks import warn_if_misdirected
from extsubdue.conversion import as_pattern_and_graph
from extsubdue.costs import Exact, Scales, Weights, find_scales, weighted_label_costs
from extsubdue.errors import ExtSubdueError
from extsubdue.graph import Graph, GraphLike
from extsubdue.instances import MAX_INSTANCES, Instances
from extsubdue.matching.embedding import TOLERANCE, Costs, Embedder, Embeddings
from extsubdue.matching.plan import plan_search
from extsubdue.matching.remainders import Remainder, remainders

# With edits, the number of sets of missing parts that are tried, smallest first.
MAX_DELETION_SETS = 5_000
_SUBDUE_WEIGHTS = Weights()


class Keep(StrEnum):
    """Which instances `match` returns."""

    ALL = "all"
    """Every matching subgraph, each once, with its cheapest mapping."""
    DISJOINT = "disjoint"
    """The cheapest instance, then the cheapest that shares no vertex with it, and so on."""
    CHEAPEST_PER_ROOT = "cheapest_per_root"
    """For each graph vertex, the cheapest instance that has pattern vertex 0 on it."""
    MAPPINGS = "mappings"
    """Every way to lay the pattern on the graph, so a symmetric one gives a subgraph repeatedly."""


_LISTINGS = (Keep.ALL, Keep.MAPPINGS)


def match(
    pattern: GraphLike,
    graph: GraphLike,
    threshold: float = 0.0,
    *,
    keep: Keep | str = Keep.ALL,
    roots: ArrayLike | None = None,
    scales: Mapping[str, float] | Scales | None = None,
    edits: bool = False,
    weights: Weights = _SUBDUE_WEIGHTS,
    exact: Exact = False,
    max_label_cost: float = math.inf,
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
        edits: also allow edges that run another way, and missing edges and vertices. What is left
            must be connected.
        weights: what each kind of edit costs, if not 1.
        exact: the pattern's labels that no other may replace, at any threshold, or True for all.
            A vector label is given by its name, and still meets those of its own kind by degree.
        max_label_cost: the most that any one label may cost, before it is weighted.
        max_instances: where listing all instances stops, with the result marked as partial.
    """
    if keep not in tuple(Keep):
        raise ExtSubdueError(f"keep={keep!r} is unknown. Use one of: {', '.join(Keep)}.")
    if not threshold >= 0:
        raise ExtSubdueError(f"The threshold is {threshold}. Give 0 or more.")
    if max_instances < 1:
        raise ExtSubdueError(f"max_instances is {max_instances}. Give 1 or more.")
    if not max_label_cost >= 0:
        raise ExtSubdueError(f"max_label_cost is {max_label_cost}. Give 0 or more.")
    if isinstance(exact, str):
        exact = [exact]
    keep, (pattern, graph) = Keep(keep), as_pattern_and_graph(pattern, graph)
    columns = (pattern.vertex_labels, graph.vertex_labels, pattern.edge_labels, graph.edge_labels)
    found_scales = find_scales(columns, scales)
    budget = threshold * pattern.size
    cheapest = min(weights.direction, weights.missing_vertex, weights.missing_edge)
    edits = edits and budget + TOLERANCE >= cheapest
    limits = exact, max_label_cost
    costs = Costs(
        weighted_label_costs(*columns[:2], found_scales, weights.vertex_label, *limits),
        graph.vertex_labels.ids,
        weighted_label_costs(*columns[2:], found_scales, weights.edge_label, *limits),
        graph.edge_labels.ids,
        weights.direction if edits else math.inf,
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
        rests = remainders(pattern, weights, budget)
        found = _add_reduced(
            found,
            pattern,
            rests,
            graph,
            costs,
            allowed,
            budget,
            listing,
            max_instances,
            rooted=rooted,
        )
    found = found.take(np.argsort(found.costs, kind="stable"))
    if listing is Keep.ALL:
        return found.disjoint() if keep is Keep.DISJOINT else found.distinct()
    if edits and keep is Keep.CHEAPEST_PER_ROOT:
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
    is_symmetry_idle = keep is Keep.ALL or (budget == 0 and keep is not Keep.MAPPINGS)
    plan = plan_search(pattern, break_symmetry=is_symmetry_idle)
    if plan is None or not pattern.vertex_count:
        return None
    embedder = Embedder(plan, graph.incidence, costs, roots)
    if keep in _LISTINGS:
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
    rests: Iterable[Remainder],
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
    for tried, (vertices, edges, deleted) in enumerate(rests):
        if tried == MAX_DELETION_SETS or (keep in _LISTINGS and room <= 0):
            return replace(Instances.join(parts), partial=True)
        if deleted > budget + TOLERANCE or deleted == math.inf or (rooted and vertices[0] != 0):
            continue
        rest = pattern.subgraph(vertices, edges)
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
