"""Find the places worth matching: the peaks of one filter's response over all poses."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Flags, Floats, boxes_around
from godfrey.core.suppression import suppress
from godfrey.methods.parts.correlation import Spectra, Spectrum, transform_filters
from godfrey.methods.parts.frame import ExampleFrame, unit
from godfrey.methods.parts.scene import Scene, Whitening
from godfrey.methods.parts.steering import ROTATIONS, Poses, in_every_pose, lattice
from godfrey.networks.features import STRIDE, Cells

SPACING = 0.7

# A real object answers a little to every pose; clutter that happens to fit answers to one.
_MEAN_POSE_WEIGHT = 0.5
_FILTER_REACH = 1.35


class FeatureMap:
    """A whitened scene, ready for the filters of one frame."""

    def __init__(self, scene: Scene, whitening: Whitening, frame: ExampleFrame) -> None:
        self.scene = scene
        self.cells = whitening.apply(scene)
        self.spectra = Spectra(self.cells, 2 * _reach(frame) + 1)


@dataclass(frozen=True, eq=False)
class Response:
    """How well a filter fits at every cell.

    Attributes:
        valid: (rows, columns) where an object may be centred.
        by_pose: (poses, rows, columns).
        overall: (rows, columns) mostly the best pose's.
    """

    frame: ExampleFrame
    valid: Flags
    by_pose: Cells
    overall: Cells

    def peaks(self, lowest: float) -> tuple[Poses, Floats]:
        """Return the peaks above `lowest`, one per object and best first, and their heights."""
        highest = self.overall >= cv2.dilate(self.overall, np.ones((3, 3), dtype=np.uint8))
        rows, columns = np.nonzero(highest & self.valid & (self.overall > lowest))
        tops, padded = self.overall[rows, columns], np.pad(self.overall, 1, mode="edge")
        x, rise_x = _vertex(padded[rows + 1, columns], tops, padded[rows + 1, columns + 2])
        y, rise_y = _vertex(padded[rows, columns + 1], tops, padded[rows + 2, columns + 1])
        centres = np.stack([columns + x, rows + y], axis=1) * STRIDE + 0.5
        angles, mirrored, rise = best_poses(self.by_pose[:, rows, columns].T, self.frame)
        # An object between two cells, or two rotations, matches as well as one on them.
        heights = tops + rise_x + rise_y + rise / (1 + _MEAN_POSE_WEIGHT)
        extents = np.tile(self.frame.extents, (len(heights), 1))
        boxes = boxes_around(centres, extents)
        kept = suppress(Candidates.from_boxes(boxes, heights, angles=angles), SPACING)
        return Poses(centres, angles, mirrored)[kept], heights[kept]


@dataclass(frozen=True, eq=False)
class Proposer:
    """One filter, in the frame's own axes."""

    frame: ExampleFrame
    filter: Cells

    @staticmethod
    def of(frame: ExampleFrame, window: Cells) -> Proposer:
        return Proposer(frame, frame.filters(window[None])[0])

    def respond(self, field: FeatureMap) -> Response:
        by_pose = field.spectra.correlate(self._spectrum)
        overall = by_pose.max(axis=0) + _MEAN_POSE_WEIGHT * by_pose.mean(axis=0)
        return Response(self.frame, field.scene.valid, by_pose, overall / (1 + _MEAN_POSE_WEIGHT))

    def __reduce__(self) -> tuple[type[Proposer], tuple[ExampleFrame, Cells]]:
        # The spectrum is a hundred times the filter's size, and quicker made than sent.
        return Proposer, (self.frame, self.filter)

    @cached_property
    def _spectrum(self) -> Spectrum:
        reach = _reach(self.frame)
        posed = in_every_pose(self.filter, self.frame.angle, lattice(reach, reach))
        return transform_filters(unit(posed))


def best_poses(responses: Cells, frame: ExampleFrame) -> tuple[Floats, Flags, Floats]:
    """Return the angle, between the steps, and the mirroring at which each row (n, poses) peaks.

    The third result is how far that peak rises above the best step.
    """
    mirrored, step = np.divmod(responses.argmax(axis=1), ROTATIONS)
    rings = responses.reshape(-1, 2, ROTATIONS)
    before, best, after = (
        rings[np.arange(len(step)), mirrored, (step + shift) % ROTATIONS] for shift in (-1, 0, 1)
    )
    shift, rise = _vertex(before, best, after)
    return frame.angle + (step + shift) * 360 / ROTATIONS, mirrored == 1, rise


def _vertex(before: Cells, peak: Cells, after: Cells) -> tuple[Floats, Floats]:
    """Return where a parabola through three evenly spaced values peaks, and by how much more."""
    slope = (after - before).astype(np.float64) / 2
    shift = np.clip(slope / np.maximum(2 * peak - before - after, 1e-6), -0.5, 0.5)
    return shift, shift * slope / 2


def _reach(frame: ExampleFrame) -> int:
    return math.ceil(float(frame.half_sides.max()) * _FILTER_REACH)
