"""How a search grows with the raster and with the cores.

    python benchmarks/scale.py                          # 4 and 40 megapixels
    python benchmarks/scale.py --megapixels 25 250      # ten times the pixels, at a real size
    python benchmarks/scale.py --size-range 0.7,1.4 --against ../other      # over another checkout

Each size is a tiled, JPEG-compressed GeoTIFF made from a sample image. Each search is a whole
`godfrey detect` into a GeoPackage, in a fresh process, timed after a small one has warmed it up.
"""

import argparse
import contextlib
import io
import math
import multiprocessing
import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

CELL = 1024
METRES_PER_PIXEL = 0.5
AGREEMENT_MEGAPIXELS = 4
SMALL_TILE, ONE_TILE = 512, 10**6


@dataclass(frozen=True)
class Measurement:
    seconds: float
    cpu_seconds: float
    peak_bytes: int
    objects: int


def sample_named(name):
    from godfrey.core.system.samples import samples

    return {sample.name: sample for sample in samples()}[name]


def write_mosaic(path, sample_name, megapixels):
    """Fill a square with random pieces of the mirrored sample. The first holds its example."""
    import numpy as np
    import rasterio
    from rasterio.transform import from_origin

    from godfrey.raster import open_raster

    sample = sample_named(sample_name)
    with open_raster(sample.image) as raster:
        pixels = raster.read().pixels.transpose(2, 0, 1)
    height, width = pixels.shape[1:]
    padding = ((0, 0), (0, height + CELL), (0, width + CELL))
    first = np.pad(pixels, padding, "symmetric")
    # Perfect copies of the example would raise the automatic cut-off above every other object.
    xmin, ymin, xmax, ymax = map(round, sample.example)
    pixels[:, ymin:ymax, xmin:xmax] = np.median(pixels, axis=(1, 2), keepdims=True)
    others = np.pad(pixels, padding, "symmetric")
    side, random = round(math.sqrt(megapixels * 1e6)), np.random.default_rng(0)
    profile = {
        "width": side,
        "height": side,
        "count": 3,
        "dtype": "uint8",
        "crs": "EPSG:32617",
        "tiled": True,
        "blockxsize": 512,
        "blockysize": 512,
        "bigtiff": "IF_SAFER",
        "compress": "JPEG",
        "jpeg_quality": 90,
        "photometric": "YCBCR",
        "transform": from_origin(400_000, 4_000_000, METRES_PER_PIXEL, METRES_PER_PIXEL),
    }
    with rasterio.open(path, "w", "GTiff", **profile) as file:
        for top in range(0, side, CELL):
            for left in range(0, side, CELL):
                y, x = random.integers((2 * height, 2 * width)) if top or left else (0, 0)
                rows, columns = min(CELL, side - top), min(CELL, side - left)
                window = (top, top + rows), (left, left + columns)
                source = others if top or left else first
                file.write(source[:, y : y + rows, x : x + columns], window=window)


def peak_bytes():
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def measure(image, options, cores=None, checkout=None):
    """Time one search, on `cores` cores or else on all. Another checkout uses its own sizes."""
    if checkout:
        sys.path.insert(0, str(checkout))
    if cores:
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    from godfrey.cli import main

    flags = ["--box", options.box, "--method", options.method, "--memory", options.memory]
    flags += ["--cutoff", options.cutoff]
    if options.size_range and not checkout:
        flags += ["--size-range", options.size_range]
    flags += ["-o", str(image.with_suffix(".gpkg")), *(["--workers", str(cores)] if cores else [])]
    for path in (options.sample_image, image):
        said, notes = io.StringIO(), io.StringIO()
        start, cpu_start = time.perf_counter(), time.process_time()
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(notes):
            if main(["detect", str(path), *flags]):
                raise RuntimeError(notes.getvalue())
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    objects = int(said.getvalue().split()[0].replace(",", ""))
    return Measurement(seconds, cpu_seconds, peak_bytes(), objects)


