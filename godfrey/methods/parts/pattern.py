"""All that scores a tile, and a tile's candidates under it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Flags, Floats, boxes_around
from godfrey.core.probabilities import logistic
from godfrey.core.settings import USUAL_SIZE_RANGE
from godfrey.methods.parts.frame import axis_aligned_sides
from godfrey.methods.parts.marks import Examples, Specimen
from godfrey.methods.parts.mask_statistics import MaskStatistics
from godfrey.methods.parts.model import Matches, Model
from godfrey.methods.parts.proposals import FeatureMap
from godfrey.methods.parts.scene import Scene, Whitening
from godfrey.methods.parts.score_features import (
    ScoreFeatures,
    mask_descriptor,
    mask_features,
    match_features,
    search_features,
)
from godfrey.methods.parts.self_training import LOWEST_PROPOSAL, ReferenceStatistics
from godfrey.methods.parts.steering import windows

Gate = Callable[[ScoreFeatures], Flags]

_OUTLINE_SHARE = 0.5
"""How far a confident mask overrules the box of a match."""
_WORTH_A_MASK = 0.35
"""The match from which a candidate is shown to the outline network. Below it, few are real."""


@dataclass(frozen=True, eq=False)
class Pattern:
    """The learned object.

    Attributes:
        is_transferred: whether every example is from another image.
        matched: the scenes seen in learning. They are never pickled.
    """

    whitening: Whitening
    examples: Examples
    model: Model
    reference: ReferenceStatistics
    is_transferred: bool
    matched: dict[Scene, Matches] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Pattern, tuple(getattr(self, f.name) for f in fields(self) if f.name != "matched")

    @cached_property
    def search_features(self) -> dict[str, float]:
        """The score features that hold for every candidate in the raster."""
        is_summarised = self.examples.is_summarised
        return search_features(self.examples, self.model, self.reference) | {
            "one": 1.0,
            "own": float(not self.is_transferred),
            "summarised": float(self.is_transferred and is_summarised),
            "bare": float(self.is_transferred and not is_summarised),
        }

    @property
    def lowest_response(self) -> float:
        """The proposer's response from which a peak is a candidate."""
        return self.reference.baseline + LOWEST_PROPOSAL * self.reference.typical

    def examine(
        self,
        scene: Scene,
        relative_size: float,
        is_promising: Gate | None = None,
        matches: Matches | None = None,
    ) -> tuple[Candidates, ScoreFeatures]:
        """Return a scene's candidates, scored by their match alone, and their score features.

        `is_promising` sees the cheap features, and picks the rows for the outline network.
        `matches` take the place of the pattern's own proposals.
        """

        def is_worth_a_mask(features: ScoreFeatures) -> Flags:
            is_fair: Flags = features["match"] >= np.log(_WORTH_A_MASK)
            return is_fair & is_promising(features) if is_promising else is_fair

        if matches is None:
            matches = self.matched.get(scene) or self.propose(scene)
        return self._weigh(scene, matches, relative_size, is_worth_a_mask)

    def examine_mark(self, specimen: Specimen) -> tuple[Candidates, ScoreFeatures]:
        """Like `examine`, for one marked object that no tile has proposed."""
        model = self.model
        pose = specimen.pose(model.frame, model.mean_window)
        seen = windows(specimen.cells, pose, model.frame.offsets)
        heights = np.tensordot(seen, model.proposer.filter, 3) - self.reference.baseline
        matches = model.match(specimen.cells, pose, heights.astype(np.float64))
        return self._weigh(specimen.scene, matches, specimen.relative_size, None)

    def propose(self, scene: Scene) -> Matches:
        feature_map = FeatureMap(scene, self.whitening, self.model.frame)
        poses, heights = self.model.proposer.respond(feature_map).peaks(self.lowest_response)
        return self.model.match(feature_map.cells, poses, heights - self.reference.baseline)

    def _weigh(
        self, scene: Scene, matches: Matches, relative_size: float, gate: Gate | None
    ) -> tuple[Candidates, ScoreFeatures]:
        model, reference, poses = self.model, self.reference, matches.poses
        fit = model.fit(matches, reference.typical)
        middles, extents = poses.centres.copy(), fit.extents(model.frame)
        overall = self.search_features | {
            "fine": float(relative_size < 0.9),
            "coarse": float(relative_size > 1.1),
        }
        features = match_features(model, reference, matches, fit)
        features |= {name: np.full(len(poses), value) for name, value in overall.items()}
        seen = gate(features) if gate else np.ones(len(poses), dtype=bool)
        mask_stats = MaskStatistics.of(scene, poses[seen], extents[seen], model.frame.guide)

        def for_all(values: Floats) -> Floats:
            filled = np.full((len(seen), *values.shape[1:]), np.nan)
            filled[seen] = values
            return filled

        outlined = mask_features(model, reference, mask_stats, extents[seen])
        features |= {name: for_all(values) for name, values in outlined.items()}
        middles[seen], extents[seen] = self._refined(middles[seen], extents[seen], mask_stats)
        features |= self._size_features(extents * relative_size)
        descriptor = [matches.pooled / 0.25, np.log(extents * relative_size) / 0.5]
        descriptor.append(for_all(mask_descriptor(mask_stats)))
        candidates = Candidates.from_boxes(
            boxes_around(
                middles, axis_aligned_sides(extents, poses.angles) * model.frame.looseness
            ),
            fit.scores,
            angles=poses.angles % 360,
            extents=extents,
            parts=fit.part_boxes(model.frame, poses),
            part_costs=fit.shortfalls(model.part_ceilings / reference.typical),
            traits=np.hstack(descriptor).astype(np.float16),
        )
        return candidates, features

    def _refined(
        self, middles: Floats, extents: Floats, mask_stats: MaskStatistics
    ) -> tuple[Floats, Floats]:
        """Move oriented boxes towards their masks, by the confidence of those and the examples'."""
        own = self.examples.mask_stats
        share = (
            _OUTLINE_SHARE
            * logistic(own.confidence_logits[:, 0]).mean()
            * mask_stats.confidence[:, None]
        )
        outlined = (
            mask_stats.spans * self.model.frame.extents / np.exp(np.log(own.spans).mean(axis=0))
        )
        return middles + share * (mask_stats.centres - middles), extents ** (
            1 - share
        ) * outlined**share

    def _size_features(self, extents: Floats) -> ScoreFeatures:
        """Sizes count from the nearest example's, and past the usual range none is less likely."""
        sizes = np.log(np.sqrt(extents.prod(axis=1)) / self.model.frame.size)
        gaps = sizes[:, None] - np.log(self.examples.relative_sizes)
        gaps = gaps[np.arange(len(gaps)), np.abs(gaps).argmin(axis=1)].clip(
            *np.log(USUAL_SIZE_RANGE)
        )
        return {"smaller": np.minimum(gaps, 0) ** 2}
