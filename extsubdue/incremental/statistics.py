"""The patterns that are followed, and what each has achieved in each increment."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from extsubdue.arrays import Flags, Indices
from extsubdue.discovery.settings import Evaluation
from extsubdue.formats.results import graph_data
from extsubdue.graph import Graph
from extsubdue.incremental.history import History, Totals
from extsubdue.incremental.state import State, decode_label
from extsubdue.instances import Instances

_COLUMNS = {"vertices": np.int32, "edges": np.int32, "costs": float, "vertex_costs": float}


@dataclass(frozen=True, eq=False)
class Followed:
    """A pattern whose instances have been counted in every increment from number `since`."""

    id: int
    pattern: Graph
    since: int


class Tally(NamedTuple):
    """What a pattern achieved in some increments. An instance counts in the one that completed it.

    Attributes:
        spanning: how many of the instances lie in more than one increment.
        positive_saving: the vertices plus edges that compression takes from positive examples.
        positive_examples: how many of those got their first instance.
    """

    positives: int
    negatives: int
    spanning: int
    positive_saving: int
    negative_saving: int
    positive_examples: int
    negative_examples: int

    def value(self, pattern: Graph, totals: Totals, evaluation: Evaluation | str) -> float:
        """Return the value in increments that brought `totals`: the paper's equation 3."""
        if evaluation == Evaluation.SET_COVER:
            right = self.positive_examples + totals.negative_examples - self.negative_examples
            return right / max(totals.positive_examples + totals.negative_examples, 1)
        left = pattern.size + totals.positive_size - self.positive_saving + self.negative_saving
        return (totals.positive_size + totals.negative_size) / max(left, 1)


class Statistics:
    """Keeps the tallies and the instances in the state."""

    def __init__(self, state: State, history: History) -> None:
        self._state, self._history = state, history

    def followed(self) -> list[Followed]:
        """Return the patterns, the longest followed first."""
        rows = self._state.run("SELECT * FROM patterns ORDER BY id")
        with self._state.decoding():
            return [Followed(key, _decode_pattern(text), int(since)) for key, text, since in rows]

    def follow(self, pattern: Graph, since: int) -> Followed:
        """Begin to follow a pattern, with nothing counted yet."""
        entry = Followed(self._state.next_id("patterns"), pattern, since)
        self._state.insert("patterns", 3, [(entry.id, json.dumps(graph_data(pattern)), since)])
        return entry

    def drop(self, entry: Followed) -> None:
        """Forget a pattern."""
        self._state.run("DELETE FROM patterns WHERE id = ?", entry.id)
        for table in ("tallies", "instances", "members"):
            self._state.run(f"DELETE FROM {table} WHERE pattern = ?", entry.id)

    def taken(self, entries: Sequence[Followed], vertices: Indices) -> Flags:
        """Tell for each pattern, a row each, which of `vertices` are in its instances."""
        query = """SELECT entry.key, member.key
            FROM json_each(?) entry CROSS JOIN json_each(?) member
            CROSS JOIN members ON pattern = entry.value AND vertex = member.value"""
        lists = [entry.id for entry in entries], vertices.tolist()
        rows = np.array(self._state.run(query, *map(json.dumps, lists)), np.intp).reshape(-1, 2)
        taken = np.zeros((len(entries), len(vertices)), np.bool_)
        taken[rows[:, 0], rows[:, 1]] = True
        return taken

    def credit(self, entry: Followed, found: Instances, since: int) -> None:
        """Enter disjoint instances that the increments from number `since` completed."""
        first_vertices, first_edges = self._history.firsts(since).T
        homes = np.maximum(
            first_vertices.searchsorted(found.vertices.max(axis=1, initial=-1), "right"),
            first_edges.searchsorted(found.edges.max(axis=1, initial=-1), "right"),
        )
        for home in (np.unique(homes) - 1).tolist():
            part = found.take(homes == home + 1)
            self._enter(entry, since + home, part, int(first_vertices[home]))

    def tally(self, entry: Followed, since: int = 1) -> Tally:
        """Sum over the increments from number `since`."""
        sums = ", ".join(f"coalesce(sum({name}), 0)" for name in Tally._fields)
        query = f"SELECT {sums} FROM tallies WHERE pattern = ? AND increment >= ?"
        return Tally(*self._state.run(query, entry.id, since)[0])

    def instances(self, entry: Followed) -> Instances:
        """Return all of a pattern's instances, in the history's numbers."""
        query = "SELECT data FROM instances WHERE pattern = ? ORDER BY increment"
        rows, pattern = self._state.run(query, entry.id), entry.pattern
        none = Instances.exact(
            np.empty((0, pattern.vertex_count), np.int32),
            np.empty((0, pattern.edge_count), np.int32),
        )
        with self._state.decoding():
            return Instances.join([none, *(_decode_instances(text) for (text,) in rows)])

    def _enter(self, entry: Followed, number: int, found: Instances, first_vertex: int) -> None:
        state, present = self._state, found.vertices >= 0
        lowest = found.vertices.min(axis=1, where=present, initial=np.iinfo(np.int32).max)
        starts, signs = self._history.examples_from(int(lowest.min()))
        examples = starts.searchsorted(lowest, "right") - 1
        positive, covered = signs[examples], np.unique(examples)
        # Only the first of these examples can have begun in an earlier increment.
        query = "SELECT 1 FROM members WHERE pattern = ? AND vertex >= ? LIMIT 1"
        if state.one(query, entry.id, int(starts[0])):
            covered = covered[1:]
        savings = present.sum(axis=1) + (found.edges >= 0).sum(axis=1) - 1
        tally = Tally(
            positives=int(positive.sum()),
            negatives=int((~positive).sum()),
            spanning=int((lowest < first_vertex).sum()),
            positive_saving=int(savings[positive].sum()),
            negative_saving=int(savings[~positive].sum()),
            positive_examples=int(signs[covered].sum()),
            negative_examples=int((~signs[covered]).sum()),
        )
        data = {name: getattr(found, name).tolist() for name in _COLUMNS}
        state.insert("tallies", 2 + len(tally), [(entry.id, number, *tally)])
        state.insert("instances", 3, [(entry.id, number, json.dumps(data, separators=(",", ":")))])
        members = json.dumps(np.sort(found.vertices[present]).tolist())
        state.run("INSERT INTO members SELECT ?, value FROM json_each(?)", entry.id, members)


def _decode_pattern(text: str) -> Graph:
    data = json.loads(text)
    return Graph.from_arrays(
        [decode_label(vertex["label"]) for vertex in data["vertices"]],
        [(edge["source"] - 1, edge["target"] - 1) for edge in data["edges"]],
        [decode_label(edge["label"]) for edge in data["edges"]],
        directed=[edge["directed"] for edge in data["edges"]],
    )


def _decode_instances(text: str) -> Instances:
    data = json.loads(text)
    vertices, edges, costs, vertex_costs = (np.array(data[k], t) for k, t in _COLUMNS.items())
    return Instances(vertices, edges, costs, vertex_costs)
