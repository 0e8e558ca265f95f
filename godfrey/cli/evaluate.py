"""`godfrey evaluate`: how good a result is, against ground truth."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from godfrey.cli.console import note
from godfrey.cli.hints import HINTS
from godfrey.cli.options import check_result_file, option, parse_area
from godfrey.core.errors import UsageError
from godfrey.core.images.refs import ImageRef
from godfrey.core.messages import worded
from godfrey.core.system.files import write_text

_MATCHING, _SCOPE, _RESULTS = "Matching", "What counts", "Results"

_Found = Annotated[
    Path, typer.Argument(metavar="FOUND", help="Detections in any export format, or a folder.")
]
_Truth = Annotated[
    Path,
    typer.Argument(
        metavar="TRUTH",
        help="A table, a workbook, a GIS layer, KML, COCO, VOC, YOLO, DOTA, NWPU, CVAT, "
        "Label Studio, LabelMe or a mask; or a folder or a zip of them.",
    ),
]
_Image = Annotated[
    str | None,
    option("--image", "IMAGE", "The image, or the images' folder. Default: beside the files."),
]
_Mosaic = Annotated[bool, option("--mosaic", None, "The images of --image were searched as one.")]
_Crs = Annotated[
    str | None, option("--truth-crs", "CRS", "The truth's coordinate system, if it names none.")
]
_Match = Annotated[
    str | None,
    option("--match", "marker|iou|distance", "When a detection fits. Default: marker.", _MATCHING),
]
_Iou = Annotated[
    float | None, option("--iou", "LEVEL", "The least IoU that fits. Default: 0.5.", _MATCHING)
]
_Distance = Annotated[
    float | None,
    option("--distance", "PIXELS", "The farthest that fits. Default: half a detection.", _MATCHING),
]
_Forgive = Annotated[
    bool,
    option(
        "--forgive-duplicates", None, "Do not count a second detection on an object.", _MATCHING
    ),
]
_Class = Annotated[str | None, option("--class", "NAME", "Only this class of the truth.", _SCOPE)]
_Area = Annotated[
    str | None, option("--area", "BOX|FILE", "Only the part that was labelled.", _SCOPE)
]
_Skip = Annotated[
    bool, option("--skip-judged", None, "Leave out the examples and accepted objects.", _SCOPE)
]
_Json = Annotated[bool, option("--json", None, "Print JSON in place of the table.", _RESULTS)]
_Csv = Annotated[Path | None, option("--csv", "FILE.csv", "Write the table.", _RESULTS)]
_Report = Annotated[
    Path | None,
    option("--report", "FILE.html", "Write a page with the curve and the errors.", _RESULTS),
]


def evaluate(
    found: _Found,
    truth: _Truth,
    image: _Image = None,
    crs: _Crs = None,
    match: _Match = None,
    iou: _Iou = None,
    distance: _Distance = None,
    forgive_duplicates: _Forgive = False,
    label: _Class = None,
    area: _Area = None,
    skip_judged: _Skip = False,
    as_json: _Json = False,
    table: _Csv = None,
    report: _Report = None,
    mosaic: _Mosaic = False,
) -> None:
    """Compare detections with ground truth: precision, recall, F1, AP and the count error."""
    region = None if area is None else parse_area(area)
    images = None if image is None else ImageRef.of(image)
    inputs = [p for p in (found, truth, images and images.path, region) if isinstance(p, Path)]
    check_result_file(table, (".csv",), inputs)
    check_result_file(report, (".html", ".htm"), inputs)
    implied = "iou" if iou is not None else "marker" if distance is None else "distance"
    match = (match or implied).lower()
    if (iou is not None and match != "iou") or (distance is not None and match == "iou"):
        flag = "--distance" if match == "iou" else "--iou"
        raise UsageError(f"{flag} does not apply to --match {match}. Drop one of the two.")
    if mosaic and images is None:
        raise UsageError("--mosaic needs the tiles. Give their folder, or a glob, with --image.")

    from godfrey.evaluation import Rule, summary
    from godfrey.evaluation.files import compare_files
    from godfrey.raster import find_images

    if mosaic and images:
        images = ImageRef.mosaic(find_images([images]))
    rule = Rule(match, Rule.iou if iou is None else iou, distance, forgive_duplicates)
    comparison = compare_files(
        found,
        truth,
        rule,
        images=images,
        label=label,
        area=region,
        crs=crs,
        skip_judged=skip_judged,
    )
    comparison = replace(comparison, notes=[worded(line, HINTS) for line in comparison.notes])
    for line in comparison.notes:
        note(line)
    print(summary.as_json(comparison) if as_json else summary.aligned(summary.table(comparison)))
    if table is not None:
        write_text(table, summary.as_csv(comparison).encode(errors="replace").decode())
    if report is not None:
        from godfrey.evaluation.report import write_report

        write_report(comparison, report)
        note(f"Wrote {report}.")
