"""Edge lists in pandas tables. Only the tables' own methods are used, so pandas is not imported."""

from collections.abc import Hashable
from typing import Any

from extsubdue.attributes import Attributed, Attributes, LabelSource, Link, choose_attributes
from extsubdue.errors import ExtSubdueError
from extsubdue.graph import Graph


def from_pandas(
    edges: Any,
    vertices: Any = None,
    *,
    source: str = "source",
    target: str = "target",
    directed: bool = False,
    vertex_label: LabelSource = None,
    edge_label: LabelSource = None,
) -> Graph:
    """Convert a `DataFrame` with a row for each edge, whose ends are in `source` and `target`.

    The other columns are the edges' attributes. `vertices` has those of the vertices: a `DataFrame`
    with the identifiers in a column `id` or else in its index, or a `Series` of labels. Labels are
    chosen as in `from_networkx`.
    """
    rows = _records(edges, "edges")
    for column, keyword in ((source, "source"), (target, "target")):
        if column not in edges.columns:
            listed = ", ".join(map(str, edges.columns)) or "none"
            raise ExtSubdueError(
                f"The edges have no column {column!r}. Name one of these with {keyword}=: {listed}."
            )
        if (blank := edges[column].isna()).any():
            raise ExtSubdueError(
                f"The edge in row {blank.idxmax()} has no {column}. Fill it in, or drop the row."
            )
    links = [Link(row.pop(source), row.pop(target), directed, row) for row in rows]
    if vertices is None:
        names = dict.fromkeys(end for link in links for end in (link.source, link.target))
        graph = Attributed([(name, {}) for name in names], links)
    else:
        graph = Attributed(_vertices(vertices), links)
    return Graph(*graph.labelled(choose_attributes([graph], vertex_label, edge_label)))


def _vertices(table: Any) -> list[tuple[Hashable, Attributes]]:
    if hasattr(table, "to_frame"):
        return [
            (name, {"label": label, table.name: label})
            for name, label in zip(table.index, _cells(table), strict=True)
        ]
    rows = _records(table, "vertices")
    names = [row.pop("id") for row in rows] if "id" in table.columns else table.index.tolist()
    return list(zip(names, rows, strict=True))


def _records(table: Any, noun: str) -> list[dict[str, Any]]:
    if not (hasattr(table, "columns") and hasattr(table, "isna")):
        raise ExtSubdueError(f"The {noun} are a {type(table).__name__}. Give a pandas DataFrame.")
    if len(repeated := table.columns[table.columns.duplicated()]):
        raise ExtSubdueError(f"The {noun} have two columns called {repeated[0]!r}. Rename one.")
    columns = {name: _cells(table[name]) for name in table.columns}
    return [{name: cells[row] for name, cells in columns.items()} for row in range(len(table))]


def _cells(column: Any) -> list[object]:
    """Return a column's values, with None for each of pandas's kinds of missing one."""
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [None if missing else value for value, missing in pairs]
