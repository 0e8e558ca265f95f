"""Canonical labels: two graphs get the same one exactly when they are isomorphic.

Vertices are coloured by their labels, and then again and again by their neighbours' colours. Where
that leaves a tie, each tied vertex is singled out in turn, and the ordering with the least
certificate wins. Symmetries found on the way prune the turns, as in McKay's nauty.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from _foundation.kernels import kernel, wide
from extsubdue.arrays import Counts, Flags, Hashes, Indices
from extsubdue.errors import ExtSubdueError
from extsubdue.graph import Graph
from extsubdue.labels import Label, Labels, Vector
from extsubdue.shapes import Shapes

MAX_VERTICES = 10_000
_FIRST, _BEST, _CURRENT = range(3)


class CanonicalForms(NamedTuple):
    """For each of some graphs, its vertices and edges in canonical order, and its certificate.

    Isomorphic graphs have equal certificates, and their orders pair the elements that correspond.
    """

    vertex_orders: Indices
    edge_orders: Indices
    certificates: Counts


class _Leaves(NamedTuple):
    """The first, the best and the current ordering, and the choices that led to each."""

    vertex_orders: Indices
    edge_orders: Indices
    certificates: Hashes
    paths: Indices


def canonical_forms(shapes: Shapes) -> CanonicalForms:
    """Put each of `shapes` in canonical order. Unused vertex columns stay where they are."""
    (count, width), edges = shapes.vertex_labels.shape, shapes.ends.shape[1]
    if width > MAX_VERTICES:
        raise ExtSubdueError(
            f"A canonical label takes {MAX_VERTICES:,} vertices at most: {width:,}."
        )
    forms = CanonicalForms(
        np.tile(np.arange(width, dtype=np.int32), (count, 1)),
        np.empty((count, edges), np.int32),
        np.full((count, width + edges), -1, np.int64),
    )
    leaves = _Leaves(
        np.empty((3, width), np.int32),
        np.empty((3, edges), np.int32),
        np.empty((3, width + edges), np.uint64),
        np.empty((3, width + 1), np.int32),
    )
    colours = np.empty((width + 3, max(width + 1, edges)), np.uint64)
    _canonicalise(shapes, forms, leaves, colours, np.empty(width, np.int32))
    return forms


def canonical_label(graph: Graph) -> Hashable:
    """Return a value that is equal for two graphs exactly when they are isomorphic.

    Labels, directions, loops and parallel edges all count. It holds across graphs and processes,
    but not across versions of the package, so do not store it.
    """
    vertex_table, vertex_ranks = _rank(graph.vertex_labels)
    edge_table, edge_ranks = _rank(graph.edge_labels)
    forms = canonical_forms(Shapes.of(graph, vertex_ranks, edge_ranks))
    return vertex_table, edge_table, graph.vertex_count, forms.certificates.tobytes()


def _rank(labels: Labels) -> tuple[tuple[Label, ...], Indices]:
    def sort_key(label: Label) -> tuple[int, object]:
        if isinstance(label, Vector):
            return 2, (label.kind, label.values)
        return isinstance(label, str), label

    listed = list(labels)
    ranks = {label: rank for rank, label in enumerate(sorted(set(listed), key=sort_key))}
    return tuple(ranks), np.array([ranks[label] for label in listed], np.int32)


@kernel
def _mix(value: np.uint64) -> np.uint64:
    value = (value + np.uint64(0x9E3779B97F4A7C15)) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(32))


@kernel
def _argsort(keys: Hashes, order: Indices, count: int) -> None:
    """Shell sort, which compiles in a fraction of the time that NumPy's sort takes in numba."""
    for index in range(count):
        order[index] = index
    gap = count
    while gap > 1:
        gap = max(1, gap * 5 // 13)
        for index in range(gap, count):
            moving, at = order[index], index
            while at >= gap and keys[order[at - gap]] > keys[moving]:
                order[at] = order[at - gap]
                at -= gap
            order[at] = moving


@kernel
def _refine(
    colours: Hashes,
    sums: Hashes,
    order: Indices,
    size: int,
    ends: Indices,
    labels: Indices,
    directed: Flags,
) -> int:
    """Recolour until no class splits, and sort `order` by colour. Return a tied vertex, or -1."""
    classes = 0
    while True:
        for vertex in range(size):
            sums[vertex] = _mix(colours[vertex])
        for edge in range(len(ends)):
            for side in range(2):
                role = 4 * wide(labels[edge]) + (1 + side if directed[edge] else 0)
                sums[ends[edge, side]] += _mix(
                    colours[ends[edge, 1 - side]] ^ _mix(np.uint64(role))
                )
        for vertex in range(size):
            colours[vertex] = _mix(sums[vertex])
        _argsort(colours, order, size)
        before, classes, tied = classes, size, -1
        for index in range(1, size):
            if colours[order[index]] == colours[order[index - 1]]:
                classes, tied = classes - 1, order[index]
        if tied < 0 or classes <= before:
            return tied


@kernel
def _certify(shapes: Shapes, row: int, size: int, leaves: _Leaves, keys: Hashes) -> None:
    """Write the current leaf's certificate: its vertex labels in order, then its sorted edges."""
    order, edge_order = leaves.vertex_orders[_CURRENT], leaves.edge_orders[_CURRENT]
    certificate, ends = leaves.certificates[_CURRENT], shapes.ends[row]
    directed, labels = shapes.directed[row], shapes.edge_labels[row]
    # Until it is filled, the certificate holds each vertex's place.
    for place in range(size):
        certificate[order[place]] = place
    for edge in range(len(ends)):
        source, target = wide(certificate[ends[edge, 0]]), wide(certificate[ends[edge, 1]])
        if not directed[edge] and target < source:
            source, target = target, source
        keys[edge] = ((source * size + target) * 2 + directed[edge]) << 31 | labels[edge]
    _argsort(keys, edge_order, len(ends))
    for place in range(size):
        certificate[place] = shapes.vertex_labels[row, order[place]]
    for place in range(len(ends)):
        certificate[size + place] = keys[edge_order[place]]


@kernel
def _visit_leaf(leaves: _Leaves, orbits: Indices, size: int, depth: int, first: bool) -> int:
    """Weigh the current leaf against the first and the best. Return the depth to go on from."""
    orders, edge_orders, certificates, paths = leaves
    length = size + edge_orders.shape[1]
    for known in range(2):
        at = 0
        while not first and at < length and certificates[_CURRENT, at] == certificates[known, at]:
            at += 1
        if not first and at == length:
            # A symmetry: whatever else lies under the fork has been seen in its mirror image.
            for place in range(size):
                one, other = orders[_CURRENT, place], orders[known, place]
                while orbits[one] != one:
                    one = orbits[one]
                while orbits[other] != other:
                    other = orbits[other]
                orbits[max(one, other)] = min(one, other)
            fork = 0
            while paths[_CURRENT, fork] == paths[known, fork]:
                fork += 1
            return fork
        if first or (known == _BEST and certificates[_CURRENT, at] < certificates[known, at]):
            for place in range(size):
                orders[known, place] = orders[_CURRENT, place]
                paths[known, place] = paths[_CURRENT, place]
            for place in range(edge_orders.shape[1]):
                edge_orders[known, place] = edge_orders[_CURRENT, place]
            for place in range(length):
                certificates[known, place] = certificates[_CURRENT, place]
    return depth - 1


@kernel
def _canonicalise(
    shapes: Shapes, forms: CanonicalForms, leaves: _Leaves, colours: Hashes, orbits: Indices
) -> None:
    """Search each graph's tree of choices. `colours` has a row per depth, and two spare ones."""
    spare, tied_colours, paths = colours[-1], colours[-2], leaves.paths
    order, path = leaves.vertex_orders[_CURRENT], paths[_CURRENT]
    for row in range(len(shapes.ends)):
        ends, labels, directed = shapes.ends[row], shapes.edge_labels[row], shapes.directed[row]
        size = depth = 0
        for label in shapes.vertex_labels[row]:
            if label >= 0:
                colours[0, size], orbits[size] = label, size
                size += 1
        path[0], leaves_seen = -1, 0
        while depth >= 0:
            if path[depth] < 0:
                tied = _refine(colours[depth], spare, order, size, ends, labels, directed)
                if tied < 0:
                    _certify(shapes, row, size, leaves, spare)
                    depth = _visit_leaf(leaves, orbits, size, depth, leaves_seen == 0)
                    leaves_seen += 1
                    continue
                tied_colours[depth] = colours[depth, tied]
            # The symmetries found so far fix the choices above only on the first path.
            on_first_path = leaves_seen > 0
            for above in range(depth):
                on_first_path &= path[above] == paths[_FIRST, above]
            chosen = path[depth] + 1
            while chosen < size and (
                colours[depth, chosen] != tied_colours[depth]
                or (on_first_path and orbits[chosen] != chosen)
            ):
                chosen += 1
            if chosen == size:
                depth -= 1
                continue
            for vertex in range(size):
                colours[depth + 1, vertex] = colours[depth, vertex] + np.uint64(vertex == chosen)
            path[depth], path[depth + 1] = chosen, -1
            depth += 1
        for place in range(size):
            forms.vertex_orders[row, place] = leaves.vertex_orders[_BEST, place]
        for place in range(len(ends)):
            forms.edge_orders[row, place] = leaves.edge_orders[_BEST, place]
        for place in range(size + len(ends)):
            forms.certificates[row, place] = leaves.certificates[_BEST, place]
