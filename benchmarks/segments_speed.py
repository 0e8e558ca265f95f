"""Time and memory of a whole `segments` search, beside scikit-image's segmentation alone.

    python benchmarks/segments_speed.py [IMAGE XMIN,YMIN,XMAX,YMAX]

Both run on one thread. The default is a sample whose example is small enough that the search does
not shrink the image, so the two segment about the same number of pixels.
"""

import argparse
import multiprocessing
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cv2
import psutil
from skimage.measure import regionprops_table
from skimage.segmentation import felzenszwalb

from godfrey.core.geometry import Box
from godfrey.core.query import Query
from godfrey.core.settings import Settings
from godfrey.core.system.assets import asset_folder
from godfrey.raster import open_raster
from godfrey.search import Search

PROPERTIES = (
    "area", "axis_major_length", "axis_minor_length", "eccentricity", "intensity_mean", "perimeter",
    "solidity",
)  # fmt: skip
REPEATS = 3

Work = Callable[[Path, Box], None]


def search(image: Path, box: Box) -> None:
    with open_raster(image) as raster:
        Search(raster, Settings("segments"), workers=1).run(Query((box,)))


def scikit_image(image: Path, box: Box) -> None:
    with open_raster(image) as raster:
        pixels = raster.read().pixels
    scale, min_size = 50 * (box.size / 40) ** 2, round(box.size**2 / 55)
    segments = felzenszwalb(pixels, scale=scale, sigma=0.7, min_size=min_size)
    regionprops_table(segments + 1, pixels, properties=PROPERTIES)


def measure(work: Work, image: Path, box: Box) -> tuple[float, int]:
    """Return the least CPU time of a few runs, and the most memory that they added."""
    cv2.setNumThreads(1)
    work(asset_folder("sample_images") / "trees.tif", Box(150, 150, 250, 250))
    process, stop = psutil.Process(), threading.Event()
    resident = [process.memory_info().rss]

    def watch() -> None:
        while not stop.wait(0.002):
            resident.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    work(image, box)
    stop.set()
    watcher.join()
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        work(image, box)
        times.append(time.process_time() - start)
    return min(times), max(resident) - resident[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    default = asset_folder("sample_images") / "conifers.jpg"
    parser.add_argument("image", nargs="?", type=Path, default=default)
    parser.add_argument("box", nargs="?", default="588,848,627,887")
    arguments = parser.parse_args()
    box = Box(*map(float, arguments.box.split(",")))
    with open_raster(arguments.image) as raster:
        megapixels = raster.width * raster.height / 1e6
    print(f"{arguments.image.name}: {megapixels:.2f} megapixels, example of {box.size:.0f} pixels")
    seconds = {}
    for name, work in (("scikit-image", scikit_image), ("segments search", search)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds[name], memory = pool.submit(measure, work, arguments.image, box).result()
        print(
            f"{name:16} {seconds[name] / megapixels:5.2f} s of CPU and "
            f"{memory / 1e6 / megapixels:4.0f} MB per megapixel"
        )
    print(
        f"The search is {seconds['scikit-image'] / seconds['segments search']:.1f} times as fast."
    )


if __name__ == "__main__":
    main()
