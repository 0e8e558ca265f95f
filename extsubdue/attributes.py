"""Graphs whose vertices have identifiers, and whose labels must be picked from attributes."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from extsubdue.arrays import Flags, Indices
from extsubdue.errors import ExtSubdueError, warn
from extsubdue.labels import Label, Labels, Vector

Attributes = Mapping[str, object]

LabelSource = str | Sequence[str] | Literal[False] | None
"""The attribute that is the label, or several that make it together; False for none at all.

None leaves the choice to the reader.
"""

EXAMPLES_KEY = "extsubdue_examples"


class Link(NamedTuple):
    """An edge between two vertices, given by their identifiers."""

    source: Hashable
    target: Hashable
    directed: bool
    attributes: Attributes


class Choice(NamedTuple):
    """The attributes that make the labels of vertices, and of edges."""

    vertices: tuple[str, ...]
    edges: tuple[str, ...]

    def check(self, graphs: Sequence["Attributed"]) -> None:
        """Raise `ExtSubdueError` if `graphs`, which this was not made for, know nothing of it."""
        for names, elements, noun in zip(self, _elements(graphs), ("vertex", "edge"), strict=True):
            if names and not any(name in data for data in elements for name in names):
                _choose(elements, names, noun, in_file=False)


class Fields(NamedTuple):
    """The fields of a `Graph`."""

    vertex_labels: Labels
    edges: Indices
    edge_labels: Labels
    directed: Flags
    example_starts: Indices
    positive: Flags
    names: Sequence[Hashable]


class Attributed(NamedTuple):
    """A graph with attributes in place of labels."""

    vertices: Sequence[tuple[Hashable, Attributes]]
    links: Sequence[Link]

    @classmethod
    def of_networkx(cls, graph: Any) -> "Attributed":
        """Take any networkx graph. An edge attribute `directed` overrides its own direction."""
        arrows = graph.is_directed()
        links = [
            Link(
                source,
                target,
                bool(data.get("directed", arrows)),
                {key: value for key, value in data.items() if key != "directed"},
            )
            for source, target, data in graph.edges(data=True)
        ]
        return cls(list(graph.nodes(data=True)), links)

    def labelled(self, choice: Choice) -> Fields:
        """Return one positive example, which keeps the identifiers as names.

        An element with none of the chosen attributes is labelled `vertex` or `edge`. A list of
        numbers makes a vector label, and several attributes a text such as "charge=0,element=C".
        """
        numbers: dict[Hashable, int] = {}
        for number, (name, _) in enumerate(self.vertices):
            if numbers.setdefault(name, number) != number:
                raise ExtSubdueError(
                    f"Two vertices have the identifier {name!r}. Give each its own."
                )
        try:
            ends = [(numbers[link.source], numbers[link.target]) for link in self.links]
        except KeyError as error:
            raise ExtSubdueError(f"An edge ends at {error}, which is no vertex. Add it.") from None
        return Fields(
            Labels.of([_label(data, choice.vertices, "vertex") for _, data in self.vertices]),
            np.array(ends, np.int32).reshape(-1, 2),
            Labels.of([_label(link.attributes, choice.edges, "edge") for link in self.links]),
            np.array([link.directed for link in self.links], np.bool_),
            np.array([0, len(numbers)], np.int32),
            np.ones(1, np.bool_),
            list(numbers),
        )


def is_networkx(graph: object) -> bool:
    """Tell whether `graph` is one of networkx's, without importing that."""
    return all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed"))


def choose_attributes(
    graphs: Sequence[Attributed],
    vertex_label: LabelSource = None,
    edge_label: LabelSource = None,
    *,
    in_file: bool = False,
) -> Choice:
    """Return the attributes that label all of `graphs`: those named, or else `label`.

    Failing that it takes all that there are, with a warning. Files tend to hold a drawing's
    details too, so there it refuses to take several.
    """
    vertices, edges = _elements(graphs)
    return Choice(
        _choose(vertices, vertex_label, "vertex", in_file),
        _choose(edges, edge_label, "edge", in_file),
    )


def _elements(graphs: Sequence[Attributed]) -> tuple[list[Attributes], list[Attributes]]:
    vertices = [data for graph in graphs for _, data in graph.vertices]
    return vertices, [link.attributes for graph in graphs for link in graph.links]


def _choose(
    elements: Sequence[Attributes], wanted: LabelSource, noun: str, in_file: bool
) -> tuple[str, ...]:
    if wanted is False:
        return ()
    known = sorted({key for attributes in elements for key in attributes}, key=str)
    listed = ", ".join(map(str, known)) or "none"
    if wanted is not None:
        several = isinstance(wanted, Sequence) and not isinstance(wanted, str)
        names = tuple(wanted) if several else (wanted,)
        for name in names:
            if elements and name not in known:
                raise ExtSubdueError(f"No {noun} has the attribute {name!r}. There are: {listed}.")
        return tuple(sorted(set(names), key=str))  # type: ignore[arg-type]
    named = [key for key in known if str(key).lower() == "label"]
    if named or not known:
        return tuple(named[-1:])
    if in_file:
        cure = f"Name it with -{noun}label, or {noun}_label= in Python."
        if len(known) > 1:
            raise ExtSubdueError(
                f"It is unclear which {noun} attribute is the label: {listed}. {cure}"
            )
    else:
        cure = f"Choose with {noun}_label= in from_networkx or from_pandas; False ignores them."
    distinct = len({_label(attributes, known, noun) for attributes in elements})
    warn(f"No {noun} label was named, so it is made of: {listed} ({distinct:,} distinct). {cure}")
    return tuple(known)


def _label(attributes: Attributes, names: Sequence[str], default: str) -> Label:
    present = {name: _as_label(name, attributes.get(name)) for name in names}
    if len(names) == 1:
        return default if (label := present[names[0]]) is None else label
    parts = [
        f"{name}={label.values if isinstance(label, Vector) else label}"
        for name, label in present.items()
        if label is not None
    ]
    return ",".join(parts) or default


def _as_label(name: str, value: object) -> Label | None:
    """Return None for a value that is missing."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return None if math.isnan(value) else int(value) if value.is_integer() else value
    if value is None or isinstance(value, str | Vector):
        return value
    if isinstance(value, int):
        return int(value)
    if isinstance(value, list | tuple | np.ndarray):
        try:
            if len(value):
                return Vector(name, value)
        except (TypeError, ValueError):
            pass
    return str(value)
