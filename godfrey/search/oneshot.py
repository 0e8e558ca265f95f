"""One search in one call."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import shapely
from numpy.typing import NDArray

from godfrey.core.detections import Detections
from godfrey.core.geometry import Box
from godfrey.core.query import Query, Template
from godfrey.core.settings import Cutoff, Settings
from godfrey.raster import Raster, open_raster
from godfrey.search.engine import Search


def detect(
    raster: Raster | NDArray[Any],
    examples: Iterable[Box] = (),
    *,
    rejected: Iterable[Box] = (),
    template: Template | None = None,
    method: str | None = None,
    settings: Settings | None = None,
    area: shapely.Geometry | None = None,
    cutoff: Cutoff = "auto",
    keep_all: bool = False,
    label: str | None = None,
) -> Detections:
    """Find the objects that look like the examples, and outline them.

    To search one raster several times, keep a `Search`: it does the slow work once.

    Args:
        raster: from `open_raster`, or an array such as that takes.
        examples: boxes round objects, in pixels.
        rejected: boxes round things that are not wanted.
        template: marks transferred from another image, with or instead of examples.
        method: "parts", "segments", "ncc" or "ssd". It overrides the one in `settings`.
        settings: the default is the template's, or else `Settings()`.
        area: where to look, as a shapely geometry in pixels.
        cutoff: "auto", "otsu" or the lowest score to keep.
        keep_all: whether to return the candidates below the cut-off, too.
        label: the name of the class of object. The default is the template's.

    Warns:
        UserWarning: when the default method's weights cannot be had, and another ran.
    """
    raster = raster if isinstance(raster, Raster) else open_raster(raster)
    settings = settings or (template.settings if template else Settings())
    search = Search(raster, replace(settings, method=method or settings.method))
    label = label or (template.label if template else Query.label)
    query = Query(tuple(examples), rejected=tuple(rejected), template=template, label=label)
    found = search.run(query, area=area, cutoff=cutoff, keep_all=keep_all)
    for note in search.notes:
        warnings.warn(note, stacklevel=2)
    return found
