"""The cheapest way to edit one small graph into another.

Deleting or inserting a vertex or an edge costs 1, as does changing an edge's direction; changing a
label costs what `extsubdue.distances` says. The kernels maximise the *saving* over deleting one
graph and inserting the other: an element that is paired saves 2, less what the pairing costs.

Branch and bound pairs the vertices one by one, most promising first. If it runs out of steps, hill
climbing improves the best pairing so far, and the cost is then an upper bound.
"""

from typing import NamedTuple

import numpy as np

from _godfrey_base.kernels import kernel, wide
from extsubdue.arrays import Floats, Indices
from extsubdue.shapes import Shapes

_TOLERANCE = 1e-9
# Up to this many parallel edges are paired optimally, and more of them greedily.
_MAX_PARALLEL = 10
_CLIMBS = 25

_Sizes = tuple[int, int, int, int]
"""The vertices of graphs 0 and 1, and then their edges."""


class Edits(NamedTuple):
    """How one graph turns into each of several others.

    Attributes:
        costs: the summed costs; infinity where that would pass the limit.
        vertices: (n, k) the other graph's vertex for each of the first's, or -1 if it is deleted.
        edges: (n, m) likewise.
    """

    costs: Floats
    vertices: Indices
    edges: Indices


class _Pair(NamedTuple):
    """Two graphs, 0 and 1, as the search sees them.

    Attributes:
        heads: [g, a, b] an edge between a and b, or -1; `links[g, edge]` is the next.
        counts: [g, a, b] how many edges lie between a and b.
        vertex_savings: [a, x] what pairing a with x saves.
        edge_savings: [e, f, t] what pairing e with f saves; t is 1 if their sources do not pair.
    """

    ends: Indices
    heads: Indices
    links: Indices
    counts: Indices
    vertex_savings: Floats
    edge_savings: Floats
    subsets: Floats


class _Stack(NamedTuple):
    """The search's state. `hopes[d, x]` bounds the saving if vertex `order[d]` goes to x."""

    order: Indices
    places: Indices
    images: Indices
    holders: Indices
    open_edges: Indices
    ceilings: Floats
    savings: Floats
    hopes: Floats
    gains: Floats


def cheapest_edits(
    one: Shapes,
    others: Shapes,
    vertex_costs: Floats,
    edge_costs: Floats,
    limits: Floats,
    *,
    steps: int,
    any_will_do: bool = False,
) -> Edits:
    """Edit the only graph of `one` into each of `others`, at a cost of `limits[i]` at most.

    Label i of `one` turns into label j of `others` for `vertex_costs[i, j]` or `edge_costs[i, j]`.
    Each search may take `steps` steps; with `any_will_do`, it ends once it is within its limit.
    """
    count, ours, our_edges = len(limits), one.vertex_labels.shape[1], one.ends.shape[1]
    size = max(ours, others.vertex_labels.shape[1]) + 1
    edges = max(our_edges, others.ends.shape[1])
    pair = _Pair(
        np.empty((2, edges, 2), np.int32),
        np.empty((2, size, size), np.int32),
        np.empty((2, edges), np.int32),
        np.empty((2, size, size), np.int32),
        np.empty((size, size)),
        np.empty((our_edges, edges, 2)),
        np.empty(max(1 << _MAX_PARALLEL, edges)),
    )
    stack = _Stack(
        order=np.empty(size, np.int32),
        places=np.empty(size, np.int32),
        images=np.empty(size, np.int32),
        holders=np.empty(size, np.int32),
        open_edges=np.empty((3, size), np.int32),
        ceilings=np.empty((2, size)),
        savings=np.empty(size),
        hopes=np.zeros((size, size)),
        gains=np.zeros((size, size)),
    )
    found = Edits(
        np.full(count, np.inf),
        np.full((count, ours), -1, np.int32),
        np.full((count, our_edges), -1, np.int32),
    )
    _edit_all(one, others, vertex_costs, edge_costs, limits, steps, any_will_do, pair, stack, found)
    return found


@kernel
def _load(shapes: Shapes, row: int, size: int, pair: _Pair, side: int) -> None:
    ends, (own_ends, heads, links, counts) = shapes.ends, pair[:4]
    for a in range(size):
        for b in range(size):
            heads[side, a, b], counts[side, a, b] = -1, 0
    for edge in range(ends.shape[1]):
        a, b = ends[row, edge, 0], ends[row, edge, 1]
        own_ends[side, edge, 0], own_ends[side, edge, 1], links[side, edge] = (
            a,
            b,
            heads[side, a, b],
        )
        heads[side, a, b] = heads[side, b, a] = edge
        counts[side, a, b] = counts[side, b, a] = counts[side, a, b] + 1


