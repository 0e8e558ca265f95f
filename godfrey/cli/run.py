"""`godfrey run`: a saved project, headless."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from godfrey.cli import options
from godfrey.cli.console import note
from godfrey.cli.hints import HINTS
from godfrey.cli.options import RESULTS, option
from godfrey.core.errors import UsageError
from godfrey.core.messages import Message, counted, worded

if TYPE_CHECKING:
    from godfrey.project.exchange.exporting import Gathered
    from godfrey.project.workspace import Workspace

_Project = Annotated[Path, typer.Argument(metavar="PROJECT", help="A project saved by the window.")]
_Output = Annotated[
    Path, option("--output -o", "OUT", "The layer to write, or a training set's folder.", RESULTS)
]
_Report = Annotated[
    Path | None, option("--report", "FILE", "Also write a web page with a map and counts.", RESULTS)
]
_Title = Annotated[str, option("--title", "TEXT", "The report's title.", RESULTS)]
_Author = Annotated[str, option("--author", "NAME", "The report's author.", RESULTS)]
_TrainingSet = Annotated[
    Literal["yolo", "yolo-oriented", "yolo-outline", "coco"] | None,
    option(
        "--training-set",
        "FORM",
        "Write tiles with labels in place of a layer: yolo, yolo-oriented, yolo-outline or coco.",
        RESULTS,
    ),
]
_Shares = Annotated[
    str | None,
    option(
        "--shares", "TRAIN,VAL,TEST", "How a training set is split. Default: 70,20,10.", RESULTS
    ),
]
_Tile = Annotated[
    int | None, option("--tile", "PIXELS", "The side of its tiles. Default: 640.", RESULTS)
]


def run_project(
    project: _Project,
    *,
    output: _Output,
    shape: options.ShapeOption = "box",
    keep_all: options.AllOption = False,
    zones: options.ZonesOption = None,
    zone_field: options.ZoneFieldOption = None,
    report: _Report = None,
    title: _Title = "",
    author: _Author = "",
    training_set: _TrainingSet = None,
    shares: _Shares = None,
    tile: _Tile = None,
    fetch: options.FetchOption = False,
    memory: options.MemoryOption = "1GB",
    workers: options.WorkersOption = None,
    resume: options.ResumeOption = False,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Write the objects of a saved project, with all of its edits.

    Only the images that the project has not finished searching are searched.
    """
    options.check_workers(workers)
    budget = options.parse_memory(memory)
    if training_set is None and (shares, tile) != (None, None):
        raise UsageError("--shares and --tile belong to a training set. Add --training-set FORM.")
    if report is None and (title or author):
        raise UsageError("--title and --author belong to a report. Add --report FILE.")

    from godfrey.batch.files import journal_of
    from godfrey.batch.task import TaskHandle
    from godfrey.change.series import gather_dated
    from godfrey.cli.working import working
    from godfrey.formats.stored.project import read_project
    from godfrey.formats.writers.training_set import USUAL_SHARES, USUAL_TILE, check_training_set
    from godfrey.project.completing import complete
    from godfrey.project.exchange import exporting
    from godfrey.project.report import write_report
    from godfrey.project.searching.rasters import check_local
    from godfrey.project.searching.searcher import Searcher
    from godfrey.project.workspace import Workspace
    from godfrey.search import Search

    workspace = Workspace(read_project(project), project)
    if not fetch:
        check_local(workspace.state, project, "add --fetch")
    options.check_zone_field(zone_field, zones := zones or workspace.state.zones)
    if zone_field or zones != workspace.state.zones:
        workspace.edit("Zones", replace(workspace.state, zones=zones, zone_field=zone_field))
    findings = workspace.findings
    split = USUAL_SHARES if shares is None else options.parse_shares(shares)
    side = USUAL_TILE if tile is None else tile
    if training_set is None:
        exporting.check_export(findings, output)
    else:
        check_training_set(output.resolve(), training_set, side, split)
    options.check_result_file(report, (".html", ".htm"), [])
    with working(scheduler, output) as (runner, bar):
        searcher = Searcher(partial(Search, memory=budget, workers=workers, runner=runner))
        handle = TaskHandle(lambda step: bar.show(step.text, step.done, step.total or 1))
        notes, failures = complete(
            workspace, handle, searcher, records=journal_of(output), resume=resume
        )
        for line in (*notes, *(Message("Error:", failure) for failure in failures.values())):
            note(line)
        if training_set is not None:
            said = exporting.export_training_set(
                findings, output, training_set, handle, tile=side, shares=split
            )
            print(worded(Message(*said), HINTS))
    if training_set is None:
        gathered = gather_dated(findings, TaskHandle(), keep_all=keep_all)
        for line in exporting.export(gathered, output, shape):
            note(line)
        _sum_up(workspace, gathered, output)
    if report:
        write_report(workspace, gather_dated(findings, TaskHandle()), report, title, author)
    if failures:
        raise typer.Exit(1)


def _sum_up(workspace: Workspace, gathered: Gathered, output: Path) -> None:
    from godfrey.cli.counts import print_zones
    from godfrey.formats.writers.side_tables import zones_table_path
    from godfrey.project.counting.check import checked_count

    state = workspace.state
    for results in gathered.by_image.values():
        for found, object_class in zip(results, state.classes, strict=True):
            if found.doubt and object_class.cutoff == "auto":
                note(found.doubt.message(f"{found.image.ref.name} ({object_class.name})"))
    for object_class in state.classes:
        checked = checked_count(state, object_class)
        if checked and checked.is_wide:
            note(f"The checked count of {object_class.name} says little. {checked.caveat}")
        print(
            f"{gathered.counts[object_class.name]}\t{object_class.name}"
            + f"\tchecked: {checked}" * bool(checked)
        )
    if gathered.zones:
        print_zones(gathered.zones, zones_table_path(output))
    print(f"{gathered.summary} in {counted(len(gathered.by_image), 'image')}, written to {output}")
