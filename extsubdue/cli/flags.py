"""The flags that all modes share, and what they mean to the library."""

import math
from argparse import (
    Action,
    ArgumentParser,
    ArgumentTypeError,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from extsubdue.discovery.settings import Evaluation, Settings
from extsubdue.errors import ExtSubdueError
from extsubdue.files import check_writable

if TYPE_CHECKING:
    from extsubdue.graph import Graph


class UsageError(ExtSubdueError):
    """A wrong call."""


class Parser(ArgumentParser):
    """Takes SUBDUE's single-dash flags, and reports a wrong call in one line."""

    def __init__(
        self, prog: str, operands: str, description: str, epilog: str | None = None
    ) -> None:
        super().__init__(
            prog=prog,
            usage=f"{prog} [flags] {operands}",
            description=description,
            epilog=epilog,
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
            add_help=False,
        )
        self.add_argument("-h", "-help", "--help", action="help", help="show this help")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See: {self.prog} --help")


class _ShowVersion(Action):
    def __call__(self, parser: ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"extsubdue {version('godfrey')}")
        parser.exit()


def whole_number(least: int) -> Callable[[str], int]:
    """Return an argparse type for integers from `least`."""

    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"{text!r} is no whole number from {least}")
        return int(text)

    return parse


def number_up_to(most: float) -> Callable[[str], float]:
    """Return an argparse type for numbers from 0 to `most`."""

    def parse(text: str) -> float:
        try:
            if 0 <= float(text) <= most:
                return float(text)
        except ValueError:
            pass
        raise ArgumentTypeError(f"{text!r} is no number from 0{f' to {most}' * (most < math.inf)}")

    return parse


def main_parser(epilog: str) -> Parser:
    """Return the parser of the main command, without the flags of any one mode."""
    parser = Parser(
        "extsubdue", "GRAPH", "Find the patterns that best compress a labelled graph.", epilog
    )
    parser.add_argument(
        "graph", metavar="GRAPH", help="a .g, JSON, GraphML or gSpan file, or a TU Dortmund folder"
    )
    parser.add_argument(
        "-version", "--version", action=_ShowVersion, nargs=0, help="show the version"
    )
    add_input_flags(parser)
    count, limit = (
        {"type": whole_number(1), "metavar": "N"},
        {"type": whole_number(0), "metavar": "N"},
    )
    add: Callable[..., object] = parser.add_argument_group("search").add_argument
    add("-beam", **count, default=4, help="patterns of each size to grow further (4)")
    add("-limit", **limit, default=0, help="patterns to grow in all (edges / 2)")
    add("-nsubs", **count, default=3, help="patterns to report (3)")
    add("-eval", type=int, choices=(1, 2, 3), default=1, help="value by MDL, size or set cover (1)")
    add("-minsize", **count, default=1, help="fewest vertices in a reported pattern (1)")
    add("-maxsize", **limit, default=0, help="most vertices in a pattern (all)")
    add(
        "-iterations",
        **limit,
        default=1,
        help="searches, compressing between; 0: while it helps (1)",
    )
    add("-prune", action="store_true", help="drop patterns worth less than their parent")
    add("-valuebased", action="store_true", help="let the beam count values, not patterns")
    add("-recursion", action="store_true", help="also consider chains of instances")
    add("-diverse", action="store_true", help="keep no pattern that matches a better one")
    add(
        "-timelimit",
        type=number_up_to(math.inf),
        metavar="SECONDS",
        help="then report the best so far",
    )
    add(
        "-maxinstances", **count, help="cap on the instances made in one step (1000000 + 2 x edges)"
    )
    add_matching_flags(parser)
    add = parser.add_argument_group("output").add_argument
    add("-output", type=int, choices=range(1, 6), default=2, help="detail; 3 lists instances (2)")
    add("-out", metavar="FILE", help="write the patterns as a graph file")
    add("-json", action="store_true", help="print the results as JSON, not as a report")
    add("-dot", metavar="FILE", help="draw the results for Graphviz")
    return parser


def add_input_flags(parser: ArgumentParser) -> None:
    """Add the flags that `read` obeys."""
    add = parser.add_argument_group("input").add_argument
    add("-undirected", action="store_true", help="take 'e' edges as undirected")
    add("-vertexlabel", metavar="NAME", help="the vertex attribute to use, in JSON or GraphML")
    add("-edgelabel", metavar="NAME", help="the edge attribute to use, in JSON or GraphML")


def add_matching_flags(parser: ArgumentParser, *, overlap: bool = True) -> None:
    """Add the flags that say what an instance is."""
    add = parser.add_argument_group("instances").add_argument
    add("-threshold", type=number_up_to(1), default=0.0, metavar="T", help="match cost allowed (0)")
    if overlap:
        add("-overlap", action="store_true", help="let instances share vertices")


def settings_from(arguments: Namespace) -> Settings:
    """Return the search that the flags of `main_parser` ask for."""
    try:
        return Settings(
            beam=arguments.beam,
            limit=arguments.limit or None,
            count=arguments.nsubs,
            evaluation=list(Evaluation)[arguments.eval - 1],
            min_vertices=arguments.minsize,
            max_vertices=arguments.maxsize or None,
            threshold=arguments.threshold,
            overlap=arguments.overlap,
            prune=arguments.prune,
            value_based=arguments.valuebased,
            recursion=arguments.recursion,
            diverse=arguments.diverse,
            time_limit=arguments.timelimit,
            max_instances=arguments.maxinstances,
        )
    except ExtSubdueError as error:
        raise UsageError(str(error)) from None


def read(path: str, arguments: Namespace) -> "Graph":
    """Read a graph as the input flags say."""
    from extsubdue.formats import read_graph

    return read_graph(
        path,
        undirected=arguments.undirected,
        vertex_label=arguments.vertexlabel,
        edge_label=arguments.edgelabel,
    )


def check_outputs(outputs: list[str | None], inputs: list[str | None]) -> None:
    """Refuse outputs that cannot be written, or that would replace an input or each other."""
    taken = {Path(path).resolve() for path in inputs if path}
    for path in filter(None, outputs):
        check_writable(path)
        if Path(path).resolve() in taken:
            raise UsageError(
                f"{path} is named twice, and would be overwritten. Choose another name."
            )
        taken.add(Path(path).resolve())
