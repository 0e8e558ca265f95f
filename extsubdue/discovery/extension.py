"""Growing instances by one edge, and sorting what results into groups.

Which of two overlapping instances survives depends on their order, and the search's whole course
on that. The order here is SUBDUE's: instances in turn, their vertices rising, each vertex's edges
as in the input; and of two that overlap, the later one wins.
"""

from typing import NamedTuple

import numpy as np

from _godfrey_base.kernels import kernel, wide
from extsubdue.arrays import Counts, Flags, Indices
from extsubdue.graph import INCOMING, UNDIRECTED, Incidence
from extsubdue.prefetch import prefetch
from extsubdue.shapes import Alphabet

# How many steps ahead a kernel fetches what lies scattered in memory.
_AHEAD = 16


class Extensions(NamedTuple):
    """Subgraphs that are an instance plus one edge, held without a copy of the instance.

    Attributes:
        vertices: the instances, a row each, and `edges` likewise.
        parents: the instance that each subgraph grew from.
        new_vertices: the vertex that each gained, or -1, and `new_edges` the edge.
    """

    vertices: Indices
    edges: Indices
    parents: Indices
    new_vertices: Indices
    new_edges: Indices

    def take(self, chosen: Indices | Counts) -> "Extensions":
        """Return some of the subgraphs."""
        chosen = chosen.astype(np.intp, copy=False)
        return Extensions(self.vertices, self.edges, *(column[chosen] for column in self[2:]))

    def rows(self) -> tuple[Indices, Indices]:
        """Return the tables of vertices and of edges, in which what is new comes last."""
        vertices = np.empty((len(self.parents), self.vertices.shape[1] + 1), np.int32)
        edges = np.empty((len(self.parents), self.edges.shape[1] + 1), np.int32)
        _append(self.vertices, self.parents, self.new_vertices, vertices)
        _append(self.edges, self.parents, self.new_edges, edges)
        return vertices, edges


class Grown(NamedTuple):
    """Every distinct extension of some instances, in their order.

    Attributes:
        moves: equal where the same edge was added in the same place.
        additions: equal wherever the results can be isomorphic, given isomorphic instances.
        partial: whether the cap cut the list short.
    """

    extensions: Extensions
    moves: Counts
    additions: Counts
    partial: bool

    def take(self, chosen: Counts) -> "Grown":
        """Return some of the extensions."""
        extensions, moves, additions, partial = self
        return Grown(extensions.take(chosen), moves[chosen], additions[chosen], partial)


class _Listing(NamedTuple):
    parents: Indices
    edges: Indices
    vertices: Indices
    moves: Counts
    additions: Counts
    digests: Counts


def extend(alphabet: Alphabet, vertices: Indices, edges: Indices, cap: int) -> Grown:
    """Grow each instance by each edge that touches it, making `cap` subgraphs at most."""
    starts, width = alphabet.graph.incidence.starts, vertices.shape[1]
    present = vertices[vertices >= 0]
    room = min(int((starts[present + 1] - starts[present]).sum()), cap + 1)
    listing = _Listing(*np.empty((3, room), np.int32), *np.empty((3, room), np.int64))
    graph = starts, alphabet.slots, alphabet.vertices, alphabet.size
    count = _list_extensions(*graph, vertices, edges, np.empty(width, np.int32), listing)
    distinct = _drop_repeats(listing, number_keys(listing.digests[: min(count, cap)])[1])
    parents, new_edges, new_vertices = (column[:distinct] for column in listing[:3])
    extensions = Extensions(vertices, edges, parents, new_vertices, new_edges)
    return Grown(extensions, listing.moves[:distinct], listing.additions[:distinct], count > cap)


def number_keys(keys: Counts) -> tuple[Indices, Indices]:
    """Number the distinct keys as they appear. Return the numbers, and where each first occurs."""
    numbers, firsts = np.empty((2, len(keys)), np.int32)
    table = np.full(2 << len(keys).bit_length(), -1, np.int32)
    return numbers, firsts[: _number_keys(keys, table, numbers, firsts)]


