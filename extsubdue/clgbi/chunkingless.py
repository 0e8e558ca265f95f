"""Cl-GBI: frequent pairs become pseudo-nodes, and the graph is never rewritten.

Every occurrence of a pair is an occurrence of each of its two nodes plus what joins them. All the
vertices are known, so by induction each pattern comes with all its occurrences the first time it is
seen, whatever the beam.

Pairing pseudo-nodes with each other reaches large patterns in few levels. If the levels are not
counted it only repeats work, since every pattern is a smaller one paired with a vertex.
"""

import heapq
import itertools
from collections.abc import Iterable
from functools import partial
from typing import Unpack

from extsubdue.checks import from_options
from extsubdue.clgbi.counting import Key, Pair
from extsubdue.clgbi.results import Induction
from extsubdue.clgbi.run import Run, Watcher
from extsubdue.clgbi.settings import RuleOptions, Rules, Support, check_count
from extsubdue.conversion import as_graph
from extsubdue.graph import GraphLike

DEFAULT_LEVELS = 5


def cl_gbi(
    graph: GraphLike,
    *,
    beam: int | None = 4,
    levels: int | None = DEFAULT_LEVELS,
    progress: Watcher | None = None,
    **options: Unpack[RuleOptions],
) -> Induction:
    """Return the frequent connected patterns of `graph`, each with all its occurrences.

    At each of the `levels`, the `beam` most frequent pairs not yet chosen become pseudo-nodes. More
    of either finds more; None sets no bound. Without one on the levels, every frequent pattern is
    found, whatever the beam. The options are the fields of `Rules`. `progress` is told the level
    and the patterns so far. Ctrl-C returns those, marked as partial.
    """
    check_count("beam", beam)
    check_count("levels", levels)
    strategy = _pair_with_vertices if levels is None else partial(_pair_up, beam, levels)
    return Run(as_graph(graph), from_options(Rules, options), progress).follow(strategy)


def _pair_with_vertices(run: Run) -> bool:
    # A pattern can occur more often than its parts, so rare ones may have to be grown too.
    spare = 0 if run.support is Support.GRAPHS else None
    known: set[Key] = set()
    run.level = 1
    found: Iterable[Pair] = run.pairs(run.vertices, range(len(run.vertices)), known, spare)
    while True:
        chosen = []
        for pair in found:
            run.keep(pair)
            known.add(pair.key)
            chosen.append(pair)
        if not chosen:
            return True
        run.level += 1
        found = run.extensions(sorted(chosen, key=lambda pair: pair.priority), known, spare)


def _pair_up(beam: int | None, levels: int, run: Run) -> bool:
    nodes = run.vertices
    newest = [range(len(nodes))]
    waiting: list[tuple[tuple[int, int, int], int, Pair]] = []
    known: set[Key] = set()
    while True:
        run.level += 1
        # A pattern can occur more often than its parts, so a rare pair may lead to a frequent one.
        # One more than can still be chosen is enough to tell that some were left.
        spare = None if beam is None else beam * (levels - run.level) + 1
        for span in newest:
            for pair in run.pairs(
                nodes, span, known, 0 if run.support is Support.GRAPHS else spare
            ):
                run.keep(pair)
                known.add(pair.key)
                heapq.heappush(waiting, (pair.priority, len(known), pair))
        if not waiting or run.level == levels:
            return not waiting
        chosen = [heapq.heappop(waiting)[2] for _ in range(min(beam or len(waiting), len(waiting)))]
        bounds = itertools.accumulate((len(pair.vertices) for pair in chosen), initial=len(nodes))
        newest = list(itertools.starmap(range, itertools.pairwise(bounds)))
        nodes = nodes.with_pseudo_nodes([pair.cover for pair in chosen])
