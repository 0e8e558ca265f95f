"""What to look for: boxes in the image at hand, and a template carried from another."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from godfrey.core.geometry import Box
from godfrey.core.head import Head
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.patch import Patch, Pixels
from godfrey.core.settings import Settings

Arrays: TypeAlias = Mapping[str, NDArray[np.float16]]


@dataclass(frozen=True, eq=False)
class Chip:
    """A marked box with the pixels around it.

    Attributes:
        patch: the pixels, reaching well past the box so that it can be turned.
        box: the mark, in the patch's pixels.
        accepted: whether it shows the object, or something to pass over.
        is_example: whether, if accepted, it defines the object. If not, it teaches as a verdict.
        summary: on a template's first chip, what the method learned from the object's copies in
            that image. Its meaning is the method's own business.
    """

    patch: Patch
    box: Box
    accepted: bool
    is_example: bool = True
    summary: Arrays = field(default_factory=dict, repr=False)

    def scaled(self, factor: float) -> Chip:
        """Return the chip enlarged by `factor`."""
        if math.isclose(factor, 1, rel_tol=0.01):
            return self
        height, width = self.patch.valid.shape
        size = max(1, round(width * factor)), max(1, round(height * factor))
        blend = cv2.INTER_AREA if factor < 1 else cv2.INTER_CUBIC
        valid = cv2.resize(self.patch.valid.astype(np.float32), size, interpolation=blend) > 0.999

        def resized(bands: Pixels) -> Pixels:
            planes = cv2.resize(bands, size, interpolation=blend).reshape(*valid.shape, -1)
            return np.asarray(planes * valid[..., None], dtype=np.uint8)

        extra = None if self.patch.extra is None else resized(self.patch.extra)
        box = Box(*np.array(tuple(self.box)) * np.tile((size[0] / width, size[1] / height), 2))
        return replace(self, patch=Patch(resized(self.patch.pixels), valid, extra=extra), box=box)


@dataclass(frozen=True, eq=False)
class Template:
    """Examples, verdicts and a cut-off, ready to search other images.

    Attributes:
        chips: the marks, all at one scale. The first is an accepted one.
        scale: chip pixels per pixel of the image that they came from.
        resolution: metres per pixel of that image, where known.
        settings: how it was searched, with the method named.
        cutoff: the lowest score to keep, under those settings.
        label: the name of the class of object.
        model: the id of the model whose scores the cut-off is for. None means any.
        head: in a class of a `Detector`, what it was trained to. Its meaning is not public.
        auto_form: the form of outline that "auto" stands for; "" leaves that to each image.
    """

    chips: tuple[Chip, ...]
    scale: float
    resolution: float | None
    settings: Settings
    cutoff: float
    label: str = "object"
    model: str | None = None
    head: Head | None = field(default=None, repr=False)
    auto_form: str = ""

    def pixels_per_chip_pixel(self, image: ImageInfo) -> float:
        """Return how large the chips are in an image. With no ground resolutions, as they were."""
        theirs = image.georeference.resolution if image.georeference else None
        ratio = self.resolution / theirs if self.resolution and theirs else 1.0
        return ratio / self.scale

    @staticmethod
    def load(path: str | os.PathLike[str]) -> Template:
        """Read a template file."""
        from godfrey.formats.stored.template import read_template

        return read_template(path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the template to a file."""
        from godfrey.formats.stored.template import write_template

        write_template(self, path)


@dataclass(frozen=True)
class Query:
    """Everything that the analyst has marked for one class of object, in the image's pixels.

    Attributes:
        examples: boxes drawn round objects. The first sets the size looked for.
        accepted: detections confirmed, and missed objects added by hand.
        rejected: detections turned down, and boxes drawn round what is not wanted.
        template: marks carried from another image.
        label: the name of the class of object.
        taught_by: marks made elsewhere. Every chip teaches as a verdict, and none is an example.
    """

    examples: tuple[Box, ...] = ()
    accepted: tuple[Box, ...] = ()
    rejected: tuple[Box, ...] = ()
    template: Template | None = field(default=None, repr=False)
    label: str = "object"
    taught_by: tuple[Template, ...] = field(default=(), repr=False)
