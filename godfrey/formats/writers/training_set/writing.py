"""Writing a training set's folder, whole or not at all."""

from __future__ import annotations

import csv
import math
import re
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
import shapely

from _godfrey_base.files import is_writable, staging_folder
from godfrey.core.detections import Detections
from godfrey.core.errors import CancelledError, GodfreyError, UsageError
from godfrey.core.geometry import centres, sides
from godfrey.core.ground_sizes import has_outline
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.patch import Pixels
from godfrey.core.messages import Hint, Message, counted
from godfrey.core.system.files import PathLike
from godfrey.formats.spreadsheet import as_text
from godfrey.formats.writers.export import cause_and_hint
from godfrey.formats.writers.layer import Layer
from godfrey.formats.writers.png import png_of
from godfrey.formats.writers.training_set.labels import (
    SHAPES,
    TrainingFormat,
    stand_ins,
    write_labels,
)
from godfrey.formats.writers.training_set.splitting import split_ground
from godfrey.formats.writers.training_set.tiles import ImageLabels, LabelledTile, cut_tiles
from godfrey.raster import open_raster

PARTS = ("train", "val", "test")
USUAL_TILE, USUAL_SHARES = 640, (0.7, 0.2, 0.1)
_SMALLEST_TILE, _LARGEST_TILE = 32, 8192


@dataclass(frozen=True)
class TrainingSet:
    """What was written.

    Attributes:
        tiles: the number of tiles in each part that has any.
        objects: the number of objects in each of those, though overlapping tiles repeat some.
        notes: what the user should hear.
    """

    tiles: dict[str, int]
    objects: dict[str, int]
    notes: list[str]


@dataclass(frozen=True)
class _Entry:
    image: ImageInfo
    part: str
    tile: LabelledTile


