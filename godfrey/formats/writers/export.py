"""Writing detections to a file, whose extension picks the format."""

from __future__ import annotations

import errno
import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from _godfrey_base.files import atomic_path
from godfrey.core.detections import Detections
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import Shape
from godfrey.core.ground_sizes import has_outline
from godfrey.core.images.info import ImageInfo
from godfrey.core.system.files import PathLike, check_writable
from godfrey.formats.paths import split_layer
from godfrey.formats.writers.kml import write_kml, write_kmz
from godfrey.formats.writers.layer import Layer, crs_of
from godfrey.formats.writers.overlay import write_overlay
from godfrey.formats.writers.side_tables import retire_tables
from godfrey.formats.writers.text import write_coco, write_csv, write_geojson

EXPORT_FORMATS = {
    ".gpkg": "GeoPackage",
    ".geojson": "GeoJSON",
    ".shp": "Shapefile",
    ".kml": "KML",
    ".kmz": "KMZ",
    ".csv": "CSV",
    ".json": "COCO JSON",
    ".png": "PNG overlay",
}

_SINGLE_FILE_WRITERS = {
    ".geojson": write_geojson,
    ".kml": write_kml,
    ".kmz": write_kmz,
    ".csv": write_csv,
    ".json": write_coco,
    ".png": write_overlay,
}
_EARTH_FORMATS = (".kml", ".kmz")
_MAP_FORMATS = (".gpkg", ".geojson", ".shp", *_EARTH_FORMATS)


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Raise `UsageError` if detections cannot or must not go to `path`. Call before slow work."""
    target = Path(path)
    suffix = target.suffix.lower()
    try:
        check_writable(target)
        exists = target.exists()
    except OSError as error:
        raise UsageError(f"{path} cannot be written: {error.strerror}. Name another.") from None
    if suffix not in EXPORT_FORMATS:
        raise UsageError(f"{path} names no known format. End it in {', '.join(EXPORT_FORMATS)}.")
    if exists and not target.is_file():
        raise UsageError(f"{path} is not an ordinary file. Name another.")
    for source, _ in map(split_layer, inputs):
        if exists and source.exists() and target.samefile(source):
            raise UsageError(f"{path} is one of the inputs. Name another output.")
        if suffix == ".shp" and not exists and _shares_prj(target, source):
            raise UsageError(f"{path} would replace the .prj file of {source}. Name another.")
    if suffix == ".gpkg" and exists:
        from godfrey.formats.writers.gis import other_layers

        if layers := other_layers(target):
            raise UsageError(
                f"{path} holds other layers ({', '.join(layers)}), which would be lost. "
                "Name another file, or delete that one."
            )


def check_format(path: PathLike, images: Sequence[ImageInfo]) -> None:
    """Raise `UsageError` if the format can hold the detections of none of these images."""
    if (
        images
        and Path(path).suffix.lower() in _EARTH_FORMATS
        and not any(image.is_on_earth for image in images)
    ):
        raise UsageError(
            f"{path} needs longitudes and latitudes, but {images[0].path.name} has no place on "
            "the Earth. Georeference the image, or write a .gpkg or a .csv."
        )


def write_detections(
    results: Sequence[Detections],
    path: PathLike,
    *,
    shape: Shape = "box",
    tables: Collection[Path] = (),
) -> list[str]:
    """Write every row of `results` as one layer, whole or not at all. Return notes for the user.

    `shape` picks the geometry: the axis-aligned box, the oriented box, the outline or the marker.
    `tables` are those that the caller writes beside it. Any others there are an earlier run's.
    """
    return write_layer(Layer(results, shape), path, tables)


def write_layer(layer: Layer, path: PathLike, tables: Collection[Path] = ()) -> list[str]:
    """Do as `write_detections` does, for a layer that may have columns of its own."""
    target, results = Path(path), layer.results
    check_output(path, {found.image.path for found in results})
    check_format(path, [found.image for found in results])
    suffix = target.suffix.lower()
    try:
        if suffix in _SINGLE_FILE_WRITERS:
            with atomic_path(target) as temporary:
                _SINGLE_FILE_WRITERS[suffix](layer, temporary)
        else:
            # pyogrio loads a second copy of GDAL, which the other formats can do without.
            from godfrey.formats.writers.gis import write_geopackage, write_shapefile

            write = write_geopackage if suffix == ".gpkg" else write_shapefile
            write(layer, Path(os.path.realpath(target)))
    except OSError as error:
        raise GodfreyError(f"{path} cannot be written: {cause_and_hint(error)}") from None
    return _notes(layer, target) + retire_tables(target, EXPORT_FORMATS, tables)


def _shares_prj(shapefile: Path, source: Path) -> bool:
    ours, theirs = shapefile.with_suffix(".prj"), source.with_suffix(".prj")
    return ours.exists() and theirs.exists() and ours.samefile(theirs)


def cause_and_hint(error: OSError) -> str:
    """Return what to tell the user of a failed write."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full. Free some space, or write to another disk."
    if isinstance(error, PermissionError):
        return "permission denied. Close it in other programs, or name another file."
    return f"{error.strerror or error}. Check the disk's free space, or write to another disk."


def _notes(layer: Layer, path: Path) -> list[str]:
    notes = []
    suffix, crss = path.suffix.lower(), layer.crss
    unplaced = list(dict.fromkeys(f.image.path for f in layer.results if crs_of(f) is None))
    if unplaced and suffix in _MAP_FORMATS:
        others = len(unplaced) - 1
        subject = unplaced[0].name + (f" and {others} more have" if others else " has")
        outcome = (
            f"those rows of {path.name} have pixel columns but no geometry"
            if crss
            else f"{path.name} is in pixels, with y downwards"
        )
        notes.append(f"{subject} no coordinate system, so {outcome}.")
    if len(crss) > 1 and layer.is_on_earth and suffix in (".gpkg", ".shp"):
        notes.append(f"The images differ in coordinate system, so {path.name} is in WGS 84.")
    if layer.shape == "outline":
        untraced = sum(int((found.kept & ~has_outline(found)).sum()) for found in layer.results)
        if untraced:
            notes.append(f"Boxes stand in for missing outlines: {untraced} in {path.name}.")
    return notes
