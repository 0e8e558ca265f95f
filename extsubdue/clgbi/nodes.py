"""Nodes, which are vertices or occurrences of patterns, and the pairs that edges make of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from _godfrey_base.kernels import kernel
from extsubdue.arrays import Counts
from extsubdue.compression import Cover
from extsubdue.graph import Graph, Incidence


class _Holders(NamedTuple):
    """The nodes that hold each vertex, rising: v has `nodes[starts[v] : starts[v + 1]]`."""

    starts: Counts
    nodes: Counts


class _Marks(NamedTuple):
    """For each vertex, edge and partner, the last node that had it; for `paired`, the last pair."""

    vertices: Counts
    edges: Counts
    partners: Counts
    paired: Counts


@dataclass(frozen=True, eq=False)
class Nodes:
    """Subgraphs of `graph` that each act as one vertex. They may overlap.

    Attributes:
        partners: if given, the first of the nodes, and the only ones that others pair with.
    """

    graph: Graph
    cover: Cover
    partners: "Nodes | None" = None

    @classmethod
    def of(cls, graph: Graph) -> "Nodes":
        """Return a node for each vertex."""
        vertices = np.arange(graph.vertex_count, dtype=np.int32)[:, None]
        return cls(graph, Cover.of(vertices, vertices[:, :0]))

    def with_pseudo_nodes(self, added: list[Cover]) -> "Nodes":
        """Return these nodes followed by the subgraphs in `added`."""
        covers = [self.cover, *added]
        vertex_counts = np.concatenate([np.diff(cover.vertex_starts) for cover in covers])
        edge_counts = np.concatenate([np.diff(cover.edge_starts) for cover in covers])
        joined = Cover(
            np.concatenate([cover.vertices for cover in covers]),
            np.append(0, np.cumsum(vertex_counts)),
            np.concatenate([cover.edges for cover in covers]),
            np.append(0, np.cumsum(edge_counts)),
        )
        return Nodes(self.graph, joined)

    def chunked(self, chunks: Cover) -> "Nodes":
        """Return these nodes with `chunks` in place of those that they are made of."""
        swallowed = np.zeros(self.graph.vertex_count, np.bool_)
        swallowed[chunks.vertices] = True
        kept = ~swallowed[self.cover.vertices[self.cover.vertex_starts[:-1]]]
        return Nodes(self.graph, self.cover.take(kept)).with_pseudo_nodes([chunks])

    def pairs(self, span: range, *, induced: bool, max_vertices: int, cap: int) -> Cover | None:
        """Return what the nodes in `span` make with earlier ones, or None if that passes `cap`.

        A pair is two nodes that share no vertex, with an edge between them, or one node with a
        further edge among its vertices. If `induced`, it has all the edges among its vertices.
        """
        graph, none = self.graph, np.empty(0, np.int32)
        listed = Cover(none, np.zeros(1, np.int64), none, np.zeros(1, np.int64))
        lengths = graph.vertex_count, graph.edge_count, len(self) + 1, graph.vertex_count
        # The first pass only counts, as it has no room to write in.
        for writing in (False, True):
            marks = _Marks(*(np.full(length, -1, np.int64) for length in lengths))
            rules = span.start, span.stop, induced, max_vertices, cap
            count, vertices, edges = _list_pairs(
                graph.incidence, self.cover, (self.partners or self)._holders, marks, rules, listed
            )
            if count > cap:
                return None
            if not writing:
                starts = np.zeros((2, count + 1), np.int64)
                listed = Cover(
                    np.empty(vertices, np.int32), starts[0], np.empty(edges, np.int32), starts[1]
                )
        return listed

    @cached_property
    def _holders(self) -> _Holders:
        vertices = self.cover.vertices
        owners = np.repeat(np.arange(len(self)), np.diff(self.cover.vertex_starts))
        counts = np.bincount(vertices, minlength=self.graph.vertex_count)
        order = np.argsort(vertices, kind="stable")
        return _Holders(np.append(0, np.cumsum(counts)), owners[order])

    def __len__(self) -> int:
        return len(self.cover.vertex_starts) - 1


@kernel
def _list_pairs(
    graph: Incidence,
    nodes: Cover,
    holders: _Holders,
    marks: _Marks,
    rules: tuple[int, int, bool, int, int],
    listed: Cover,
) -> tuple[int, int, int]:
    """Count the pairs and their vertices and edges. Write them too, if `listed` has room."""
    starts, incident, neighbours, _ = graph
    members, member_starts, inner, inner_starts = nodes
    first, stop, induced, max_vertices, cap = rules
    writing = len(listed.vertices) > 0
    count = vertices = edges = 0
    for node in range(first, stop):
        for at in range(member_starts[node], member_starts[node + 1]):
            marks.vertices[members[at]] = node
        for at in range(inner_starts[node], inner_starts[node + 1]):
            marks.edges[inner[at]] = node
        room = max_vertices - (member_starts[node + 1] - member_starts[node])
        for place in range(member_starts[node], member_starts[node + 1]):
            vertex = members[place]
            for slot in range(starts[vertex], starts[vertex + 1]):
                edge, other = incident[slot], neighbours[slot]
                closing = marks.vertices[other] == node
                if closing and (other < vertex or marks.edges[edge] == node):
                    continue
                for held in range(holders.starts[other], holders.starts[other + 1]):
                    partner = node if closing else holders.nodes[held]
                    if held > holders.starts[other] if closing else partner >= node:
                        break
                    if induced and marks.partners[partner] == node:
                        continue
                    marks.partners[partner] = node
                    fits = member_starts[partner + 1] - member_starts[partner] <= room
                    for at in range(member_starts[partner], member_starts[partner + 1]):
                        fits &= marks.vertices[members[at]] != node
                    if not (closing or fits):
                        continue

                    parts = 1 if closing else 2
                    for side in range(parts):
                        part = partner if side else node
                        for at in range(member_starts[part], member_starts[part + 1]):
                            marks.paired[members[at]] = count
                            if writing:
                                listed.vertices[vertices] = members[at]
                            vertices += 1
                    for side in range(parts):
                        part = partner if side else node
                        if induced:
                            for at in range(member_starts[part], member_starts[part + 1]):
                                end = members[at]
                                for link in range(starts[end], starts[end + 1]):
                                    far = neighbours[link]
                                    if far >= end and marks.paired[far] == count:
                                        if writing:
                                            listed.edges[edges] = incident[link]
                                        edges += 1
                        else:
                            for at in range(inner_starts[part], inner_starts[part + 1]):
                                if writing:
                                    listed.edges[edges] = inner[at]
                                edges += 1
                    if not induced:
                        if writing:
                            listed.edges[edges] = edge
                        edges += 1
                    count += 1
                    if count > cap:
                        return count, vertices, edges
                    if writing:
                        listed.vertex_starts[count], listed.edge_starts[count] = vertices, edges
    return count, vertices, edges
