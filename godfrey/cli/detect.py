"""`godfrey detect`: the options, and the checks that need no image."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from godfrey.cli import options
from godfrey.cli.console import note
from godfrey.cli.options import BOX, option
from godfrey.core.errors import UsageError
from godfrey.core.settings import Settings

_WHAT, _RESULTS = options.WHAT, options.RESULTS

_Images = Annotated[
    list[str],
    typer.Argument(
        metavar="IMAGE...",
        help="Image files, folders, globs, archives, FILE:VARIABLE, or https:// and s3:// "
        "URLs. The band files of a scene are one image.",
    ),
]
_Mosaic = Annotated[
    bool, option("--mosaic", None, "Search adjoining or overlapping images as one.")
]
_Output = Annotated[
    Path,
    option(
        "--output -o",
        "OUT",
        "The file to write: .csv, .geojson, .gpkg, .shp, .kml, .kmz, .json (COCO) or .png. "
        "With {name} in its name, each image gets a file of its own.",
        _RESULTS,
    ),
]
_AcceptBox = Annotated[
    list[str] | None, option("--accept-box", BOX, "A detection to confirm, or a miss.", _WHAT)
]
_Nesting = Annotated[
    bool, option("--allow-nesting", None, "Let an object lie on one of another class.", _WHAT)
]
_SaveTemplate = Annotated[
    Path | None,
    option("--save-template", "FILE", "Store the examples, verdicts and cut-off.", _RESULTS),
]
_SelfTrain = Annotated[
    bool,
    option(
        "--self-train",
        None,
        "Train the template on the first image's sure results. It is slower, and mostly better.",
        _WHAT,
    ),
]


def detect(
    images: _Images,
    *,
    mosaic: _Mosaic = False,
    box: options.BoxOption = None,
    point: options.PointOption = None,
    size: options.SizeOption = None,
    accept_box: _AcceptBox = None,
    not_box: options.NotBoxOption = None,
    box_crs: options.BoxCrsOption = None,
    examples: options.ExamplesOption = None,
    template: options.TemplateOption = None,
    detector: options.DetectorOption = None,
    allow_nesting: _Nesting = False,
    area: options.AreaOption = None,
    zones: options.ZonesOption = None,
    zone_field: options.ZoneFieldOption = None,
    output: _Output,
    cutoff: options.CutoffOption = "auto",
    keep_all: options.AllOption = False,
    shape: options.ShapeOption = "box",
    label: options.LabelOption = None,
    save_template: _SaveTemplate = None,
    self_train: _SelfTrain = False,
    method: options.MethodOption = None,
    size_range: options.SizeRangeOption = None,
    outlines: options.OutlinesOption = None,
    bands: options.BandsOption = None,
    features: options.FeaturesOption = None,
    context: options.ContextOption = None,
    distance: options.DistanceOption = None,
    threshold: options.ThresholdOption = None,
    vertices: options.VerticesOption = None,
    memory: options.MemoryOption = "1GB",
    workers: options.WorkersOption = None,
    resume: options.ResumeOption = False,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Find every object like the examples, and write them to a file.

    With several images, the boxes belong to the first, and reach the rest as a template.
    With --mosaic, they count from the corner of the whole.
    """
    if not (box or point or examples or template or detector):
        raise UsageError(
            f"Say what to look for, with --box {BOX}, --point X,Y, --examples, --template or "
            "--detector."
        )
    if size is not None and not point:
        raise UsageError("--size is a hint for --point. For a box, use --size-range.")
    options.check_workers(workers)
    options.check_zone_field(zone_field, zones)
    if (features, context, distance, threshold, vertices) != (None,) * 5:
        method = _segments_only(method)
    rule, budget = options.parse_cutoff(cutoff), options.parse_memory(memory)
    band_numbers = options.parse_bands(bands)

    from godfrey.batch.files import NAME
    from godfrey.batch.job import Job
    from godfrey.cli import detect_marks, detect_run
    from godfrey.core.query import Query
    from godfrey.formats.paths import check_replaceable
    from godfrey.raster import ImageRef, find_images
    from godfrey.raster.finding import names_many

    has_marks = any((box, point, accept_box, not_box, examples, label, save_template, self_train))
    templates, trained_bands = detect_marks.read_classes(template or (), detector, has_marks)
    band_numbers = band_numbers or trained_bands
    marks = detect_marks.Marks(
        examples=detect_marks.placed_boxes(box, "--box", box_crs),
        accepted=detect_marks.placed_boxes(accept_box, "--accept-box", box_crs),
        rejected=detect_marks.placed_boxes(not_box, "--not-box", box_crs),
        points=detect_marks.placed_points(point, box_crs),
        point_size=size,
        examples_file=examples,
        template=templates[0][1] if templates else None,
    )
    adjusted = partial(
        options.build_settings,
        method=method,
        features=features,
        context=context,
        distance=distance,
        threshold=threshold,
        vertices=vertices,
        size_range=size_range,
        outlines=outlines,
    )
    for path, each in templates:
        if adjusted(each.settings).scoring != each.settings.scoring and rule == "auto":
            note(f"The cut-off in {path} is for other settings, so it is chosen anew.")
    settings = adjusted(marks.template.settings if marks.template else Settings())
    region = detect_marks.placed_area(area, box_crs)
    found = find_images(images, note)
    found = [ImageRef.mosaic(found)] if mosaic else found
    named = (examples, *(template or ()), detector, region, zones)
    other_files = [path for path in named if isinstance(path, Path)]
    if save_template:
        paths = [leaf.path for image in found for leaf in image.leaves()]
        check_replaceable([save_template], [*paths, *other_files, output])
        other_files.append(save_template)
    query = marks.query(found[0], band_numbers, label)
    job = Job(query, settings, rule, keep_all, shape, band_numbers, region, budget, workers)
    rivals = (Job(Query(template=t, label=t.label), adjusted(t.settings)) for _, t in templates)
    job = replace(job, rivals=tuple(rivals)[1:], allows_nesting=allow_nesting)
    job = replace(job, zones=zones, zone_field=zone_field, self_trains=self_train)

    is_many = not mosaic and (len(images) > 1 or len(found) > 1 or names_many(images[0]))
    if self_train and not (job.has_boxes and (is_many or save_template)):
        raise UsageError(
            "--self-train trains the template that is made from examples. Give some, and either "
            "several images or --save-template FILE."
        )
    if is_many or NAME in str(output) or resume:
        detect_run.detect_in_many(found, job, output, other_files, save_template, scheduler, resume)
    else:
        detect_run.detect_in_one(found[0], job, output, other_files, save_template, scheduler)


def _segments_only(method: str | None) -> str:
    if method is not None and method.lower() != "segments":
        raise UsageError(
            "--features, --context, --distance, --threshold and --vertices belong to the "
            f"segments method, not to {method}. Leave them out, or use --method segments."
        )
    return "segments"
