"""Recursive substructures: chains of instances that edges of one label join."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from extsubdue.arrays import Counts, Indices
from extsubdue.components import components
from extsubdue.compression import Cover
from extsubdue.discovery.candidates import Batch, Candidate
from extsubdue.discovery.results import Recursion
from extsubdue.discovery.values import Value
from extsubdue.graph import Graph
from extsubdue.labels import Labels


@dataclass(frozen=True, eq=False)
class Chained(Candidate):
    """A candidate valued by its chains of instances."""

    recursion: Recursion


def best_chained(base: Candidate, value: Value) -> Chained | None:
    """Return `base` as chained by the label that serves it best, or None if no edge joins two."""
    rows = base.model_vertices, base.model_edges, base.vertices, base.edges
    chained = (
        Chained(base.alphabet, *rows, base.positives, float(value(_batch(base, found))[0]), found)
        for found in _recursions(base)
    )
    return max(chained, key=lambda candidate: candidate.value, default=None)


def _batch(base: Candidate, recursion: Recursion) -> Batch:
    """As in SUBDUE, the pattern pays for its recursive edge, as a loop at its first vertex."""
    pattern = base.pattern
    looped = Graph.from_arrays(
        pattern.vertex_labels,
        np.vstack([pattern.edges, [0, 0]]),
        Labels.join([pattern.edge_labels, Labels.of(recursion.label, 1)]),
        directed=np.append(pattern.directed, True),
    )
    bounds = np.array([0, recursion.positives, len(recursion.chains.vertex_starts) - 1])
    return Batch.covering(looped, recursion.chains, bounds)


def _recursions(candidate: Candidate) -> Iterator[Recursion]:
    """Yield the chains for each label that joins two of the candidate's positive instances."""
    graph, labels = candidate.alphabet.graph, candidate.alphabet.edges
    count, width = candidate.vertices.shape
    members, holders = candidate.vertices.ravel(), np.repeat(np.arange(count), width)
    # With overlap a vertex has several holders. The last entry is for the -1 that pads a row.
    lowest, highest = np.full(graph.vertex_count + 1, count), np.full(graph.vertex_count + 1, -1)
    np.minimum.at(lowest, members, holders)
    np.maximum.at(highest, members, holders)
    ends = highest[graph.edges]
    joining = (ends.min(axis=1) >= 0) & (lowest[graph.edges].min(axis=1) < ends.max(axis=1))
    joining[candidate.edges] = False
    edges = np.flatnonzero(joining).astype(np.int32)
    for label in np.unique(labels[edges[ends[edges, 0] < candidate.positives]]).tolist():
        links = edges[labels[edges] == label]
        at_link = np.isin(members, graph.edges[links])
        sharing = np.column_stack([holders[at_link], highest[members[at_link]]])
        chains = components(count, np.vstack([ends[links], sharing]))
        vertices = _gather(members, chains[holders], chains)
        edge_chains = np.append(np.repeat(chains, candidate.edges.shape[1]), chains[ends[links, 0]])
        cover = Cover(*vertices, *_gather(np.append(candidate.edges, links), edge_chains, chains))
        positives = int(chains[: candidate.positives].max()) + 1
        yield Recursion(graph.edge_labels[links[0]], cover, positives)


def _gather(items: Indices, homes: Counts, chains: Counts) -> tuple[Indices, Counts]:
    """Return the distinct items of each chain, end to end, and where each chain starts."""
    pairs = np.unique(homes[items >= 0] << 32 | items[items >= 0])
    starts = np.searchsorted(pairs >> 32, np.arange(chains.max() + 2))
    return (pairs & 0xFFFFFFFF).astype(np.int32), starts
