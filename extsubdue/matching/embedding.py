"""Branch and bound over the ways to lay a connected pattern on a graph.

The pattern's edges are placed one by one, each from a vertex already placed. The bound is the
cheapest way to place the rest of the pattern's spanning tree if vertices could be used twice.
Dynamic programming gives that for all graph vertices at once, and it is nearly always attained.
"""

import heapq
from typing import NamedTuple

import numpy as np

from _godfrey_base.kernels import kernel
from extsubdue.arrays import Counts, Flags, Floats, Indices
from extsubdue.graph import Incidence

# Costs that differ by less are equal: sums of the same terms round differently.
TOLERANCE = 1e-9
# A root may try so many edges without finding anything, and more from a reserve that all share.
# Alike branches that do not quite fit can otherwise be tried in factorially many orders.
_FREE_TRIES, _MOST_TRIES, _RESERVE = 5_000, 20_000_000, 500_000_000


class Plan(NamedTuple):
    """The order in which a pattern's edges are placed. Each array has an entry per step.

    Attributes:
        edges: the pattern edge.
        anchors: its end that is already placed.
        targets: its other end.
        opens: whether this step is the one that places the target.
        headings: the edge's heading as seen from the anchor.
        twins: an earlier step that is interchangeable with this one, or -1.
    """

    edges: Indices
    anchors: Indices
    targets: Indices
    opens: Flags
    headings: Indices
    twins: Indices


class Costs(NamedTuple):
    """What it costs to put a pattern element on a graph element.

    Pattern vertex p on graph vertex v costs `vertices[p, vertex_ids[v]]`, and edges likewise. An
    edge that runs another way costs `turn` more.
    """

    vertices: Floats
    vertex_ids: Indices
    edges: Floats
    edge_ids: Indices
    turn: float


class _Bounds(NamedTuple):
    """Least costs: of a pattern vertex's subtree at each graph vertex, and of each step from it."""

    subtrees: Floats
    steps: Floats
    best_slots: Indices


class _Trail(NamedTuple):
    """The search's stack, the vertices not to be used, and [tries in reserve, roots given up]."""

    vertices: Indices
    edges: Indices
    tried: Indices
    estimates: Floats
    blocked: Flags
    effort: Counts


class Embeddings(NamedTuple):
    """Rows of graph vertices by pattern vertex, and of graph edges by pattern edge."""

    vertices: Indices
    edges: Indices


class Embedder:
    """Lays one pattern on one graph, with pattern vertex 0 on any of `roots`.

    Its searches give up sooner with fewer tries in `reserve`.
    """

    def __init__(
        self, plan: Plan, graph: Incidence, costs: Costs, roots: Indices, reserve: int = _RESERVE
    ) -> None:
        size, steps, count = len(costs.vertices), len(plan.edges), len(costs.vertex_ids)
        bounds = _Bounds(
            np.empty((size, count)), np.empty((steps, count)), np.empty((steps, count), np.int32)
        )
        _fill_bounds(plan, graph, costs, bounds, roots)
        trail = _Trail(
            np.empty(size, np.int32),
            np.empty(steps, np.int32),
            np.empty(steps + 1, np.int32),
            np.empty(steps + 1),
            np.zeros(count, np.bool_),
            np.array([reserve, 0], np.int64),
        )
        self._problem = (plan, graph, costs, bounds, trail)
        self._roots = roots
        self._widths = (size, steps)

    @property
    def gave_up(self) -> bool:
        """Whether the search from some root ran out of tries."""
        return bool(self._problem[-1].effort[1])

    def every(self, budget: float, cap: int) -> Embeddings:
        """Return the first `cap` embeddings that cost at most `budget`."""
        room = min(cap, max(1024, 2 * len(self._roots)))
        while True:
            found = self._room(room)
            count = _search(*self._problem, self._roots, budget, False, found)
            if count < room or room == cap:
                return Embeddings(found.vertices[:count], found.edges[:count])
            room = min(cap, 8 * room)

    def cheapest_per_root(self, budget: float) -> Embeddings:
        """Return each root's cheapest embedding, if it costs at most `budget`."""
        found = self._room(len(self._roots))
        count = _search(*self._problem, self._roots, budget, True, found)
        return Embeddings(found.vertices[:count], found.edges[:count])

    def disjoint(self, budget: float, taken: Indices | None = None) -> Embeddings:
        """Return the cheapest embedding, then the cheapest of what that leaves free, and so on.

        None has any of the vertices that are `taken`.
        """
        if taken is not None:
            self._problem[-1].blocked[taken] = True
        found = self.cheapest_per_root(budget)
        kept = np.zeros(len(found.vertices), np.bool_)
        _settle_overlaps(*self._problem, budget, found, kept)
        self._problem[-1].blocked.fill(False)
        return Embeddings(found.vertices[kept], found.edges[kept])

    def _room(self, rows: int) -> Embeddings:
        return Embeddings(*(np.empty((rows, width), np.int32) for width in self._widths))


# The kernels unpack their tuples first: numba counts a reference each time that a field is read.