def agreement(image, options):
    """Return the detections in small tiles, in one tile, and in both within a tenth of a size."""
    from scipy.spatial import KDTree

    from godfrey.cli.options import parse_cutoff
    from godfrey.core.query import Query
    from godfrey.core.settings import Settings
    from godfrey.raster import open_raster
    from godfrey.search import Search

    example = sample_named(options.sample).example
    with open_raster(image) as raster:
        tiled, whole = (
            Search(raster, Settings(options.method), tile_size=size)
            .run(Query((example,)), cutoff=parse_cutoff(options.cutoff), keep_all=False)
            .markers
            for size in (SMALL_TILE, ONE_TILE)
        )
    distances, nearest = KDTree(whole).query(tiled)
    return len(tiled), len(whole), len(set(nearest[distances <= example.size / 10]))


def apart(function, *arguments):
    """Call a function in a fresh process, whose peak memory is then its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def mosaic(folder, options, megapixels):
    path = Path(folder) / f"{megapixels:g}.tif"
    if not path.exists():
        apart(write_mosaic, path, options.sample, megapixels)
    return path


def report_sizes(folder, options):
    print("| Megapixels | Seconds | CPU seconds | Megapixels a second | Peak MB | Objects |")
    print("|---:|---:|---:|---:|---:|---:|")
    seconds = {}
    for size in sorted(options.megapixels):
        run = apart(measure, mosaic(folder, options, size), options)
        seconds[size] = run.seconds
        print(
            f"| {size:g} | {run.seconds:.1f} | {run.cpu_seconds:.1f} | {size / run.seconds:.2f} "
            f"| {run.peak_bytes / 1e6:.0f} | {run.objects} |",
            flush=True,
        )
    print()
    for small, large in pairwise(seconds):
        ratio = seconds[large] / seconds[small]
        print(f"{large / small:g} times the pixels take {ratio:.1f} times as long.")
    largest = max(seconds)
    square_km = largest * METRES_PER_PIXEL**2 / seconds[largest] * 3600
    print(f"At {METRES_PER_PIXEL} m a pixel, that is {square_km:,.0f} square km an hour.")


def report_cores(folder, options):
    if not hasattr(os, "sched_setaffinity") or len(os.sched_getaffinity(0)) < 2:
        print("One core against two: this system cannot hold a process to two cores.")
        return
    image = mosaic(folder, options, options.cores_at)
    one, two = (apart(measure, image, options, cores).seconds for cores in (1, 2))
    print(
        f"On {options.cores_at:g} megapixels, one core takes {one:.1f} s and two take {two:.1f} s: "
        f"{one / two:.2f} times as fast."
    )


def report_against(folder, options):
    image = mosaic(folder, options, max(options.megapixels))
    tries = [
        [apart(measure, image, options, None, code).seconds for code in (None, options.against)]
        for _ in range(2)
    ]
    ours, theirs = map(min, zip(*tries, strict=True))
    print(
        f"At the better of two tries, this takes {ours:.1f} s and {options.against} takes "
        f"{theirs:.1f} s: {theirs / ours:.2f} times the throughput."
    )


def report_agreement(folder, options):
    image = mosaic(folder, options, AGREEMENT_MEGAPIXELS)
    tiled, whole, both = apart(agreement, image, options)
    print(
        f"Tiles of {SMALL_TILE} find {tiled} objects and one tile finds {whole}. "
        f"They agree on {both / (tiled + whole - both):.1%} of all that either finds."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--megapixels", type=float, nargs="+", default=[4, 40])
    parser.add_argument("--cores-at", type=float, default=40, help="megapixels; 0 skips it")
    parser.add_argument("--method", default="parts")
    parser.add_argument("--memory", default="1GB")
    parser.add_argument("--cutoff", default="auto")
    parser.add_argument("--size-range", metavar="LOW,HIGH")
    parser.add_argument("--against", type=Path, help="another checkout, to time in the same run")
    parser.add_argument("--sample", default="conifers")
    parser.add_argument("--folder", help="where to put the rasters for the time of the run")
    options = parser.parse_args()
    # Plain values, since another checkout has other samples and classes.
    sample = sample_named(options.sample)
    options.sample_image, options.box = sample.image, str(sample.example)
    print(f"{options.method} on {options.sample}, {os.cpu_count()} cores, {options.memory}\n")
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        report_sizes(folder, options)
        if options.cores_at:
            report_cores(folder, options)
        if options.against:
            report_against(folder, options)
        report_agreement(folder, options)


if __name__ == "__main__":
    main()
