"""Options that several commands share, and the parsers of what users type into them."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from godfrey.cli.console import note
from godfrey.core.errors import UsageError
from godfrey.core.settings import DISTANCES, FEATURES, FORMS, METHODS, Settings
from godfrey.formats.paths import check_replaceable

if TYPE_CHECKING:
    from godfrey.core.geometry import Box

BOX = "XMIN,YMIN,XMAX,YMAX"
WHAT, RESULTS = "What to look for", "Results"
_DEFAULTS = Settings()
_SCALE = "Large jobs"
_SEGMENTS = "The segments method"
_LONGEST_LIKELY_SIDE = 100_000
_LEAST_MEMORY = 64 * 2**20


def option(name: str, metavar: str | None, text: str, section: str | None = None) -> Any:
    """Declare an option, listed in the help under `section`."""
    return typer.Option(
        *name.split(), metavar=metavar, help=text, rich_help_panel=section, show_default=False
    )


BoxOption = Annotated[
    list[str] | None, option("--box", BOX, "An example, in pixels. May be repeated.", WHAT)
]
PointOption = Annotated[
    list[str] | None,
    option("--point", "X,Y", "An example, by a point on it. May be repeated.", WHAT),
]
SizeOption = Annotated[
    float | None, option("--size", "PIXELS", "The rough width of the object at --point.", WHAT)
]
NotBoxOption = Annotated[
    list[str] | None, option("--not-box", BOX, "Something that is not wanted.", WHAT)
]
BoxCrsOption = Annotated[
    str | None,
    option(
        "--box-crs", "CRS", "Take all boxes and points as map coordinates, as in EPSG:4326.", WHAT
    ),
]
TemplateOption = Annotated[
    list[Path] | None,
    option(
        "--template",
        "FILE",
        "Examples saved by --save-template. Repeat it for several classes.",
        WHAT,
    ),
]
DetectorOption = Annotated[
    Path | None, option("--detector", "FILE", "The classes of a file from godfrey train.", WHAT)
]
ExamplesOption = Annotated[
    Path | None, option("--examples", "FILE", "A vector file whose shapes are examples.", WHAT)
]
AreaOption = Annotated[
    str | None, option("--area", "BOX|FILE", "Search only in a box or a vector file.", WHAT)
]
CutoffOption = Annotated[
    str, option("--cutoff", "auto|otsu|NUMBER", "The lowest score kept. Default: auto.", RESULTS)
]
LabelOption = Annotated[
    str | None, option("--label", "NAME", "The name of the class. Default: object.", RESULTS)
]
AllOption = Annotated[
    bool, option("--all", None, "Also write candidates below the cut-off, with kept = 0.", RESULTS)
]
ShapeOption = Annotated[
    Literal["box", "oriented", "outline", "point"],
    option(
        "--shape", "box|oriented|outline|point", "The geometry to write. Default: box.", RESULTS
    ),
]
ZonesOption = Annotated[
    Path | None,
    option(
        "--zones", "FILE", "Count in each polygon of a vector file, into OUT-zones.csv.", RESULTS
    ),
]
ZoneFieldOption = Annotated[
    str | None,
    option("--zone-field", "COLUMN", "The column that names the zones. Default: a guess.", RESULTS),
]
MemoryOption = Annotated[
    str, option("--memory", "SIZE", "The budget for tiles. Default: 1GB.", _SCALE)
]
WorkersOption = Annotated[
    int | None, option("--workers", "COUNT", "Tiles at once. Default: one a core.", _SCALE)
]
ResumeOption = Annotated[
    bool, option("--resume", None, "Skip the images and tiles that are finished.", _SCALE)
]
SchedulerOption = Annotated[
    str | None, option("--scheduler", "ADDRESS", "Send the tiles to this Dask scheduler.", _SCALE)
]
FetchOption = Annotated[bool, option("--fetch", None, "Allow requests to the URLs in the project.")]
BandsOption = Annotated[
    str | None,
    option("--bands", "R,G,B", "The three bands to use as colour, or one as grey, counted from 1."),
]
MethodOption = Annotated[
    str | None, option("--method", "|".join(METHODS), "How to search. Default: parts.")
]
SizeRangeOption = Annotated[
    str | None,
    option(
        "--size-range",
        "LOW,HIGH",
        "Sizes to find, in multiples of the example's. Default: 0.4,2.5.",
    ),
]
OutlinesOption = Annotated[
    str | None,
    option("--outlines", "|".join(FORMS), "The form of outlines. Default: auto, whichever fits."),
]
FeaturesOption = Annotated[
    str | None,
    option(
        "--features",
        "A,B",
        f"What describes a segment, of {', '.join(FEATURES)}. "
        f"Default: {','.join(_DEFAULTS.features)}.",
        _SEGMENTS,
    ),
]
ContextOption = Annotated[
    int | None,
    option(
        "--context",
        "LEVEL",
        f"Rings of neighbours in a segment's label. Default: {_DEFAULTS.context}.",
        _SEGMENTS,
    ),
]
DistanceOption = Annotated[
    str | None,
    option(
        "--distance",
        "|".join(DISTANCES),
        f"How labels are compared. Default: {_DEFAULTS.distance}.",
        _SEGMENTS,
    ),
]
ThresholdOption = Annotated[
    float | None,
    option(
        "--threshold",
        "COST",
        f"The highest match cost of a candidate, 0 to 1. Default: {_DEFAULTS.threshold}.",
        _SEGMENTS,
    ),
]
VerticesOption = Annotated[
    int | None,
    option(
        "--vertices", "COUNT", f"Segments in the pattern. Default: {_DEFAULTS.vertices}.", _SEGMENTS
    ),
]


def build_settings(
    base: Settings = _DEFAULTS,
    *,
    method: str | None = None,
    features: str | None = None,
    context: int | None = None,
    distance: str | None = None,
    threshold: float | None = None,
    vertices: int | None = None,
    size_range: str | None = None,
    outlines: str | None = None,
) -> Settings:
    """Return `base`, changed by the options that were given."""
    given: dict[str, Any] = {
        "method": method and method.lower(),
        "features": None if features is None else _parse_features(features),
        "context": context,
        "distance": distance and distance.upper(),
        "threshold": threshold,
        "vertices": vertices,
        "size_range": None
        if size_range is None
        else parse_pair(size_range, "--size-range", "LOW,HIGH"),
        "outlines": outlines and outlines.lower(),
    }
    return replace(base, **{name: value for name, value in given.items() if value is not None})


def parse_box(text: str, flag: str = "--box", *, on_map: bool = False) -> Box:
    """Read four numbers, with a hint if they look like a corner and a size."""
    numbers = _numbers(text)
    if len(numbers) != 4:
        raise UsageError(f"{flag} {text} is not a box. Give four numbers as {BOX}, no spaces.")
    from godfrey.core.geometry import Box

    box, (x, y, width, height) = Box(*numbers), numbers
    if _looks_like_a_size(numbers, on_map):
        note(
            f"{flag} {text} is read as two corners, {box.width:.10g} x {box.height:.10g} apart. "
            f"If it is x,y,width,height, give {flag} {Box(x, y, x + width, y + height)}."
        )
    return box


def _looks_like_a_size(numbers: list[float], on_map: bool) -> bool:
    x, y, width, height = numbers
    if min(width, height) <= 0:
        return False
    if on_map:
        # The corners of a box on a map come in any order, but share their first digits.
        return width < abs(x) / 10 and height < abs(y) / 10
    return min(width - x, height - y) <= -1 and max(width, height) < _LONGEST_LIKELY_SIDE


def parse_pair(text: str, flag: str, names: str) -> tuple[float, float]:
    """Read two finite numbers."""
    numbers = _numbers(text)
    if len(numbers) != 2 or not all(map(math.isfinite, numbers)):
        raise UsageError(f"{flag} {text} is not two numbers. Give them as {names}, no spaces.")
    return numbers[0], numbers[1]


def parse_area(text: str, *, on_map: bool = False) -> Box | Path:
    """Read a box, or the name of a vector file."""
    if Path(text).exists():
        return Path(text)
    if "," not in text:
        raise UsageError(f"--area {text} is neither a file nor a box. Give a vector file or {BOX}.")
    box = parse_box(text, "--area", on_map=on_map)
    if not box.size:
        raise UsageError(f"--area {text} is empty. Give two opposite corners as {BOX}.")
    return box


def parse_bands(text: str | None) -> tuple[int, ...] | None:
    """Read one band number or three."""
    if text is None:
        return None
    words = _split(text)
    if len(words) not in (1, 3) or not all(word.isdecimal() and int(word) for word in words):
        raise UsageError(f"--bands {text} is not one band or three, counted from 1, as in 3,2,1.")
    return tuple(int(word) for word in words)


def parse_shares(text: str) -> tuple[float, ...]:
    """Read the shares of a training set's parts."""
    try:
        return tuple(float(word.removesuffix("%")) for word in _split(text))
    except ValueError:
        raise UsageError(f"--shares {text} is not three numbers, as in 70,20,10.") from None