def group(classes: Indices, positives: int) -> tuple[Indices, Counts]:
    """Sort subgraphs by class, and within it the first `positives` before the rest.

    Returns the order and its bounds, as `Batch` has them. Classes go by their last positive
    subgraph, and those without one are left out.
    """
    size = int(classes.max(initial=-1)) + 1
    order, bounds = np.empty(len(classes), np.int32), np.zeros(2 * size + 2, np.int64)
    skipped = 2 * _group(classes, positives, np.full(size, -1, np.int32), order, bounds)
    return order[: bounds[-1]], bounds[skipped:-1]


def thin_out(graph: Incidence, subgraphs: Extensions, bounds: Counts, overlap_cap: int) -> Flags:
    """Tell which subgraphs to keep: those that overlap no later ones of their group too much.

    Overlap may add `overlap_cap` edges to the compressed graph; with 0, none is allowed.
    """
    vertices, _, parents, new_vertices, _ = subgraphs
    kept, holders = np.empty(len(parents), np.bool_), np.zeros(len(graph.starts), np.int32)
    _thin_out(graph.starts, vertices, parents, new_vertices, bounds, overlap_cap, holders, kept)
    return kept


def realign(table: Indices, rows: Counts, orders: Indices, forms: Indices) -> None:
    """Move the entries of `rows[i]` from columns `orders[forms[0, i]]` to `orders[forms[1, i]]`."""
    _realign(table, rows, orders, forms, np.empty(table.shape[1], np.int32))


@kernel
def _realign(
    table: Indices, rows: Counts, orders: Indices, forms: Indices, entries: Indices
) -> None:
    for index, row in enumerate(rows):
        for at in range(len(entries)):
            entries[at] = table[row, orders[forms[0, index], at]]
        for at in range(len(entries)):
            table[row, orders[forms[1, index], at]] = entries[at]


