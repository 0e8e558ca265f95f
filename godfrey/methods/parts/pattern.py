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
from godfrey.methods.parts.cues import Cues, match_cues, outline_cues, scene_cues, traits_of
from godfrey.methods.parts.frame import OUTLINE_SHARE, axis_aligned_sides
from godfrey.methods.parts.learning import LOWEST_PROPOSAL, Standards
from godfrey.methods.parts.looks import Looks
from godfrey.methods.parts.marks import Examples, Specimen
from godfrey.methods.parts.model import Matches, Model
from godfrey.methods.parts.proposals import FeatureMap
from godfrey.methods.parts.scene import Scene, Whitening
from godfrey.methods.parts.steering import windows

Gate = Callable[[Cues], Flags]

_WORTH_A_LOOK = 0.35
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
    standards: Standards
    is_transferred: bool
    matched: dict[Scene, Matches] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Pattern, tuple(getattr(self, f.name) for f in fields(self) if f.name != "matched")

    @cached_property
    def scene_cues(self) -> dict[str, float]:
        """The cues that hold for every candidate in the raster."""
        is_summarised = self.examples.is_summarised
        return scene_cues(self.examples, self.model, self.standards) | {
            "one": 1.0,
            "own": float(not self.is_transferred),
            "summarised": float(self.is_transferred and is_summarised),
            "bare": float(self.is_transferred and not is_summarised),
        }

    def examine(
        self, scene: Scene, relative_size: float, is_promising: Gate | None = None
    ) -> tuple[Candidates, Cues]:
        """Return a scene's candidates, scored by their match alone, and the cues for each.

        `is_promising` hears the cues that cost little, and spares the outline network the rest.
        """

        def is_worth_a_look(cues: Cues) -> Flags:
            is_fair: Flags = cues["match"] >= np.log(_WORTH_A_LOOK)
            return is_fair & is_promising(cues) if is_promising else is_fair

        matches = self.matched.get(scene) or self._propose(scene)
        return self._weigh(scene, matches, relative_size, is_worth_a_look)

    def examine_mark(self, specimen: Specimen) -> tuple[Candidates, Cues]:
        """Like `examine`, for one marked object that no tile has proposed."""
        model = self.model
        pose = specimen.pose(model.frame, model.mean_window)
        seen = windows(specimen.cells, pose, model.frame.offsets)
        heights = np.tensordot(seen, model.proposer.filter, 3) - self.standards.baseline
        matches = model.match(specimen.cells, pose, heights.astype(np.float64))
        return self._weigh(specimen.scene, matches, specimen.relative_size, None)

    def _propose(self, scene: Scene) -> Matches:
        features, standards = FeatureMap(scene, self.whitening, self.model.frame), self.standards
        lowest = standards.baseline + LOWEST_PROPOSAL * standards.typical
        poses, heights = self.model.proposer.respond(features).peaks(lowest)
        return self.model.match(features.cells, poses, heights - standards.baseline)

    def _weigh(
        self, scene: Scene, matches: Matches, relative_size: float, gate: Gate | None
    ) -> tuple[Candidates, Cues]:
        model, standards, poses = self.model, self.standards, matches.poses
        fit = model.fit(matches, standards.typical)
        middles, extents = poses.centres.copy(), fit.extents(model.frame)
        overall = self.scene_cues | {
            "fine": float(relative_size < 0.9),
            "coarse": float(relative_size > 1.1),
        }
        cues = match_cues(model, standards, matches, fit)
        cues |= {name: np.full(len(poses), value) for name, value in overall.items()}
        seen = gate(cues) if gate else np.ones(len(poses), dtype=bool)
        looks = Looks.of(scene, poses[seen], extents[seen])

        def for_all(values: Floats) -> Floats:
            filled = np.full((len(seen), *values.shape[1:]), np.nan)
            filled[seen] = values
            return filled

        outlined = outline_cues(model, standards, looks, extents[seen])
        cues |= {name: for_all(values) for name, values in outlined.items()}
        middles[seen], extents[seen] = self._refined(middles[seen], extents[seen], looks)
        cues |= self._size_cues(extents * relative_size)
        traits = [matches.materials / 0.25, np.log(extents * relative_size) / 0.5]
        traits.append(for_all(traits_of(looks)))
        candidates = Candidates.from_boxes(
            boxes_around(
                middles, axis_aligned_sides(extents, poses.angles) * model.frame.looseness
            ),
            fit.scores,
            angles=poses.angles % 360,
            extents=extents,
            parts=fit.part_boxes(model.frame, poses),
            part_costs=fit.shortfalls(model.part_ceilings / standards.typical),
            traits=np.hstack(traits).astype(np.float16),
        )
        return candidates, cues

    def _refined(self, middles: Floats, extents: Floats, looks: Looks) -> tuple[Floats, Floats]:
        """Move oriented boxes towards their masks, as far as those and the examples' are sure."""
        own = self.examples.looks
        share = OUTLINE_SHARE * logistic(own.opinions[:, 0]).mean() * looks.sureness[:, None]
        outlined = looks.spans * self.model.frame.extents / np.exp(np.log(own.spans).mean(axis=0))
        return middles + share * (looks.centres - middles), extents ** (1 - share) * outlined**share

    def _size_cues(self, extents: Floats) -> Cues:
        """Sizes count from the nearest example's, and past the usual range none is less likely."""
        sizes = np.log(np.sqrt(extents.prod(axis=1)) / self.model.frame.size)
        gaps = sizes[:, None] - np.log(self.examples.relative_sizes)
        gaps = gaps[np.arange(len(gaps)), np.abs(gaps).argmin(axis=1)].clip(
            *np.log(USUAL_SIZE_RANGE)
        )
        return {"smaller": np.minimum(gaps, 0) ** 2}
