"""One run of incremental discovery from the command line."""

import re
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from extsubdue.cli import flags, report
from extsubdue.cli.console import INTERRUPTED, StatusLine, note
from extsubdue.discovery.beam import Progress
from extsubdue.discovery.settings import Evaluation
from extsubdue.errors import ExtSubdueError
from extsubdue.files import write_text
from extsubdue.formats.dot import draw_patterns
from extsubdue.formats.results import Data, graph_data, instances_data, to_json
from extsubdue.formats.subdue import format_lines
from extsubdue.incremental.miner import IncrementalMiner, Standing, Update


def run_increments(arguments: Namespace) -> int:
    """Do it all, and return the exit status."""
    started, files = time.process_time(), _find_increments(arguments.graph)
    outputs = [arguments.out, arguments.dot, arguments.state]
    flags.check_outputs(outputs, [str(path) for path in files.values()])
    if 1 not in files and not (arguments.state and Path(arguments.state).exists()):
        raise _no_first(arguments.graph)
    settings = flags.settings_from(arguments)
    if settings.evaluation == Evaluation.MDL:
        settings = replace(settings, evaluation=Evaluation.SIZE)
    status, updates, interrupted = StatusLine(), list[Update](), False

    def say(lines: Iterable[str]) -> None:
        if not arguments.json:
            print("".join(f"{line}\n" for line in lines), end="", flush=True)

    def watch(progress: Progress) -> None:
        status.show(f"increment {miner.increments + 1}: grown {progress.grown:,}")

    with IncrementalMiner(arguments.state, progress=watch, **asdict(settings)) as miner:
        _check_unchanged(miner, files, arguments)
        say([report.BANNER, "", *_opening(miner, arguments, settings.evaluation)])
        try:
            while path := files.get(miner.increments + 1):
                with status:
                    update = miner.add_file(
                        path,
                        undirected=arguments.undirected,
                        vertex_label=arguments.vertexlabel,
                        edge_label=arguments.edgelabel,
                    )
                updates.append(update)
                say(_update_lines(update, path))
                if update.local.partial:
                    note(f"the search of {path} is partial: {update.local.partial}.")
        except KeyboardInterrupt:
            interrupted = True
            note(f"interrupted. The results are those of {miner.increments} increments.")
        if not interrupted and max(files, default=0) > miner.increments:
            missing = f"{arguments.graph}_{miner.increments + 1}.g"
            note(f"{missing} does not exist, so the increments after it were left.")
        best = miner.best()
        _write_files(best, arguments)
        if arguments.json:
            print(to_json(_data(miner, updates, interrupted=interrupted)))
        else:
            say(_result_lines(miner, best, arguments.output))
    say(["", report.closing(time.process_time() - started)])
    return INTERRUPTED if interrupted else 0


def _find_increments(stem: str) -> dict[int, Path]:
    first = Path(f"{stem}_1.g")
    name = re.compile(re.escape(first.name.removesuffix("1.g")) + r"([1-9][0-9]*)\.g")
    matches = ((name.fullmatch(path.name), path) for path in first.parent.glob("*.g"))
    return {int(found[1]): path for found, path in matches if found}


def _no_first(stem: str) -> ExtSubdueError:
    meant = re.sub(r"(_[0-9]+)?\.g$", "", stem)
    cure = f"Give just {meant}." if meant != stem else "Check the name and the folder."
    return ExtSubdueError(f"{stem}_1.g, the first increment, does not exist. {cure}")


def _check_unchanged(miner: IncrementalMiner, files: dict[int, Path], arguments: Namespace) -> None:
    """Refuse a state that belongs to other files. Files that it has taken may be gone."""
    if not miner.increments and 1 not in files:
        raise _no_first(arguments.graph)
    for number, path in sorted(files.items()):
        if number <= miner.increments and not miner.came_from(number, path):
            raise ExtSubdueError(
                f"{path} is not what {arguments.state} took as increment {number}. "
                "Restore the file, or name a new state."
            )


def _opening(
    miner: IncrementalMiner, arguments: Namespace, evaluation: Evaluation | str
) -> Iterator[str]:
    yield f"Incremental discovery in {arguments.graph}_N.g, valued by {evaluation}."
    if miner.increments:
        yield f"{arguments.state} holds {miner.increments} increments."
    yield ""


def _update_lines(update: Update, path: Path) -> Iterator[str]:
    line = f"Increment {update.number} ({path.name}): {update.vertices} vertices, "
    line += f"{update.edges} edges, {update.links} to earlier vertices"
    yield line + (f"; best value {update.best[0].value:.6g}" if update.best else "")


def _result_lines(miner: IncrementalMiner, best: Sequence[Standing], level: int) -> Iterator[str]:
    if level > 2:
        yield from report.discovery(miner.discovery(), miner.graph(), level)
        return
    # Without instance lists, the old increments need not be read.
    shown = best[:1] if level == 1 else best
    yield f"\nBest {len(shown)} substructures:\n" if best else "\nNo substructures found.\n"
    for rank, found in enumerate(shown, 1):
        counts = f"pos instances = {found.positives}, neg instances = {found.negatives}"
        yield f"({rank}) Substructure: value = {found.value:.6g}, {counts}"
        yield f"  {found.spanning} instances span increments"
        yield f"  Graph({found.pattern.vertex_count}v,{found.pattern.edge_count}e):"
        yield from (f"    {line}" for line in format_lines(found.pattern))
        yield ""


def _data(miner: IncrementalMiner, updates: Sequence[Update], *, interrupted: bool) -> Data:
    graph = miner.graph()
    return {
        "interrupted": interrupted,
        "increments": miner.increments,
        "taken": [
            {
                **{
                    name: getattr(update, name) for name in ("number", "vertices", "edges", "links")
                },
                "partial": update.local.partial,
                "values": [found.value for found in update.best],
            }
            for update in updates
        ],
        "substructures": [
            {
                "value": found.value,
                "pattern": graph_data(found.pattern),
                "spanning": standing.spanning,
                "instances": instances_data(found.instances, graph),
                "negative_instances": instances_data(found.negative_instances, graph),
            }
            for standing, found in zip(miner.best(), miner.discovery(), strict=True)
        ],
    }


def _write_files(best: Sequence[Standing], arguments: Namespace) -> None:
    if arguments.out:
        lines = (line for found in best for line in (*format_lines(found.pattern, "S"), ""))
        write_text(arguments.out, "".join(f"{line}\n" for line in lines))
    if arguments.dot:
        titled = [
            (f"no. {rank}\nvalue {found.value:.6g}, {found.positives} instances", found.pattern)
            for rank, found in enumerate(best, 1)
        ]
        write_text(arguments.dot, draw_patterns(titled))
