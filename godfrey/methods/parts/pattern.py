"""All that scores a tile, and a tile's candidates under it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import boxes_around
from godfrey.methods.parts.correction import Correction
from godfrey.methods.parts.frame import upright_sides
from godfrey.methods.parts.graph import fit_parts
from godfrey.methods.parts.model import Evidence, Model
from godfrey.methods.parts.proposals import FeatureMap
from godfrey.methods.parts.scene import Scene, Whitening
from godfrey.methods.parts.steering import Poses
from godfrey.networks.features import Cells


@dataclass(frozen=True, eq=False)
class Examined:
    """A tile's whitened cells and its candidates under one model, before any correction."""

    cells: Cells
    poses: Poses
    candidates: Candidates

    @staticmethod
    def of(model: Model, cells: Cells, evidence: Evidence) -> Examined:
        frame, poses = model.frame, evidence.poses
        fit = fit_parts(evidence.whole / model.typical, evidence.parts / model.typical)
        extents = fit.extents(frame)
        candidates = Candidates.from_boxes(
            boxes_around(poses.centres, upright_sides(extents, poses.angles)),
            fit.scores,
            angles=poses.angles % 360,
            extents=extents,
            parts=fit.part_boxes(frame, poses),
            part_costs=fit.shortfalls(model.part_ceilings / model.typical),
        )
        return Examined(cells, poses, candidates)


@dataclass(frozen=True, eq=False)
class Pattern:
    """The learned object. `examined` holds the scenes seen in learning, and is never pickled."""

    whitening: Whitening
    model: Model
    correction: Correction | None = None
    examined: dict[Scene, Examined] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Pattern, (self.whitening, self.model, self.correction)

    def examine(self, scene: Scene) -> Examined:
        if scene in self.examined:
            return self.examined[scene]
        whitened = FeatureMap(scene, self.whitening, self.model.frame)
        return Examined.of(self.model, whitened.cells, self.model.examine(whitened))

    def candidates(self, scene: Scene) -> Candidates:
        """Return the scene's candidates, with the verdicts taken into account."""
        seen = self.examine(scene)
        if self.correction is None:
            return seen.candidates
        scores = seen.candidates.scores
        changes = self.correction.at(self.model, seen.cells, seen.poses, scores)
        return replace(seen.candidates, scores=scores + changes)
