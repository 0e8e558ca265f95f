"""The TU Dortmund format: a folder of tables, NAME_A.txt and its siblings, with a row a line."""

from pathlib import Path

import numpy as np

from extsubdue.arrays import Counts, Flags, Floats
from extsubdue.attributes import LabelSource
from extsubdue.errors import FormatError, warn
from extsubdue.files import PathLike, read_text
from extsubdue.graph import Graph
from extsubdue.labels import Labels, Vectors

_EDGES = "_A.txt"


def is_tu(path: PathLike) -> bool:
    """Tell whether `path` is the folder of such a data set, or its file of edges."""
    path = Path(path)
    if path.is_dir():
        return bool(_edge_files(path))
    return path.name.endswith(_EDGES) and _sibling(path, "graph_indicator").exists()


def read_tu(
    path: PathLike,
    *,
    undirected: bool = False,
    vertex_label: LabelSource = None,
    edge_label: LabelSource = None,
) -> tuple[list[Graph], Counts | None]:
    """Read a TU Dortmund data set's folder. Return its graphs, and their classes if it has any.

    A label is the data set's own, or with "attributes" the vector of attributes; False ignores
    both. Edges that are all listed both ways are undirected. Others are directed, with a warning,
    unless `undirected`.
    """
    graph = read_tu_graph(path, undirected, vertex_label, edge_label)
    file = _sibling(_edge_file(path), "graph_labels")
    classes = (
        _whole_numbers(file, 1, len(graph.positive), "graphs")[:, 0] if file.exists() else None
    )
    return graph.examples(), classes


def read_tu_graph(
    path: PathLike, undirected: bool, vertex_label: LabelSource, edge_label: LabelSource
) -> Graph:
    """Do as `read_tu` does, but return one graph of positive examples."""
    edge_file = _edge_file(path)
    homes = _homes(_sibling(edge_file, "graph_indicator"))
    ends = _whole_numbers(edge_file, 2) - 1
    if not len(ends):
        raise FormatError(edge_file, "there are no edges. Check that the file was saved whole.")
    outside = ((ends < 0) | (ends >= len(homes))).any(axis=1)
    _refuse(edge_file, outside, f"an end is no node. Number them from 1 to {len(homes):,}.")
    crossing = homes[ends[:, 0]] != homes[ends[:, 1]]
    _refuse(edge_file, crossing, "this edge joins two graphs. Check the graph indicator.")
    vertex_labels, _ = _labels(edge_file, "node", vertex_label, len(homes))
    edge_labels, kinds = _labels(edge_file, "edge", edge_label, len(ends))
    single, symmetric = _without_mirrors(ends, kinds)
    directed = not (symmetric or undirected)
    if directed:
        warn(
            f"{edge_file} does not list every edge both ways with one label, so all are directed. "
            "Otherwise add -undirected, or undirected=True in Python."
        )
    kept, order = np.flatnonzero(single | directed), np.argsort(homes, kind="stable")
    return Graph(
        vertex_labels.take(order),
        np.argsort(order).astype(np.int32)[ends[kept]],
        edge_labels.take(kept),
        np.full(len(kept), directed),
        np.append(0, np.cumsum(np.bincount(homes))).astype(np.int32),
        np.ones(homes.max() + 1, np.bool_),
        (order + 1).tolist(),
    )


def _edge_files(folder: Path) -> list[Path]:
    # macOS leaves a hidden twin of each file on other systems' disks.
    return sorted(file for file in folder.glob(f"*{_EDGES}") if not file.name.startswith("."))


def _edge_file(path: PathLike) -> Path:
    path = Path(path)
    files = _edge_files(path) if path.is_dir() else [path] * path.name.endswith(_EDGES)
    if len(files) > 1:
        raise FormatError(path, f"there are several data sets. Name one, such as {files[0].name}.")
    if not files:
        raise FormatError(path, f"there is no NAME{_EDGES} here. Name the unpacked folder.")
    return files[0]


def _sibling(edge_file: Path, table: str) -> Path:
    return edge_file.with_name(f"{edge_file.name.removesuffix(_EDGES)}_{table}.txt")


