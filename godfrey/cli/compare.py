"""`godfrey compare`: what is new, what has gone and what has stayed between two dates."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from godfrey.cli import options
from godfrey.cli.console import note
from godfrey.cli.options import BOX, RESULTS, WHAT, option
from godfrey.core.errors import UsageError
from godfrey.core.settings import Settings

if TYPE_CHECKING:
    from godfrey.batch.job import Job
    from godfrey.raster import ImageRef

_Before = Annotated[
    str, typer.Argument(metavar="BEFORE", help="The earlier image. Boxes and results are on it.")
]
_After = Annotated[str, typer.Argument(metavar="AFTER", help="The later image, on any grid.")]
_Output = Annotated[
    Path, option("--output -o", "OUT", "The file to write, in any format of detect.", RESULTS)
]
_Objects = Annotated[
    Path | None,
    option("--objects", "FILE", "The objects of BEFORE, from a layer or from labels.", WHAT),
]
_AsPlaced = Annotated[
    bool, option("--as-placed", None, "Trust that the images line up, and measure no shift.")
]


def compare(
    before: _Before,
    after: _After,
    *,
    box: options.BoxOption = None,
    point: options.PointOption = None,
    size: options.SizeOption = None,
    not_box: options.NotBoxOption = None,
    box_crs: options.BoxCrsOption = None,
    examples: options.ExamplesOption = None,
    template: options.TemplateOption = None,
    detector: options.DetectorOption = None,
    objects: _Objects = None,
    area: options.AreaOption = None,
    as_placed: _AsPlaced = False,
    zones: options.ZonesOption = None,
    zone_field: options.ZoneFieldOption = None,
    output: _Output,
    cutoff: options.CutoffOption = "auto",
    shape: options.ShapeOption = "box",
    label: options.LabelOption = None,
    method: options.MethodOption = None,
    size_range: options.SizeRangeOption = None,
    outlines: options.OutlinesOption = None,
    bands: options.BandsOption = None,
    memory: options.MemoryOption = "1GB",
    workers: options.WorkersOption = None,
    resume: options.ResumeOption = False,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Tell which objects are new, gone or the same between two dates of one place.

    The images are aligned first. Each object is then checked against the other date. Under nodata
    or cloud it is "not seen".
    """
    if bool(box or point or examples or template or detector) == bool(objects):
        raise UsageError(
            f"Say what to look for in one way: with --box {BOX}, --point X,Y, --examples, "
            "--template or --detector, or else with a layer of --objects."
        )
    if size is not None and not point:
        raise UsageError("--size is a hint for --point. For a box, use --size-range.")
    options.check_workers(workers)
    options.check_zone_field(zone_field, zones)
    rule, budget = options.parse_cutoff(cutoff), options.parse_memory(memory)
    band_numbers = options.parse_bands(bands)

    from godfrey.batch.job import Job
    from godfrey.cli import detect_marks
    from godfrey.core.query import Query

    has_marks = any((box, point, not_box, examples, label))
    templates, trained_bands = detect_marks.read_classes(template or (), detector, has_marks)
    band_numbers = band_numbers or trained_bands
    marks = detect_marks.Marks(
        examples=detect_marks.placed_boxes(box, "--box", box_crs),
        accepted=(),
        rejected=detect_marks.placed_boxes(not_box, "--not-box", box_crs),
        points=detect_marks.placed_points(point, box_crs),
        point_size=size,
        examples_file=examples,
        template=templates[0][1] if templates else None,
    )
    adjusted = partial(
        options.build_settings, method=method, size_range=size_range, outlines=outlines
    )
    settings = adjusted(marks.template.settings if marks.template else Settings())
    rivals = (Job(Query(template=t, label=t.label), adjusted(t.settings)) for _, t in templates[1:])
    images = _one_image(before), _one_image(after)
    query = marks.query(images[0], band_numbers, label)
    region = detect_marks.placed_area(area, box_crs)
    job = Job(
        query,
        settings,
        rule,
        False,
        shape,
        band_numbers,
        region,
        budget,
        workers,
        rivals=tuple(rivals),
        zones=zones,
        zone_field=zone_field,
    )
    named = (examples, *(template or ()), detector, objects, region, zones)
    inputs = [path for path in named if isinstance(path, Path)]
    _run(images, job, objects, label, output, inputs, scheduler, as_placed=as_placed, resume=resume)


def _one_image(name: str) -> ImageRef:
    from godfrey.raster import find_images

    first, *others = find_images([name], note)
    if others:
        raise UsageError(
            f"{name} holds {len(others) + 1} images, but a date is one. Name one, or join tiles "
            "with gdalbuildvrt."
        )
    return first


def _run(
    images: tuple[ImageRef, ImageRef],
    job: Job,
    objects: Path | None,
    label: str | None,
    output: Path,
    inputs: list[Path],
    scheduler: str | None,
    *,
    as_placed: bool,
    resume: bool,
) -> None:
    from godfrey.batch.files import journal_of
    from godfrey.batch.task import TaskHandle
    from godfrey.batch.zones import ZoneTally
    from godfrey.change.comparing import compare_rasters
    from godfrey.change.known import read_known
    from godfrey.cli.counts import print_zones
    from godfrey.cli.working import working
    from godfrey.core.change import change_counts, change_summary
    from godfrey.formats.paths import check_replaceable
    from godfrey.formats.readers.zones import Zones
    from godfrey.formats.writers.export import check_format, check_output, write_detections
    from godfrey.formats.writers.side_tables import zones_table_path
    from godfrey.raster import open_raster

    with ExitStack() as stack:
        before, after = (stack.enter_context(open_raster(image, job.bands)) for image in images)
        inputs = [*inputs, *before.files, *after.files]
        check_output(output, inputs)
        check_format(output, [before.info])
        tables = [zones_table_path(output)] * bool(job.zones)
        check_replaceable(tables, inputs)
        known, notes = read_known(objects, before.info, label) if objects else ([], ())
        labels = [each.label for each in known] or [each.query.label for each in job.by_class]
        zones = ZoneTally(Zones.read(job.zones, job.zone_field), labels) if job.zones else None
        runner, bar = stack.enter_context(working(scheduler, output))
        comparison = compare_rasters(
            before,
            after,
            replace(job, runner=runner),
            known,
            as_placed=as_placed,
            handle=TaskHandle(lambda step: bar.show(step.text, step.done, step.total or 1)),
            records=journal_of(output),
            resume=resume,
        )
    results = list(comparison.detections)
    results = zones.add(before.info, job.area_in(before.info), results) if zones else results
    notes += (*comparison.notes, *write_detections(results, output, shape=job.shape, tables=tables))
    for line in (*notes, *(zones.notes if zones else ())):
        note(line)
    if comparison.alignment not in notes:
        print(comparison.alignment)
    if zones:
        zones.write(zones_table_path(output))
        print_zones(zones, zones_table_path(output))
    for found in results if len(results) > 1 else ():
        print(f"{found.label}: {change_summary(change_counts([found]))}")
    print(f"{change_summary(comparison.counts)}, written to {output}")
