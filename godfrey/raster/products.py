"""From the files that a vendor delivers to the images that they make up."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from godfrey.core.errors import GodfreyError
from godfrey.core.images.refs import ImageRef
from godfrey.raster.band_files import BandFile, band_file, is_companion
from godfrey.raster.links import named_in_label
from godfrey.raster.sheets import Sheet

_LABEL = re.compile(r"DIM_.*\.XML|.*\.DIM|.*\.TIL", re.IGNORECASE)
_RADAR_MANIFEST = re.compile(r"S1[A-D]_.*\.SAFE/manifest\.safe", re.IGNORECASE)


def is_label(path: Path) -> bool:
    """Tell whether a file is the one through which GDAL opens a vendor's tiles as one image."""
    with_folder = f"{path.absolute().parent.name}/{path.name}"
    is_index = path.name.upper() == "VOL_LIST.DIM"
    return (
        bool(_LABEL.fullmatch(path.name) or _RADAR_MANIFEST.fullmatch(with_folder)) and not is_index
    )


def assemble(paths: Sequence[Path]) -> dict[Path, ImageRef]:
    """Return the image that each file belongs to. A product's masks and previews belong to none."""
    images = {path: ImageRef(path.as_posix()) for path in paths}
    homes = []
    for label in filter(is_label, paths):
        homes.append(label.parent)
        images |= {tile: images[label] for tile in _tiles_of(label) if tile in images}
    scenes: dict[Path, dict[Path, BandFile]] = defaultdict(dict)
    for path in paths:
        if images[path].path == path and not is_label(path) and (named := band_file(path)):
            scenes[named.scene][path] = named
    for scene, files in scenes.items():
        if bands := _bands_among(files):
            stack = ImageRef.stack([images[path] for path in bands], scene)
            images |= dict.fromkeys(files, stack)
            homes.append(
                next((p for p in scene.parents if p.suffix.upper() == ".SAFE"), scene.parent)
            )
    return {
        path: image
        for path, image in images.items()
        if image.path != path or not _is_extra(path, homes)
    }


def _tiles_of(label: Path) -> list[Path]:
    try:
        return [path for path in named_in_label(label) if not is_label(path)]
    except GodfreyError:
        return []


def _is_extra(path: Path, homes: Iterable[Path]) -> bool:
    """Tell whether a file only comes with one of the products in these folders."""
    if is_label(path):
        return False
    return any(
        path.is_relative_to(home) and (is_companion(path) or home.suffix.upper() == ".SAFE")
        for home in homes
    )


def _bands_among(files: dict[Path, BandFile]) -> list[Path]:
    """Return the finest file of each band, in order, if they do show one scene band by band.

    Sheets of a map are also called B1 and B2, but lie side by side, and are mostly in colour.
    """
    if len({named.rank for named in files.values()}) < 2:
        return []
    sheets: dict[Path, Sheet] = {}
    for path in files:
        try:
            sheet = Sheet.of(path)
        except GodfreyError:
            continue  # Opening the stack will say what is wrong with it.
        if sheet.band_count != 1 or not sheet.shows_ground_of(next(iter(sheets.values()), sheet)):
            return []
        sheets[path] = sheet
    coarsest_first = sorted(files, key=lambda path: sheets[path].size if path in sheets else (0, 0))
    finest = {files[path].rank: path for path in coarsest_first}
    return [finest[rank] for rank in sorted(finest)] if sheets else []
