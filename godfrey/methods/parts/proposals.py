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
from godfrey.methods.parts.frame import Frame, unit
from godfrey.methods.parts.scene import Scene, Whitening
from godfrey.methods.parts.steering import ROTATIONS, Poses, in_every_pose, lattice
from godfrey.networks.features import STRIDE, Cells

SPACING = 0.6

# A real object answers a little to every pose; clutter that happens to fit answers to one.
_MEAN_POSE_WEIGHT = 0.5
_FILTER_REACH = 1.35


class FeatureMap:
    """A whitened scene, ready for the filters of one frame."""

    def __init__(self, scene: Scene, whitening: Whitening, frame: Frame) -> None:
        self.scene = scene
        self.cells = whitening.apply(scene)
        self.spectra = Spectra(self.cells, 2 * _reach(frame) + 1)
        self.open: Flags = scene.valid
        """(rows, columns) where an object may be centred: on imagery, and clear of nodata."""
        if scene.holes.any():
            clearance = cv2.distanceTransform((~scene.holes).view(np.uint8), cv2.DIST_L2, 3)
            self.open = scene.valid & (clearance > frame.half_sides.mean())


@dataclass(frozen=True, eq=False)
class Response:
    """How well a filter fits at every cell.

    Attributes:
        by_pose: (poses, rows, columns).
        overall: (rows, columns) mostly the best pose's.
    """

    frame: Frame
    open: Flags
    by_pose: Cells
    overall: Cells

    def peaks(self, lowest: float) -> tuple[Poses, Floats]:
        """Return the peaks above `lowest`, one per object and best first, and their heights."""
        highest = self.overall >= cv2.dilate(self.overall, np.ones((3, 3), dtype=np.uint8))
        rows, columns = np.nonzero(highest & self.open & (self.overall > lowest))
        heights = self.overall[rows, columns].astype(np.float64)
        padded = np.pad(self.overall, 1, mode="edge")
        x = columns + _vertex(padded[rows + 1, columns], heights, padded[rows + 1, columns + 2])
        y = rows + _vertex(padded[rows, columns + 1], heights, padded[rows + 2, columns + 1])
        centres = np.stack([x, y], axis=1) * STRIDE + 0.5
        angles, mirrored = best_poses(self.by_pose[:, rows, columns].T, self.frame)
        extents = np.tile(self.frame.extents, (len(heights), 1))
        boxes = boxes_around(centres, extents)
        kept = suppress(Candidates.from_boxes(boxes, heights, angles=angles), SPACING)
        return Poses(centres, angles, mirrored)[kept], heights[kept]


@dataclass(frozen=True, eq=False)
class Proposer:
    """One filter, in the frame's own axes."""

    frame: Frame
    filter: Cells

    @staticmethod
    def of(frame: Frame, window: Cells) -> Proposer:
        return Proposer(frame, frame.filters(window[None])[0])

    def respond(self, field: FeatureMap) -> Response:
        by_pose = field.spectra.correlate(self._spectrum)
        overall = by_pose.max(axis=0) + _MEAN_POSE_WEIGHT * by_pose.mean(axis=0)
        return Response(self.frame, field.open, by_pose, overall / (1 + _MEAN_POSE_WEIGHT))

    def __reduce__(self) -> tuple[type[Proposer], tuple[Frame, Cells]]:
        # The spectrum is a hundred times the filter's size, and quicker made than sent.
        return Proposer, (self.frame, self.filter)

    @cached_property
    def _spectrum(self) -> Spectrum:
        reach = _reach(self.frame)
        posed = in_every_pose(self.filter, self.frame.angle, lattice(reach, reach))
        return transform_filters(unit(posed))


def best_poses(responses: Cells, frame: Frame) -> tuple[Floats, Flags]:
    """Return the angle, between the steps, and the mirroring at which each row (n, poses) peaks."""
    mirrored, step = np.divmod(responses.argmax(axis=1), ROTATIONS)
    rings = responses.reshape(-1, 2, ROTATIONS)
    before, best, after = (
        rings[np.arange(len(step)), mirrored, (step + shift) % ROTATIONS] for shift in (-1, 0, 1)
    )
    return frame.angle + (step + _vertex(before, best, after)) * 360 / ROTATIONS, mirrored == 1


def _vertex(before: Cells, peak: Cells | Floats, after: Cells) -> Floats:
    """Return where the parabola through three evenly spaced values peaks, from -0.5 to 0.5."""
    shift = (after - before) / (2 * np.maximum(2 * peak - before - after, 1e-6))
    return np.asarray(np.clip(shift, -0.5, 0.5), dtype=np.float64)


def _reach(frame: Frame) -> int:
    return math.ceil(float(frame.half_sides.max()) * _FILTER_REACH)
