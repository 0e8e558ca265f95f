"""The clustering mode, and those of its flags that also serve a plain run."""

from argparse import ArgumentParser, Namespace

from extsubdue.cli import fitting, flags
from extsubdue.cli.console import note

_OWN = ("cluster", "truelabel", "exhaust", "prune2", "oldeval", "savesub", "plot")
_SEARCH = (
    *("beam", "limit", "minsize", "maxsize", "iterations", "prune", "valuebased", "recursion"),
    *("diverse", "timelimit", "maxinstances", "threshold", "overlap", "ps"),
    *("output", "out", "json", "dot", "compress"),
)
_PLAIN = ("nsubs", "eval", "discovery", "compressAll", "fileoutput")
# Flags for which clustering has defaults of its own.
_RESET = ("beam", "iterations")


class _Unstated(int):
    """A default that can be told from the same number, typed."""


def add_flags(parser: ArgumentParser) -> None:
    """Add the flags of the clustering paper."""
    fitting.remember_defaults(parser)
    parser.set_defaults(**{name: _Unstated(parser.get_default(name)) for name in _RESET})
    add = parser.add_argument_group("clustering").add_argument
    add(
        "-cluster",
        action="store_true",
        help="build a lattice, of a CSV table too (-valuebased -beam 12, -iterations 0)",
    )
    add("-truelabel", action="store_true", help="write each cluster's definition in the drawing")
    add("-exhaust", action="store_true", help="go on until each connected part is one vertex")
    add(
        "-prune2",
        type=flags.whole_number(0),
        metavar="N",
        help="stop N edges past the first best pattern; 0: never (2 with -cluster, else 0)",
    )
    add("-oldeval", action="store_true", help="code the pattern and the compressed graph apart")
    add("-savesub", action="store_true", help="write best patterns and instances to GRAPH.sub")
    add("-plot", metavar="FILE", help="write each pattern's compression as CSV")


def is_chosen(arguments: Namespace) -> bool:
    """Tell whether any of these flags is given."""
    return any(name in _OWN for name in fitting.given(arguments))


def run(arguments: Namespace) -> int:
    """Cluster, or else run plain discovery with the first minimum and the records."""
    if arguments.cluster:
        fitting.refuse_others(arguments, "cluster", _OWN + _SEARCH)
        from extsubdue.cli.runs.clustering import run_clustering

        for name in _RESET:
            if isinstance(getattr(arguments, name), _Unstated):
                setattr(arguments, name, None)
        return run_clustering(arguments)
    own = [name for name in fitting.given(arguments) if name in _OWN]
    for name in ("truelabel", "exhaust"):
        if name in own:
            raise flags.UsageError(f"-{name} is for clustering. Add -cluster.")
    fitting.refuse_others(arguments, own[0], _OWN + _SEARCH + _PLAIN)
    if arguments.oldeval:
        note("-oldeval changes nothing without -cluster: plain runs keep SUBDUE's values.")
    from extsubdue.cli.runs.clustering import run_plain

    return run_plain(arguments)