@kernel
def _parallel_saving(pair: _Pair, a: int, b: int, x: int, y: int) -> float:
    """Return the most that pairing the edges between a and b with those between x and y saves."""
    ends, heads, links, counts, _, savings, subsets = pair
    optimal = counts[1, x, y] <= _MAX_PARALLEL
    # If optimal, the best saving with each subset of their edges. If not, which of them are taken.
    states = 1 << counts[1, x, y] if optimal else counts[1, x, y]
    for state in range(states):
        subsets[state] = 0.0
    total, ours = 0.0, heads[0, a, b]
    while ours >= 0:
        for state in range(states - 1 if optimal else 0, -1, -1):
            theirs, place, best, best_place = heads[1, x, y], 0, 0.0, -1
            while theirs >= 0:
                saving = savings[
                    ours, theirs, int((ends[0, ours, 0] == a) != (ends[1, theirs, 0] == x))
                ]
                if optimal and state >> place & 1:
                    subsets[state] = max(subsets[state], subsets[state ^ 1 << place] + saving)
                elif not optimal and saving > best and subsets[place] == 0:
                    best, best_place = saving, place
                theirs, place = links[1, theirs], place + 1
            if best_place >= 0:
                total, subsets[best_place] = total + best, 1.0
        ours = links[0, ours]
    return float(subsets[states - 1]) if optimal else total


@kernel
def _fill_gains(
    pair: _Pair, holders: Indices, sizes: _Sizes, a: int, gains: Floats, row: int
) -> None:
    """Write what pairing a with each x saves, on itself and on its edges to paired vertices."""
    ends, heads, _, counts, vertex_savings, edge_savings, _ = pair
    _, theirs, _, their_edges = sizes
    for x in range(theirs):
        gains[row, x] = vertex_savings[a, x]
    gains[row, theirs] = 0.0
    for edge in range(their_edges):
        for side in range(1 if ends[1, edge, 0] == ends[1, edge, 1] else 2):
            x, y = wide(ends[1, edge, side]), wide(ends[1, edge, 1 - side])
            b = a if x == y else wide(holders[y])
            if b < 0 or not counts[0, a, b] or heads[1, x, y] != edge or (b == a) != (x == y):
                continue
            if counts[0, a, b] * counts[1, x, y] == 1:
                ours = heads[0, a, b]
                gains[row, x] += edge_savings[
                    ours, edge, int((ends[0, ours, 0] == a) == (side == 1))
                ]
            else:
                gains[row, x] += _parallel_saving(pair, a, b, x, y)


@kernel
def _order_vertices(counts: Indices, size: int, order: Indices, scores: Floats) -> None:
    """Put next the vertex with the most edges to those before it, and then with the most edges."""
    for a in range(size):
        scores[a] = 0.0
        for b in range(size):
            scores[a] += counts[0, a, b]
    for place in range(size):
        best = 0
        for a in range(size):
            best = a if scores[a] > scores[best] else best
        order[place], scores[best] = best, -np.inf
        for a in range(size):
            scores[a] += 1e6 * counts[0, best, a]


