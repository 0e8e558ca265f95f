"""GBI and B-GBI: a frequent pair is chunked into one node, and its parts are gone for good."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Unpack

import numpy as np

from extsubdue.checks import from_options
from extsubdue.clgbi.counting import Pair
from extsubdue.clgbi.nodes import Nodes
from extsubdue.clgbi.results import Induction
from extsubdue.clgbi.run import Run, Watcher
from extsubdue.clgbi.settings import RuleOptions, Rules, check_count
from extsubdue.conversion import as_graph
from extsubdue.graph import GraphLike


def b_gbi(
    graph: GraphLike,
    *,
    beam: int = 4,
    levels: int | None = None,
    progress: Watcher | None = None,
    **options: Unpack[RuleOptions],
) -> Induction:
    """Return the patterns that beam-wise GBI finds; with a `beam` of 1, those of plain GBI.

    Each level chunks the `beam` most frequent pairs, each in its own copy of the graph, until no
    pair is frequent or the `levels` are used up. A pattern has only the disjoint occurrences seen
    in one copy, so its support may be too low. The rest is as in `cl_gbi`.
    """
    check_count("beam", beam)
    check_count("levels", levels)
    return Run(as_graph(graph), from_options(Rules, options), progress).follow(
        partial(_chunk, beam, levels)
    )


def _chunk(beam: int, levels: int | None, run: Run) -> bool:
    states = [run.vertices]
    while True:
        run.level += 1
        choices = []
        for state in states:
            for pair in map(run.counter.disjoint, run.pairs(state, range(len(state)))):
                if pair.support >= run.least:
                    run.keep(pair)
                    choices.append((state, pair))
        if not choices or run.level == levels:
            return not choices
        choices.sort(key=lambda choice: choice[1].priority)
        states = list(islice(_distinct_states(choices), beam))


def _distinct_states(choices: list[tuple[Nodes, Pair]]) -> Iterator[Nodes]:
    """Chunk each choice, but for those that only repeat another's chunks in another order."""
    seen = set()
    for state, pair in choices:
        chunked = state.chunked(pair.cover)
        # The edges within chunks settle the state, since each chunk is connected.
        if (swallowed := np.sort(chunked.cover.edges).tobytes()) not in seen:
            seen.add(swallowed)
            yield chunked
