"""Statistics of candidates' masks: their logits, moments, and the colours under and round them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from godfrey.core.geometry import Flags, Floats, Indices, Points, turn
from godfrey.core.images.patch import Patch
from godfrey.methods.parts.scene import Scene
from godfrey.methods.parts.steering import Poses
from godfrey.networks.features import Cells
from godfrey.networks.outlines import SIDE, Guide, Prompts, confidence_of, cut, find_masks

_AT_ONCE = 256
_COARSE = SIDE // 2
_AXIS = (np.arange(_COARSE, dtype=np.float32) + 0.5) / _COARSE * 2 - 1
"""Where a crop's rows and columns lie, in the prompt's sides."""
_BELL = np.exp(-((_AXIS[:, None] ** 2 + _AXIS**2) * 2))
# An empty mask falls back on the prompt's middle.
_FAINT_MIDDLE = 0.02 * _BELL**4


@dataclass(frozen=True, eq=False)
class MaskStatistics:
    """What the outline network made of some objects.

    Attributes:
        confidence_logits: (n, 4) see `Masks.confidence_logits`.
        centres: (n, 2) of the masks, in working pixels.
        spans: (n, 2) of the masks along the objects' own axes, from their second moments.
        masks: (n, cells) coarse, in each object's own axes.
        inside, around: (n, bands) the mean colour under the mask and near it, from 0 to 1.
    """

    confidence_logits: Floats
    centres: Points
    spans: Floats
    masks: Cells
    inside: Floats
    around: Floats

    @staticmethod
    def of(scene: Scene, poses: Poses, extents: Floats, guide: Guide | None) -> MaskStatistics:
        shifts = scene.shifts_at(poses.centres)
        prompts = Prompts(poses.centres + shifts, extents, poses.angles)
        starts = range(0, max(len(poses), 1), _AT_ONCE)
        batches = (slice(start, start + _AT_ONCE) for start in starts)
        seen = MaskStatistics.join(
            [measure(scene, prompts[rows], poses.mirrored[rows], guide) for rows in batches]
        )
        return replace(seen, centres=seen.centres - shifts)

    @staticmethod
    def join(pieces: Sequence[MaskStatistics]) -> MaskStatistics:
        """Return the rows of all. Of imagery that differs in its bands, only the colours stay."""
        if len({each.inside.shape[1] for each in pieces}) > 1:
            pieces = [replace(p, inside=p.inside[:, :3], around=p.around[:, :3]) for p in pieces]
        return MaskStatistics(
            *map(np.concatenate, zip(*(vars(p).values() for p in pieces), strict=True))
        )

    def __getitem__(self, rows: Indices | Flags | slice) -> MaskStatistics:
        return MaskStatistics(*(column[rows] for column in vars(self).values()))

    @property
    def confidence(self) -> Floats:
        return confidence_of(self.confidence_logits)

    def fill(self, extents: Floats) -> Floats:
        """Return the log of how fully each mask fills its own spans, given the prompts' sides."""
        return np.asarray(np.log(self.masks.sum(axis=1) / (self.spans / extents).prod(axis=1)))


def measure(
    scene: Scene | Patch, prompts: Prompts, mirrored: Flags, guide: Guide | None
) -> MaskStatistics:
    """Return the statistics of one batch of prompts, which lie in the pixels."""
    found, count = find_masks(prompts, partial(cut, scene.pixels), guide), len(prompts)
    masks = (1 + np.tanh(found.logits[:, ::2, 1::2] / 4 + found.logits[:, 1::2, ::2] / 4)) / 2
    masks += _FAINT_MIDDLE
    crops = found.crops[:, ::2, 1::2]
    if scene.extra is not None:
        extra = np.array([cut(scene.extra, f)[::2, 1::2] for f in prompts.frames], np.uint8)
        crops = np.concatenate([crops, extra.reshape(*crops.shape[:3], scene.extra.shape[-1])], -1)
    colours = crops.reshape(count, _COARSE**2, crops.shape[-1]) / np.float32(255)
    weights = np.stack([masks**2, np.maximum(1 - masks, 1e-3) * _BELL], axis=1)
    weights = weights.reshape(count, 2, _COARSE**2)
    weights /= weights.sum(axis=2, keepdims=True)
    means = (weights @ colours).astype(np.float64)

    profiles = np.stack([(masks**2).sum(axis=1), (masks**2).sum(axis=2)], axis=1)
    profiles /= profiles.sum(axis=2, keepdims=True)
    middles = profiles @ _AXIS
    spans = np.sqrt(12 * np.maximum(profiles @ _AXIS**2 - middles**2, 1e-4)) * prompts.extents
    centres = prompts.centres + turn(middles * prompts.extents, prompts.angles)
    masks[mirrored] = masks[mirrored, ::-1]
    coarse = (masks[:, ::2, ::2] + masks[:, 1::2, 1::2]).reshape(count, _COARSE**2 // 4) / 2
    return MaskStatistics(found.confidence_logits, centres, spans, coarse, means[:, 0], means[:, 1])