@kernel
def _weigh_choices(pair: _Pair, stack: _Stack, sizes: _Sizes, depth: int) -> None:
    """Fill in the hope of each place for the vertex at `depth`; the last is deletion."""
    ours, theirs, our_edges, their_edges = sizes
    order, places, _, holders, open_edges, ceilings, savings, hopes, gains = stack
    ends, heads, counts = pair.ends, pair.heads, pair.counts
    # An edge is open at a settled vertex if its other end is unsettled, and inner if both are.
    # Row 2 of `open_edges` counts the pairs of open edges that each choice would rule out.
    our_inner = their_inner = free = open_pairs = 0
    for vertex in range(max(ours, theirs)):
        open_edges[0, vertex] = open_edges[1, vertex] = open_edges[2, vertex] = 0
    for edge in range(our_edges):
        a, b = ends[0, edge, 0], ends[0, edge, 1]
        our_inner += (places[a] > depth) & (places[b] > depth)
        open_edges[0, a] += places[b] > depth
        open_edges[0, b] += places[a] > depth
    for edge in range(their_edges):
        x, y = ends[1, edge, 0], ends[1, edge, 1]
        their_inner += (holders[x] < 0) & (holders[y] < 0)
        open_edges[1, x] += (holders[y] < 0) & (x != y)
        open_edges[1, y] += (holders[x] < 0) & (x != y)
    for y in range(theirs):
        if holders[y] < 0:
            free += 1
        else:
            open_pairs += min(open_edges[0, holders[y]], open_edges[1, y])
    for edge in range(their_edges):
        x, y = ends[1, edge, 0], ends[1, edge, 1]
        if (holders[x] < 0) != (holders[y] < 0) and heads[1, x, y] == edge:
            x, y = (x, y) if holders[x] < 0 else (y, x)
            wanted, offered = open_edges[0, holders[y]], open_edges[1, y]
            open_edges[2, x] += min(wanted, offered) - min(wanted, offered - counts[1, x, y])
    for x in range(theirs + 1):
        if x == theirs:
            pairable = open_pairs + min(our_inner, their_inner)
        elif holders[x] < 0:
            pairable = open_pairs - open_edges[2, x]
            pairable += min(our_inner, their_inner - open_edges[1, x] - counts[1, x, x])
            pairable += min(open_edges[0, order[depth]], open_edges[1, x])
        else:
            hopes[depth, x] = -np.inf
            continue
        hopes[depth, x] = savings[depth] + gains[depth, x]
        hopes[depth, x] += min(ceilings[0, depth + 1], 2.0 * (free - (x < theirs)))
        hopes[depth, x] += min(ceilings[1, depth + 1], 2.0 * pairable)


@kernel
def _climb(pair: _Pair, images: Indices, holders: Indices, gains: Floats, sizes: _Sizes) -> float:
    """Move and swap vertices while that saves more. Return what has been gained."""
    ours, theirs, counts, gained = sizes[0], sizes[1], pair.counts, 0.0
    for a in range(ours):
        _fill_gains(pair, holders, sizes, a, gains, a)
    for _ in range(_CLIMBS):
        before = gained
        for a in range(ours):
            for x in range(theirs):
                b, y = wide(holders[x]), wide(images[a])
                if b == a:
                    continue
                left = y if y >= 0 else theirs
                change = gains[a, x] - gains[a, left]
                if b >= 0:
                    change += gains[b, left] - gains[b, x]
                    if y >= 0 and counts[0, a, b] and counts[1, x, y]:
                        # Their own edges were given up twice above, and not yet paired anew.
                        change += _parallel_saving(pair, a, b, y, x)
                        change += _parallel_saving(pair, a, b, x, y)
                if change <= _TOLERANCE:
                    continue
                images[a], holders[x], gained = x, a, gained + change
                if b >= 0:
                    images[b] = y
                if y >= 0:
                    holders[y] = b
                for near in range(ours):
                    if counts[0, a, near] or (b >= 0 and counts[0, b, near]):
                        _fill_gains(pair, holders, sizes, near, gains, near)
        if gained == before:
            break
    return gained


@kernel
def _search(
    pair: _Pair,
    stack: _Stack,
    sizes: _Sizes,
    needed: float,
    steps: int,
    any_will_do: bool,
    best: Indices,
) -> float:
    """Return the best saving found, with its pairing in `best`, or -1 if none reaches `needed`."""
    ours, theirs = sizes[:2]
    order, _, images, holders, _, _, savings, hopes, gains = stack
    for vertex in range(len(images)):
        images[vertex] = holders[vertex] = -1
    most, depth, entering, savings[0] = -1.0, wide(0), True, 0.0
    while depth >= 0 and steps > 0:
        if depth == ours:
            most, needed, depth, entering = (
                savings[depth],
                savings[depth] + _TOLERANCE,
                depth - 1,
                False,
            )
            for a in range(ours):
                best[a] = images[a]
            if any_will_do:
                return float(most)
            continue
        a, choice = wide(order[depth]), 0
        if images[a] >= 0:
            holders[images[a]], images[a] = -1, -1
        if entering:
            _fill_gains(pair, holders, sizes, a, gains, depth)
            _weigh_choices(pair, stack, sizes, depth)
            steps -= 1
        for x in range(theirs + 1):
            if (hopes[depth, x], gains[depth, x]) > (hopes[depth, choice], gains[depth, choice]):
                choice = x
        entering = hopes[depth, choice] >= needed
        if entering:
            if choice < theirs:
                images[a], holders[choice] = choice, a
            savings[depth + 1], hopes[depth, choice] = (
                savings[depth] + gains[depth, choice],
                -np.inf,
            )
        depth += 1 if entering else -1
    if depth < 0:
        return most
    for vertex in range(len(holders)):
        holders[vertex] = -1
    # Climb from the best whole pairing or, if there is none, from the part at hand.
    saving = most if most >= 0 else savings[depth]
    for place in range(ours):
        a = order[place]
        images[a] = best[a] if most >= 0 else (images[a] if place < depth else -1)
        if images[a] >= 0:
            holders[images[a]] = a
    saving += _climb(pair, images, holders, gains, sizes)
    if saving < needed:
        return most
    for a in range(ours):
        best[a] = images[a]
    return saving


