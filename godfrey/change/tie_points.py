"""Measuring the shift between two pictures of the same ground, whatever their light.

The pictures are correlated by the directions of their edges (orientation correlation), with each
angle doubled, so that a field which has turned from dark to bright still matches.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.spatial import cKDTree

from godfrey.change.views import ShiftField, View
from godfrey.core.geometry import Boxes, Flags, Floats, Points, boxes_around, centres, sides
from godfrey.core.images.patch import Patch

WINDOW = 96
"""Samples across the window round a tie point."""

_FEWEST_ACROSS = 4
_LEAST_VALID = 0.4
_NEIGHBOURS, _AGREEING = 8, 2
_TOLERANCE, _STRAIN = 1.5, 0.01
"""Neighbours agree within so many samples, and this share of the distance between them."""
_FAINT_EDGE = 8.0
"""The Sobel response of a step of about three grey levels."""


@dataclass(frozen=True, eq=False)
class TiePoints:
    """Shifts that were measured on a lattice of windows, in reference pixels.

    Attributes:
        lattice: (rows, columns, 2) the windows' centres.
        pitch: from one window to the next.
        places, shifts: (n, 2) for the windows whose neighbours bear them out.
        tried: how many windows had data at both dates.
        textured: how many of those had clear edges at both.
    """

    lattice: Points
    pitch: Floats
    places: Points
    shifts: Points
    tried: int
    textured: int

    def field(self) -> ShiftField:
        """Return a smooth field: an affine trend, and a local mean of what that leaves."""
        nodes, middle = self.lattice.reshape(-1, 2), self.places.mean(axis=0)
        pitch = self.pitch
        mean, offsets = self.shifts.mean(axis=0), (self.places - middle) / pitch
        # The ridge keeps a few points in a line from tilting the whole field.
        slope = np.linalg.solve(offsets.T @ offsets + np.eye(2), offsets.T @ (self.shifts - mean))
        left = self.shifts - mean - offsets @ slope
        scaled = (nodes - middle) / pitch
        distances, near = cKDTree(offsets).query(scaled, [*range(1, min(len(left), 12) + 1)])
        weights = (1 + distances[..., None] ** 2) ** -2
        local = (weights * left[near]).sum(axis=1) / weights.sum(axis=1)
        shifts = (mean + scaled @ slope + local).reshape(self.lattice.shape)
        return ShiftField(shifts, self.lattice[0, 0], pitch)


def measure_ties(reference: View, other: View, region: Boxes, step: float, most: int) -> TiePoints:
    """Measure the other view's whole shift on a lattice of up to `most` windows a side.

    A sample is `step` reference pixels. The view must be right to a third of a window.
    """
    extent = sides(region)
    samples = int(np.clip(math.sqrt(extent.prod()) / step / _FEWEST_ACROSS, WINDOW / 3, WINDOW))
    samples, counts = fft.next_fast_len(samples), np.clip(extent // (samples * step), 1, most)
    xs, ys = ((np.arange(count) + 0.5) / count for count in counts)
    lattice = region[:2] + np.stack(np.meshgrid(xs, ys), axis=-1) * extent
    boxes = boxes_around(lattice.reshape(-1, 2), np.full(2, samples * step))
    rows, shifts, textured = [], [], 0
    windows = (view.read(boxes, (samples, samples)) for view in (reference, other))
    for row, pair in enumerate(zip(*windows, strict=True)):
        if (pair[0].valid & pair[1].valid).mean() >= _LEAST_VALID:
            shift, strength = correlate(pair[0], pair[1], reach=samples // 3)
            if strength:
                rows.append(row)
                shifts.append(shift)
                textured += all(np.median(abs(_gradients(p)[p.valid])) > _FAINT_EDGE for p in pair)
    places = centres(boxes[rows])
    found = np.reshape(shifts, (-1, 2))
    agreed = _are_borne_out(places / step, found)
    places, found = places[agreed], found[agreed] * step
    found += other.warp.shifts.at(places)
    return TiePoints(lattice, extent / counts, places, found, len(rows), textured)


def correlate(first: Patch, second: Patch, reach: int | None = None) -> tuple[Points, float]:
    """Return how far the second picture's content lies from the first's, and the peak's z-score.

    Without a `reach` in pixels, any shift is tried at which the pictures overlap.
    """
    height, width = first.valid.shape
    shape = (height, width) if reach else tuple(fft.next_fast_len(2 * n) for n in (height, width))
    ours, theirs = (fft.fft2(_edge_directions(patch), shape) for patch in (first, second))
    spectrum = theirs * ours.conj()
    # Half-way to phase correlation: long straight edges no longer drown the rest.
    surface = fft.fftshift(fft.ifft2(spectrum / np.sqrt(abs(spectrum) + 1e-9)).real)
    middle, spread = np.array(shape) // 2, float(surface.std())
    if not spread:
        return np.zeros(2), 0
    low = middle - reach if reach else np.ones(2, dtype=int)
    allowed = surface[low[0] : -low[0], low[1] : -low[1]]
    y, x = low + np.unravel_index(allowed.argmax(), allowed.shape)
    peak = x + _vertex(surface[y, x - 1 : x + 2]), y + _vertex(surface[y - 1 : y + 2, x])
    return peak - middle[::-1], float(surface[y, x]) / spread


def _gradients(patch: Patch) -> NDArray[np.complex64]:
    grey = cv2.cvtColor(patch.pixels, cv2.COLOR_RGB2GRAY).astype(np.float32)
    grey = np.asarray(cv2.GaussianBlur(grey, (5, 5), 1), dtype=np.float32)
    across, down = (cv2.Sobel(grey, cv2.CV_32F, *order) for order in ((1, 0), (0, 1)))
    # The edge of the data is no edge on the ground, and nor is the edge of the window.
    inner = cv2.erode(patch.valid.view(np.uint8), np.ones((7, 7), np.uint8), borderValue=(0,))
    return np.asarray((across + 1j * down) * inner, dtype=np.complex64)


def _edge_directions(patch: Patch) -> NDArray[np.complex64]:
    gradients = _gradients(patch)
    strength = abs(gradients)
    # Strong edges count alike, so that one bright object cannot outvote the ground.
    directions = gradients**2 / (strength**2 + strength.mean() ** 2 + 1e-3)
    has_edge = strength > 0
    return np.asarray(directions - has_edge * (directions.sum() / max(int(has_edge.sum()), 1)))


def _vertex(values: Floats) -> float:
    """Return the place of the top of a parabola through three values, from the middle one."""
    bend = values[0] - 2 * values[1] + values[2]
    return float(np.clip((values[0] - values[2]) / (2 * bend), -0.5, 0.5)) if bend < 0 else 0.0


def _are_borne_out(places: Points, shifts: Points) -> Flags:
    if len(places) <= _AGREEING:
        return np.zeros(len(places), dtype=bool)
    ranks = [*range(2, min(len(places), _NEIGHBOURS + 1) + 1)]
    distances, near = cKDTree(places).query(places, ranks)
    gaps = np.linalg.norm(shifts[near] - shifts[:, None], axis=-1)
    limits = _TOLERANCE + _STRAIN * np.minimum(distances, 4 * WINDOW)
    return np.asarray((gaps < limits).sum(axis=1) >= _AGREEING)
