"""Telling the scenes in a folder from what comes with them: masks, other views, and our outputs."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from enum import Enum
from functools import cached_property
from pathlib import Path

from godfrey.core.errors import GodfreyError
from godfrey.core.images.refs import ImageRef, Kind
from godfrey.raster.archives import read_bytes
from godfrey.raster.band_files import ANCILLARY, COMPOSITE, WORDED_BAND, words_pattern
from godfrey.raster.sheets import Sheet

OWN_PNG_MARK = b"tEXtSoftware\0GODFREY"
"""The chunk that follows the header of every PNG that GODFREY writes."""
_BAND = words_pattern(WORDED_BAND)


class _Role(Enum):
    """What a name says of a file, as a pattern."""

    ANCILLARY = words_pattern(
        rf"{ANCILLARY}|(cloud|data|water|shadow|valid)?masks?|clouds?|quality|confidence|alpha"
        r"|labels?|gt|truth|annotations?|overlay|detections"
    )
    VIEW = words_pattern(
        rf"{COMPOSITE}|{WORDED_BAND}|ms|dsm|dtm|dem|chm|hillshade|g?ndvi|ndwi|ndre|evi|savi"
    )


class _Named:
    """An image, the role that its name gives it, and the name's other words."""

    def __init__(self, ref: ImageRef) -> None:
        self.ref, self.folder, self.role = ref, ref.path.absolute().parent, None
        name = ref.path.name if ref.parts else ref.path.stem
        for role in () if ref.parts else _Role:
            name, hits = role.value.subn(" ", name)
            self.role = self.role or (role if hits else None)
        self.home = self.folder
        if not self.role and _Role.ANCILLARY.value.fullmatch(self.folder.name):
            self.role, self.home = _Role.ANCILLARY, self.folder.parent
        self.words = set(re.findall(r"[^\W_]+", name.casefold()))
        self.numbers = {word for word in self.words if not word.isalpha()}

    @cached_property
    def sheet(self) -> Sheet | None:
        with suppress(GodfreyError):
            return Sheet.of(next(self.ref.leaves()).path)
        return None

    def comes_with(self, scene: _Named) -> bool:
        """Say whether this only adds to a scene of the same place and date."""
        is_near = self.home in (scene.folder, *[scene.folder.parent] * (self.home != self.folder))
        if scene is self or not is_near or not self.numbers <= scene.words:
            return False
        if not self.role and not (scene.ref.parts and scene.words <= self.words):
            return False
        ours, theirs = self.sheet, scene.sheet
        if ours is None or theirs is None or not self._yields_to(scene, ours, theirs):
            return False
        if ours.corners and theirs.corners:
            return ours.shows_ground_of(theirs)
        if self.role is _Role.ANCILLARY and self.words:
            return self.words <= scene.words
        return self.words <= scene.words and ours.has_shape_of(theirs)

    def _yields_to(self, scene: _Named, ours: Sheet, theirs: Sheet) -> bool:
        if self.role is None:  # It may be a band of a stack, under a name that is not known.
            return ours.band_count == 1
        if self.role is _Role.VIEW and scene.role is _Role.VIEW:
            return _merit(ours) < _merit(theirs)
        # A file in colour that is called "red" is named after something else.
        is_misnamed = ours.band_count > 1 and _BAND.search(self.ref.path.stem)
        return self.role is _Role.ANCILLARY or not is_misnamed


def extras_among(images: Sequence[ImageRef], asked_for: Collection[ImageRef]) -> set[ImageRef]:
    """Return those that are not scenes to search. Some image is always left.

    Those `asked_for` by name may be meant, such as heights beside a photograph. But a mask or an
    output of ours is named only because a shell has expanded a glob.
    """
    local = [ref for ref in images if ref.kind in (Kind.FILE, Kind.STACK) and not ref.variable]
    if len(images) < 2:
        return set()
    extras = {ref for ref in local if _is_own_output(ref.path)}
    if len(extras) == len(images):
        return set()
    files = [_Named(ref) for ref in local if ref not in extras]
    scenes = [file for file in files if file.role is not _Role.ANCILLARY]
    has_stacks, by_number = any(file.ref.parts for file in files), defaultdict(list)
    for scene in scenes:
        for number in scene.numbers:
            by_number[number].append(scene)
    for file in files:
        is_doubted = (file.role or has_stacks) and not file.ref.parts and file.ref not in asked_for
        if is_doubted or file.role is _Role.ANCILLARY:
            kin = min((by_number[number] for number in file.numbers), key=len, default=scenes)
            if any(map(file.comes_with, kin)):
                extras.add(file.ref)
    return extras


def _merit(view: Sheet) -> tuple[object, ...]:
    """Rank views of one scene: colour before grey, then the finer, then a finished picture."""
    return view.band_count > 1, view.size, view.band_count == 3


def _is_own_output(path: Path) -> bool:
    with suppress(GodfreyError):
        return path.suffix.lower() == ".png" and OWN_PNG_MARK in read_bytes(path, 64)
    return False
