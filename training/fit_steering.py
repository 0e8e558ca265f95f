"""Fit `steering.npz`: the mix of the network's channels that turns with the picture.

Synthetic pictures of overlapping shapes are described at 12 rotations, plain and mirrored. Each
place's 24 descriptions split exactly into harmonics of the angle. Regression finds how well one
description alone predicts each harmonic, and the 64 channels that predict the most are kept. No
real imagery and no labels take part. The shipped file was fitted with the network at full
precision, so a fit with the 8-bit one differs slightly: measure the accuracy again after one.

    python training/fit_steering.py
"""

from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

from godfrey.core.system.assets import asset_folder
from godfrey.networks.features import STRIDE, Network, load_network

Array = NDArray[np.floating]

PICTURES = 32
SIDE = 320
CHANNELS = 64
HIGHEST_HARMONIC = 5
REACH = 9
"""Cells from a picture's centre within which places are sampled."""
MARGIN = 4
RIDGE = 0.01

ANGLES = np.tile(np.arange(12) * np.pi / 6, 2)
MIRRORED = np.arange(24) >= 12


def pose_matrices(harmonic: int) -> Array:
    """Return (24, 2, 2): mirror the second coordinate or not, then turn by `harmonic` x angle."""
    cos, sin = np.cos(harmonic * ANGLES), np.sin(harmonic * ANGLES)
    sign = np.where(MIRRORED, -1, 1)
    return np.stack([[cos, -sin * sign], [sin, cos * sign]]).transpose(2, 0, 1)


def dead_leaves(random: np.random.Generator) -> NDArray[np.uint8]:
    """Return a heap of ellipses and rectangles, whose statistics resemble real pictures'."""
    picture = np.full((2 * SIDE, 2 * SIDE, 3), 128, dtype=np.uint8)
    for _ in range(2500):
        small = random.random() < 0.9
        size = 4 / np.sqrt(random.uniform(80**-2, 2**-2)) if small else random.uniform(20, 120)
        stretch = np.exp(abs(random.normal(0, 0.6)))
        centre, angle = tuple(random.uniform(0, 2 * SIDE, 2)), random.uniform(0, 180)
        shape = centre, (size * stretch, size / stretch), angle
        colour = np.clip(random.normal(115, 45) + random.normal(0, 12, 3), 0, 255).tolist()
        if random.random() < 0.5:
            cv2.ellipse(picture, shape, colour, -1)
        else:
            cv2.fillConvexPoly(picture, cv2.boxPoints(shape).astype(np.int32), colour)
    smooth: NDArray[Any] = cv2.resize(picture, (SIDE, SIDE), interpolation=cv2.INTER_AREA).astype(
        np.float32
    )
    smooth = cv2.GaussianBlur(smooth, (0, 0), random.uniform(0.4, 1.3))
    smooth = (smooth - 115) * random.uniform(0.4, 1.2) + random.uniform(70, 150)
    noisy = np.clip(smooth + random.normal(0, 2, (SIDE, SIDE, 1)), 0, 255)
    return np.asarray(noisy, dtype=np.uint8)


def describe_in_every_pose(network: Network, random: np.random.Generator) -> Array:
    """Return (24, places, 192): the same places of one picture, seen in each pose."""
    picture = dead_leaves(random)
    places = np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1].reshape(2, -1).T
    places = places[np.hypot(*places.T) < REACH]
    places = places + random.uniform(-0.5, 0.5, places.shape)
    middle = (REACH + MARGIN) * STRIDE
    views = []
    for pose in pose_matrices(1):
        warp = np.c_[pose, middle - pose @ (SIDE / 2, SIDE / 2)]
        posed = cv2.warpAffine(picture, warp, (2 * middle + 1,) * 2).astype(np.uint8)
        cells = np.sqrt(network.describe(posed))
        x, y = (places @ pose.T + middle / STRIDE).T
        views.append(
            [map_coordinates(plane, (y, x), order=1) for plane in cells.transpose(2, 0, 1)]
        )
    return np.array(views).transpose(0, 2, 1)


def predictors(views: Array) -> Iterator[tuple[float, int, Array]]:
    """Yield (variance predicted, harmonic, (192, 1 or 2) weights) for every possible channel."""
    flat = views.reshape(-1, views.shape[-1])
    inverse = np.linalg.inv(flat.T @ flat / len(flat) + RIDGE * np.eye(flat.shape[1]))
    for harmonic in range(HIGHEST_HARMONIC + 1):
        turns = pose_matrices(harmonic) if harmonic else np.ones((24, 1, 1))
        # parts[i, j] is the Fourier coefficient that entry (i, j) of the pose's matrix picks out.
        parts = np.tensordot(turns, views, (0, 0)) / 24
        exact = np.concatenate(parts, axis=-1) * np.sqrt(len(parts))
        covariances = [np.tensordot(row, exact, ((0, 1), (0, 1))) / views.shape[1] for row in parts]
        explained = sum(covariance.T @ inverse @ covariance for covariance in covariances)
        variances, directions = np.linalg.eigh(explained / len(parts))
        for variance, direction in zip(variances, directions.T, strict=True):
            weights = np.stack([inverse @ each @ direction for each in covariances], axis=1)
            yield float(variance), harmonic, weights


def main() -> None:
    network, random = load_network(), np.random.default_rng(0)
    views = np.concatenate([describe_in_every_pose(network, random) for _ in range(PICTURES)], 1)
    mean, deviation = views.mean(axis=(0, 1)), views.std(axis=(0, 1))
    deviation += 0.1 * deviation.mean()
    chosen: list[tuple[int, Array]] = []
    for _, harmonic, weights in sorted(predictors((views - mean) / deviation), key=lambda p: -p[0]):
        if sum(kept.shape[1] for _, kept in chosen) + weights.shape[1] <= CHANNELS:
            chosen.append((harmonic, weights))
    chosen.sort(key=lambda pair: pair[0])
    mix = np.concatenate([weights for _, weights in chosen], axis=1) / deviation[:, None]
    np.savez(
        asset_folder("resources") / "steering.npz",
        mix=mix.astype(np.float32),
        offset=(-mean @ mix).astype(np.float32),
        harmonics=np.array([harmonic for harmonic, _ in chosen if harmonic]),
    )


if __name__ == "__main__":
    main()
