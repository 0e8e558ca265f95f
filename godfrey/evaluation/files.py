"""A file of detections against a file of truth, over one image or many."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import shapely

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import Box, centres
from godfrey.core.images.georeference import WGS84, Georeference, parse_crs, reproject
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageLike, ImageRef
from godfrey.core.messages import Hint, Message
from godfrey.evaluation.comparison import Comparison, ImageResult
from godfrey.evaluation.images import ImageFinder
from godfrey.evaluation.matching import NO_OBJECT, Rule
from godfrey.evaluation.scoring import evaluate
from godfrey.formats.readers.regions import read_regions
from godfrey.formats.readers.saved import SavedDetections, as_detections
from godfrey.formats.readers.truth import Truth
from godfrey.formats.readers.truth.files import read_rows
from godfrey.formats.readers.truth.names import ImageIndex
from godfrey.formats.readers.truth.objects import check_class, is_class
from godfrey.formats.readers.truth.placing import OffImageError, as_truth, without_image
from godfrey.formats.readers.truth.reading import in_crs, listed, rows_for
from godfrey.formats.readers.truth.rows import Coordinates, Rows
from godfrey.formats.readers.truth.tools.coco import named_as_in
from godfrey.raster.finding import names_many
from godfrey.raster.reader import info_of

_FAR_OFF = 50_000
_NO_FILE = Path("the ground that was searched")
_STAND_IN_SIDE = 2_000_000
_ON_THE_MAP = (
    "So the files were compared on the map, in metres, with each detection's centre as its marker "
    "and with all the truth, on the image or not."
)


@dataclass(frozen=True, eq=False)
class _Case:
    """One image's detections as the file has them, and its truth in pixels."""

    name: str
    found: Rows
    truth: Truth
    image: ImageInfo | None


def compare_files(
    found: Path,
    truth: Path,
    rule: Rule = Rule(),
    *,
    images: ImageLike | None = None,
    label: str | None = None,
    area: Box | Path | None = None,
    crs: str | None = None,
    skip_judged: bool = False,
) -> Comparison:
    """Evaluate a file of detections, or a folder of them.

    `images` is the one image to evaluate, or the folder of them all; by default, each is looked
    for beside the two files. `area` is a box in pixels or a file of polygons, and `crs` is the
    truth's. The rest is as for `evaluate`.
    """
    given = None if images is None else ImageRef.of(images)
    one = None if given is None or names_many(given) else info_of(given)
    only = str(one.path.with_name(one.ref.name)) if one else None
    finder = ImageFinder(given, [found.parent, truth.parent, Path()])
    notes: list[str] = []
    cases, off_image = [], []
    for name, found_rows, truth_rows in _pair(found, truth, only, crs, notes):
        image = one or finder.find(name, found_rows.size)
        try:
            cases.append(_place(Path(only).name if only else name, found_rows, truth_rows, image))
        except OffImageError as error:
            if truth_rows.image:
                raise
            off_image.append(error)
            notes.append(f"Left out {name}, since nothing in {truth} lies on it.")
    if not cases:
        raise off_image[0]

    results = []
    for case in _of_class(cases, label, notes):
        detections = as_detections(case.found, case.image)
        region = _region(area, case.image, is_alone=len(cases) == 1)
        evaluation = evaluate(detections, case.truth, rule, area=region, skip_judged=skip_judged)
        notes += [*detections.notes, *case.truth.notes]
        if case.image is None and len(case.truth) and (evaluation.objects == NO_OBJECT).all():
            _check_same_ground(case, detections, truth, notes)
        image = case.image if case.image and case.image.path != _NO_FILE else None
        results.append(ImageResult(case.name, detections, evaluation, image))
    if area is not None and not any(result.evaluation.curve.objects for result in results):
        notes.append(f"No object that counts lies in the area {area}.")
    return Comparison(results, list(dict.fromkeys(notes)))


def _place(name: str, found: Rows, truth: Rows, image: ImageInfo | None) -> _Case:
    """Take the truth to the image's pixels or, for two maps with no image, to a grid of metres."""
    if image is None:
        found, truth = without_image(found), without_image(truth)
        if truth.crs and found.crs and len(found):
            image = _stand_in(found)
            shared = {key: values for key, values in found.columns.items() if values.ndim == 1}
            found = replace(found, columns=shared)
            found = found.noting(
                Message(f"{name or 'The image'} was not found.", _ON_THE_MAP, Hint.GIVE_IMAGE)
            )
    return _Case(name, found, as_truth(truth, image), image)


def _of_class(cases: list[_Case], label: str | None, notes: list[str]) -> list[_Case]:
    """Keep one class of the truth, and of the detections too if they know it by that name."""
    classes = sorted({name for case in cases for name in case.truth.classes})
    if label is None:
        if len(classes) > 1:
            shown = ", ".join(classes[:8]) + (", ..." if len(classes) > 8 else "")
            notes.append(
                Message(f"All the truth's classes count as one ({shown}).", Hint.CHOOSE_CLASS)
            )
        return cases
    check_class(label, classes)
    chosen = [is_class(case.found.texts("label"), label) for case in cases]
    is_named = any(rows.any() for rows in chosen)
    return [
        replace(case, found=case.found[rows | (not is_named)], truth=case.truth.of_class(label))
        for case, rows in zip(cases, chosen, strict=True)
    ]


