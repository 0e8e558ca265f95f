"""A PNG with a row of thumbnails for each class of object."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from _godfrey_base.files import atomic_path
from godfrey.core.detections import Detections
from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Box
from godfrey.core.images.patch import Window
from godfrey.formats.writers.png import png_of
from godfrey.raster import Raster

THUMBNAILS = 10

_SIDE, _GAP, _CAPTION = 96, 8, 28
_SURROUNDINGS = 1.4


def write_contact_sheet(
    raster: Raster, rows: Sequence[tuple[str, Detections]], path: Path, *, if_empty: str
) -> None:
    """Draw each caption over thumbnails of its detections, evenly spread from best to worst."""
    pitch, row_height = _SIDE + _GAP, _CAPTION + _SIDE + _GAP
    shape = (max(len(rows) * row_height, _CAPTION + _GAP), _GAP + THUMBNAILS * pitch, 3)
    sheet = np.full(shape, 255, np.uint8)
    for row, caption in enumerate([caption for caption, _ in rows] or [if_empty]):
        origin = (_GAP, row * row_height + _CAPTION - _GAP)
        cv2.putText(
            sheet, caption, origin, cv2.FONT_HERSHEY_SIMPLEX, 0.55, (0, 0, 0), 1, cv2.LINE_AA
        )
    for row, (_, found) in enumerate(rows):
        shown = np.linspace(0, len(found) - 1, min(len(found), THUMBNAILS)).round().astype(int)
        for column, corners in enumerate(found.boxes[shown]):
            box = Box(*corners)
            (x, y), side = box.centre, max(round(_SURROUNDINGS * max(box.width, box.height)), 1)
            window = Window(round(x - side / 2), round(y - side / 2), side, side)
            top, left = row * row_height + _CAPTION, _GAP + column * pitch
            thumbnail = raster.read(window, (_SIDE, _SIDE)).pixels
            sheet[top : top + _SIDE, left : left + _SIDE] = thumbnail
    try:
        with atomic_path(path) as temporary:
            temporary.write_bytes(png_of(sheet))
    except OSError as error:
        raise GodfreyError(
            f"{path} cannot be written: {error.strerror}. Free some space, or name another file."
        ) from None
