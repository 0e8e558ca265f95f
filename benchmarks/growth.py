"""How costs grow with sparse mosaics, zones and the images of a training set.

    python benchmarks/growth.py

Each job is done at a usual size and at ten times that. A ratio of ten or less is linear.
"""

import json
import math
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import rasterio
import shapely

import godfrey
from godfrey.batch.zones import ZoneTally
from godfrey.core.candidates import Candidates
from godfrey.core.detections import no_detections
from godfrey.core.images.georeference import WGS84, reproject
from godfrey.core.images.info import ImageInfo
from godfrey.formats.readers.zones import Zones
from godfrey.formats.writers.training_set.splitting import split_ground
from godfrey.raster import ImageRef
from godfrey.raster.reader import info_of

Work = Callable[[], object]
SIDE, CRS, WEST, NORTH = 400, "EPSG:32617", 400_000, 4_000_000


def write_tile(folder: Path, x: int, y: int) -> Path:
    """Write 16 discs on noise, at a metre a pixel."""
    pixels = np.random.default_rng([x, y]).integers(70, 90, (SIDE, SIDE, 3), np.uint8)
    for place in np.ndindex(4, 4):
        cv2.circle(pixels, tuple(50 + 100 * n for n in place), 15, (230, 220, 200), -1)
    path, transform = folder / f"{x}_{y}.tif", rasterio.Affine(1, 0, WEST + x, 0, -1, NORTH - y)
    with rasterio.open(path, "w", "GTiff", SIDE, SIDE, 3, CRS, transform, "uint8") as file:
        file.write(pixels.transpose(2, 0, 1))
    return path


def mosaic(folder: Path, tiles: int, step: int) -> Work:
    """Search tiles along a diagonal."""
    ref = ImageRef.mosaic([write_tile(folder, n * step, n * step) for n in range(tiles)])

    def search() -> None:
        with godfrey.open_raster(ref) as raster:
            found = godfrey.detect(raster, examples=[godfrey.Box(33, 33, 67, 67)])
        assert found.count == 16 * tiles, found.count

    return search


def zoned(folder: Path, zones: int, objects: int, images: int) -> Work:
    """Count objects in a grid of zones, given in degrees, over a row of images."""
    infos = [info_of(write_tile(folder, n * SIDE, 0)) for n in range(images)]
    rows = round(math.sqrt(zones / images))
    corners = np.array([*np.ndindex(zones // rows, rows)]) * (images * rows / zones, -1 / rows)
    size = np.array([images * rows / zones, -1 / rows])
    boxes = shapely.box(*(np.hstack([corners, corners + size]) * SIDE + (WEST, NORTH) * 2).T)
    shapes = shapely.transform(boxes, lambda points: reproject(points, CRS, WGS84))
    features = [{"type": "Feature", "geometry": shape.__geo_interface__} for shape in shapes]
    path = folder / f"{zones}_{images}.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    count = objects // images
    middles = np.random.default_rng(0).uniform(0, SIDE, (count, 2))
    columns = vars(Candidates.from_boxes(np.hstack([middles - 1, middles + 1]), np.ones(count)))
    marks = {"is_example": np.zeros(count, bool), "verdicts": np.zeros(count, np.int8)}

    def tally() -> None:
        counts = ZoneTally(Zones.read(path), ["object"])
        for info in infos:
            counts.add(info, None, [replace(no_detections(info), **columns, **marks)])
        counts.write(folder / "zones.csv")

    return tally


def split(_: Path, count: int) -> Work:
    """Share out images that have no georeference."""
    images = [ImageInfo(Path(f"{n}.png"), SIDE, SIDE) for n in range(count)]
    return partial(split_ground, images, [np.array([[9.0, 9, 40, 40]])] * count, (7, 2, 1))


def seconds(work: Work) -> float:
    """Return the least processor time of up to three runs."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 10:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def megabytes(work: Work) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


JOBS = [
    ("Two tiles 1,200 and 12,000 pixels apart, s", seconds, mosaic, (2, 1200), (2, 12_000)),
    ("A diagonal corridor of 8 and 80 tiles, s", seconds, mosaic, (8, SIDE), (80, SIDE)),
    (
        "400 and 4,096 zones, 5,000 and 50,000 objects, s",
        seconds,
        zoned,
        (400, 5000, 1),
        (4096, 50_000, 1),
    ),
    ("The same on 10 and 100 images, s", seconds, zoned, (400, 5000, 10), (4096, 50_000, 100)),
    ("Splitting 250 and 2,500 images, s", seconds, split, (250,), (2500,)),
    ("The same, MB", megabytes, split, (250,), (2500,)),
]


def main() -> None:
    print("| Job | Usual | Ten times | Ratio |\n|---|---:|---:|---:|")
    for name, measure, prepare, *sizes in JOBS:
        with tempfile.TemporaryDirectory() as folder:
            usual, large = (measure(prepare(Path(folder), *size)) for size in sizes)
        print(f"| {name} | {usual:.2f} | {large:.2f} | {large / usual:.1f} |", flush=True)


if __name__ == "__main__":
    main()
