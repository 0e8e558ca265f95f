"""Steerable features, which rotate with the picture, and windows of them seen from any pose.

A network's channels do not rotate with the picture, but a fixed mix of them nearly does (see
`training/fit_steering.py`). Its first channels ignore rotation. The rest come in pairs, which
rotate like vectors, some whole number of times as fast as the picture. So an example can be posed,
and every candidate brought into the example's pose, without running the network again.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from _godfrey_base.kernels import kernel
from godfrey.core.geometry import Flags, Floats, Indices, Points
from godfrey.core.system.assets import asset_folder
from godfrey.networks.features import STRIDE, Cells

ROTATIONS = 12

_SHARPNESS = -0.75


@dataclass(frozen=True, eq=False)
class Poses:
    """Where objects lie and how they are rotated.

    Attributes:
        centres: (n, 2) in working pixels.
        angles: (n,) where the object's own x axis points, in degrees clockwise.
        mirrored: (n,) whether its own y axis is flipped first.
    """

    centres: Points
    angles: Floats
    mirrored: Flags

    @staticmethod
    def all_round(centre: Points, angle: float) -> Poses:
        """Return every rotation from `angle` on at one place: plain first, then mirrored."""
        steps = np.arange(2 * ROTATIONS)
        angles = angle + steps % ROTATIONS * 360 / ROTATIONS
        return Poses(np.tile(centre, (len(steps), 1)), angles, steps >= ROTATIONS)

    def __len__(self) -> int:
        return len(self.angles)

    def __getitem__(self, rows: Indices | Flags | slice) -> Poses:
        return Poses(self.centres[rows], self.angles[rows], self.mirrored[rows])


def steerable(cells: Cells, further: Cells | None = None) -> Cells:
    """Return the steerable channels for the network's, and then any `further` mixtures of those."""
    mix, offset = _basis()["mix"], _basis()["offset"]
    if further is not None:
        mix, offset = np.hstack([mix, further]), np.pad(offset, (0, further.shape[1]))
    # The root keeps a few strong responses from drowning the rest.
    mixed = np.sqrt(cells.reshape(-1, cells.shape[-1])) @ mix + offset
    steered: Cells = mixed.reshape(*cells.shape[:-1], -1)
    return steered


def invariant_channels(cells: Cells) -> Cells:
    """Return the channels that ignore rotation: colour and texture, rather than direction."""
    return cells[..., : cells.shape[-1] - 2 * len(_basis()["harmonics"])]


def lattice(reach_x: int, reach_y: int) -> Points:
    """Return (2 * reach_y + 1, 2 * reach_x + 1, 2): whole offsets from a centre, in cells."""
    x, y = np.arange(-reach_x, reach_x + 1.0), np.arange(-reach_y, reach_y + 1.0)
    return np.stack(np.meshgrid(x, y), axis=-1)


def windows(cells: Cells, poses: Poses, offsets: Points) -> Cells:
    """Return (n, ..., channels): the cells at `offsets` (..., 2), as each object itself sees them.

    Two instances of an object give the same window, whatever their poses. Off the cells it is zero.
    """
    seen = np.zeros((len(poses), offsets.size // 2, cells.shape[-1]), dtype=np.float32)
    _sample(
        np.ascontiguousarray(cells, dtype=np.float32),
        (poses.centres - 0.5) / STRIDE,
        np.radians(poses.angles),
        np.where(poses.mirrored, -1.0, 1.0),
        np.ascontiguousarray(offsets.reshape(-1, 2)),
        _basis()["harmonics"].astype(np.float64),
        seen,
    )
    return seen.reshape(len(poses), *offsets.shape[:-1], cells.shape[-1])


def reframed(window: Cells, angle: float, offsets: Points) -> Cells:
    """Return a window as it is seen at `offsets` along axes that are rotated by `angle`."""
    rotated: Cells = windows(window, Poses.all_round(_middle(window), angle)[:1], offsets)[0]
    return rotated


def in_every_pose(window: Cells, angle: float, offsets: Points) -> Cells:
    """Return how an object with this window appears in each of `Poses.all_round(_, angle)`."""
    poses = Poses.all_round(_middle(window), angle)
    # A mirrored pose is its own inverse.
    undone = np.where(poses.mirrored, poses.angles, -poses.angles)
    return windows(window, Poses(poses.centres, undone, poses.mirrored), offsets)


@cache
def channel_rotations() -> Cells:
    """Return (poses, channels, channels): a cell's vector times each is that cell in a pose."""
    unit_cells = np.eye(len(_basis()["offset"]), dtype=np.float32)
    rotated = [in_every_pose(cell[None, None], 0, np.zeros(2)) for cell in unit_cells]
    return np.stack(rotated, axis=1)


def _middle(window: Cells) -> Points:
    return np.asarray((np.array(window.shape[1::-1]) - 1) / 2 * STRIDE + 0.5)


@cache
def _basis() -> dict[str, NDArray[np.float32]]:
    with np.load(asset_folder("resources") / "steering.npz") as arrays:
        return dict(arrays)


@kernel
def _cubic(gap: float) -> float:
    """Return Keys' weight. Linear ones would blur a window that lies between the cells."""
    far = abs(gap)
    if far < 1:
        return ((_SHARPNESS + 2) * far - _SHARPNESS - 3) * far**2 + 1
    return _SHARPNESS * (far - 1) * (far - 2) ** 2


@kernel
def _sample(
    cells: Cells,
    centres: Points,
    angles: Floats,
    flips: Floats,
    offsets: Points,
    harmonics: Floats,
    seen: Cells,
) -> None:
    rows, columns, channels = cells.shape
    first_pair = channels - 2 * len(harmonics)
    cosines = np.empty(len(harmonics), dtype=np.float32)
    sines = np.empty(len(harmonics), dtype=np.float32)
    down, along_row = np.empty(4, dtype=np.float32), np.empty(4, dtype=np.float32)
    for pose in range(len(centres)):
        cos, sin, flip = np.cos(angles[pose]), np.sin(angles[pose]), np.float32(flips[pose])
        for pair in range(len(harmonics)):
            cosines[pair] = np.cos(harmonics[pair] * angles[pose])
            sines[pair] = np.sin(harmonics[pair] * angles[pose])
        for place in range(len(offsets)):
            along, across = offsets[place, 0], offsets[place, 1] * flip
            x = centres[pose, 0] + cos * along - sin * across
            y = centres[pose, 1] + sin * along + cos * across
            left, top = int(np.floor(x)), int(np.floor(y))
            vector = seen[pose, place]
            for tap in range(4):
                down[tap], along_row[tap] = _cubic(y - top + 1 - tap), _cubic(x - left + 1 - tap)
            for row in range(max(top - 1, 0), min(top + 3, rows)):
                for column in range(max(left - 1, 0), min(left + 3, columns)):
                    weight = down[row - top + 1] * along_row[column - left + 1]
                    cell = cells[row, column]
                    for channel in range(channels):
                        vector[channel] += weight * cell[channel]
            paired = vector[first_pair:]
            for pair in range(len(harmonics)):
                first, second = paired[2 * pair], paired[2 * pair + 1]
                paired[2 * pair] = cosines[pair] * first + sines[pair] * second
                paired[2 * pair + 1] = flip * (cosines[pair] * second - sines[pair] * first)
