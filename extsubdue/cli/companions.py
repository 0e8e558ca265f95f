"""The jobs of SUBDUE's small companion programs, under their names."""

from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from extsubdue.cli import flags
from extsubdue.cli.console import note
from extsubdue.discovery.settings import Settings
from extsubdue.errors import ExtSubdueError, FormatError
from extsubdue.files import write_text

if TYPE_CHECKING:
    from extsubdue.discovery.results import Substructure
    from extsubdue.graph import Graph


class _Companion(NamedTuple):
    """`operands` are file names, optional in brackets; `options` are flags without their dash."""

    run: Callable[[Namespace], None]
    purpose: str
    operands: str
    options: tuple[str, ...] = ()


def summary() -> str:
    """Return the list of companions, for the main command's help."""
    rows = (
        f"  extsubdue {f'{name} {c.operands}':<26}{c.purpose}" for name, c in COMPANIONS.items()
    )
    return "companions, each with its own --help:\n" + "\n".join(rows)


def parser_of(name: str) -> flags.Parser:
    """Return the parser of the companion `name`."""
    companion = COMPANIONS[name]
    parser = flags.Parser(f"extsubdue {name}", companion.operands, f"Print {companion.purpose}.")
    for operand in companion.operands.split():
        shown = operand.strip("[]")
        parser.add_argument(shown.lower(), metavar=shown, nargs=None if shown == operand else "?")
    flags.add_input_flags(parser)
    if "threshold" in companion.options:
        flags.add_matching_flags(parser, overlap="overlap" in companion.options)
    if "json" in companion.options:
        parser.add_argument("-json", action="store_true", help="print the result as JSON")
    if "dot" in companion.options:
        parser.add_argument("-dot", metavar="FILE", help="draw the graph with the instances marked")
    return parser


def parse(name: str, words: list[str]) -> tuple[Callable[[Namespace], int], Namespace]:
    """Return how to run the companion `name`, and its arguments."""

    def run(arguments: Namespace) -> int:
        inputs = [getattr(arguments, name, None) for name in ("graph", "pattern", "patterns")]
        flags.check_outputs([getattr(arguments, "dot", None)], inputs)
        COMPANIONS[name].run(arguments)
        return 0

    return run, parser_of(name).parse_intermixed_args(words)


def _show(arguments: Namespace, data: dict[str, Any], lines: Iterable[str]) -> None:
    from extsubdue.formats.results import to_json

    print(to_json(data) if arguments.json else "\n".join(lines))


def _match_cost(arguments: Namespace) -> None:
    from extsubdue.matching.cost import match_cost

    first, second = flags.read(arguments.first, arguments), flags.read(arguments.second, arguments)
    swapped = second.vertex_count > first.vertex_count
    larger, smaller = (second, first) if swapped else (first, second)
    found = match_cost(larger, smaller)
    pairs = [
        (larger.name_of(vertex), None if image < 0 else smaller.name_of(image))
        for vertex, image in enumerate(found.vertices.tolist())
    ]
    lines = [f"Match Cost = {found.total:f}", "Mapping (vertices of larger graph to smaller):"]
    lines += [f"  {name} -> {'deleted' if image is None else image}" for name, image in pairs]
    data = {"total": found.total, "cost": found.cost, "larger": 1 + swapped, "mapping": pairs}
    _show(arguments, data, lines)


def _find(arguments: Namespace, graph: "Graph") -> "Substructure":
    from extsubdue.discovery.iterations import evaluate_with
    from extsubdue.formats.dot import draw_graph

    pattern, *others = flags.read(arguments.pattern, arguments).examples()
    if others:
        note(f"{arguments.pattern} holds {len(others) + 1} patterns; this is for the first.")
    settings = Settings(threshold=arguments.threshold, overlap=arguments.overlap)
    try:
        found = evaluate_with(pattern, graph, settings)
    except ExtSubdueError as error:
        raise FormatError(arguments.pattern, str(error)) from None
    if found.instances.partial:
        note("the results are partial: the cap on instances was reached.")
    if arguments.dot:
        write_text(arguments.dot, draw_graph(graph, found.cover))
    return found


