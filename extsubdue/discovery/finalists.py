"""Matching the best patterns again, for the instances that growth lost.

A pattern has only the instances that grew from its parent's, and of two that overlapped there, one
was dropped. So a search for the pattern itself can find more.
"""

from dataclasses import replace

import numpy as np

from extsubdue.discovery.candidates import Batch, Candidate
from extsubdue.discovery.recursion import Chained, best_chained
from extsubdue.discovery.settings import Settings
from extsubdue.discovery.values import Value
from extsubdue.graph import Graph
from extsubdue.instances import stack_rows
from extsubdue.matching.embedding import Costs, Embedder, Embeddings
from extsubdue.matching.plan import plan_search

# At least so many patterns are matched again, since that can change their order.
FINALISTS = 8
# The matcher's tables take 10 bytes for each element of the pattern at each vertex of the graph.
_MOST_CELLS = 100_000_000
# The search has instances already, so the matcher may give up early.
_RESERVE = 10_000_000


def loses_instances(graph: Graph, settings: Settings) -> bool:
    """Tell whether matching again can gain anything.

    With overlap no instance is dropped. Vector labels that match by degree were searched for as
    the beam was filled.
    """
    vectors = graph.vertex_labels.blocks or graph.edge_labels.blocks
    return not (settings.overlap or (vectors and settings.threshold > 0))


def matched_again(candidate: Candidate, threshold: float, value: Value) -> Candidate:
    """Return `candidate` with as many disjoint instances as can be found, and its value with them.

    A positive instance can cost more bits than it saves. If the further ones lower the value, they
    are left out. Negative ones always count.
    """
    graph, size = (
        candidate.alphabet.graph,
        len(candidate.model_vertices) + len(candidate.model_edges),
    )
    if not len(candidate.model_edges):
        return candidate
    if size * max(graph.vertex_count, candidate.alphabet.size) > _MOST_CELLS:
        return replace(candidate, partial=not graph.positive.all())
    embedder, budget = _embedder(candidate, exact=threshold == 0), threshold * size
    fuller = _fuller(candidate, embedder, budget)
    if len(fuller.vertices) > len(candidate.vertices):
        candidate = _with_instances(candidate, fuller, value)
    return replace(candidate, partial=embedder.gave_up and not graph.positive.all())


def _with_instances(candidate: Candidate, fuller: Embeddings, value: Value) -> Candidate:
    graph, positives = candidate.alphabet.graph, candidate.positives
    negative = ~graph.positive[graph.example_of(fuller.vertices.max(axis=1))]
    cautious = (
        stack_rows([candidate.vertices[:positives], fuller.vertices[negative]]),
        stack_rows([candidate.edges[:positives], fuller.edges[negative]]),
    )
    options = (
        _valued(candidate, candidate.batch_with(*rows), value) for rows in (fuller, cautious)
    )
    return max(options, key=lambda option: option.value)


def _valued(original: Candidate, batch: Batch, value: Value) -> Candidate:
    plain = batch.candidate(0, float(value(batch)[0]), original.alphabet)
    return (isinstance(original, Chained) and best_chained(plain, value)) or plain


def _embedder(candidate: Candidate, *, exact: bool) -> Embedder:
    """Return a matcher for which an unequal label costs 1."""
    alphabet, graph = candidate.alphabet, candidate.alphabet.graph
    vertices, edges = candidate.model_vertices, candidate.model_edges
    plan = plan_search(graph.subgraph(vertices, edges), break_symmetry=exact)
    assert plan is not None, "growth keeps a pattern connected"
    vertex_costs, edge_costs = (
        (own[:, None] != np.arange(alphabet.size)).astype(np.float64)
        for own in (alphabet.vertices[vertices], alphabet.edges[edges])
    )
    costs = Costs(vertex_costs, alphabet.vertices, edge_costs, alphabet.edges, np.inf)
    # An instance in a sparse place stands in the way of few others, so those come first.
    roots = np.argsort(np.diff(graph.incidence.starts), kind="stable").astype(np.int32)
    return Embedder(plan, graph.incidence, costs, roots, _RESERVE)


def _fuller(candidate: Candidate, embedder: Embedder, budget: float) -> Embeddings:
    """Return no fewer instances than the candidate has.

    Each example keeps its own and gains what fits beside them, or else takes those of a fresh
    search, whichever are more.
    """
    graph = candidate.alphabet.graph
    beside = embedder.disjoint(budget, taken=candidate.vertices[candidate.vertices >= 0])
    fresh = embedder.disjoint(budget)
    vertices = stack_rows([candidate.vertices, beside.vertices, fresh.vertices])
    edges = stack_rows([candidate.edges, beside.edges, fresh.edges])
    is_fresh = np.arange(len(edges)) >= len(edges) - len(fresh.edges)
    examples = graph.example_of(vertices.max(axis=1))
    fresh_wins = np.bincount(examples, np.where(is_fresh, 1, -1)) > 0
    rows = np.flatnonzero(is_fresh == fresh_wins[examples])
    rows = rows[np.argsort(examples[rows], kind="stable")]
    return Embeddings(vertices[rows], edges[rows])
