"""The parallel modes: plain discovery, with its search on threads or on partitions."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING

from _godfrey_base.errors import raised_as
from extsubdue.cli import discover, fitting, flags
from extsubdue.cli.console import StatusLine, note
from extsubdue.errors import ExtSubdueError
from extsubdue.parallel.options import Variant, worker_count

if TYPE_CHECKING:
    from extsubdue.discovery.results import Discovery
    from extsubdue.discovery.settings import Settings
    from extsubdue.graph import Graph

_OWN = ("workers", "partitions", "variant", "scheduler")
_PLAIN = (
    *("beam", "limit", "nsubs", "eval", "minsize", "maxsize", "iterations", "prune", "valuebased"),
    *("diverse", "timelimit", "maxinstances", "threshold", "overlap", "output", "out", "json"),
    *("dot", "ps", "discovery", "compress", "compressAll", "fileoutput"),
)


def add_flags(parser: ArgumentParser) -> None:
    """Add the flags of parallel and distributed discovery."""
    fitting.remember_defaults(parser)
    add = parser.add_argument_group("several cores or machines").add_argument
    add(
        "-workers",
        type=flags.whole_number(0),
        metavar="N",
        help="threads to use; 0: one per core (1, or 0 with -dynamic or -partitions)",
    )
    add("-dynamic", action="store_true", help="give each vertex label a beam of its own")
    add("-partitions", type=flags.whole_number(1), metavar="N", help="search N parts side by side")
    add(
        "-variant",
        choices=[variant.value for variant in Variant],
        help="drop cut edges, keep them on both sides, or cut twice (plain)",
    )
    add("-scheduler", metavar="ADDRESS", help="search the partitions on this Dask cluster")


def is_chosen(arguments: Namespace) -> bool:
    """Tell whether any of these flags is given."""
    return any(name in (*_OWN, "dynamic") for name in fitting.given(arguments))


def run(arguments: Namespace) -> int:
    """Search, print the report and write the files."""
    workers = worker_count(arguments.workers or None)
    if arguments.partitions:
        fitting.refuse_others(arguments, "partitions", _OWN + _PLAIN)
        return _run_partitioned(arguments, workers)
    for name in ("variant", "scheduler"):
        if name in fitting.given(arguments):
            raise flags.UsageError(f"-{name} is for partitions. Add -partitions N.")
    mode = "dynamic" if arguments.dynamic else "workers"
    fitting.refuse_others(arguments, mode, (*_OWN, *_PLAIN, "dynamic", "recursion"))
    from extsubdue.parallel.functional import search_on_threads

    search = partial(search_on_threads, workers=workers, dynamic=arguments.dynamic)
    return discover.run(arguments, search)


def _run_partitioned(arguments: Namespace, workers: int) -> int:
    from _godfrey_base.cluster import Cluster
    from extsubdue.parallel.partitioning import has_metis
    from extsubdue.parallel.static import WITHOUT_METIS, PartitionedSearch, Stage

    variant = Variant(arguments.variant or Variant.PLAIN)

    def search(graph: "Graph", settings: "Settings", _: object) -> "Discovery":
        with StatusLine() as status:

            def show(stage: Stage) -> None:
                status.show(f"{stage.step} {stage.done} of {stage.total} partitions")

            partitioned = PartitionedSearch(cluster, arguments.partitions, variant, workers, show)
            return partitioned(graph, settings)

    with raised_as(ExtSubdueError), Cluster(arguments.scheduler, workers) as cluster:
        if not has_metis():
            note(WITHOUT_METIS)
        return discover.run(arguments, search)
