"""The classification lattice: clusters, each a child of those that its definition holds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from extsubdue.arrays import Floats, Indices
from extsubdue.discovery.results import Cut
from extsubdue.findings import Finding, Findings
from extsubdue.graph import Graph
from extsubdue.labels import Label, Vector


@dataclass(frozen=True, eq=False, repr=False)
class Cluster(Finding):
    """One node of a lattice.

    Attributes:
        label: what its instances are called once compressed, such as SUB_1.
        pattern: its definition. A vertex with an earlier cluster's label is one of its instances.
        parents: how often each earlier cluster is in the definition. Empty below the root.
        level: the longest way up to the root, from 1.
        members: for each instance, the input's vertices within it, rising.
        examples: for each instance, the input's example that it lies in; in a table, the row.
        costs: for each instance, its match cost.
        value: how far it compressed the graph; None for a part of the graph that was left over.
    """

    label: str
    pattern: Graph
    parents: Mapping[str, int]
    level: int
    members: tuple[Indices, ...]
    examples: Indices
    costs: Floats
    value: float | None

    _COLUMNS = ("label", "level", "parents", "value", "instances")

    @property
    def compresses(self) -> bool:
        """Whether the cluster is worth its own description."""
        return self.value is not None and self.value > 1

    @property
    def description(self) -> tuple[str, ...]:
        """The definition in words: "source edge: target" for each edge, as in "car color: red"."""
        names = [_in_words(label) for label in self.pattern.vertex_labels]
        edges = zip(self.pattern.edges.tolist(), self.pattern.edge_labels, strict=True)
        lines = [f"{names[a]} {_in_words(label)}: {names[b]}" for (a, b), label in edges]
        return tuple(lines or names)

    def _figures(self) -> Sequence[object]:
        return self.label, self.level, " ".join(self.parents) or None, self.value, len(self.members)


@dataclass(frozen=True, eq=False, repr=False)
class Lattice(Findings):
    """The clusters of a graph, in the order found. Index it by a cluster's label or position.

    Attributes:
        graph: the input.
        remainder: the input, compressed by all the clusters.
        partial: why the work was cut short, or None.
    """

    graph: Graph
    clusters: tuple[Cluster, ...]
    remainder: Graph
    partial: Cut | None = None

    _KIND = Cluster

    def children(self, parent: Cluster | None = None) -> tuple[Cluster, ...]:
        """Return the clusters right below `parent`, or below the root."""
        if parent is None:
            return tuple(cluster for cluster in self if not cluster.parents)
        return tuple(cluster for cluster in self if parent.label in cluster.parents)

    def __len__(self) -> int:
        return len(self.clusters)

    def __iter__(self) -> Iterator[Cluster]:
        return iter(self.clusters)

    def __getitem__(self, key: int | str) -> Cluster:
        if isinstance(key, str):
            return {cluster.label: cluster for cluster in self}[key]
        return self.clusters[key]


def _in_words(label: Label) -> str:
    if isinstance(label, Vector):
        return f"{label.name}({', '.join(f'{value:.3g}' for value in label.values)})"
    return str(label)
