"""What training adds to a template: small networks on frozen features, and their calibration."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Weights: TypeAlias = Mapping[str, NDArray[np.float32]]

FEWEST_TO_JUDGE_BY = 8
FUSED_FEATURES = ("one", "head", "parts", "presence")
GROUND_CHANNELS, OUTPUTS = 30, 5
_CHANNELS, _TAPS, _EMBEDDING, _HIDDEN = 192, 25, 32, 64


def network_shapes(band_count: int) -> dict[str, tuple[int, ...]]:
    """Return the shape of each of a network's weights, given the bands past three that it takes."""
    return {
        "embed": (_CHANNELS, _EMBEDDING),
        "bands": (band_count, _EMBEDDING),
        "bands_bias": (_EMBEDDING,),
        "embed_bias": (_EMBEDDING,),
        "taps": (_TAPS * _EMBEDDING, _HIDDEN),
        "taps_bias": (_HIDDEN,),
        "mix": (_HIDDEN, _HIDDEN),
        "mix_bias": (_HIDDEN,),
        "out": (_HIDDEN, OUTPUTS),
        "out_bias": (OUTPUTS,),
    }


@dataclass(frozen=True)
class Figures:
    """The hits, false alarms and misses on some ground."""

    hits: int
    false_alarms: int
    misses: int

    @property
    def objects(self) -> int:
        return self.hits + self.misses

    @property
    def precision(self) -> float:
        return self.hits / max(self.hits + self.false_alarms, 1)

    @property
    def recall(self) -> float:
        return self.hits / max(self.objects, 1)

    @property
    def f1(self) -> float:
        return 2 * self.hits / max(2 * self.hits + self.false_alarms + self.misses, 1)

    def __str__(self) -> str:
        return f"precision {self.precision:.2f}, recall {self.recall:.2f}, F {self.f1:.2f}"


@dataclass(frozen=True)
class HeldOut:
    """How one class did on reviewed ground that was kept out of training.

    Attributes:
        trained, examples_alone: the figures with the head, and of the template without it.
        objects, images: how many taught the detector.
        is_by_image: whether whole images were held out, rather than strips of the same ones.
    """

    trained: Figures
    examples_alone: Figures
    objects: int
    images: int
    is_by_image: bool

    @property
    def is_enough(self) -> bool:
        """Whether the figures rest on enough objects to be reported."""
        return self.trained.objects >= FEWEST_TO_JUDGE_BY


@dataclass(frozen=True, eq=False)
class Head:
    """One class's trained part.

    Attributes:
        networks: an ensemble, whose outputs are averaged.
        working_size: pixels across the template's first chip's box, as the networks see it.
        sizes: the range to search, in multiples of the usual object.
        fusion: the weight of each score feature, in log-odds.
        cutoff: the lowest score to keep.
        ground: (n, k) descriptors of the training imagery, by which unlike imagery is noticed.
    """

    networks: tuple[Weights, ...] = field(repr=False)
    working_size: float
    sizes: tuple[float, float]
    fusion: Mapping[str, float]
    cutoff: float = 0.5
    ground: NDArray[np.float32] = field(
        default_factory=lambda: np.empty((0, GROUND_CHANNELS), np.float32), repr=False
    )
    held_out: HeldOut | None = None