def _check_same_ground(case: _Case, found: SavedDetections, truth: Path, notes: list[str]) -> None:
    """With no image to check against and nothing that fits, go by how far apart the two lie."""
    if not len(found.boxes):
        return
    nearest = case.truth.boxes.max(axis=1).min()
    if nearest > _FAR_OFF + 2 * found.boxes.max():
        raise GodfreyError(
            Message(
                f"{truth} lies far from every detection, with coordinates of {nearest:.8g} and "
                "more, which may be on a map.",
                Hint.GIVE_IMAGE,
            )
        )
    notes.append(
        Message(
            f"Nothing fits in {case.name or 'the image'}, and the truth is unchecked.",
            Hint.GIVE_IMAGE,
        )
    )


def _pair(
    found: Path, truth: Path, only: str | None, crs: str | None, notes: list[str]
) -> Iterator[tuple[str, Rows, Rows]]:
    """Yield each image's name, detections and truth."""
    searched = read_rows(found, [only] if only else ())
    names = [only] if only else [rows.image for rows in searched if rows.image]
    labelled = [in_crs(rows, crs) for rows in read_rows(truth, names)]
    if not names and len(labelled) > 1:
        # The truth's names may show which column of the detections has the image.
        searched = read_rows(found, [rows.image for rows in labelled])
    searched = named_as_in(searched, labelled)
    name = only or (searched[0].image if len(searched) == 1 else None)
    if _has_scores(labelled) and not _has_scores(searched):
        notes.append(f"{truth} has scores and {found} has none. The detections should come first.")
    if name or len(searched) == len(labelled) == 1:
        truth_rows = rows_for(labelled, name or None, truth)
        yield name or truth_rows.image, rows_for(searched, only, found), truth_rows
        return
    if len(searched) == 1 and len(searched[0]):
        raise UsageError(Message(f"{found} does not say which image it is of.", Hint.GIVE_IMAGE))
    if len(labelled) == 1 and not labelled[0].image:
        if labelled[0].frame is not Coordinates.MAP:
            raise UsageError(
                Message(
                    f"{found} covers {listed(searched)}, but {truth} names no image.",
                    Hint.CHOOSE_IMAGE,
                    "Or give the truth an image column.",
                )
            )
        yield from ((rows.image, rows, labelled[0]) for rows in searched)
        return

    index = ImageIndex(labelled)
    pairs = [(rows, index.rows_of(rows.image)) for rows in searched]
    used = {own for _, own in pairs if own is not None}
    if not used and any(map(len, searched)):
        raise GodfreyError(
            f"{found} covers {listed(searched)}, but {truth} covers {listed(labelled)}. "
            "Check the images' names."
        )
    if unlabelled := [rows for rows, own in pairs if own is None and rows.image]:
        notes.append(f"Left out what has no truth: {listed(unlabelled)}.")
    if barren := [rows for rows in labelled if rows not in used]:
        notes.append(f"No detections, so every object is a miss, in {listed(barren)}.")
    yield from ((rows.image, rows, own) for rows, own in pairs if own is not None)
    yield from ((own.image, replace(searched[0][[]], size=None), own) for own in barren)


def _has_scores(groups: Sequence[Rows]) -> bool:
    return any("score" in rows.columns for rows in groups)


def _stand_in(rows: Rows) -> ImageInfo:
    """Return a grid of metres, in the detections' UTM zone, on which two maps can be compared."""
    middle = centres(shapely.total_bounds(rows.shapes))
    longitude, latitude = reproject(middle, rows.crs, WGS84)
    zone = parse_crs(
        f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6 % 60)}"
    )
    x, y = reproject(middle, rows.crs, zone).round()
    grid = Georeference((1, 0, x - _STAND_IN_SIDE / 2, 0, -1, y + _STAND_IN_SIDE / 2), zone)
    return ImageInfo(_NO_FILE, _STAND_IN_SIDE, _STAND_IN_SIDE, grid)


def _region(
    area: Box | Path | None, image: ImageInfo | None, is_alone: bool
) -> shapely.Geometry | None:
    """Return the area in the image's pixels. Of several images, some may lie outside it."""
    if area is None:
        return None
    if isinstance(area, Box):
        if image and image.path == _NO_FILE:
            raise UsageError(
                Message(f"The area {area} is in pixels, so the image is needed.", Hint.GIVE_IMAGE)
            )
        return shapely.box(*area)
    if image is None:
        raise UsageError(Message(f"{area} can only be placed on the image.", Hint.GIVE_IMAGE))
    try:
        return shapely.union_all(read_regions(area, image))
    except UsageError:
        if is_alone:
            raise
        return shapely.Polygon()