@kernel
def _pair_edges(pair: _Pair, images: Indices, edges: Indices) -> None:
    """Name each edge's partner, best pairs first."""
    ends, heads, links, _, _, savings, taken = pair
    for edge in range(ends.shape[1]):
        taken[edge] = 0.0
    for least in (2.0, 1.0, 0.0):
        for ours in range(len(edges)):
            x, y = images[ends[0, ours, 0]], images[ends[0, ours, 1]]
            theirs, best = heads[1, x, y] if min(x, y) >= 0 and edges[ours] < 0 else -1, least
            while theirs >= 0:
                saving = savings[ours, theirs, int(ends[1, theirs, 0] != x)]
                if saving >= best and taken[theirs] == 0:
                    edges[ours], best = theirs, saving
                theirs = links[1, theirs]
            if edges[ours] >= 0:
                taken[edges[ours]] = 1.0


@kernel
def _edit_all(
    one: Shapes,
    others: Shapes,
    vertex_costs: Floats,
    edge_costs: Floats,
    limits: Floats,
    steps: int,
    any_will_do: bool,
    pair: _Pair,
    stack: _Stack,
    found: Edits,
) -> None:
    our_labels, our_ends, our_edge_labels, our_arrows = one
    their_labels, _, their_edge_labels, their_arrows = others
    vertex_savings, edge_savings = pair.vertex_savings, pair.edge_savings
    order, places, ceilings = stack.order, stack.places, stack.ceilings
    ours, our_edges, their_edges = our_labels.shape[1], our_ends.shape[1], their_arrows.shape[1]
    _load(one, wide(0), ours, pair, wide(0))
    _order_vertices(pair.counts, ours, order, stack.savings)
    for place in range(ours):
        places[order[place]] = place
    for row in range(len(limits)):
        theirs = their_labels.shape[1]
        while theirs and their_labels[row, theirs - 1] < 0:
            theirs -= 1
        both = ours + our_edges + theirs + their_edges
        needed = max(both - limits[row] - _TOLERANCE, 0.0)
        # ceilings[:, d]: the most that the vertices from d on, and the edges they close, can save.
        ceilings[0, ours] = ceilings[1, ours] = 0.0
        for place in range(ours - 1, -1, -1):
            most = 0.0
            for x in range(theirs):
                saving = 2 - vertex_costs[our_labels[0, order[place]], their_labels[row, x]]
                vertex_savings[order[place], x], most = saving, max(most, saving)
            ceilings[0, place], ceilings[1, place] = ceilings[0, place + 1] + most, 0.0
        if min(ceilings[0, 0], 2.0 * theirs) + 2 * min(our_edges, their_edges) < needed:
            continue
        for e in range(our_edges):
            most = 0.0
            for f in range(their_edges):
                saving = 2 - edge_costs[our_edge_labels[0, e], their_edge_labels[row, f]]
                arrows = our_arrows[0, e] + their_arrows[row, f]
                edge_savings[e, f, 0] = max(saving - (arrows == 1), 0.0)
                edge_savings[e, f, 1] = max(saving - (arrows > 0), 0.0)
                most = max(most, edge_savings[e, f, 0])
            ceilings[1, max(places[our_ends[0, e, 0]], places[our_ends[0, e, 1]])] += most
        for place in range(ours - 1, -1, -1):
            ceilings[1, place] += ceilings[1, place + 1]
        if min(ceilings[0, 0], 2.0 * theirs) + ceilings[1, 0] < needed:
            continue
        _load(others, row, theirs, pair, wide(1))
        sizes = (ours, theirs, our_edges, their_edges)
        saving = _search(pair, stack, sizes, needed, steps, any_will_do, found.vertices[row])
        if saving >= 0:
            found.costs[row] = both - saving if both - saving > _TOLERANCE else 0.0
            _pair_edges(pair, found.vertices[row], found.edges[row])