def _homes(file: Path) -> Counts:
    """Return each node's graph, from 0."""
    numbers = _whole_numbers(file, 1)[:, 0]
    if not len(numbers):
        raise FormatError(file, "there are no nodes. Give each a line with its graph's number.")
    wrong = (numbers < 1) | (numbers > len(numbers))
    _refuse(file, wrong, "this is no graph's number. Number them 1, 2, 3 and so on.")
    return numbers - 1


def _labels(edge_file: Path, noun: str, wanted: LabelSource, count: int) -> tuple[Labels, Counts]:
    """Return the labels of the nodes or of the edges, and numbers that are equal where they are."""
    if wanted not in (None, False, "labels", "attributes"):
        problem = f'{noun}s have no {wanted!r} in this format. Ask for "labels" or "attributes".'
        raise FormatError(edge_file.parent, problem)
    file = _sibling(edge_file, f"{noun}_{wanted or 'labels'}")
    if wanted is False or (wanted is None and not file.exists()):
        return Labels.of("vertex" if noun == "node" else "edge", count), np.zeros(count, np.int64)
    table = (_numbers if wanted == "attributes" else _whole_numbers)(file, None, count, f"{noun}s")
    distinct, kinds = np.unique(table, axis=0, return_inverse=True)
    if wanted == "attributes":
        return Labels.of(Vectors(noun, table)), kinds
    labels = [row[0] if len(row) == 1 else ",".join(map(str, row)) for row in distinct.tolist()]
    return Labels.from_table(labels, kinds), kinds


def _without_mirrors(ends: Counts, kinds: Counts) -> tuple[Flags, bool]:
    """Tell which edges are left if each is listed one way only, and whether all had a mirror."""
    _, pairs = np.unique(
        np.column_stack([np.sort(ends, axis=1), kinds]), axis=0, return_inverse=True
    )
    ways = np.sign(ends[:, 1] - ends[:, 0])
    surplus = np.bincount(pairs, ways)[pairs]
    return (ways == 0) | ((ways < 0) == (surplus < 0)), not surplus.any()


def _numbers(file: Path, width: int | None, count: int | None = None, noun: str = "") -> Floats:
    """Return a table of `width` columns and `count` rows, where those are given."""
    lines = [line for _, line in _lines(file)]
    if count is not None and len(lines) != count:
        problem = f"there are {len(lines):,} lines for {count:,} {noun}. Give one line for each."
        raise FormatError(file, problem)
    width = width or (lines[0].count(",") + 1 if lines else 1)
    cure = f"Give {width} number{'s, with commas between' * (width > 1)}."
    _refuse(
        file,
        np.array([line.count(",") + 1 != width for line in lines]),
        f"this line does not fit. {cure}",
    )
    cells = ",".join(lines).split(",") if lines else []
    table = np.fromiter(map(_number, cells), np.float64).reshape(-1, width)
    _refuse(file, ~np.isfinite(table).all(axis=1), f"this is no row of numbers. {cure}")
    return table


def _whole_numbers(
    file: Path, width: int | None, count: int | None = None, noun: str = ""
) -> Counts:
    table = _numbers(file, width, count, noun)
    wrong = ((table != table.round()) | (np.abs(table) > 2**53)).any(axis=1)
    _refuse(file, wrong, "this file takes whole numbers only. Correct the line.")
    return table.astype(np.int64)


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan


def _lines(file: Path) -> list[tuple[int, str]]:
    """Return the lines that are not blank, with their numbers, and with commas between cells."""
    lines = (line.rstrip(",; \t") for line in read_text(file).replace('"', "").split("\n"))
    # A comma beside semicolons may be a decimal mark. Such a line stays as it is, and is refused.
    return [
        (number, line if "," in line else ",".join(line.replace(";", " ").split()))
        for number, line in enumerate(lines, 1)
        if line
    ]


def _refuse(file: Path, wrong_rows: Flags | np.bool_, problem: str) -> None:
    if wrong_rows.any():
        raise FormatError(file, problem, _lines(file)[int(wrong_rows.argmax())][0])
