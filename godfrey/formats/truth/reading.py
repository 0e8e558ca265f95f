"""One image's truth, from a file or a folder that may hold many images'."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from godfrey.core.errors import UsageError
from godfrey.core.files import PathLike
from godfrey.core.georeference import parse_crs
from godfrey.core.image import ImageInfo
from godfrey.core.messages import Cure, Message
from godfrey.formats.truth.files import read_rows
from godfrey.formats.truth.objects import Truth
from godfrey.formats.truth.placing import as_truth
from godfrey.formats.truth.rows import Frame, Rows, named


def read_truth(path: PathLike, image: ImageInfo | None = None, *, crs: str | None = None) -> Truth:
    """Read the labelled objects of one image, in its pixels. The content decides the format.

    Raises `GodfreyError` if the file cannot be understood, or if it misses the image altogether.

    Args:
        path: a table of boxes or points, GeoJSON, GeoPackage, Shapefile, COCO, Pascal VOC, YOLO,
            DOTA, NWPU, LabelMe or a mask image; or a folder of such files, named like the images.
        image: `raster.info` or `detections.image`. Only truth in pixels can do without it.
        crs: the coordinate system of a file that names none, or the wrong one.
    """
    name = str(image.path) if image else None
    return as_truth(in_crs(rows_for(read_rows(Path(path), name), name, path), crs), image)


def in_crs(rows: Rows, crs: str | None) -> Rows:
    """Return the rows with the CRS that the user says they are in, if any."""
    return rows if crs is None else replace(rows, frame=Frame.MAP, crs=parse_crs(crs))


def rows_for(groups: Sequence[Rows], image: str | None, source: PathLike) -> Rows:
    """Return the rows of one image. A file of a single image's rows may call it what it likes."""
    if image and (own := named(groups, image)) is not None:
        return own
    if len(groups) == 1 and not (image and Path(source).is_dir()):
        (rows,) = groups
        if image and rows.image:
            return rows.noting(f"{source} is for {rows.image}, but is used for {Path(image).name}.")
        return rows
    if image is None:
        raise UsageError(Message(f"{source} covers {listed(groups)}.", Cure.CHOOSE_IMAGE))
    raise UsageError(f"{source} covers {listed(groups)}, but not {Path(image).name}. Check names.")


def listed(groups: Sequence[Rows]) -> str:
    """Return the first few of the images' names, for a message."""
    more = f" and {len(groups) - 3:,} more" if len(groups) > 3 else ""
    return ", ".join(rows.image or "an unnamed image" for rows in groups[:3]) + more
