"""One run of graph-based induction from the command line."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from itertools import groupby

from extsubdue.clgbi.chunking import b_gbi
from extsubdue.clgbi.chunkingless import DEFAULT_LEVELS, cl_gbi
from extsubdue.clgbi.results import Induction, TypicalPattern
from extsubdue.clgbi.settings import Criterion, RuleOptions, Rules, Support
from extsubdue.cli import flags
from extsubdue.cli.console import INTERRUPTED, StatusLine, note
from extsubdue.discovery.results import Cut
from extsubdue.errors import ExtSubdueError
from extsubdue.files import write_text
from extsubdue.formats.dot import draw_patterns
from extsubdue.formats.results import Data, graph_data, instances_data, to_json
from extsubdue.formats.subdue import format_lines


def run_induction(arguments: Namespace) -> int:
    """Search, print the patterns and write the files. Return the exit status."""
    options = _options(arguments)
    flags.check_outputs([arguments.out, arguments.dot], [arguments.graph])
    graph = flags.read(arguments.graph, arguments)
    search, default = (cl_gbi, DEFAULT_LEVELS) if arguments.clgbi else (b_gbi, None)
    unbounded = arguments.clgbi and arguments.levels == 0 and not arguments.maxsize
    if unbounded and Rules(**options).threshold(len(graph.positive))[0] is Support.OCCURRENCES:
        note("counting occurrences with -levels 0 tries every subgraph. Add -maxsize to bound it.")
    with StatusLine() as status:
        found = search(
            graph,
            beam=1 if arguments.gbi else arguments.beam,
            levels=default if arguments.levels is None else arguments.levels or None,
            progress=lambda level, count: status.show(f"level {level}: {count:,} patterns"),
            **options,
        )
    if found.partial:
        note(f"the results are partial: {found.partial}.")
    shown = found[:] if arguments.all else found[: arguments.nsubs]
    if arguments.out:
        lines = (line for best in shown for line in [*format_lines(best.pattern, "S"), ""])
        write_text(arguments.out, "".join(f"{line}\n" for line in lines))
    if arguments.dot:
        titled = [
            (f"no. {rank}\nscore {best.score:.6g}, support {best.support}", best.pattern)
            for rank, best in enumerate(shown, 1)
        ]
        write_text(arguments.dot, draw_patterns(titled))
    criterion = str(options["criterion"])
    if arguments.json:
        print(to_json(_data(found, shown, criterion)))
    else:
        print("\n".join(_report(found, shown, criterion, arguments.output)))
    return INTERRUPTED if found.partial is Cut.INTERRUPTED else 0


def _options(arguments: Namespace) -> RuleOptions:
    options = RuleOptions(
        min_support=Rules.min_support if arguments.minsupport is None else arguments.minsupport,
        support=arguments.support,
        induced=arguments.induced,
        directed=not arguments.nodirections,
        criterion=arguments.criterion or Criterion.FREQUENCY,
        min_score=arguments.minscore or 0.0,
        min_vertices=arguments.minsize,
        max_vertices=arguments.maxsize or None,
        time_limit=arguments.timelimit,
        max_instances=arguments.maxinstances,
    )
    try:
        Rules(**options)
    except ExtSubdueError as error:
        raise flags.UsageError(str(error)) from None
    return options


def _data(found: Induction, shown: Sequence[TypicalPattern], criterion: str) -> Data:
    patterns = [
        {
            "score": best.score,
            "support": best.support,
            "level": best.level,
            "pattern": graph_data(best.pattern),
            "counts": best.counts.tolist(),
            "instances": instances_data(best.instances, best.graph),
        }
        for best in shown
    ]
    return {
        "partial": found.partial,
        "support": found.support,
        "min_support": found.min_support,
        "criterion": criterion,
        "levels": found.levels,
        "exhausted": found.exhausted,
        "found": len(found),
        "patterns": patterns,
    }


def _report(
    found: Induction, shown: Sequence[TypicalPattern], criterion: str, detail: int
) -> Iterator[str]:
    yield f"Patterns with a support of {found.min_support} or more {found.support}: {len(found)}."
    if found.partial:
        yield f"Partial results: {found.partial}."
    elif found.exhausted:
        yield f"No pair was left after level {found.levels}."
    else:
        yield f"Pairs were left after level {found.levels}. More -levels may find more."
    if len(shown) < len(found):
        yield f"These are the best {len(shown)}. Raise -nsubs, or add -all, for the others."
    for rank, best in enumerate(shown, 1):
        yield (
            f"\n({rank}) {criterion} = {best.score:.6g}, occurrences = {len(best.instances)}, "
            f"graphs = {(best.counts > 0).sum()}"
        )
        if detail > 1:
            yield from (f"    {line}" for line in format_lines(best.pattern))
        if detail > 2:
            instances = instances_data(best.instances, best.graph)
            for example, group in groupby(instances, lambda instance: instance["example"]):
                places = [f"({' '.join(map(str, each['vertices']))})" for each in group]
                yield f"  graph {example} has {len(places)}: {' '.join(places)}"
