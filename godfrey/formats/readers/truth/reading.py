"""One image's truth, from a file or a folder that may hold many images'."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from godfrey.core.errors import UsageError
from godfrey.core.images.georeference import parse_crs
from godfrey.core.images.info import ImageInfo
from godfrey.core.messages import Hint, Message
from godfrey.core.system.files import PathLike
from godfrey.formats.readers.regions import NoOverlapError
from godfrey.formats.readers.truth.dealing import dealt
from godfrey.formats.readers.truth.files import read_rows
from godfrey.formats.readers.truth.folders import is_folder
from godfrey.formats.readers.truth.names import ImageIndex
from godfrey.formats.readers.truth.objects import Truth
from godfrey.formats.readers.truth.placing import OffImageError, as_truth
from godfrey.formats.readers.truth.rows import Coordinates, Rows


def read_truth(path: PathLike, image: ImageInfo | None = None, *, crs: str | None = None) -> Truth:
    """Read the labelled objects of one image, in its pixels. The content decides the format.

    Raises `GodfreyError` if the file cannot be understood, or if it misses the image altogether.

    Args:
        path: a table or a workbook, a GIS layer, COCO, Pascal VOC, YOLO, DOTA, NWPU, a file of
            CVAT, Label Studio or LabelMe, or a mask image; or a folder or a zip archive of them.
        image: `raster.info` or `detections.image`. Only truth in pixels can do without it.
        crs: the coordinate system of a file that names none, or the wrong one.
    """
    return as_truth(in_crs(read_own_rows(path, image), crs), image)


def read_truths(
    path: PathLike, images: Sequence[ImageInfo], *, among_others: bool = False, once: bool = False
) -> list[Truth | None]:
    """Read the labels of several images at once, with None for an image that has none.

    A map layer serves every image that it lies on. An object across a seam has a piece in both
    images, unless each is wanted just `once`. Other labels must name their image, unless there is
    only one, and it is not `among_others`.
    """
    if len(images) == 1 and not among_others:
        return [read_truth(path, images[0])]
    groups = read_rows(Path(path), [str(image.path) for image in images])
    index = ImageIndex(groups)
    shared = groups[0] if len(groups) == 1 and not groups[0].image else None
    if shared is not None and shared.frame is not Coordinates.MAP:
        raise UsageError(f"{path} names no image. Give it an image column, or name it like one.")
    if shared is not None and once:
        return dealt(shared, images)
    truths: list[Truth | None] = []
    for image in images:
        rows = index.rows_of(str(image.path)) if shared is None else shared
        try:
            truths.append(None if rows is None else as_truth(rows, image))
        except (OffImageError, NoOverlapError):
            if shared is None:
                raise
            truths.append(None)
    return truths


def read_own_rows(path: PathLike, image: ImageInfo | None) -> Rows:
    """Return the rows that a file or a folder has for one image."""
    name = str(image.path) if image else None
    return rows_for(read_rows(Path(path), [name] if name else ()), name, path)


def in_crs(rows: Rows, crs: str | None) -> Rows:
    """Return the rows with the CRS that the user says they are in, if any."""
    return rows if crs is None else replace(rows, frame=Coordinates.MAP, crs=parse_crs(crs))


def rows_for(groups: Sequence[Rows], image: str | None, source: PathLike) -> Rows:
    """Return the rows of one image. A file of a single image's rows may call it what it likes."""
    if image and (own := ImageIndex(groups).rows_of(image)) is not None:
        return own
    if len(groups) == 1 and not (image and groups[0].image and is_folder(Path(source))):
        (rows,) = groups
        if image and rows.image:
            return rows.noting(f"{source} is for {rows.image}, but is used for {Path(image).name}.")
        return rows
    if image is None:
        raise UsageError(Message(f"{source} covers {listed(groups)}.", Hint.CHOOSE_IMAGE))
    raise UsageError(f"{source} covers {listed(groups)}, but not {Path(image).name}. Check names.")


def listed(groups: Sequence[Rows]) -> str:
    """Return the first few of the images' names, for a message."""
    more = f" and {len(groups) - 3:,} more" if len(groups) > 3 else ""
    return ", ".join(rows.image or "an unnamed image" for rows in groups[:3]) + more
