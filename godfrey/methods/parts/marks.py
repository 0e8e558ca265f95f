"""Marked objects as the method sees them, each brought to the size of the first example."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from godfrey.core.geometry import Floats
from godfrey.core.images.patch import Patch
from godfrey.core.query import Chip
from godfrey.methods.parts.augmentation import augmented_mask, augmented_window, dealt_views
from godfrey.methods.parts.frame import ExampleFrame
from godfrey.methods.parts.mask_statistics import MaskStatistics
from godfrey.methods.parts.proposals import best_poses
from godfrey.methods.parts.scene import Scene, Whitening
from godfrey.methods.parts.steering import Poses, windows
from godfrey.methods.parts.summary import Summary
from godfrey.networks.features import STRIDE, Cells, Network

_SOURCE_SHARE = 2 / 3


@dataclass(frozen=True, eq=False)
class Specimen:
    """One marked object, described on its own.

    Attributes:
        centre: the object's, in the patch.
        relative_size: over the first example's.
    """

    patch: Patch
    centre: Floats
    relative_size: float
    network: Network
    whitening: Whitening

    @staticmethod
    def of(
        chip: Chip,
        first: ExampleFrame,
        network: Network,
        whitening: Whitening,
        own: tuple[ExampleFrame, Floats] | None = None,
    ) -> Specimen:
        """`own` is the chip's frame and centre, if those are known."""
        frame, centre = own or ExampleFrame.of(chip)
        relative_size = frame.size / first.size
        scaled = chip.scaled(1 / relative_size)
        centre = (centre - chip.box.centre) / relative_size + scaled.box.centre
        # With a cell on its centre, an object's window is as sharp wherever its box was drawn.
        left, top = (np.rint(centre - 0.5) % STRIDE).astype(int)
        patch = scaled.patch.cropped(np.s_[top:, left:])
        return Specimen(patch, centre - (left, top), relative_size, network, whitening)

    @cached_property
    def scene(self) -> Scene:
        return Scene.describe(self.network, self.patch)

    @cached_property
    def cells(self) -> Cells:
        """The scene's, whitened."""
        return self.whitening.apply(self.scene)

    def pose(self, frame: ExampleFrame, like: Cells | None) -> Poses:
        """Return the pose in which it is most `like` a window, or else the frame's own."""
        poses = Poses.all_round(self.centre, frame.angle)
        if like is None:
            return poses[:1]
        seen = windows(self.cells, poses, frame.offsets)
        fits = np.tensordot(seen, frame.filters(like[None])[0], 3)
        angles, mirrored, _ = best_poses(fits[None], frame)
        return Poses(poses.centres[:1], angles, mirrored)


@dataclass(frozen=True, eq=False)
class Examples:
    """The examples, all in the pose of the first.

    Attributes:
        drawn_size: of the first one's box, in working pixels.
        source: the summary that a template has brought, or else that of the examples alone.
        is_summarised: whether it was brought.
    """

    frame: ExampleFrame
    windows: Cells
    mask_stats: MaskStatistics
    relative_sizes: Floats
    drawn_size: float
    source: Summary
    is_summarised: bool

    @staticmethod
    def of(chips: Sequence[Chip], network: Network, whitening: Whitening) -> Examples:
        owns = [ExampleFrame.of(chip) for chip in chips]
        objectness = float(np.mean([own.objectness for own, _ in owns]))
        frame = replace(owns[0][0], objectness=objectness).guided(chips[0], owns[0][1])
        specimens = [
            Specimen.of(chip, frame, network, whitening, own)
            for chip, own in zip(chips, owns, strict=True)
        ]
        seen: list[Cells] = []
        each_stats = []
        for each, views in zip(specimens, dealt_views(len(chips)), strict=True):
            pose = each.pose(frame, np.mean(seen, axis=0) if seen else None)
            seen.append(augmented_window(each.patch, pose, frame, views, network, whitening))
            each_stats.append(augmented_mask(each.patch, pose, frame, views))
        sizes = np.array([each.relative_size for each in specimens])
        stack, mask_stats = np.stack(seen), MaskStatistics.join(each_stats)
        own = Summary.of(frame, stack, np.ones(len(stack)), np.zeros_like(stack[0]), 1.0)
        brought = own.unpacked(frame, chips[0])
        return Examples(
            frame, stack, mask_stats, sizes, chips[0].box.size, brought or own, brought is not None
        )

    @cached_property
    def mean_window(self) -> Cells:
        """Their mean, drawn towards that of the pseudo-positives in their source image."""
        own, weights = self.windows.mean(axis=0), self.frame.weights
        ours, theirs = (np.linalg.norm(w * weights) + 1e-6 for w in (own, self.source.window))
        mean: Cells = own + _SOURCE_SHARE * (self.source.window * ours / theirs - own)
        return mean
