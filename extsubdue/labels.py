"""Labels of vertices and edges: strings, numbers and named vectors."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from extsubdue.arrays import Components, Indices
from extsubdue.distances import Distance, largest_distance
from extsubdue.errors import ExtSubdueError


class Kind(NamedTuple):
    """What two vector labels must share to be compared by their values."""

    name: str
    length: int
    distance: Distance


@dataclass(frozen=True, init=False)
class Vector:
    """One vector label."""

    name: str
    values: tuple[float, ...]
    distance: Distance

    def __init__(self, name: str, values: Iterable[float], distance: Distance | str = "EU") -> None:
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "values", tuple(map(float, values)))
        object.__setattr__(self, "distance", Distance.parse(distance))

    @property
    def kind(self) -> Kind:
        """The label's name, length and distance."""
        return Kind(self.name, len(self.values), self.distance)


class Vectors:
    """Many vector labels of one kind: a label for each row of `values`.

    A C-contiguous float32 or float64 array is used as it is, so do not change it afterwards.
    """

    def __init__(self, name: str, values: ArrayLike, distance: Distance | str = "EU") -> None:
        array = np.asarray(values)
        if array.ndim != 2 or array.shape[1] == 0 or array.dtype.kind not in "biuf":
            raise ExtSubdueError(
                f"The vectors {name!r} have shape {array.shape} and type {array.dtype}. "
                "Give numbers, with a row for each label."
            )
        dtype = np.float32 if array.dtype == np.float32 else np.float64
        self.name = name
        self.values: Components = np.ascontiguousarray(array, dtype)
        self.distance = Distance.parse(distance)

    @property
    def kind(self) -> Kind:
        """The labels' name, length and distance."""
        return Kind(self.name, self.values.shape[1], self.distance)

    def largest_distance(self) -> float:
        """Return what CB or EU distances among these labels are divided by; 1 for the others.

        For EU that is the largest sum of squares. It is 1 too when all the labels are equal.
        """
        return largest_distance(self.name, self.values, self.distance)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"Vectors({self.name!r}, shape={self.values.shape}, distance='{self.distance}')"


Plain = str | float
Label = Plain | Vector


class Labels:
    """The labels of all vertices, or all edges, of a graph: a read-only sequence.

    Element i carries entry `ids[i]` of a table that lists the distinct `plain` labels and then the
    rows of each of the `blocks`.
    """

    def __init__(
        self, ids: Indices, plain: Sequence[Plain] = (), blocks: Sequence[Vectors] = ()
    ) -> None:
        self.ids = ids
        self.plain = tuple(plain)
        self.blocks = tuple(blocks)

    @classmethod
    def of(cls, labels: "LabelsLike", count: int | None = None) -> "Labels":
        """Build from any form that `Graph.from_arrays` takes. A lone label fills `count` places."""
        if isinstance(labels, Labels):
            return labels
        if isinstance(labels, str | Real | Vector):
            if count is None:
                raise ExtSubdueError(f"Give a label for each vertex, not just {labels!r}.")
            return cls.from_table([labels], np.zeros(count, np.int32))
        if isinstance(labels, np.ndarray):
            if labels.ndim != 1:
                raise ExtSubdueError("Wrap an array of vector labels in Vectors(name, values).")
            if labels.dtype != object:
                distinct, ids = np.unique(labels, return_inverse=True)
                return cls.from_table(distinct.tolist(), ids)
        items: list[Any] = [labels] if isinstance(labels, Vectors) else list(labels)  # type: ignore[arg-type]
        if items and all(isinstance(item, Vectors) for item in items):
            return cls(np.arange(sum(map(len, items)), dtype=np.int32), blocks=items)
        return cls.from_table(items, np.arange(len(items)))

    @classmethod
    def from_table(cls, table: Sequence[Label], ids: ArrayLike) -> Self:
        """Give element i the label `table[ids[i]]`. The table may repeat itself."""
        plain: dict[Plain, int] = {}
        vectors: dict[Kind, dict[int, Vector]] = {}
        renumbered = np.empty(len(table), np.int32)
        for position, label in enumerate(table):
            if isinstance(label, Vector):
                vectors.setdefault(label.kind, {})[position] = label
            else:
                renumbered[position] = plain.setdefault(_plain(label), len(plain))
        blocks, start = [], len(plain)
        for kind, members in vectors.items():
            blocks.append(Vectors(kind.name, [v.values for v in members.values()], kind.distance))
            renumbered[list(members)] = np.arange(start, start + len(members))
            start += len(members)
        return cls(renumbered[np.asarray(ids, np.intp)], list(plain), blocks)

    @classmethod
    def join(cls, parts: Sequence["Labels"]) -> Self:
        """Lay several sequences of labels end to end."""
        plain = {label: None for part in parts for label in part.plain}
        position = {label: index for index, label in enumerate(plain)}
        ids, blocks, start = [np.empty(0, np.int32)], list[Vectors](), len(plain)
        for part in parts:
            rows = part.table_size - len(part.plain)
            known = np.array([position[label] for label in part.plain], np.int32)
            ids.append(np.append(known, np.arange(start, start + rows, dtype=np.int32))[part.ids])
            blocks += part.blocks
            start += rows
        return cls(np.concatenate(ids), list(plain), blocks)

    @property
    def table_size(self) -> int:
        """How many entries the table has, used or not."""
        return len(self.plain) + sum(map(len, self.blocks))

    def placed_blocks(self) -> Iterator[tuple[int, Vectors]]:
        """Yield each block with the table entry of its first row."""
        start = len(self.plain)
        for block in self.blocks:
            yield start, block
            start += len(block)

    def entry(self, index: int) -> Label:
        """Return an entry of the table."""
        if index < len(self.plain):
            return self.plain[index]
        for start, block in self.placed_blocks():
            if index < start + len(block):
                return Vector(block.name, block.values[index - start].tolist(), block.distance)
        raise IndexError(index)

    def view(self, elements: ArrayLike) -> "Labels":
        """Return the labels of some elements, sharing this table."""
        return Labels(self.ids[np.asarray(elements, np.intp)], self.plain, self.blocks)

    def take(self, elements: ArrayLike) -> "Labels":
        """Return the labels of some elements, with a table of only what they use."""
        chosen = self.ids[np.asarray(elements, np.intp)]
        used, ids = np.unique(chosen, return_inverse=True)
        plain = [self.plain[index] for index in used[used < len(self.plain)].tolist()]
        blocks = []
        for start, block in self.placed_blocks():
            rows = used[(used >= start) & (used < start + len(block))] - start
            if len(rows):
                blocks.append(Vectors(block.name, block.values[rows], block.distance))
        return Labels(ids.astype(np.int32), plain, blocks)

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, element: int) -> Label:
        return self.entry(int(self.ids[element]))

    def __iter__(self) -> Iterator[Label]:
        return map(self.entry, self.ids.tolist())

    def __repr__(self) -> str:
        shown = ", ".join(repr(self[element]) for element in range(min(len(self), 8)))
        return f"Labels([{shown}{', ...' if len(self) > 8 else ''}])"


LabelsLike = Label | Iterable[Label] | NDArray[Any] | Vectors | Sequence[Vectors] | Labels


def _plain(label: object) -> Plain:
    if isinstance(label, str):
        return str(label)
    if isinstance(label, int | np.integer | np.bool_):
        return int(label)
    if isinstance(label, Real) and math.isfinite(number := float(label)):
        return int(number) if number.is_integer() and abs(number) < 2**53 else number
    raise ExtSubdueError(f"{label!r} is no label. Use a string, a finite number or a Vector.")
