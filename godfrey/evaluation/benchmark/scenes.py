"""A folder of labelled scenes, and the rules that pick examples and partners from it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import Indices, sides
from godfrey.core.images.info import ImageInfo
from godfrey.core.system.files import read_text
from godfrey.formats.readers.truth import Truth, read_truth

_LAYOUT = "Each scene is a folder CLASS_SOURCE_ID that holds image.* and truth.*."
_SIDE_FILES = {".aux", ".ovr", ".msk", ".prj", ".hdr", ".wld", ".tfw", ".jgw", ".pgw", ".j2w"}
_SIDE_FILES |= {".dbf", ".shx", ".cpg", ".qix", ".sbn", ".sbx", ".qmd", ".qml"}


class _Named(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def label(self) -> str: ...


_NamedT = TypeVar("_NamedT", bound=_Named)


@dataclass(frozen=True)
class LabelledScene:
    """One labelled image.

    Attributes:
        name: the folder's name, CLASS_SOURCE_ID.
        image: the raster.
        labels: the truth file.
        picture: a digest of the raster's file. One picture may be labelled for several classes.
    """

    name: str
    image: Path
    labels: Path
    picture: str

    @property
    def label(self) -> str:
        """The class of object."""
        return self.name.split("_")[0]

    @property
    def source(self) -> str:
        """The data set, or "" where the name gives none."""
        words = self.name.split("_")
        return words[1] if len(words) > 2 else ""

    def truth(self, image: ImageInfo) -> Truth:
        """Read the objects: those of the scene's class, if the file has it among others."""
        truth = read_truth(self.labels, image)
        own = truth.of_class(self.label)
        truth = own if len(own) else truth
        if truth.ignored.all() or not sides(truth.boxes).all():
            raise GodfreyError(
                f"{self.labels} needs boxes or polygons, at least one of them not ignored, since "
                "the examples are taken from it."
            )
        return truth

    def outlines(self, count: int) -> NDArray[np.object_] | None:
        """Read `outlines.geojson`, if there is one: a shape in pixels, or None, for each object."""
        path = self.labels.with_name("outlines.geojson")
        if not path.is_file():
            return None
        try:
            shapes = [each["geometry"] for each in json.loads(read_text(path))["features"]]
            outlines = shapely.from_geojson([shape and json.dumps(shape) for shape in shapes])
        except (ValueError, LookupError, TypeError, shapely.errors.ShapelyError):
            raise GodfreyError(
                f"{path} is not a GeoJSON FeatureCollection. Export it again."
            ) from None
        if len(outlines) != count:
            raise GodfreyError(
                f"{path} has {len(outlines)} features, but {self.labels.name} has {count} objects. "
                "Give one for each, in order, with a null geometry where there is no outline."
            )
        return np.asarray(shapely.make_valid(outlines))


def find_scenes(folder: Path) -> list[LabelledScene]:
    """Return the scenes in a folder, by name. A scene's own folder gives that scene."""
    if not folder.is_dir():
        raise UsageError(f"{folder} is not a folder. {_LAYOUT}")
    scenes = []
    for place in [folder.resolve(), *sorted(filter(Path.is_dir, folder.iterdir()))]:
        images, labels = files_named("image", place), files_named("truth", place)
        if not images and not labels:
            continue
        if len(images) != 1 or len(labels) != 1:
            held = ", ".join(path.name for path in images + labels)
            raise GodfreyError(f"{place} holds {held}, but needs one image and one truth file.")
        with images[0].open("rb") as file:
            picture = hashlib.file_digest(file, "sha256").hexdigest()
        scenes.append(LabelledScene(place.name, images[0], labels[0], picture))
    if not scenes:
        raise UsageError(f"{folder} holds no scenes. {_LAYOUT}")
    return scenes


def select(scenes: Sequence[_NamedT], patterns: Sequence[str]) -> list[_NamedT]:
    """Return the scenes whose names fit any of the shell patterns, or all if there are none."""
    for pattern in patterns:
        if not any(fnmatchcase(scene.name, pattern) for scene in scenes):
            raise UsageError(f"No scene's name fits {pattern!r}. Try '{scenes[0].label}_*'.")
    return [s for s in scenes if not patterns or any(fnmatchcase(s.name, p) for p in patterns)]


def pick_examples(truth: Truth, count: int) -> Indices:
    """Return the rows of `count` objects, evenly spread from 0.3 to 0.7 of the way up by area.

    One alone is the median. In a scene of few objects, a row may come twice.
    """
    rows = np.flatnonzero(~truth.ignored)
    by_area = rows[np.argsort(sides(truth.boxes[rows]).prod(axis=-1), kind="stable")]
    shares = np.linspace(0.3, 0.7, count).round(9) if count > 1 else np.array([0.5])
    return by_area[np.rint(shares * (len(rows) - 1)).astype(np.intp)]


def joint_examples(truth: Truth, count: int) -> Indices:
    """Return distinct examples with the median first, since the first sets the size looked for."""
    rows = pick_examples(truth, count).tolist()
    return np.array(list(dict.fromkeys([rows[count // 2], *rows])), dtype=np.intp)


def alike(scene: LabelledScene, scenes: Sequence[LabelledScene], count: int) -> list[LabelledScene]:
    """Return the next `count` other pictures of the same class and source, going round by name."""
    start = scenes.index(scene)
    return [
        other
        for other in [*scenes[start:], *scenes[:start]]
        if (other.label, other.source) == (scene.label, scene.source)
        and other.picture != scene.picture
    ][:count]


def unlike(
    scene: LabelledScene, scenes: Sequence[LabelledScene], count: int
) -> list[LabelledScene]:
    """Return `count` pictures that no scene labels with this class, spread through the folder.

    Each scene of a class starts a step further on, so that together they cover the folder.
    """
    own = [other for other in scenes if other.label == scene.label]
    taken = {other.picture for other in own}
    pool = list({other.picture: other for other in scenes if other.picture not in taken}.values())
    count = min(count, len(pool))
    start = own.index(scene) / len(own)
    return [pool[int((start + step) * len(pool) / count)] for step in range(count)]


def files_named(stem: str, folder: Path) -> list[Path]:
    """Return the files with this stem, but for the sidecars of a raster or a layer."""
    return sorted(
        path
        for path in folder.glob(f"{stem}.*")
        if path.stem == stem and path.suffix.lower() not in _SIDE_FILES
    )
