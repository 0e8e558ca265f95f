"""From a scene's features to its graph: scaling, weights and context."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from extsubdue import Graph, Vectors
from godfrey.core.geometry import Floats
from godfrey.core.settings import Settings
from godfrey.methods.segments.context import ring_means
from godfrey.methods.segments.learned import Projection, directions
from godfrey.methods.segments.scene import SegmentedTile

VERTEX_LABEL = "segment"
EDGE_LABEL = "adjacent"


class _Family(NamedTuple):
    """How a feature family enters a label.

    Attributes:
        weight: its part in a squared distance, shared among its features.
        least_span: the narrowest range that is stretched to [0, 1], lest noise be stretched.
        is_shape: whether it describes the outline, which ground does not have.
    """

    weight: float
    least_span: float
    is_shape: bool


_FAMILIES = {
    "colour": _Family(3.0, 12.0, is_shape=False),
    "entropy": _Family(1.0, 0.5, is_shape=False),
    "shape": _Family(1.25, 0.2, is_shape=True),
    "hu": _Family(0.75, 0.1, is_shape=True),
    "art": _Family(1.0, 0.05, is_shape=True),
    "learned": _Family(12.0, 0.2, is_shape=False),
}
_RING_WEIGHT = 0.6
_PERCENTILES = (1, 99)
# Hamming's distance counts unequal features, and no two measurements are equal until rounded.
_HAMMING_LEVELS = 4


@dataclass(frozen=True, eq=False)
class Labeller:
    """Turns scenes into graphs whose labels compare across a whole raster.

    Attributes:
        settings: the families, the context level and the distance.
        projection: of the learned family, if that is among them.
        lows, spans: the range of each feature that becomes [0, 1].
        weights: of each feature.
        is_shape: whether each feature describes the outline.
    """

    settings: Settings
    projection: Projection | None
    lows: Floats
    spans: Floats
    weights: Floats
    is_shape: Floats

    @staticmethod
    def fit(scenes: Sequence[SegmentedTile], settings: Settings) -> Labeller:
        """Take each feature's range from the scenes, leaving out the rarest values."""
        pooled = {
            name: np.concatenate([scene.features[name] for scene in scenes])
            for name in settings.features
        }
        projection = Projection.fit(pooled["learned"]) if "learned" in pooled else None
        blocks = _blocks(pooled, projection)
        lengths = [block.shape[1] for block in blocks]
        families = np.array([_FAMILIES[name] for name in pooled])
        weights, least_spans, is_shape = np.repeat(families, lengths, axis=0).T
        lows, highs = np.percentile(np.hstack(blocks), _PERCENTILES, axis=0)
        spans = np.maximum(highs - lows, least_spans)
        weights = np.sqrt(weights / np.repeat(lengths, lengths))
        return Labeller(
            settings,
            projection,
            (lows + highs - spans) / 2,
            spans,
            weights / weights.max(),
            is_shape,
        )

    @property
    def label_weights(self) -> Floats:
        """The largest value of each component of a label: its own features, then each ring's."""
        return np.outer(_RING_WEIGHT ** np.arange(self.settings.context + 1), self.weights).ravel()

    @property
    def scales(self) -> dict[str, float]:
        """The largest distance that two labels can have, which no choice of tiles changes."""
        power = 2 if self.settings.distance == "EU" else 1
        return {VERTEX_LABEL: float((self.label_weights**power).sum())}

    def labels(self, scene: SegmentedTile) -> Floats:
        """Return (n, d): each segment's vector label, with every component in [0, 1]."""
        own = np.hstack(_blocks(scene.features, self.projection))
        own = np.clip((own - self.lows) / self.spans, 0, 1)
        seen = np.where(np.outer(scene.ground, self.is_shape), 0.5, own)
        rings = ring_means(scene.regions, seen, self.settings.context, scene.ground)
        labels = np.hstack([own, *rings.transpose(1, 0, 2)])
        if self.settings.distance == "HM":
            labels = np.round(labels * (_HAMMING_LEVELS - 1)) / (_HAMMING_LEVELS - 1)
        return labels * self.label_weights

    def graph(self, scene: SegmentedTile) -> Graph:
        """Return the scene graph: a vertex per segment, and an edge per pair that touch."""
        labels = Vectors(VERTEX_LABEL, self.labels(scene), self.settings.distance)
        return Graph.from_arrays(labels, scene.regions.edges, EDGE_LABEL, directed=False)


def _blocks(features: Mapping[str, Floats], projection: Projection | None) -> list[Floats]:
    return [
        directions(projection(values)) if projection and name == "learned" else values
        for name, values in features.items()
    ]
