"""The incremental mode: GRAPH is the stem of the files GRAPH_1.g, GRAPH_2.g and so on."""

from argparse import ArgumentParser, Namespace

from extsubdue.cli import fitting, flags

_OBEYED = (
    *("inc", "state", "beam", "limit", "nsubs", "eval", "minsize", "maxsize", "prune"),
    *("valuebased", "diverse", "timelimit", "maxinstances", "threshold"),
    *("output", "out", "json", "dot"),
)


def add_flags(parser: ArgumentParser) -> None:
    """Add the flags of incremental discovery."""
    fitting.remember_defaults(parser)
    add = parser.add_argument_group("incremental discovery").add_argument
    add("-inc", action="store_true", help="take GRAPH_1.g, GRAPH_2.g... in turn; values by size")
    add("-state", metavar="FILE", help="keep what was learnt in FILE, and go on from it")


def is_chosen(arguments: Namespace) -> bool:
    """Tell whether any of these flags is given."""
    return arguments.inc or arguments.state is not None


def run(arguments: Namespace) -> int:
    """Take the increments that are new, print the report and write the files."""
    if not arguments.inc:
        raise flags.UsageError("-state is for incremental discovery. Add -inc.")
    fitting.refuse_others(arguments, "inc", _OBEYED)
    from extsubdue.cli.runs.increments import run_increments

    return run_increments(arguments)
