"""`godfrey groups`: sites made of objects."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from godfrey.cli import options
from godfrey.cli.console import ProgressBar, announce_compiling, note
from godfrey.cli.options import BOX, option
from godfrey.core.errors import UsageError
from godfrey.core.messages import counted

if TYPE_CHECKING:
    from godfrey.groups.results import Groups

_LIKE, _RULE = "Like an example", "By a rule"
_UNITS = {"": (1, ""), "m": (1, "m"), "km": (1000, "m"), "px": (1, "px")}

_Source = Annotated[
    Path,
    typer.Argument(metavar="LAYER|PROJECT", help="Any export or truth file, or a saved project."),
]
_Output = Annotated[
    Path, option("--output -o", "OUT", "The layer to write: .gpkg, .geojson, .shp, .kml or .csv.")
]
_Box = Annotated[
    str | None, option("--box", BOX, "Round 3 to 12 objects, in pixels or map coordinates.", _LIKE)
]
_BoxCrs = Annotated[
    str | None, option("--box-crs", "CRS", "The box's CRS, if not that of the objects.", _LIKE)
]
_Image = Annotated[
    str | None,
    option("--image", "NAME", "The image that the box is on. Default: the first.", _LIKE),
]
_Tolerance = Annotated[
    float | None,
    option(
        "--tolerance",
        "SHARE",
        "How far members may lie from their places, as a share of their spacing, up to 0.3. "
        "Default: chosen from the data.",
        _LIKE,
    ),
]
_Missing = Annotated[int, option("--missing", "N", "How many members a group may lack.", _LIKE)]
_Mirrored = Annotated[bool, option("--mirrored", None, "Mirror images match too.", _LIKE)]
_Scaled = Annotated[bool, option("--scaled", None, "Half to twice the size matches too.", _LIKE)]
_Within = Annotated[
    str | None, option("--within", "DISTANCE", "In metres or, with no CRS, in pixels.", _RULE)
]
_AtLeast = Annotated[
    int | None, option("--at-least", "N", "So many must be that near each other.", _RULE)
]
_Class = Annotated[str | None, option("--class", "NAME", "Count only this class.", _RULE)]
_Discover = Annotated[bool, option("--discover", None, "Find the arrangements that repeat.")]
_Fetch = Annotated[bool, option("--fetch", None, "Allow requests to the URLs in a project.")]


def groups(
    source: _Source,
    *,
    output: _Output,
    box: _Box = None,
    box_crs: _BoxCrs = None,
    image: _Image = None,
    tolerance: _Tolerance = None,
    missing: _Missing = 0,
    mirrored: _Mirrored = False,
    scaled: _Scaled = False,
    within: _Within = None,
    at_least: _AtLeast = None,
    label: _Class = None,
    discover: _Discover = False,
    fetch: _Fetch = False,
) -> None:
    """Find sites made of objects: like an example, by a rule, or those that repeat.

    With none of --box, --within and --discover, write the groups that a project has saved.
    """
    corners = None if box is None else options.parse_box(box, on_map=box_crs is not None)
    distance, unit = (None, "") if within is None else _parse_distance(within)

    from godfrey.batch.task import TaskHandle
    from godfrey.groups.api import Question, Source
    from godfrey.groups.export import check_destination, write_groups

    question = Question(
        *(corners, box_crs, image, tolerance, missing, mirrored, scaled),
        *(distance, at_least, label, discover),
    )
    check_destination(output, [source])
    with announce_compiling(), ProgressBar() as bar:
        handle = TaskHandle(lambda step: bar.show(step.text, step.done, step.total or 1))
        read = Source.read(source, handle, if_remote=None if fetch else "add --fetch")
        check_destination(output, read.inputs)
        if unit and unit != read.objects.unit:
            cause = "a coordinate system" if unit == "px" else "no coordinate system"
            raise UsageError(f"{source} has {cause}. Give --within in {read.objects.unit}.")
        found = question.answer(read, handle)
    for line in (*found.notes, *write_groups(found, output)):
        note(line)
    _sum_up(found, output)


def _parse_distance(text: str) -> tuple[float, str]:
    """Read a number with or without a unit. Return it in metres or pixels, and which if stated."""
    if not (match := re.fullmatch(r"(\d+\.?\d*|\.\d+) *(m|km|px|)", text.strip().lower())):
        raise UsageError(f"--within {text} is not a distance, such as 150, 150m, 1.5km or 40px.")
    factor, unit = _UNITS[match[2]]
    return float(match[1]) * factor, unit


def _sum_up(found: Groups, output: Path) -> None:
    kept = [group for group in found if group.verdict >= 0]
    for label, count in Counter(group.label for group in kept).items():
        lacking = sum(group.missing > 0 for group in kept if group.label == label)
        print(f"{count}\t{label}" + f"\t{lacking} incomplete" * bool(lacking))
    within = "" if found.tolerance is None else f", at a tolerance of {found.tolerance:.2g}"
    among = counted(len(found.objects), "object")
    print(f"{counted(len(kept), 'group')} among {among}{within}, written to {output}")