def _search(arguments: Namespace) -> None:
    from extsubdue.formats.results import substructure_data
    from extsubdue.formats.subdue import format_elements

    graph = flags.read(arguments.graph, arguments)
    found = _find(arguments, graph)
    lines = [f"Found {sum(found.counts)} instances."]
    for number, (vertices, edges) in enumerate(found.cover.parts(), 1):
        place = (
            f" in example {graph.example_of(vertices[0]) + 1}" if len(graph.positive) > 1 else ""
        )
        lines.append(f"\n  Instance {number}{place}:")
        lines += [f"    {line}" for line in format_elements(graph, vertices, edges)]
    _show(arguments, {"partial": found.instances.partial, **substructure_data(found, graph)}, lines)


def _description_length(arguments: Namespace) -> None:
    from extsubdue.discovery.candidates import Batch
    from extsubdue.discovery.values import Compression
    from extsubdue.shapes import Alphabet

    graph = flags.read(arguments.graph, arguments)
    graph = replace(graph, positive=graph.positive | True)
    found = _find(arguments, graph) if arguments.pattern else None
    data: dict[str, Any] = {}
    lines = [f"Found {len(found.instances)} instances."] if found else []
    for key, title, in_bits in (("size", "Size", False), ("bits", "DL", True)):
        measure = Compression(Alphabet(graph), in_bits=in_bits)
        figures = {"graph": measure.positive}
        if found:
            batch = Batch.of(found.pattern, found.instances, graph)
            pattern, compressed, _ = (float(length[0]) for length in measure.lengths(batch))
            figures |= {"substructure": pattern, "compressed graph": compressed}
        lines += [
            f"{title} of {name} = {round(figure, 6):.15g}" for name, figure in figures.items()
        ]
        if found:
            figures["value"] = float(measure(batch)[0])
            lines.append(f"Value = {figures['value']:f}")
        data[key] = {name.replace(" ", "_"): figure for name, figure in figures.items()}
    _show(arguments, data, lines)


def _emit_drawing(arguments: Namespace, drawing: str) -> None:
    if arguments.dot:
        write_text(arguments.dot, drawing)
    else:
        print(drawing, end="")


def _draw_graph(arguments: Namespace) -> None:
    from extsubdue.formats.dot import draw_graph

    _emit_drawing(arguments, draw_graph(flags.read(arguments.graph, arguments)))


def _draw_patterns(arguments: Namespace) -> None:
    from extsubdue.formats.dot import draw_patterns

    patterns = flags.read(arguments.patterns, arguments).examples()
    _emit_drawing(
        arguments, draw_patterns([(f"pattern {n}", p) for n, p in enumerate(patterns, 1)])
    )


def _classify(arguments: Namespace) -> None:
    from extsubdue.classification import classify

    patterns = flags.read(arguments.patterns, arguments).examples()
    graph = flags.read(arguments.graph, arguments)
    said, truth = classify(patterns, graph, arguments.threshold), graph.positive
    cells = {"tp": said & truth, "tn": ~said & ~truth, "fp": said & ~truth, "fn": ~said & truth}
    counts, error = (
        {name: int(cell.sum()) for name, cell in cells.items()},
        float((said != truth).mean()),
    )
    signs = ("negative", "positive")
    lines = [
        f"Example {number} ({signs[actual]}): classified {signs[guess]}"
        for number, (actual, guess) in enumerate(zip(truth.tolist(), said.tolist(), strict=True), 1)
    ]
    lines += [
        "",
        *(f"{name.upper()} = {count}" for name, count in counts.items()),
        f"Error = {error:f}",
    ]
    _show(arguments, {**counts, "error": error, "classified_positive": said.tolist()}, lines)


_SEARCHING = ("threshold", "overlap", "json", "dot")
COMPANIONS = {
    "gm": _Companion(_match_cost, "the match cost of two graphs", "FIRST SECOND", ("json",)),
    "sgiso": _Companion(_search, "a pattern's instances", "PATTERN GRAPH", _SEARCHING),
    "mdl": _Companion(_description_length, "description lengths", "[PATTERN] GRAPH", _SEARCHING),
    "test": _Companion(
        _classify, "how patterns classify examples", "PATTERNS GRAPH", ("threshold", "json")
    ),
    "graph2dot": _Companion(_draw_graph, "a drawing of a graph", "GRAPH [DOT]"),
    "subs2dot": _Companion(_draw_patterns, "a drawing of patterns", "PATTERNS [DOT]"),
}
