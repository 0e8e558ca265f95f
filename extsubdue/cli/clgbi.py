"""The modes of graph-based induction: Cl-GBI, and its baselines B-GBI and GBI."""

import math
from argparse import ArgumentParser, Namespace

from extsubdue.clgbi.settings import Criterion, Support
from extsubdue.cli import fitting, flags

_MODES = ("clgbi", "bgbi", "gbi")
_OWN = (
    "levels",
    "minsupport",
    "support",
    "induced",
    "nodirections",
    "criterion",
    "minscore",
    "all",
)
_SHARED = (
    "nsubs",
    "minsize",
    "maxsize",
    "timelimit",
    "maxinstances",
    "output",
    "out",
    "json",
    "dot",
)


def add_flags(parser: ArgumentParser) -> None:
    """Add the flags of graph-based induction."""
    fitting.remember_defaults(parser)
    add = parser.add_argument_group("frequent patterns").add_argument
    add("-clgbi", action="store_true", help="find frequent patterns, overlapping ones too")
    add("-bgbi", action="store_true", help="find them by chunking pairs, with a beam")
    add("-gbi", action="store_true", help="find them by chunking one pair at a time")
    add(
        "-levels",
        type=flags.whole_number(0),
        metavar="N",
        help="rounds of pairing; 0: until no pair is left (5 with -clgbi, else 0)",
    )
    number = flags.number_up_to(math.inf)
    add(
        "-minsupport",
        type=number,
        metavar="N",
        help="least support: a count, or below 1 a share of the graphs (2)",
    )
    add(
        "-support",
        choices=[support.value for support in Support],
        help="what to count (graphs if there are several)",
    )
    add("-induced", action="store_true", help="an occurrence has all edges among its vertices")
    add("-nodirections", action="store_true", help="take every edge as undirected")
    add(
        "-criterion",
        choices=[criterion.value for criterion in Criterion],
        help="what to rank by (frequency)",
    )
    add("-minscore", type=number, metavar="X", help="least score by the criterion (0)")
    add("-all", action="store_true", help="report every pattern, not just the best -nsubs")


def is_chosen(arguments: Namespace) -> bool:
    """Tell whether any of these flags is given."""
    return any(name in _MODES + _OWN for name in fitting.given(arguments))


def run(arguments: Namespace) -> int:
    """Search, print the patterns and write the files."""
    given = fitting.given(arguments)
    mode = next((name for name in _MODES if name in given), None)
    if mode is None:
        stray = next(name for name in given if name in _OWN)
        raise flags.UsageError(f"-{stray} is for frequent patterns. Add -clgbi, -bgbi or -gbi.")
    fitting.refuse_others(arguments, mode, (mode, *_OWN, *_SHARED, *["beam"] * (mode != "gbi")))
    from extsubdue.cli.runs.induction import run_induction

    return run_induction(arguments)