@kernel
def _fill_bounds(
    plan: Plan, graph: Incidence, costs: Costs, bounds: _Bounds, roots: Indices
) -> None:
    starts, incident, neighbours, headings = graph
    vertex_costs, vertex_ids, edge_costs, edge_ids, turn = costs
    subtrees, step_bounds, best_slots = bounds
    for part in range(len(subtrees)):
        degree = 0
        for step in range(len(plan.edges)):
            degree += plan.anchors[step] == part or plan.targets[step] == part
        for vertex in range(len(vertex_ids)):
            fits = starts[vertex + 1] - starts[vertex] >= degree
            subtrees[part, vertex] = vertex_costs[part, vertex_ids[vertex]] if fits else np.inf
    for step in range(len(plan.edges) - 1, -1, -1):
        anchor, target, wanted = plan.anchors[step], plan.targets[step], plan.edges[step]
        opens, heading = plan.opens[step], plan.headings[step]
        for index in range(len(roots) if anchor == 0 else len(vertex_ids)):
            vertex = roots[index] if anchor == 0 else index
            least, best_slot = np.inf, starts[vertex]
            for slot in range(starts[vertex], starts[vertex + 1]):
                cost = edge_costs[wanted, edge_ids[incident[slot]]]
                cost += turn if headings[slot] != heading else 0.0
                if opens:
                    cost += subtrees[target, neighbours[slot]]
                best_slot = slot if cost < least else best_slot
                least = min(least, cost)
            step_bounds[step, vertex], best_slots[step, vertex] = least, best_slot
            subtrees[anchor, vertex] += least


@kernel
def _search(
    plan: Plan,
    graph: Incidence,
    costs: Costs,
    bounds: _Bounds,
    trail: _Trail,
    roots: Indices,
    budget: float,
    cheapest: bool,
    found: Embeddings,
) -> int:
    """Fill `found` with all embeddings, or each root's cheapest. Return how many there are."""
    wanted, anchors, targets, opens, wanted_headings, twins = plan
    starts, incident, neighbours, headings = graph
    _, _, edge_costs, edge_ids, turn = costs
    subtrees, step_bounds, best_slots = bounds
    images, edges, tried, estimates, blocked, effort = trail
    found_vertices, found_edges = found
    steps, count = len(wanted), 0
    for root in roots:
        if blocked[root]:
            continue
        ceiling, hit, step = budget + TOLERANCE, False, 0
        images[0], tried[0], estimates[0], blocked[root] = root, 0, subtrees[0, root], True
        tries, allowed = 0, _FREE_TRIES + min(effort[0], _MOST_TRIES)
        while step >= 0:
            room = count < len(found_vertices) and tries < allowed
            hopeful, chosen = room and estimates[step] < ceiling, -1
            if hopeful and step == steps:
                for column in range(len(images)):
                    found_vertices[count, column] = images[column]
                for earlier in range(steps):
                    found_edges[count, wanted[earlier]] = edges[earlier]
                if cheapest:
                    ceiling, hit = estimates[step] - TOLERANCE, True
                else:
                    count, tries = count + 1, 0
            elif hopeful:
                anchor, target, opening = images[anchors[step]], targets[step], opens[step]
                end, first = starts[anchor + 1], best_slots[step, anchor]
                degree, before = end - starts[anchor], estimates[step] - step_bounds[step, anchor]
                edge_floor = edges[twins[step]] if twins[step] >= 0 else -1
                for attempt in range(tried[step], degree):
                    # Going round from the most promising slot tightens the ceiling at once.
                    slot = first + attempt - (degree if first + attempt >= end else 0)
                    edge, other, cost = incident[slot], neighbours[slot], before
                    tries += 1
                    if opening:
                        cost += subtrees[target, other]
                        if cost >= ceiling or blocked[other]:
                            continue
                    elif other != images[target]:
                        continue
                    else:
                        for earlier in range(step):
                            cost += np.inf if edges[earlier] == edge else 0.0
                    cost += edge_costs[wanted[step], edge_ids[edge]]
                    cost += turn if headings[slot] != wanted_headings[step] else 0.0
                    if cost < ceiling and edge > edge_floor:
                        chosen, tried[step], estimates[step + 1] = slot, attempt + 1, cost
                        break
            if chosen >= 0:
                other = neighbours[chosen]
                images[targets[step]], edges[step], blocked[other] = other, incident[chosen], True
                step += 1
                tried[step] = 0
            else:
                step -= 1
                if step >= 0 and opens[step]:
                    blocked[images[targets[step]]] = False
        blocked[root] = False
        count += hit
        effort[0] = max(effort[0] - max(tries - _FREE_TRIES, 0), 0)
        effort[1] += tries >= allowed
    return count


@kernel
def _cost_of(costs: Costs, found: Embeddings, row: int) -> float:
    total = 0.0
    for column, vertex in enumerate(found.vertices[row]):
        total += costs.vertices[column, costs.vertex_ids[vertex]]
    for column, edge in enumerate(found.edges[row]):
        total += costs.edges[column, costs.edge_ids[edge]]
    return total


@kernel
def _settle_overlaps(
    plan: Plan,
    graph: Incidence,
    costs: Costs,
    bounds: _Bounds,
    trail: _Trail,
    budget: float,
    found: Embeddings,
    kept: Flags,
) -> None:
    """Keep rows cheapest first. A row that meets a kept one is searched for anew, and requeued."""
    queue = [(_cost_of(costs, found, row), row) for row in range(len(kept))]
    heapq.heapify(queue)
    while len(queue):
        row = heapq.heappop(queue)[1]
        free = True
        for vertex in found.vertices[row]:
            free &= not trail.blocked[vertex]
        if free:
            kept[row] = True
            for vertex in found.vertices[row]:
                trail.blocked[vertex] = True
            continue
        room = Embeddings(found.vertices[row : row + 1], found.edges[row : row + 1])
        root = found.vertices[row][:1]
        if _search(plan, graph, costs, bounds, trail, root, budget, not free, room):
            heapq.heappush(queue, (_cost_of(costs, found, row), row))
