"""Matching the best patterns again, for the instances that growth lost.

A pattern has only the instances that grew from its parent's, and of two that overlapped there, one
was dropped. So a search for the pattern itself can find more.
"""

import numpy as np

from extsubdue.discovery.candidates import Batch, Candidate
from extsubdue.discovery.recursion import Chained, best_chained
from extsubdue.discovery.settings import Settings
from extsubdue.discovery.values import Value
from extsubdue.graph import Graph
from extsubdue.instances import stack_rows
from extsubdue.matching.embedding import Embedder, Embeddings
from extsubdue.matching.plan import plan_search
from extsubdue.matching.search import placing_costs

# At least so many patterns are matched again, since that can change their order.
FINALISTS = 8
# The matcher's tables take 10 bytes for each element of the pattern at each vertex of the graph.
_MOST_CELLS = 100_000_000
# The search has instances already, so the matcher may give up early.
_RESERVE = 10_000_000


def loses_instances(graph: Graph, settings: Settings) -> bool:
    """Tell whether matching again can gain anything.

    With overlap no instance is dropped. Vector labels either match exactly, which the matcher
    cannot tell from matching at no cost, or were searched for as the beam was filled.
    """
    return not (settings.overlap or graph.vertex_labels.blocks or graph.edge_labels.blocks)


def matched_again(candidate: Candidate, threshold: float, value: Value) -> Candidate:
    """Return `candidate` with as many disjoint instances as can be found, and its value with them.

    A positive instance can cost more bits than it saves. If the further ones lower the value, they
    are left out. Negative ones always count.
    """
    fuller = _fuller(candidate, threshold)
    if fuller is None:
        return candidate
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


def _fuller(candidate: Candidate, threshold: float) -> Embeddings | None:
    """Return more instances than the candidate has, or None.

    Each example keeps its own and gains what fits beside them, or else takes those of a fresh
    search, whichever are more.
    """
    graph = candidate.alphabet.graph
    pattern = graph.subgraph(candidate.model_vertices, candidate.model_edges)
    if not pattern.edge_count or pattern.size * graph.vertex_count > _MOST_CELLS:
        return None
    budget = threshold * pattern.size
    plan = plan_search(pattern, break_symmetry=budget < 1)
    assert plan is not None, "growth keeps a pattern connected"
    # An instance in a sparse place stands in the way of few others, so those come first.
    roots = np.argsort(np.diff(graph.incidence.starts), kind="stable").astype(np.int32)
    embedder = Embedder(plan, graph.incidence, placing_costs(pattern, graph), roots, _RESERVE)
    beside = embedder.disjoint(budget, taken=candidate.vertices[candidate.vertices >= 0])
    fresh = embedder.disjoint(budget)
    vertices = stack_rows([candidate.vertices, beside.vertices, fresh.vertices])
    edges = stack_rows([candidate.edges, beside.edges, fresh.edges])
    is_fresh = np.arange(len(edges)) >= len(edges) - len(fresh.edges)
    examples = graph.example_of(vertices.max(axis=1))
    fresh_wins = np.bincount(examples, np.where(is_fresh, 1, -1)) > 0
    rows = np.flatnonzero(is_fresh == fresh_wins[examples])
    if len(rows) == len(candidate.vertices):
        return None
    rows = rows[np.argsort(examples[rows], kind="stable")]
    return Embeddings(vertices[rows], edges[rows])
