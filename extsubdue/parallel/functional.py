"""The paper's functional scheme: one search, whose candidates are grown and valued side by side.

The paper lets each processor take any waiting pattern, which changes what is found. Here children
enter the beam in the order of their parents, so the result is the serial one.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import Unpack

from extsubdue.checks import from_options
from extsubdue.conversion import as_graph
from extsubdue.discovery.beam import BeamSearch, Children, Progress
from extsubdue.discovery.candidates import Candidate
from extsubdue.discovery.inexact import standard_growth
from extsubdue.discovery.results import Discovery
from extsubdue.discovery.settings import Options, Settings
from extsubdue.graph import Graph, GraphLike
from extsubdue.parallel.dynamic import BeamPerLabel, label_ranks
from extsubdue.parallel.options import worker_count

# Enough that no thread waits for a slow neighbour, and few enough that results do not pile up.
_AHEAD_PER_WORKER = 2


def discover_parallel(
    graph: GraphLike,
    workers: int | None = None,
    *,
    dynamic: bool = False,
    progress: Callable[[Progress], object] | None = None,
    **options: Unpack[Options],
) -> Discovery:
    """Return exactly what `discover` does, using `workers` threads or else one for each core.

    A level has as many patterns to grow as the beam is wide, so more threads than that gain little.
    With `dynamic`, each vertex label has a beam of its own, and the result may differ.
    """
    settings, threads = from_options(Settings, options), worker_count(workers)
    return search_on_threads(as_graph(graph), settings, progress, workers=threads, dynamic=dynamic)


def search_on_threads(
    graph: Graph,
    settings: Settings,
    progress: Callable[[Progress], object] | None,
    *,
    workers: int,
    dynamic: bool = False,
) -> Discovery:
    """Do as `discover_parallel` does."""
    pool = ThreadPoolExecutor(workers, "extsubdue")
    try:
        mapper = partial(_map_ahead, pool, _AHEAD_PER_WORKER * workers)
        search = partial(BeamSearch, graph, settings, mapper=mapper, progress=progress)
        if not dynamic:
            return search().run()
        ranks = label_ranks(graph, settings)
        growth = partial(standard_growth, ranks=ranks)
        return search(growth=growth, beam=partial(BeamPerLabel, ranks)).run()
    finally:
        pool.shutdown(cancel_futures=True)


def _map_ahead(
    pool: Executor, ahead: int, grow: Callable[[Candidate], Children], parents: Sequence[Candidate]
) -> Iterator[Children]:
    """Like `pool.map`, but with `ahead` results at most under way or waiting to be taken."""
    pending = deque[Future[Children]]()
    for parent in parents:
        if len(pending) == ahead:
            yield pending.popleft().result()
        pending.append(pool.submit(grow, parent))
    while pending:
        yield pending.popleft().result()
