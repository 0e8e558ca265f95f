"""One run of discovery from the command line, from reading the graph to writing the files."""

import time
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from extsubdue.cli import flags, report
from extsubdue.cli.console import INTERRUPTED, StatusLine, note
from extsubdue.discovery.beam import BeamSearch, Progress
from extsubdue.discovery.candidates import Candidate
from extsubdue.discovery.iterations import (
    Iteration,
    compress_predefined,
    run_iterations,
    with_scales,
)
from extsubdue.discovery.results import Cut, Discovery
from extsubdue.discovery.settings import Evaluation, Settings
from extsubdue.errors import ExtSubdueError, FormatError
from extsubdue.files import write_text
from extsubdue.formats import write_graph
from extsubdue.formats.dot import draw_patterns
from extsubdue.formats.results import instance_lines, iteration_data, pattern_lines, to_json
from extsubdue.formats.subdue import INSTANCES_MARK
from extsubdue.graph import Graph

Watcher = Callable[[Progress], None]
Search = Callable[[Graph, Settings, Watcher], Discovery]


def _beam_search(graph: Graph, settings: Settings, watch: Watcher) -> Discovery:
    return BeamSearch(graph, settings, progress=watch).run()


class DiscoveryRun:
    """Runs SUBDUE's flow of predefined patterns, iterations and files round any `search`."""

    def __init__(self, arguments: Namespace, search: Search = _beam_search) -> None:
        if arguments.discovery < 3 and not arguments.ps:
            raise flags.UsageError(
                f"-discovery {arguments.discovery} needs patterns. Add -ps FILE."
            )
        if arguments.fileoutput > 1 and not arguments.out:
            raise flags.UsageError(
                f"-fileoutput {arguments.fileoutput} needs a file. Add -out FILE."
            )
        self._arguments, self._find = arguments, search
        self._settings = flags.settings_from(arguments)
        self._compressed_path = f"{arguments.graph}.cmp" if arguments.compress else None
        outputs = [arguments.out, arguments.dot, self._compressed_path]
        flags.check_outputs(outputs, [arguments.graph, arguments.ps])
        self._predefined: list[Iteration] = []
        self._iterations: list[Iteration] = []
        self._last_best: Candidate | None = None
        self._seeds_told = False
        self._iteration_started = 0.0

    def run(self) -> int:
        """Do it all, and return the exit status."""
        arguments, started = self._arguments, time.process_time()
        graph = flags.read(arguments.graph, arguments)
        patterns = flags.read(arguments.ps, arguments).examples() if arguments.ps else []
        self._settings = with_scales(self._settings, [graph, *patterns])
        self._say([report.BANNER, ""])
        graph = self._compress_predefined(graph, patterns)
        self._settings = self._settings.filled_in(graph)
        self._say(report.parameters(arguments, self._settings, graph, len(patterns)))
        interrupted = False
        if arguments.discovery > 1:
            try:
                self._iterate(graph)
            except KeyboardInterrupt:
                interrupted = True
                self._mark_partial(Cut.INTERRUPTED)
        self._write_files(graph)
        cuts = [step.found.partial for step in self._predefined + self._iterations]
        cuts += [Cut.INTERRUPTED] * interrupted
        if arguments.json:
            data = {
                "partial": next(filter(None, reversed(cuts)), None),
                "predefined": [iteration_data(step) for step in self._predefined],
                "iterations": [iteration_data(step) for step in self._iterations],
            }
            print(to_json(data))
        self._say(["", report.closing(time.process_time() - started)])
        return INTERRUPTED if Cut.INTERRUPTED in cuts else 0

    def _say(self, lines: Iterable[str]) -> None:
        if not self._arguments.json:
            print("".join(f"{line}\n" for line in lines), end="", flush=True)

    def _mark_partial(self, cut: Cut | None) -> None:
        if cut:
            note(f"the results are partial: {cut}.")
            self._say([f"Partial results: {cut}.", ""])

    def _compress_predefined(self, graph: Graph, patterns: list[Graph]) -> Graph:
        try:
            for step in compress_predefined(graph, patterns, self._settings):
                self._predefined.append(step)
                self._say(report.predefined(step, self._arguments.output))
                self._mark_partial(step.found.partial)
                graph = step.remainder
        except ExtSubdueError as error:
            raise FormatError(
                self._arguments.ps, f"pattern {len(self._predefined) + 1}: {error}"
            ) from None
        if self._arguments.discovery == 2:
            labels = frozenset(label for step in self._predefined for label in step.labels)
            self._settings = replace(self._settings, seed_labels=labels)
        return graph

    def _iterate(self, graph: Graph) -> None:
        arguments = self._arguments
        for step in run_iterations(
            graph,
            self._settings,
            arguments.iterations,
            compress_all=arguments.compressAll,
            search=self._search,
        ):
            self._iterations.append(step)
            self._tell_seeds(step.found.seeds)
            self._say(report.discovery(step.found, step.graph, arguments.output))
            if step.found.why_empty:
                note(f"no substructures: {step.found.why_empty}")
            self._mark_partial(step.found.partial)
            if step.found and step.number != arguments.iterations and not step.found.stopped:
                self._say(self._transition(step))
            if arguments.iterations != 1:
                seconds = int(time.monotonic() - self._iteration_started)
                self._say([f"Elapsed time for iteration {step.number} = {seconds} seconds.", ""])

    def _transition(self, step: Iteration) -> Iterator[str]:
        if self._settings.evaluation == Evaluation.SET_COVER:
            yield "Removing positive examples covered by best substructure.\n"
        if self._arguments.iterations == 0 and not step.compresses:
            yield "Ending iterations - no substructure compresses the graph.\n"
        elif step.ending:
            yield f"Ending iterations - {step.ending}.\n"

    def _search(self, graph: Graph, settings: Settings) -> Discovery:
        number = len(self._iterations) + 1
        self._iteration_started, self._seeds_told, self._last_best = time.monotonic(), False, None
        if self._arguments.iterations != 1:
            self._say([f"----- Iteration {number} -----", ""])
        self._say(report.graph_summary(graph, settings))
        with StatusLine() as status:

            def watch(progress: Progress) -> None:
                best = f", best value {progress.best.value:.6g}" if progress.best else ""
                grown = f"grown {progress.grown:,} of at most {progress.limit:,}"
                status.show(f"iteration {number}: {grown}{best}")
                self._trace(progress)

            return self._find(graph, settings, watch)

    def _tell_seeds(self, count: int) -> None:
        if not self._seeds_told and self._arguments.output > 1:
            self._say([f"{count} initial substructures"])
        self._seeds_told = True

    def _trace(self, progress: Progress) -> None:
        self._tell_seeds(progress.seeds)
        if self._arguments.output > 4:
            self._say(report.candidate("Considering", progress.parent))
        if self._arguments.output > 3:
            self._say([f"{progress.limit - progress.grown} substructures left to be considered"])
            if progress.best and progress.best is not self._last_best:
                self._say(report.candidate("New Best", progress.best))
        self._last_best = progress.best

    def _write_files(self, graph: Graph) -> None:
        arguments = self._arguments
        if arguments.out:
            write_text(arguments.out, "".join(f"{line}\n" for line in self._out_lines()))
        if arguments.dot:
            write_text(arguments.dot, draw_patterns(list(self._titled_patterns())))
        if self._compressed_path:
            if self._iterations:
                last = self._iterations[-1]
                graph = last.remainder if arguments.iterations or last.compresses else last.graph
            write_graph(graph, self._compressed_path)

    def _titled_patterns(self) -> Iterator[tuple[str, Graph]]:
        for stage, steps in (("predefined", self._predefined), ("iteration", self._iterations)):
            for step in steps:
                for rank, found in enumerate(step.found, 1):
                    figures = f"value {found.value:.6g}, {found.counts[0]} instances"
                    yield f"{stage} {step.number}, no. {rank}\n{figures}", found.pattern

    def _out_lines(self) -> Iterator[str]:
        detail = self._arguments.fileoutput
        if detail > 1:
            yield INSTANCES_MARK
            for step in self._predefined:
                yield from pattern_lines(step.found[0], "PS")
                yield from instance_lines(step.found[0], step.graph)
        for step in self._iterations:
            if step.found.partial:
                yield f"% Partial results: {step.found.partial}."
            for found in step.found if detail == 3 else step.found[: len(step.labels)]:
                yield from pattern_lines(found, "S")
                if detail == 3:
                    yield from instance_lines(found, step.graph, step.examples)
