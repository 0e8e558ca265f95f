"""One run of clustering from the command line, from reading the input to writing the files."""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from pathlib import Path

from extsubdue.cli import flags
from extsubdue.cli.console import INTERRUPTED, StatusLine, note
from extsubdue.cli.runs.discovery import DiscoveryRun, Watcher
from extsubdue.clustering.building import DEFAULT_BEAM, DEFAULT_PATIENCE, Clustering, Plan
from extsubdue.clustering.lattice import Cluster, Lattice
from extsubdue.clustering.minimum import FirstMinimum
from extsubdue.clustering.output import draw_lattice, lattice_data, summarised
from extsubdue.clustering.tables import TABLE_SUFFIXES, read_table
from extsubdue.clustering.trace import Trace
from extsubdue.discovery.beam import BeamSearch, Progress
from extsubdue.discovery.results import Cut, Discovery
from extsubdue.discovery.settings import Settings
from extsubdue.discovery.values import Compression, Value, standard_value
from extsubdue.files import write_text
from extsubdue.formats import write_graph
from extsubdue.formats.results import instance_lines, pattern_lines, to_json
from extsubdue.formats.subdue import INSTANCES_MARK, format_elements, format_lines
from extsubdue.graph import Graph
from extsubdue.shapes import Alphabet

_SHOWN_ROWS = 12


def run_clustering(arguments: Namespace) -> int:
    """Build the lattice, print it and write the files. Return the exit status."""
    if not arguments.beam:
        arguments.beam, arguments.valuebased = DEFAULT_BEAM, True
    settings, source = flags.settings_from(arguments), arguments.graph
    _check_outputs(arguments, f"{source}.lattice.json" if arguments.savesub else None)
    is_table = Path(source).suffix.lower() in TABLE_SUFFIXES
    graph = read_table(source) if is_table else flags.read(source, arguments)
    plan = Plan(
        iterations=arguments.iterations or 0,
        exhaust=arguments.exhaust,
        patience=DEFAULT_PATIENCE if arguments.prune2 is None else arguments.prune2,
        old_measure=arguments.oldeval,
        predefined=flags.read(arguments.ps, arguments).examples() if arguments.ps else (),
    )
    trace = Trace() if arguments.plot else None
    with StatusLine() as status:

        def watch(clusters: int, progress: Progress) -> None:
            status.show(f"{clusters:,} clusters, grown {progress.grown:,} patterns for the next")

        lattice = Clustering(graph, settings, plan, trace=trace, progress=watch).run()
    if lattice.partial:
        note(f"the results are partial: {lattice.partial}.")
    elif not len(lattice) and not arguments.exhaust:
        note("no pattern compresses the graph. Add -exhaust to cluster it all the same.")
    _write_files(arguments, lattice, trace)
    if arguments.json:
        print(to_json(lattice_data(lattice)))
    else:
        print(_text(_report(lattice, arguments.output, is_table)), end="")
    return INTERRUPTED if lattice.partial is Cut.INTERRUPTED else 0


def run_plain(arguments: Namespace) -> int:
    """Run plain discovery, with SUBDUE's values, under `-prune2`, `-plot` and `-savesub`."""
    _check_outputs(arguments)
    trace, saved = Trace(), [INSTANCES_MARK]

    def search(graph: Graph, settings: Settings, watch: Watcher) -> Discovery:
        def recorded(alphabet: Alphabet) -> Value:
            value = standard_value(alphabet, settings.evaluation)
            whole = value.positive + value.negative if isinstance(value, Compression) else 1
            return trace.watching(value, whole)

        stop = FirstMinimum(arguments.prune2, settings.min_vertices) if arguments.prune2 else None
        value = recorded if arguments.plot else None
        found = BeamSearch(graph, settings, value=value, stop=stop, progress=watch).run()
        if found and arguments.savesub:
            saved.extend([*pattern_lines(found[0], "S"), *instance_lines(found[0], graph)])
        return found

    status = DiscoveryRun(arguments, search).run()
    if arguments.plot:
        write_text(arguments.plot, trace.as_csv())
    if arguments.savesub:
        write_text(f"{arguments.graph}.sub", _text(saved))
    return status


def _check_outputs(arguments: Namespace, *others: str | None) -> None:
    outputs = [arguments.out, arguments.dot, arguments.plot, *others]
    outputs.append(f"{arguments.graph}.sub" if arguments.savesub else None)
    outputs.append(f"{arguments.graph}.cmp" if arguments.compress else None)
    flags.check_outputs(outputs, [arguments.graph, arguments.ps])


def _write_files(arguments: Namespace, lattice: Lattice, trace: Trace | None) -> None:
    source = arguments.graph
    if arguments.dot:
        drawing = draw_lattice(lattice, Path(source).name, described=arguments.truelabel)
        write_text(arguments.dot, drawing)
    if arguments.out:
        write_text(arguments.out, _text(line for c in lattice for line in _definition(c)))
    if trace:
        write_text(arguments.plot, trace.as_csv())
    if arguments.savesub:
        write_text(f"{source}.sub", _text(_saved(lattice)))
        write_text(f"{source}.lattice.json", to_json(lattice_data(lattice)) + "\n")
    if arguments.compress:
        write_graph(lattice.remainder, f"{source}.cmp")


def _text(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _definition(cluster: Cluster) -> list[str]:
    return [f"% {cluster.label}", *format_lines(cluster.pattern, "S"), ""]


def _saved(lattice: Lattice) -> Iterator[str]:
    yield INSTANCES_MARK
    for cluster in lattice:
        yield from _definition(cluster)
        for row, members in enumerate(cluster.members):
            yield f"I {row + 1} {cluster.examples[row] + 1} {cluster.costs[row]:.6g}"
            yield from format_elements(lattice.graph, members.tolist(), ())
            yield ""


def _report(lattice: Lattice, detail: int, is_table: bool) -> Iterator[str]:
    graph, levels = lattice.graph, max((cluster.level for cluster in lattice), default=0)
    size = f"{graph.vertex_count} vertices, {graph.edge_count} edges"
    yield f"Read {f'{len(graph.positive)} rows' if is_table else size}."
    yield f"Clusters: {len(lattice)}. Levels: {levels}."
    if lattice.partial:
        yield f"Partial results: {lattice.partial}."
    name_of = graph.namer()
    for cluster in lattice:
        parents = [p if n == 1 else f"{p} (x{n})" for p, n in cluster.parents.items()]
        worth = "left over" if cluster.value is None else f"value {cluster.value:.6g}"
        if detail > 1:
            yield ""
        place = ", ".join(parents) or "the root"
        yield f"{cluster.label} [{len(cluster.members)}] under {place}; {worth}"
        if detail == 1:
            continue
        yield from (f"  {line}" for line in summarised(cluster))
        examples = (cluster.examples + 1).tolist()
        if is_table:
            shown = examples if detail > 2 else examples[:_SHOWN_ROWS]
            more = f" and {len(examples) - len(shown)} more" * (len(shown) < len(examples))
            yield f"  rows: {' '.join(map(str, shown))}{more}"
        elif detail > 2:
            for example, members in zip(examples, cluster.members, strict=True):
                yield f"  example {example}: {' '.join(str(name_of(v)) for v in members.tolist())}"