def parse_cutoff(text: str) -> Literal["auto", "otsu"] | float:
    """Read the name of a rule, or a score."""
    if text.lower() == "auto":
        return "auto"
    if text.lower() == "otsu":
        return "otsu"
    try:
        score = float(text)
    except ValueError:
        score = math.nan
    if not math.isfinite(score):
        raise UsageError(f"--cutoff {text} is not auto, otsu or a number such as 0.5.")
    return score


def parse_memory(text: str) -> int:
    """Read a size such as 512MB or 1.5G, and return bytes. A kilobyte is 1024 of them."""
    match = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) *([KMGT])I?B?", text.strip().upper())
    if not match:
        raise UsageError(f"--memory {text} is not a size with a unit, such as 512MB or 4GB.")
    size = int(float(match[1]) * 1024 ** ("KMGT".index(match[2]) + 1))
    if size < _LEAST_MEMORY:
        raise UsageError(f"--memory {text} is too little. Give at least {_LEAST_MEMORY >> 20}MB.")
    return size


def check_zone_field(field: str | None, zones: Path | None) -> None:
    if field is not None and zones is None:
        raise UsageError("--zone-field names a column of the zones. Add --zones FILE.")


def check_workers(workers: int | None) -> None:
    if workers is not None and workers < 1:
        raise UsageError(f"--workers is {workers}, but must be 1 or more.")


def check_result_file(path: Path | None, suffixes: tuple[str, ...], inputs: list[Path]) -> None:
    """Raise `UsageError` if results cannot or must not go to `path`. Call before slow work."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise UsageError(f"{path} has the wrong extension. End it in {suffixes[0]}.")
    held = [source / path.name if source.is_dir() else source for source in inputs]
    check_replaceable([path], [source for source in held if source.exists()])


def _parse_features(text: str) -> tuple[str, ...]:
    return tuple("colour" if word == "color" else word for word in _split(text.lower()))


def _numbers(text: str) -> list[float]:
    """Read numbers, with or without the brackets that come along when they are pasted, or none."""
    try:
        return [float(word) for word in _split(text.replace("−", "-").strip("()[] "))]
    except ValueError:
        return []


def _split(text: str) -> list[str]:
    return re.split(r"\s*[,;]\s*|\s+", text.strip())
