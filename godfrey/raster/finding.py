"""From the files, folders, globs and URLs that a user names to a list of images."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.images.refs import (
    RASTER_SUFFIXES,
    ImageLike,
    ImageRef,
    Kind,
    archive_of,
    is_archive,
)
from godfrey.core.system.offline import is_remote
from godfrey.raster.archives import is_file, members
from godfrey.raster.drivers import why_unreadable
from godfrey.raster.extras import extras_among
from godfrey.raster.products import assemble, is_label

_PRODUCT_DEPTH = 5
_INDEX = re.compile(
    r"MTD_MSIL\w+\.xml|manifest\.safe|.*_MTL\.(txt|xml|json)|VOL_\w+\.(XML|DIM)", re.IGNORECASE
)
"""Files that stand for the whole folder that they are in."""


def find_images(
    inputs: Iterable[ImageLike], on_note: Callable[[str], None] | None = None
) -> list[ImageRef]:
    """Expand files, folders, archives and globs into a list of images without repeats.

    A folder gives the images directly in it, sorted; `**` in a glob reaches into subfolders. Band
    files become one image, and so does a vendor's product. What only comes with a scene, such as
    its mask, is left out, and `on_note` hears of that. A plain name is kept even if there is
    no such file, for its opening to report. No request is made.
    """
    entries, found = [*map(ImageRef.of, inputs)], dict[object, ImageRef]()
    for entry in entries:
        for ref in _expand(entry):
            is_local = ref.kind is Kind.FILE
            found.setdefault((os.path.realpath(ref.path), ref.variable) if is_local else ref, ref)
    plain = {ref: ref.path for ref in found.values() if ref == ImageRef(ref.location)}
    whole = assemble(list(plain.values()))
    parts = (whole.get(plain[ref]) if ref in plain else ref for ref in found.values())
    images = list(dict.fromkeys(image for image in parts if image))
    extras = extras_among(images, set(entries))
    if on_note and (left := [r for r, path in plain.items() if r in extras or path not in whole]):
        others = f" and {len(left) - 1:,} more" if len(left) > 1 else ""
        on_note(
            f"Left out {left[0].name}{others}: masks, previews, other bands of a scene and "
            "GODFREY's own pictures are not searched. To search one, name it alone."
        )
    return [image for image in images if image not in extras]


def names_many(entry: ImageLike) -> bool:
    """Tell whether an input is a folder or a glob."""
    ref = ImageRef.of(entry)
    return ref.kind is Kind.FILE and (_is_folder(ref.path) or _is_glob(ref.path))


def is_container(path: Path) -> bool:
    """Tell whether a path stands for the files in it or beside it, and is no image itself."""
    if is_remote(str(path)):
        return False
    return _is_folder(path) or (_is_on_disk(path) and (is_archive(path) or _is_index(path)))


def _expand(entry: ImageRef) -> list[ImageRef]:
    path = entry.path
    if entry.kind is not Kind.FILE or not (is_container(path) or _is_glob(path)):
        return [entry]
    files = _matches(path) if _is_glob(path) else _contents(path)
    return [replace(entry, location=file.as_posix()) for file in files]


def _matches(pattern: Path) -> list[Path]:
    # Path.glob takes no absolute patterns.
    names = glob.glob(os.path.expanduser(pattern), recursive=True)  # noqa: PTH111, PTH207
    files = []
    for path in sorted(map(Path, names)):
        if _is_product_folder(path) or (is_archive(path) and is_archive(pattern)):
            files += _contents(path)
        elif _is_image(path, also=pattern.suffix) and not _is_folder(path):
            files.append(path)
    if not files:
        raise UsageError(f"No image matches {pattern}. Check the name and the folder.")
    return files


def _contents(container: Path) -> list[Path]:
    if archive := archive_of(container / "_"):
        inside = [path for path in members(archive) if path.is_relative_to(container)]
        if images := [path for path in inside if _is_image(path) and "__MACOSX" not in path.parts]:
            return images
        raise UsageError(f"{container} holds no images. Check that it is the right file.")
    if container.suffix.lower() == ".zarr":
        raise GodfreyError(f"{container} {why_unreadable(container)}")
    folder = container if _is_folder(container) else container.parent
    if folder != container and "_MTL" in container.name.upper():
        scene = container.name[: container.name.upper().index("_MTL")]
        images = [path for path in _images_in(folder, 0) if path.name.startswith(scene)]
    elif _is_product_folder(folder):
        images = list(_images_in(folder, _PRODUCT_DEPTH))
    else:
        images = list(_images_in(folder, 0)) or _delivered_in(folder)
        safes = filter(_is_product_folder, _entries(folder))
        images = list(dict.fromkeys([*images, *(path for s in safes for path in _contents(s))]))
    if images:
        return images
    raise UsageError(
        f"The folder {folder} holds no images. "
        f'To look in its subfolders, give a glob such as "{folder / "**" / "*.tif"}".'
    )


def _delivered_in(folder: Path) -> list[Path]:
    """Return the files of the archives in a folder, and of the products in its subfolders."""
    archives = [path for path in _entries(folder) if is_archive(path) and _is_on_disk(path)]
    packed = [path for archive in archives for path in members(archive) if _is_image(path)]
    below = assemble(list(_images_in(folder, 2)))
    return packed + [path for path, image in below.items() if image.parts or is_label(image.path)]


def _images_in(folder: Path, depth: int) -> Iterator[Path]:
    for path in _entries(folder):
        if not _is_folder(path):
            yield from [path] * _is_image(path)
        elif depth:
            yield from _images_in(path, depth - 1)


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise GodfreyError(f"The folder {folder} cannot be read: {error.strerror}.") from None


def _is_image(path: Path, also: str = "") -> bool:
    """Leave out sidecars and hidden files."""
    suffix = path.suffix.lower()
    is_known = suffix in RASTER_SUFFIXES or suffix == (also.lower() or None) or is_label(path)
    is_known |= path.name.lower() == "hdr.adf"  # An Esri grid is a folder.
    return is_known and not path.name.startswith(".") and not _is_index(path)


def _is_index(path: Path) -> bool:
    return bool(_INDEX.fullmatch(path.name)) and not is_label(path)


def _is_product_folder(path: Path) -> bool:
    return path.absolute().suffix.upper() == ".SAFE" and _is_folder(path)


def _is_folder(path: Path) -> bool:
    if archive := archive_of(path):
        return not is_file(path) and any(path in member.parents for member in members(archive))
    return os.path.isdir(path)  # noqa: PTH112  Unlike Path's, it raises nothing.


def _is_on_disk(path: Path) -> bool:
    return is_file(path) and not archive_of(path)


def _is_glob(path: Path) -> bool:
    is_wild = any(sign in str(path) for sign in "*?[") and not is_remote(str(path))
    return is_wild and not (_is_folder(path) or is_file(path))
