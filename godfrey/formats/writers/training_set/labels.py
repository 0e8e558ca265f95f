"""A training set's label files: YOLO's, as Ultralytics lays them out, or COCO's."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import shapely
import yaml

from godfrey.core.geometry import Points, Shape, centres, sides
from godfrey.formats.writers.text import outer_rings
from godfrey.formats.writers.training_set.tiles import LabelledTile

TrainingFormat: TypeAlias = Literal["yolo", "yolo-oriented", "yolo-outline", "coco"]
TRAINING_FORMATS: dict[TrainingFormat, str] = {
    "yolo": "YOLO boxes",
    "yolo-oriented": "YOLO oriented boxes",
    "yolo-outline": "YOLO outlines",
    "coco": "COCO",
}
SHAPES: dict[TrainingFormat, Shape] = {
    "yolo": "box",
    "yolo-oriented": "oriented",
    "yolo-outline": "outline",
    "coco": "outline",
}

_CREDIT = "Model-labelled by GODFREY, with whatever corrections were made in its review"


def write_labels(
    folder: Path,
    parts: Mapping[str, Mapping[str, LabelledTile]],
    labels: list[str],
    form: TrainingFormat,
) -> None:
    """Write the labels of each part's tiles, which are given by the stems of their pictures."""
    if form == "coco":
        (folder / "annotations").mkdir()
        for part, tiles in parts.items():
            (folder / "annotations" / f"{part}.json").write_text(json.dumps(_coco(tiles, labels)))
        return
    for part, tiles in parts.items():
        (folder / "labels" / part).mkdir(parents=True)
        for stem, tile in tiles.items():
            (folder / "labels" / part / f"{stem}.txt").write_bytes(_yolo(tile, form).encode())
    folders = {part: part for part in parts} | stand_ins(parts)
    about = {part: f"images/{folders[part]}" for part in folders} | {
        "names": dict(enumerate(labels))
    }
    (folder / "data.yaml").write_text(f"# {_CREDIT}\n{yaml.safe_dump(about, sort_keys=False)}")


def stand_ins(parts: Collection[str]) -> dict[str, str]:
    """Return which of these parts takes the place of each that Ultralytics would miss."""
    return {part: first for part in ("train", "val") if part not in parts for first in [*parts][:1]}


def _yolo(tile: LabelledTile, form: TrainingFormat) -> str:
    rows: list[Points]
    if form == "yolo":
        rows = list(np.hstack([centres(tile.boxes), sides(tile.boxes)]))
    else:
        rows = list(tile.corners if form == "yolo-oriented" else map(_one_ring, tile.shapes))
    return "".join(
        f"{kind} {' '.join(f'{share:.6f}' for share in row.ravel() / tile.window.width)}\n"
        for kind, row in zip(tile.classes, rows, strict=True)
    )


def _one_ring(shape: shapely.Geometry) -> Points:
    """Return an outline as the one ring that YOLO allows, with a line out to each further piece."""
    ring, *others = (np.array(piece.exterior.coords[:-1]) for piece in shapely.get_parts(shape))
    for other in others:
        gaps = np.linalg.norm(ring[:, None] - other, axis=2)
        here, there = np.unravel_index(gaps.argmin(), gaps.shape)
        ring = np.vstack([ring[: here + 1], other[there:], other[: there + 1], ring[here:]])
    return ring


def _coco(tiles: Mapping[str, LabelledTile], labels: list[str]) -> dict[str, Any]:
    images: list[dict[str, Any]] = []
    annotations: list[dict[str, Any]] = []
    for number, (stem, tile) in enumerate(tiles.items(), 1):
        side = tile.window.width
        images.append({"id": number, "file_name": f"{stem}.png", "width": side, "height": side})
        boxes = np.hstack([tile.boxes[:, :2], sides(tile.boxes)]).round(2).tolist()
        columns = tile.classes.tolist(), boxes, tile.shapes, outer_rings(tile.shapes)
        for kind, box, shape, rings in zip(*columns, strict=True):
            annotations.append(
                {
                    "id": len(annotations) + 1,
                    "image_id": number,
                    "category_id": kind + 1,
                    "bbox": box,
                    "area": round(shape.area, 2),
                    "segmentation": rings,
                    "iscrowd": 0,
                }
            )
    return {
        "info": {"description": _CREDIT},
        "licenses": [],
        "images": images,
        "categories": [{"id": number, "name": name} for number, name in enumerate(labels, 1)],
        "annotations": annotations,
    }
