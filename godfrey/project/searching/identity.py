"""Telling whether an image is still the one that was worked on."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from godfrey.core.errors import GodfreyError
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.patch import Window
from godfrey.core.project import ImageFacts, ProjectImage
from godfrey.raster import Raster

_GLANCE = (12, 12)
_LEAST_LIKENESS, _UNCHANGED_LIKENESS = 0.9, 0.99
"""Correlations of two glances: below the first is another picture, below the second an edit."""
_NOISE = 3
"""In grey levels: two glances that differ by less are alike, even if both are flat."""

_DIGESTED_BYTES, _BLOCK_BYTES = 2**21, 2**14
_CACHE_SUFFIXES = (".aux.xml", ".ovr")
"""Sidecars that a GIS writes when it merely shows an image."""
_LEAST_SHIFT = 0.01
"""In pixels: a georeference that has moved by less is the same, but for rounding."""


class ImageReplacedError(GodfreyError):
    """The objects of an image belong to other pixels than it now has."""


def facts_of(raster: Raster, known: ImageFacts | None = None) -> ImageFacts:
    """Return what an image is recognised by. If it has the `known` files, no pixel is decoded."""
    digest = _digest_of(raster.files)
    if digest and known and (known.digest, known.info.bands) == (digest, raster.info.bands):
        return ImageFacts(raster.info, known.glance, digest)
    pixels = raster.preview(Window(0, 0, raster.width, raster.height), _GLANCE).pixels
    return ImageFacts(raster.info, pixels.mean(axis=2).astype(np.uint8).tobytes(), digest)


def check_size(known: ImageFacts | None, info: ImageInfo) -> None:
    """Raise `ImageReplacedError` if the size has changed, which would misplace the objects."""
    if known is not None and (cause := _size_change(known.info, info)):
        raise ImageReplacedError(
            f"{info.ref} is not the image that was worked on: {cause}. Put that one back, or "
            "remove this one from the project and add it anew."
        )


def checked_facts(raster: Raster, known: ImageFacts | None) -> ImageFacts:
    """Return `facts_of` the raster, or raise `ImageReplacedError` if it is not the `known` one."""
    check_size(known, raster.info)
    found = facts_of(raster, known)
    if known and not _are_alike(known, found, _LEAST_LIKENESS):
        raise ImageReplacedError(
            f"{raster.ref} is not the image that was worked on: it shows something else. Put that "
            "one back, or look at this one in the window, correct its objects and save."
        )
    return found


def difference(image: ProjectImage, known: ImageFacts | None, found: ImageFacts) -> str:
    """Say how an image differs from the one that was worked on; "" if it seems to be that one."""
    if known is None:
        size = found.info.width, found.info.height
        if (image.objects.markers > size).any():
            return "some of the marks lie outside it"
        return "" if found.info.ref.stem == image.ref.stem else "it has another name"
    if cause := _size_change(known.info, found.info):
        return cause
    return "" if _are_alike(known, found, _LEAST_LIKENESS) else "it shows something else"


def change_notes(known: ImageFacts | None, found: ImageFacts) -> list[str]:
    """Say what has happened to an image that is still the same picture."""
    if known is None:
        return []
    name, notes = found.info.ref.name, []
    if has_moved := _has_moved(known.info, found.info):
        notes.append(
            f"The georeference of {name} has changed since it was worked on. Its objects and its "
            "area keep their pixels, and so move with it on the map."
        )
    is_rewritten = bool(known.digest and found.digest) and known.digest != found.digest
    if (is_rewritten and not has_moved) or not _are_alike(known, found, _UNCHANGED_LIKENESS):
        notes.append(
            f"{name} has changed since it was worked on, though it looks much the same. If it is "
            "of another date, remove it from the project and add it anew."
        )
    return notes


def _are_alike(known: ImageFacts, found: ImageFacts, likeness: float) -> bool:
    """Compare the glances. Those that cannot be compared pass."""
    if known.info.bands != found.info.bands or len(known.glance) != len(found.glance):
        return True
    ours, theirs = (np.frombuffer(each.glance, np.uint8) * 1.0 for each in (known, found))
    ours, theirs = ours - ours.mean(), theirs - theirs.mean()
    is_alike = ours @ theirs > likeness * np.linalg.norm(ours) * np.linalg.norm(theirs)
    return bool(is_alike or np.std(ours - theirs) < _NOISE)


def _size_change(known: ImageInfo, found: ImageInfo) -> str:
    if (known.width, known.height) == (found.width, found.height):
        return ""
    return f"it is {found.width} x {found.height} pixels, not {known.width} x {known.height}"


def _has_moved(known: ImageInfo, found: ImageInfo) -> bool:
    old, new = known.georeference, found.georeference
    if old is None or new is None or old.crs != new.crs:
        return old != new
    corners = np.array([(0, 0), (1, 0), (0, 1), (1, 1)]) * (found.width, found.height)
    shift = np.abs(new.to_map(corners) - old.to_map(corners)).max()
    return bool(shift > _LEAST_SHIFT * np.hypot(old.transform[0], old.transform[3]))


def _digest_of(files: Sequence[Path]) -> str:
    """Digest small files whole, and large ones by their size and by evenly spaced blocks.

    Unlike a time of change, that survives copying. It is "" if there is no file to read.
    """
    files = [path for path in files if not path.name.lower().endswith(_CACHE_SUFFIXES)]
    digest = hashlib.sha256()
    try:
        for path in files:
            size, blocks = path.stat().st_size, _DIGESTED_BYTES // _BLOCK_BYTES // len(files) + 1
            digest.update(str(size).encode())
            with path.open("rb") as file:
                for start in range(0, size, max(-(-size // blocks), _BLOCK_BYTES)):
                    file.seek(start)
                    digest.update(file.read(_BLOCK_BYTES))
    except OSError:
        return ""
    return digest.hexdigest()[:20] if files else ""
