"""Catching the calls that would otherwise fail obscurely, or quietly do something else."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields
from difflib import get_close_matches
from typing import Any, TypeVar

import numpy as np

from extsubdue.errors import ExtSubdueError, warn
from extsubdue.graph import Graph

OptionsT = TypeVar("OptionsT")


class UnknownOptionError(ExtSubdueError, TypeError):
    """A keyword argument that the function does not take."""


def from_options(holder: type[OptionsT], options: Mapping[str, Any]) -> OptionsT:
    """Return the dataclass `holder`, filled with a public function's keyword arguments."""
    known = [field.name for field in fields(holder)]  # type: ignore[arg-type]
    for name in options:
        if name in ("vertex_label", "edge_label"):
            raise UnknownOptionError(
                f"{name} is an option of the conversion. Pass from_networkx(graph, {name}=...) "
                "in place of the graph."
            )
        if name not in known:
            meant = _closest(name, known)
            cure = f"Did you mean {meant}?" if meant else f"Use one of: {', '.join(known)}."
            raise UnknownOptionError(f"There is no option {name}. {cure}")
    return holder(**options)


def check_scale_names(unused: Iterable[str], unscaled: Collection[str]) -> None:
    """Object to scales that name no label while other labels have none.

    One set of scales may serve many graphs, so only a likely misspelling is an error.
    """
    for name in unused if unscaled else ():
        problem = f"scales names {name!r}, but no vector label is called that."
        if meant := _closest(name, unscaled):
            raise ExtSubdueError(f"{problem} Did you mean {meant!r}?")
        warn(f"{problem} These get the default scale: {', '.join(sorted(unscaled))}.")


def is_misdirected(pattern: Graph, graph: Graph) -> bool:
    """Tell whether the graph's edges are all directed or all undirected, and the pattern's not."""
    if not graph.edge_count:
        return False
    first = graph.directed[0]
    return bool(np.any(pattern.directed != first) and np.all(graph.directed == first))


def warn_if_misdirected(pattern: Graph, graph: Graph) -> None:
    """Say why a pattern has no exact instance, if its edges' directions are the cause."""
    if is_misdirected(pattern, graph):
        ours, theirs = ("undirected", "directed")[:: 1 if graph.directed[0] else -1]
        warn(
            f"The pattern has {ours} edges, but all of the graph's are {theirs}, so it cannot "
            "match exactly. Make both directed or both undirected."
        )


def _closest(name: str, known: Iterable[str]) -> str | None:
    by_folded = {each.casefold(): each for each in known}
    return next((by_folded[each] for each in get_close_matches(name.casefold(), by_folded)), None)