@kernel
def _scramble(value: int) -> int:
    mixed = (np.uint64(value) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return wide((mixed ^ (mixed >> np.uint64(32))) >> np.uint64(1))


@kernel
def _list_extensions(
    starts: Indices,
    slots: Indices,
    vertex_labels: Indices,
    label_count: int,
    vertices: Indices,
    edges: Indices,
    rising: Indices,
    listing: _Listing,
) -> int:
    parents, new_edges, new_vertices, moves, additions, digests = listing
    count, width, last = 0, vertices.shape[1], len(vertices) - 1
    ahead = _AHEAD // width + 1
    for row in range(len(vertices)):
        size = digest = 0
        while size < width and vertices[row, size] >= 0:
            prefetch(starts, vertices[min(row + 2 * ahead, last), size])
            coming = max(vertices[min(row + ahead, last), size], 0)
            prefetch(vertex_labels, coming)
            prefetch(slots, starts[coming])
            prefetch(slots, (wide(starts[coming]) + starts[coming + 1]) >> 1)
            prefetch(slots, starts[coming + 1] - 1)
            at = size
            while at and vertices[row, rising[at - 1]] > vertices[row, size]:
                rising[at], at = rising[at - 1], at - 1
            rising[at], size = size, size + 1
        for column in range(edges.shape[1]):
            digest ^= _scramble(wide(edges[row, column]))
        for at in range(size):
            vertex = vertices[row, rising[at]]
            for slot in range(starts[vertex], starts[vertex + 1]):
                edge, other, heading = slots[slot, 0], slots[slot, 1], slots[slot, 3] & 3
                # Columns count from 1 here, so 0 is the new vertex.
                source, target, taken = rising[at] + 1, 0, False
                for column in range(size):
                    target += (column + 1) * (vertices[row, column] == other)
                if target:
                    taken = other < vertex
                    for column in range(edges.shape[1]):
                        taken |= edges[row, column] == edge
                if taken or count == len(parents):
                    continue
                from_label, to_label = vertex_labels[vertex], slots[slot, 2]
                new_vertices[count], new_label = (
                    (-1, 0) if target else (wide(other), wide(to_label))
                )
                if (heading == INCOMING) | ((heading == UNDIRECTED) & (target < source)):
                    source, target = target, source
                if (heading == INCOMING) | ((heading == UNDIRECTED) & (to_label < from_label)):
                    from_label, to_label = to_label, from_label
                link = 2 * wide(slots[slot, 3] >> 2) + (heading != UNDIRECTED)
                place = (source * (width + 1) + target) * 2 * label_count + link
                parents[count], new_edges[count] = row, edge
                moves[count] = place * label_count + new_label
                additions[count] = _scramble(link) ^ (from_label * label_count + to_label)
                # The edges alone identify a subgraph. A clash of 63 bits would cost one instance.
                digests[count] = digest ^ _scramble(wide(edge))
                count += 1
    return count


@kernel
def _drop_repeats(listing: _Listing, firsts: Indices) -> int:
    parents, edges, vertices, moves, additions, _ = listing
    for to, at in enumerate(firsts):
        parents[to], edges[to], vertices[to] = parents[at], edges[at], vertices[at]
        moves[to], additions[to] = moves[at], additions[at]
    return len(firsts)


@kernel
def _append(table: Indices, rows: Indices, items: Indices, grown: Indices) -> None:
    """Copy rows of `table`, with an item in each one's first free column."""
    for index in range(len(rows)):
        prefetch(table, rows[min(index + _AHEAD, len(rows) - 1)])
        free = grown.shape[1] - 1
        grown[index, free] = -1
        for column in range(table.shape[1]):
            grown[index, column] = table[rows[index], column]
        while free and grown[index, free - 1] < 0:
            free -= 1
        grown[index, free] = items[index]


@kernel
def _number_keys(keys: Counts, table: Indices, numbers: Indices, firsts: Indices) -> int:
    count = 0
    for index in range(len(keys)):
        if index + 2 * _AHEAD < len(keys):
            prefetch(table, _scramble(keys[index + 2 * _AHEAD]) & (len(table) - 1))
            prefetch(keys, table[_scramble(keys[index + _AHEAD]) & (len(table) - 1)])
        at = _scramble(keys[index]) & (len(table) - 1)
        while table[at] >= 0 and keys[table[at]] != keys[index]:
            at = (at + 1) & (len(table) - 1)
        if table[at] < 0:
            table[at], firsts[count], numbers[index] = index, index, count
            count += 1
        else:
            numbers[index] = numbers[table[at]]
    return count


@kernel
def _group(classes: Indices, positives: int, ranks: Indices, order: Indices, bounds: Counts) -> int:
    """A counting sort. Ranks are dealt from the top; return how many are left over."""
    left = len(ranks)
    for index in range(positives - 1, -1, -1):
        if ranks[classes[index]] < 0:
            left -= 1
            ranks[classes[index]] = left
    for index in range(len(classes)):
        if ranks[classes[index]] >= 0:
            bounds[2 * ranks[classes[index]] + (index >= positives) + 2] += 1
    for at in range(1, len(bounds)):
        bounds[at] += bounds[at - 1]
    for index in range(len(classes)):
        if ranks[classes[index]] >= 0:
            at = 2 * ranks[classes[index]] + (index >= positives) + 1
            order[bounds[at]] = index
            bounds[at] += 1
    return left


@kernel
def _thin_out(
    starts: Indices,
    vertices: Indices,
    parents: Indices,
    new_vertices: Indices,
    bounds: Counts,
    cap: int,
    holders: Indices,
    kept: Flags,
) -> None:
    width = vertices.shape[1]
    for index in range(len(bounds) - 1):
        # A vertex's holders in this group are counted up from the group's start.
        room, none = cap, bounds[index]
        for at in range(bounds[index + 1] - 1, bounds[index] - 1, -1):
            if at >= _AHEAD:
                prefetch(vertices, parents[at - _AHEAD])
                prefetch(holders, new_vertices[at - _AHEAD])
                for column in range(width):
                    prefetch(holders, vertices[parents[at - _AHEAD // 2], column])
            added = 0
            for column in range(width + 1):
                vertex = vertices[parents[at], column] if column < width else new_vertices[at]
                if vertex >= 0 and holders[vertex] > none:
                    added += 1 + starts[vertex + 1] - starts[vertex]
            kept[at] = added <= room
            if kept[at]:
                room -= added
                for column in range(width + 1):
                    vertex = vertices[parents[at], column] if column < width else new_vertices[at]
                    holders[vertex] = max(holders[vertex], none) + 1
