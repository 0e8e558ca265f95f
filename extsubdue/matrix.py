"""The kernels behind `extsubdue.encoding`: what compression does to an adjacency matrix."""

import functools
import math
from typing import NamedTuple

import numpy as np

from _godfrey_base.kernels import kernel, wide
from extsubdue.arrays import Counts, Flags, Floats, Indices
from extsubdue.compression import Cover
from extsubdue.graph import INCOMING, OUTGOING, UNDIRECTED, Graph
from extsubdue.prefetch import prefetch

_EDGE, _NEIGHBOUR, _HEADING, _DEPTH = range(4)
# A large graph outgrows the processor's cache, so its rows are fetched so many vertices ahead.
_AHEAD = 12


class Measures(NamedTuple):
    """What is left of a graph after each of several compressions.

    Attributes:
        structure_bits: the terms of the description length that do not depend on L.
        sizes: vertices plus edges.
        sockets: edge ends on new vertices. Each takes lg v(S) bits to say where it was attached.
        overlaps: whether any two of the compressed subgraphs share a vertex.
    """

    structure_bits: Floats
    sizes: Counts
    sockets: Counts
    overlaps: Flags

    def bits(self, label_count: int | Counts) -> Floats:
        """Return the description lengths with `label_count` labels to choose from."""
        label_bits: Floats = np.log2(np.maximum(label_count, 1))
        return self.structure_bits + self.sizes * label_bits


class Matrix(NamedTuple):
    """The adjacency matrix of some of a graph's examples.

    Attributes:
        starts: where each vertex's slots start, as in `Incidence`.
        slots: side by side, to share a cache line: the edge, the neighbour, the heading, and for
            one edge of each cell its index in `depths`, which is -1 for the others.
        row_lengths: how many filled cells each vertex's row has.
        lengths: the distinct row lengths, rising, and `length_counts` how many rows have each.
        depths: the distinct numbers of edges in a cell, rising, and `depth_counts` likewise.
    """

    vertex_count: int
    edge_count: int
    starts: Indices
    slots: Indices
    row_lengths: Indices
    lengths: Counts
    length_counts: Counts
    depths: Counts
    depth_counts: Counts


class _Owners(NamedTuple):
    """Which subgraphs hold each vertex, as linked lists that count from 1, and which edges.

    `covered` and `swallowed` have a bit for each vertex and each edge.
    """

    covered: Counts
    heads: Indices
    links: Indices
    parts: Indices
    last_overlap: Indices
    swallowed: Counts


class _Tallies(NamedTuple):
    """Counts that start at zero. In a tally, row 0 counts and row 1 lists what has been counted.

    `ties` holds two lists of the edges that one subgraph keeps. Column 0 has those to old vertices,
    as twice the outer cell, plus 1 if the old vertex loses a cell. Columns 1 and 2 have those to
    new vertices, as the slot and the place in the cover.
    """

    ties: Counts
    inner_cells: Indices
    outer_cells: Indices
    changed_rows: Indices
    row_changes: Indices
    new_rows: Indices
    lost_rows: Indices
    lost_cells: Indices


