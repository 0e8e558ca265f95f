"""One comparison in one call."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from godfrey.batch.job import Job
from godfrey.change.comparing import Comparison, compare_rasters
from godfrey.change.known import as_known, read_known
from godfrey.core.detections import Detections
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, as_array
from godfrey.core.images.refs import ImageLike
from godfrey.core.query import Query, Template
from godfrey.core.settings import Cutoff, Settings
from godfrey.core.system.files import PathLike
from godfrey.raster import Raster, open_raster


def compare(
    before: Raster | ImageLike | NDArray[Any],
    after: Raster | ImageLike | NDArray[Any],
    examples: Iterable[Box] = (),
    *,
    template: Template | None = None,
    objects: PathLike | Iterable[Box] | None = None,
    settings: Settings | None = None,
    cutoff: Cutoff = "auto",
    label: str | None = None,
    as_placed: bool = False,
) -> Comparison:
    """Tell which objects are new, gone or the same between two dates of one place.

    Args:
        before, after: from `open_raster`, or anything that it takes. They may differ in CRS,
            resolution, bands and extent.
        examples: boxes round objects, in the pixels of `before`.
        template: marks transferred from another image, with or instead of examples.
        objects: all the objects of `before`, in the place of a search: boxes, or a file of labels.
        settings: the default is the template's, or else `Settings()`.
        cutoff: "auto", "otsu" or the lowest score that a search keeps.
        label: the name of the class of object. It picks one from a file of several.
        as_placed: whether to trust that the images line up, and measure no shift.

    Raises:
        GodfreyError: if the images do not show the same ground.

    Warns:
        UserWarning: of anything that may make the result wrong.
    """
    boxes = tuple(Box(*box) for box in examples)
    if bool(boxes or template) == (objects is not None):
        raise UsageError("Say what to look for in one way: examples or a template, or `objects`.")
    with ExitStack() as stack:
        earlier, later = (
            image if isinstance(image, Raster) else stack.enter_context(open_raster(image))
            for image in (before, after)
        )
        known, notes = list[Detections](), tuple[str, ...]()
        if isinstance(objects, str | os.PathLike):
            known, notes = read_known(objects, earlier.info, label)
        elif objects is not None:
            shapes = np.asarray(shapely.box(*as_array(objects).T))
            known = [as_known(shapes, earlier.info, label or Query.label)]
        label = label or (template or Query).label
        settings = settings or (template.settings if template else Settings())
        job = Job(Query(boxes, template=template, label=label), settings, cutoff)
        comparison = compare_rasters(earlier, later, job, known, as_placed=as_placed)
    for note in (*notes, *comparison.notes):
        warnings.warn(note, stacklevel=2)
    return comparison