def write_training_set(
    results: Sequence[Detections],
    folder: PathLike,
    *,
    form: TrainingFormat = "yolo",
    reviewed: Mapping[ImageInfo, shapely.Geometry] | None = None,
    tile: int = USUAL_TILE,
    shares: Sequence[float] = USUAL_SHARES,
    background: float = 0.25,
    on_progress: Callable[[int, int], None] | None = None,
    cancel: threading.Event | None = None,
) -> TrainingSet:
    """Write the kept rows as labelled tiles, in parts that have no ground in common.

    Args:
        results: one for each image and class. An image's other pixels are taught as background.
        folder: a new or empty folder.
        form: one of `TRAINING_FORMATS`.
        reviewed: for any of the images, the polygon in its pixels outside which nothing is used.
        tile: the tiles' side, in the image's own pixels.
        shares: the shares of the objects for training, validation and testing.
        background: how many empty tiles to write for each one with objects, at most. Those with
            a rejected detection come on top.
        on_progress: hears of the tiles that are done, and their total.
        cancel: when it is set, `CancelledError` is raised and nothing is left.
    """
    target = Path(folder).resolve()
    check_training_set(target, form, tile, shares, background)
    labels = Layer(results, "box").labels
    by_image = defaultdict(list)
    for found in results:
        by_image[found.image].append(found)
    objects = {image: ImageLabels.of(own, labels, SHAPES[form]) for image, own in by_image.items()}
    entries, counts = _planned(objects, labels, reviewed or {}, tile, shares, background)

    parts: dict[str, dict[str, LabelledTile]] = defaultdict(dict)
    names = dict(zip((f.image for f in results), Layer(results, "box").image_names(), strict=True))
    stems = {image: f"{n}_{_plain(image)}" for n, image in enumerate(objects, 1)}
    index: list[tuple[object, ...]] = [("tile", "part", "image", "left", "top")]
    try:
        with staging_folder(target.parent) as staged:
            for done, (entry, pixels) in enumerate(_pictures(entries), 1):
                if cancel is not None and cancel.is_set():
                    raise CancelledError("The training set was cancelled.")
                if pixels is not None:
                    corner = entry.tile.window.x, entry.tile.window.y
                    stem = f"{stems[entry.image]}_{entry.part}_{corner[0]}_{corner[1]}"
                    _write_png(staged / "images" / entry.part / f"{stem}.png", pixels)
                    parts[entry.part][stem] = entry.tile
                    index.append((f"{stem}.png", entry.part, as_text(names[entry.image]), *corner))
                if on_progress is not None:
                    on_progress(done, len(entries))
            parts = {part: parts[part] for part in PARTS if part in parts}
            write_labels(staged, parts, labels, form)
            with (staged / "tiles.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(index)
            if target.exists():
                target.rmdir()
            staged.rename(target)
    except OSError as error:
        raise GodfreyError(f"{folder} cannot be written: {cause_and_hint(error)}") from None
    notes = _gaps(counts, shares) + _shape_notes(results, form, tile)
    if form != "coco":
        notes += [
            f"There is no {part} part, which YOLO requires, so data.yaml names {other} in its "
            "place. Scores on ground that was trained on are too high."
            for part, other in stand_ins(parts).items()
        ]
    sizes = {part: len(tiles) for part, tiles in parts.items()}
    return TrainingSet(sizes, {part: sum(counts[part].values()) for part in parts}, notes)


def check_training_set(
    folder: Path, form: str, tile: int, shares: Sequence[float], background: float = 0
) -> None:
    """Raise `UsageError` if `write_training_set` would refuse these. Call it before slow work."""
    if form not in SHAPES:
        raise UsageError(f"{form!r} is no kind of training set. Choose from {', '.join(SHAPES)}.")
    if not _SMALLEST_TILE <= tile <= _LARGEST_TILE:
        raise UsageError(f"A tile is {_SMALLEST_TILE} to {_LARGEST_TILE} pixels wide, not {tile}.")
    if len(shares) != len(PARTS) or not all(0 <= s < math.inf for s in shares) or not shares[0]:
        raise UsageError(
            "Give three shares, for training, validation and testing, as in 70,20,10. "
            "Only the last two may be 0."
        )
    if not background >= 0:
        raise UsageError(f"The share of empty tiles is {background}, but must be 0 or more.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder} is in use already. Name a new folder, or an empty one.")
    if not folder.parent.is_dir() or not is_writable(folder.parent):
        raise UsageError(f"{folder.parent} is missing or read-only. Name a folder elsewhere.")


def _planned(
    objects: Mapping[ImageInfo, ImageLabels],
    labels: list[str],
    reviewed: Mapping[ImageInfo, shapely.Geometry],
    side: int,
    shares: Sequence[float],
    background: float,
) -> tuple[list[_Entry], dict[str, dict[str, int]]]:
    """Return the tiles, image by image, and the number of each class's objects in each part."""
    usable, boxes = [], []
    for image, own in objects.items():
        whole = shapely.box(0, 0, image.width, image.height)
        usable.append(whole & shapely.make_valid(reviewed.get(image, whole), method="structure"))
        boxes.append(own.boxes[shapely.intersects_xy(usable[-1], centres(own.boxes))])
    if not sum(map(len, boxes)):
        where = " on the ground that was reviewed" if reviewed else ""
        raise UsageError(f"There are no objects{where} to train on. Find or accept some first.")
    entries = []
    counts = {part: dict.fromkeys(labels, 0) for part in PARTS}
    split = split_ground(list(objects), boxes, shares)
    for (image, own), allowed, bands in zip(objects.items(), usable, split, strict=True):
        uncounted = np.ones(len(own.shapes), dtype=np.bool_)
        for part, ground in zip(PARTS, shapely.intersection(bands, allowed), strict=True):
            if ground.area > 0:
                entries += [_Entry(image, part, tile) for tile in cut_tiles(ground, own, side)]
                inside = uncounted & shapely.intersects_xy(ground, centres(own.boxes))
                uncounted &= ~inside
                for kind in own.classes[inside]:
                    counts[part][labels[kind]] += 1
    return _thinned(entries, background), counts


def _thinned(entries: list[_Entry], background: float) -> list[_Entry]:
    """Drop the empty tiles that are over the allowance, evenly from all over each part."""
    dropped: set[int] = set()
    for part in PARTS:
        tiles = {row: entry.tile for row, entry in enumerate(entries) if entry.part == part}
        labelled = sum(len(tile.shapes) > 0 for tile in tiles.values())
        empty = [row for row, tile in tiles.items() if not (len(tile.shapes) or tile.has_rejected)]
        wanted = math.ceil(min(background * max(labelled, 1), len(empty)))
        dropped |= set(empty) - {empty[len(empty) * n // wanted] for n in range(wanted)}
    return [entry for row, entry in enumerate(entries) if row not in dropped]


def _pictures(entries: Sequence[_Entry]) -> Iterator[tuple[_Entry, Pixels | None]]:
    for image, own in groupby(entries, lambda entry: entry.image):
        with open_raster(image.ref, image.bands) as raster:
            yield from ((entry, entry.tile.pixels(raster)) for entry in own)


def _write_png(path: Path, pixels: Pixels) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(png_of(pixels))


def _plain(image: ImageInfo) -> str:
    """Return the image's stem in the letters that every trainer can open, on any system."""
    return re.sub(r"[^A-Za-z0-9-]+", "_", image.path.stem)[:60]


def _gaps(counts: Mapping[str, Mapping[str, int]], shares: Sequence[float]) -> list[str]:
    return [
        Message(f"The {part} part has no {' and no '.join(missing)}.", Hint.CHANGE_SHARES)
        for part, share in zip(PARTS, shares, strict=True)
        if share and (missing := [label for label, count in counts[part].items() if not count])
    ]


def _shape_notes(results: Sequence[Detections], form: TrainingFormat, tile: int) -> list[str]:
    notes: list[str] = []
    kept = [found[found.kept] for found in results]
    if large := sum(int((sides(found.boxes).max(axis=1) > tile / 2).sum()) for found in kept):
        notes.append(
            Message(
                f"{counted(large, 'object')} of over half a tile's width may be whole in no tile.",
                Hint.ENLARGE_TILES,
            )
        )
    if SHAPES[form] == "outline" and (bare := sum(int((~has_outline(f)).sum()) for f in kept)):
        notes.append(f"Boxes stand in for missing outlines: {bare}.")
    return notes
