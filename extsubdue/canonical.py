"""Canonical labels: two graphs get the same one exactly when they are isomorphic.

Vertices are coloured by their labels, and then again and again by their neighbours' colours. Where
that leaves a tie, each tied vertex is singled out in turn, and the ordering with the least
certificate wins. Symmetries found on the way prune the turns, as in McKay's nauty. Twins, such as
a hub's equal branches, are told apart from the start, as their order cannot matter.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from _godfrey_base.kernels import kernel, wide
from extsubdue.arrays import Counts, Flags, Hashes, Indices
from extsubdue.conversion import as_graph
from extsubdue.errors import ExtSubdueError
from extsubdue.graph import GraphLike
from extsubdue.labels import Label, Labels, Vector
from extsubdue.shapes import Shapes

MAX_VERTICES = 10_000
_FIRST, _BEST, _CURRENT = range(3)
# From so many keys on, a rough first pass saves more than it costs.
_WORTH_DEALING = 24
_NEXT_TWIN = np.uint64(1 << 32)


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


def invariants(shapes: Shapes) -> Counts:
    """Return numbers that isomorphic shapes share, and few others. They cost less than forms."""
    found = np.zeros(len(shapes.ends), np.uint64)
    colours, sums = np.empty((2, shapes.vertex_labels.shape[1]), np.uint64)
    _sum_colours(shapes, 3, colours, sums, found)
    return found.view(np.int64)


def canonical_label(graph: GraphLike) -> Hashable:
    """Return a value that is equal for two graphs exactly when they are isomorphic.

    Labels, directions, loops and parallel edges all count. It holds across graphs and processes,
    but not across versions of the package, so do not store it.
    """
    graph = as_graph(graph)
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
def _deal(keys: Hashes, order: Indices, count: int) -> int:
    """Sort roughly, into `count` equal ranges of keys. Return how many the fullest one got."""
    highest = keys[0]
    for index in range(count):
        highest = max(highest, keys[index])
    scale, ends, fullest = (count - 1) / (float(highest) + 1), np.zeros(count + 1, np.int32), 0
    for index in range(count):
        ends[int(keys[index] * scale) + 1] += 1
    for at in range(count):
        fullest, ends[at + 1] = max(fullest, ends[at + 1]), ends[at + 1] + ends[at]
    for index in range(count):
        at = int(keys[index] * scale)
        order[ends[at]] = index
        ends[at] += 1
    return fullest


@kernel
def _argsort(keys: Hashes, order: Indices, count: int) -> None:
    """Shell sort, which compiles in a fraction of the time that NumPy's sort takes in numba."""
    for index in range(count):
        order[index] = index
    gap = count if count < _WORTH_DEALING else _deal(keys, order, count)
    while gap > 1:
        gap = max(1, gap * 5 // 13)
        for index in range(gap, count):
            moving, at = order[index], index
            while at >= gap and keys[order[at - gap]] > keys[moving]:
                order[at] = order[at - gap]
                at -= gap
            order[at] = moving


@kernel
def _role(label: int, directed: bool, side: int) -> np.uint64:
    """Return what an edge is to one of its ends."""
    return _mix(np.uint64(4 * wide(label) + (1 + side if directed else 0)))


@kernel
def _fold_trees(
    sums: Hashes,
    degrees: Indices,
    rounds: Indices,
    size: int,
    ends: Indices,
    labels: Indices,
    directed: Flags,
) -> None:
    """Strip all leaves, round after round, and add each one's sum to its neighbour's.

    `rounds` tells when each vertex went, and is `size` for those that stay.
    """
    for vertex in range(size):
        degrees[vertex], rounds[vertex] = 0, size
    for edge in range(len(ends)):
        degrees[ends[edge, 0]] += 1
        degrees[ends[edge, 1]] += 1
    for now in range(size):
        stripped = False
        for edge in range(len(ends)):
            a, b = ends[edge, 0], ends[edge, 1]
            if min(degrees[a], degrees[b]) == 1 and degrees[a] != degrees[b]:
                leaf = a if degrees[a] == 1 else b
                if min(rounds[a], rounds[b]) == size:
                    rounds[leaf], stripped = now, True
        if not stripped:
            return
        for edge in range(len(ends)):
            for side in range(2):
                leaf, stem = ends[edge, side], ends[edge, 1 - side]
                if rounds[leaf] == now and rounds[stem] == size:
                    sums[stem] += _mix(_mix(sums[leaf]) ^ _role(labels[edge], directed[edge], side))
                    degrees[stem] -= 1


@kernel
def _separate_twins(
    colours: Hashes,
    sums: Hashes,
    order: Indices,
    rounds: Indices,
    size: int,
    ends: Indices,
    labels: Indices,
    directed: Flags,
) -> None:
    """Number each set of twins, in the high bits of their colours.

    Twins have equal labels, equal trees hanging from them, and otherwise the same neighbours.
    """
    for vertex in range(size):
        sums[vertex] = _mix(colours[vertex])
    _fold_trees(sums, order, rounds, size, ends, labels, directed)
    for edge in range(len(ends)):
        for side in range(2):
            vertex, other = ends[edge, side], ends[edge, 1 - side]
            if rounds[other] >= rounds[vertex]:
                name = np.uint64(size if other == vertex else other)
                sums[vertex] += _mix(name ^ _role(labels[edge], directed[edge], side))
    for edge in range(len(ends)):
        # Twins that are joined have the same neighbours once each counts as its own.
        a, b, role = ends[edge, 0], ends[edge, 1], _role(labels[edge], directed[edge], wide(0))
        if a != b and sums[a] + _mix(np.uint64(a) ^ role) == sums[b] + _mix(np.uint64(b) ^ role):
            colours[max(a, b)] += _NEXT_TWIN
    _argsort(sums, order, size)
    for place in range(1, size):
        if sums[order[place]] == sums[order[place - 1]]:
            colours[order[place]] = colours[order[place - 1]] + _NEXT_TWIN


@kernel
def _recolour(
    colours: Hashes,
    sums: Hashes,
    size: int,
    ends: Indices,
    labels: Indices,
    directed: Flags,
    rounds: int,
) -> None:
    """Mix each vertex's colour with those of its neighbours, so many times."""
    for _ in range(rounds):
        for vertex in range(size):
            sums[vertex] = _mix(colours[vertex])
        for edge in range(len(ends)):
            for side in range(2):
                role = _role(labels[edge], directed[edge], side)
                sums[ends[edge, side]] += _mix(colours[ends[edge, 1 - side]] ^ role)
        for vertex in range(size):
            colours[vertex] = _mix(sums[vertex])


@kernel
def _sum_colours(shapes: Shapes, rounds: int, colours: Hashes, sums: Hashes, found: Hashes) -> None:
    vertex_labels, ends, labels, directed = shapes
    for row in range(len(found)):
        for vertex in range(len(colours)):
            colours[vertex] = vertex_labels[row, vertex]
        _recolour(colours, sums, len(colours), ends[row], labels[row], directed[row], rounds)
        for vertex in range(len(colours)):
            found[row] += colours[vertex]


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
        # In a large graph, sorting costs as much as several rounds.
        _recolour(colours, sums, size, ends, labels, directed, min(1 + size // 24, 4))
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
        size = depth = wide(0)
        for label in shapes.vertex_labels[row]:
            if label >= 0:
                colours[0, size] = label
                size += 1
        _separate_twins(colours[0], spare, order, orbits, size, ends, labels, directed)
        for vertex in range(size):
            orbits[vertex] = vertex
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
