"""The evaluations of several images, summed up in two ways."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from godfrey.core.detections import Detections
from godfrey.core.images.info import ImageInfo
from godfrey.evaluation.matching import Rule
from godfrey.evaluation.metrics import Curve, Figures
from godfrey.evaluation.scoring import Evaluation
from godfrey.formats.readers.saved import SavedDetections


@dataclass(frozen=True, eq=False)
class ImageResult:
    """One image's detections, and how they fared. `image` is None if it was not at hand."""

    name: str
    found: Detections | SavedDetections
    evaluation: Evaluation
    image: ImageInfo | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    """The results of one image or more, and what the user should hear about the files."""

    images: Sequence[ImageResult]
    notes: Sequence[str] = ()

    @property
    def rule(self) -> Rule:
        """When a detection fits an object."""
        return self.images[0].evaluation.rule

    @cached_property
    def curve(self) -> Curve:
        """The curve of all the detections, ranked as one list."""
        return Curve.pool([result.evaluation.curve for result in self.images])

    @property
    def pooled(self) -> Figures:
        """The figures of all the objects together, so that a crowded image weighs more."""
        each = [result.evaluation.figures for result in self.images]
        counts = (sum(getattr(figures, name) for figures in each) for name in ("tp", "fp", "fn"))
        return Figures(next(counts), next(counts), next(counts), self.curve.ap)

    @property
    def mean_per_image(self) -> dict[str, float]:
        """Each ratio's mean over the images, so that all weigh the same."""
        each = [result.evaluation.figures.as_dict() for result in self.images]
        names = ("precision", "recall", "f1", "ap", "count_error")
        return {name: float(np.mean([figures[name] for figures in each])) for name in names}
