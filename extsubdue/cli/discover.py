"""The plain mode: SUBDUE's discovery, after any predefined patterns."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from extsubdue.cli.runs.discovery import Search


def add_flags(parser: ArgumentParser) -> None:
    """Add the flags for predefined patterns and for compression."""
    add = parser.add_argument_group("predefined patterns and compression").add_argument
    add("-ps", metavar="FILE", help="first compress by the patterns in FILE")
    add(
        "-discovery",
        type=int,
        choices=(1, 2, 3),
        default=3,
        help="after -ps: stop, grow only its vertices, or search all (3)",
    )
    add("-compress", action="store_true", help="write the compressed graph to GRAPH.cmp")
    add("-compressAll", action="store_true", help="compress by every reported pattern")
    add(
        "-fileoutput",
        type=int,
        choices=(1, 2, 3),
        default=1,
        help="-out holds patterns, also predefined instances, or all instances (1)",
    )


def is_chosen(arguments: Namespace) -> bool:
    """Return True: this mode runs when no other does."""
    return True


def run(arguments: Namespace, search: "Search | None" = None) -> int:
    """Search, print the report and write the files."""
    from extsubdue.cli.runs.discovery import DiscoveryRun

    return (DiscoveryRun(arguments, search) if search else DiscoveryRun(arguments)).run()
