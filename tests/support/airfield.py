"""Drawn airfields, with aircraft and look-alikes at known places, sizes and angles."""

import cv2
import numpy as np
import rasterio
from affine import Affine

from godfrey import Box

_HALF = np.array([(0, -21), (3, -16), (3, -5), (21, 6), (3, 4), (2, 15), (9, 20), (0, 19)])
SHAPES = {
    "aircraft": np.vstack([_HALF, _HALF[::-1] * (-1, 1)]),
    "boat": np.array([(-30, -8), (16, -8), (30, 0), (16, 8), (-30, 8)]),
    "shed": np.array([(-16, -16), (16, -16), (16, 16), (-16, 16)]),
}


def thing(x, y, angle=0.0, scale=1.0, shape="aircraft", colour=(245, 245, 235)):
    """Return an object's outline and colour."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return SHAPES[shape] * scale @ [[cos, sin], [-sin, cos]] + (x, y), colour


def box_of(drawn):
    return Box(*drawn[0].min(axis=0) - 1, *drawn[0].max(axis=0) + 1)


def fleet(columns, rows, gap=96, seed=0, **options):
    """Return objects on a shaken grid, each at its own angle."""
    random = np.random.default_rng(seed)
    places = (np.mgrid[:columns, :rows].reshape(2, -1).T + 0.5) * gap
    places = places + random.uniform(-14, 14, places.shape)
    return [thing(x, y, random.uniform(0, 360), **options) for x, y in places]


def paint(things, width, height, seed=0):
    """Return (height, width, 3) mottled ground with the things on it."""
    noise = np.random.default_rng(seed).normal(size=(height, width, 3))
    ground = cv2.GaussianBlur(noise[..., 0], (0, 0), 4)[..., None] * 120 + noise * 3
    picture = (ground + np.array([100, 112, 88])).clip(1, 255).astype(np.uint8)
    for outline, colour in things:
        corners = np.rint((outline - 0.5) * 16).astype(np.int32)
        cv2.fillPoly(picture, [corners], colour, cv2.LINE_AA, shift=4)
    return picture


def write(path, picture, metres=1.0, **options):
    height, width, bands = picture.shape
    place = {"crs": "EPSG:32617", "transform": Affine(metres, 0, 500_000, 0, -metres, 4_000_000)}
    with rasterio.open(
        path, "w", "GTiff", width, height, bands, dtype="uint8", **place, **options
    ) as file:
        file.write(picture.transpose(2, 0, 1))
    return path


def rows_on(found, things, within=12):
    """Return, for each thing, the rows of the kept detections centred on it."""
    middles = np.array([box_of(each).centre for each in things])
    gaps = np.linalg.norm(middles[:, None] - found.markers, axis=-1)
    return [np.flatnonzero((row < within) & found.kept) for row in gaps]


def finds_exactly(found, things, within=12):
    once = all(len(rows) == 1 for rows in rows_on(found, things, within))
    return once and found.count == len(things)