def measure(matrix: Matrix, cover: Cover, starts: Counts, stops: Counts) -> Measures:
    """Measure `matrix` as compressed by subgraphs `starts[i]` to `stops[i]`, for each i."""
    vertices, parts = len(matrix.row_lengths), int((stops - starts).max(initial=0))
    members = int((cover.vertex_starts[stops] - cover.vertex_starts[starts]).max(initial=0)) + 1
    owners = _Owners(
        covered=np.zeros(vertices // 64 + 2, np.int64),
        heads=np.empty(vertices, np.int32),
        links=np.empty(members, np.int32),
        parts=np.empty(members, np.int32),
        last_overlap=np.empty(parts, np.int32),
        swallowed=np.zeros(len(matrix.slots) // 64 + 2, np.int64),
    )
    tallies = _Tallies(
        np.empty((len(matrix.slots) + 1, 3), np.int64),
        np.zeros((2, parts), np.int32),
        np.zeros((3, max(4 << vertices.bit_length(), 256)), np.int32),
        np.zeros((2, vertices), np.int32),
        np.zeros(vertices, np.int32),
        np.zeros((2, parts + vertices + 1), np.int32),
        np.zeros(matrix.lengths.max(initial=0) + 1, np.int32),
        np.zeros(len(matrix.depths), np.int32),
    )
    count, factorials = len(starts), log_factorials(parts + vertices)
    found = Measures(
        np.empty(count),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.bool_),
    )
    _measure(matrix, cover, starts.copy(), stops.copy(), factorials, owners, tallies, found)
    return found


def measure_subgraphs(graph: Graph, vertex_counts: Counts, edges: Indices) -> Floats:
    """Return the structure bits of each subgraph that has a row of `edges`."""
    bits, factorials = np.empty(len(edges)), log_factorials(int(vertex_counts.max(initial=0)))
    scratch = np.zeros((2, graph.vertex_count), np.int32), np.empty((2, edges.shape[1]), np.int32)
    _measure_subgraphs(
        graph.edges, graph.directed, vertex_counts, edges, factorials, *scratch, bits
    )
    return bits


def log_factorials(most: int) -> Floats:
    """Return lg n! for n from 0 to `most` at least."""
    return _log_factorials(1 << most.bit_length())


@functools.cache
def _log_factorials(count: int) -> Floats:
    return np.append(0.0, np.cumsum(np.log2(np.arange(1, count))))


@kernel
def _tally(tally: Indices, length: int, item: int) -> int:
    """Count `item`, and list it if it is new. Return the list's length."""
    tally[0, item] += 1
    new = tally[0, item] == 1
    if new:
        tally[1, length] = item
    return int(length + new)


@kernel
def _other_bits(vertices: int, edges: int, longest: int, cells: int, depth: int) -> float:
    """Return the description length without the labels and the sum over rows."""
    return (
        math.log2(max(vertices, 1))
        + (vertices + 1) * math.log2(longest + 1)
        + edges
        + (cells + 1) * math.log2(max(depth, 1))
    )


@kernel
def _measure_subgraphs(
    ends: Indices,
    directed: Flags,
    vertex_counts: Counts,
    edges: Indices,
    factorials: Floats,
    by_vertex: Indices,
    by_edge: Indices,
    bits: Floats,
) -> None:
    heads, cell_edges, links, targets = by_vertex[0], by_vertex[1], by_edge[0], by_edge[1]
    for index in range(len(edges)):
        size, total, longest, cells, depth = vertex_counts[index], 0.0, 0, 0, 0
        for column in range(edges.shape[1]):
            row, target = ends[edges[index, column], 0], ends[edges[index, column], 1]
            if target < row and not directed[edges[index, column]]:
                row, target = target, row
            links[column], targets[column], heads[row] = heads[row], target, column + 1
        for column in range(2 * edges.shape[1]):
            row, length = ends[edges[index, column >> 1], column & 1], 0
            link = heads[row]
            while link:
                cell_edges[targets[link - 1]] += 1
                length += cell_edges[targets[link - 1]] == 1
                depth, link = max(depth, cell_edges[targets[link - 1]]), links[link - 1]
            while heads[row]:
                cell_edges[targets[heads[row] - 1]], heads[row] = 0, links[heads[row] - 1]
            total += factorials[size] - factorials[length] - factorials[size - length]
            longest, cells = max(longest, length), cells + length
        bits[index] = total + _other_bits(size, edges.shape[1], longest, cells, depth)


@kernel
def _measure(
    matrix: Matrix,
    cover: Cover,
    first_parts: Counts,
    last_parts: Counts,
    factorials: Floats,
    owners: _Owners,
    tallies: _Tallies,
    found: Measures,
) -> None:
    """Measure each compression. It is one function, since passing the arrays outweighs the work."""
    _, _, starts, slots, row_lengths, lengths, length_counts, depths, depth_counts = matrix
    members, member_starts, inner_edges, edge_starts = cover
    covered, heads, links, holders, last_overlap, swallowed = owners
    ties, inner_cells, outer_cells, changed_rows, row_changes, new_rows, lost_rows, lost_cells = (
        tallies
    )
    bits, sizes, sockets, overlaps = found
    fetch_before = len(members) - 2 * _AHEAD
    for index in range(len(first_parts)):
        first, parts = first_parts[index], last_parts[index] - first_parts[index]
        vertex_count, edge_count = matrix.vertex_count + parts, matrix.edge_count
        base, overlaps[index] = member_starts[first] - 1, False

        # Mark the subgraphs. Going backwards leaves a vertex's first holder heading its list.
        for part in range(parts - 1, -1, -1):
            last_overlap[part] = -1
            for at in range(member_starts[first + part], member_starts[first + part + 1]):
                vertex = members[at]
                prefetch(heads, members[max(at - 4 * _AHEAD, 0)])
                if vertex >= 0:
                    held = covered[vertex >> 6] >> (vertex & 63) & 1
                    covered[vertex >> 6] |= 1 << (vertex & 63)
                    vertex_count -= 1 - held
                    links[at - base] = heads[vertex] if held else 0
                    holders[at - base], heads[vertex] = part, at - base
        for at in range(edge_starts[first], edge_starts[first + parts]):
            swallowed[inner_edges[at] >> 6] |= 1 << (inner_edges[at] & 63)

        # Build each new vertex's row and column. Inner cells join two new vertices. Outer ones,
        # 2w to old vertex w and 2w + 1 from it, go in a hash table small enough to stay in cache.
        ends = depth = changed = kinds = wide(0)
        for part in range(parts):
            inner = outer = length = leaving = staying = wide(0)
            for at in range(member_starts[first + part], member_starts[first + part + 1]):
                if at < fetch_before:
                    prefetch(starts, members[at + 2 * _AHEAD])
                    prefetch(heads, members[at + _AHEAD])
                    vertex = max(members[at + _AHEAD], 0)
                    prefetch(slots, starts[vertex])
                    prefetch(slots, (wide(starts[vertex]) + starts[vertex + 1]) >> 1)
                    prefetch(slots, starts[vertex + 1] - 1)
                vertex = members[at]
                if vertex < 0:
                    continue
                primary, link, old_length = heads[vertex] == at - base, links[at - base], 0
                while link and primary:
                    if last_overlap[holders[link]] != part:
                        last_overlap[holders[link]], overlaps[index] = part, True
                        inner = _tally(inner_cells, inner, wide(holders[link]))
                        edge_count, ends = edge_count + 1, ends + 2
                    link = links[link]
                # The slots are sorted without a branch, which could not be predicted.
                for slot in range(starts[vertex], starts[vertex + 1]):
                    other, heading = wide(slots[slot, _NEIGHBOUR]), slots[slot, _HEADING]
                    own_row = (heading == OUTGOING) | ((heading == UNDIRECTED) & (vertex <= other))
                    held = covered[other >> 6] >> (other & 63) & 1
                    removed, edge = primary & (own_row | (held == 0)), slots[slot, _EDGE] * held
                    lost = removed & (slots[slot, _DEPTH] >= 0)
                    lost_cells[slots[slot, _DEPTH]] += lost
                    edge_count, old_length = edge_count - removed, old_length + (lost & own_row)
                    cell = 2 * other + (heading == INCOMING)
                    ties[leaving, 0] = 2 * cell + (lost & (not own_row))
                    ties[staying, 1], ties[staying, 2] = slot, at
                    counts_here = (heading != INCOMING) | (not primary)
                    stays = held & counts_here & ~swallowed[edge >> 6] >> (edge & 63)
                    leaving, staying = leaving + 1 - held, staying + stays
                    prefetch(heads, other * stays)
                lost_rows[old_length] += primary
            edge_count, ends, mask = edge_count + leaving, ends + leaving, 255
            while mask < 4 * leaving and mask < outer_cells.shape[1] - 1:
                mask = 2 * mask + 1
            for tie in range(leaving):
                cell, lost_there = ties[tie, 0] >> 1, ties[tie, 0] & 1
                place = (cell * 0x9E3779B1 >> 15) & mask
                while outer_cells[0, place] and outer_cells[2, place] != cell:
                    place = (place + 1) & mask
                new = wide(outer_cells[0, place] == 0)
                outer_cells[0, place] += 1
                outer_cells[1, outer], outer_cells[2, place] = place, cell
                outer, depth = outer + new, max(depth, outer_cells[0, place])
                length += new & ~cell
                if (new & cell) != lost_there:
                    changed = _tally(changed_rows, changed, cell >> 1)
                    row_changes[cell >> 1] += 1 - 2 * lost_there
            # The edges among new vertices are those that `compression._repeats` describes.
            for tie in range(staying):
                slot, at = ties[tie, 1], ties[tie, 2]
                vertex, other = members[at], wide(slots[slot, _NEIGHBOUR])
                primary, link, added = heads[vertex] == at - base, heads[other], wide(0)
                heading, together = slots[slot, _HEADING], holders[link] == holders[heads[vertex]]
                if primary or not (together or heading == INCOMING):
                    while link:
                        cell = wide(holders[link])
                        if heading == OUTGOING or part < cell or (part == cell and vertex <= other):
                            inner, added = _tally(inner_cells, inner, cell), added + 1
                        link = links[link] if primary else 0
                if together and primary:
                    link = links[at - base] if heading == OUTGOING and other != vertex else 0
                    while link:
                        inner, added = _tally(inner_cells, inner, wide(holders[link])), added + 1
                        link = links[link]
                elif together and other <= vertex:
                    inner, added = _tally(inner_cells, inner, wide(part)), added + 1
                    if other == vertex and heading == OUTGOING:
                        inner, added = _tally(inner_cells, inner, wide(holders[link])), added + 1
                edge_count, ends = edge_count + added, ends + 2 * added
            for at in range(outer):
                outer_cells[0, outer_cells[1, at]] = 0
            for at in range(inner):
                depth = max(depth, inner_cells[0, inner_cells[1, at]])
                inner_cells[0, inner_cells[1, at]] = 0
            kinds = _tally(new_rows, kinds, length + inner)
        for at in range(changed):
            vertex = changed_rows[1, at]
            lost_rows[row_lengths[vertex]] += 1
            kinds = _tally(new_rows, kinds, wide(row_lengths[vertex] + row_changes[vertex]))
            changed_rows[0, vertex] = row_changes[vertex] = 0

        # Sum over the histograms as they now stand, and clean up.
        total, longest, cell_count = 0.0, 0, 0
        for at in range(len(lengths) + kinds):
            if at < len(lengths):
                length = lengths[at]
                rows, lost_rows[length] = length_counts[at] - lost_rows[length], 0
            else:
                length = wide(new_rows[1, at - len(lengths)])
                rows, new_rows[0, length] = wide(new_rows[0, length]), 0
            if rows:
                choices = factorials[vertex_count] - factorials[vertex_count - length]
                total += rows * (choices - factorials[length])
                longest, cell_count = max(longest, length), cell_count + rows * length
        for at in range(len(depths)):
            if depth_counts[at] > lost_cells[at]:
                depth = max(depth, depths[at])
            lost_cells[at] = 0
        for at in range(member_starts[first], member_starts[first + parts]):
            covered[members[at] >> 6] = 0
        for at in range(edge_starts[first], edge_starts[first + parts]):
            swallowed[inner_edges[at] >> 6] = 0
        total += _other_bits(vertex_count, edge_count, longest, cell_count, depth)
        bits[index], sizes[index], sockets[index] = total, vertex_count + edge_count, ends
