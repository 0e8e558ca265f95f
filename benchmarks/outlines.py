"""The time that one outline takes, over that of segmenting the same crop.

    python benchmarks/outlines.py

The baseline is Felzenszwalb's segmentation of the object's surroundings and the contour of one
segment.
"""

import time
from dataclasses import replace

import numpy as np

import godfrey
from godfrey.core.system.samples import samples
from godfrey.search import trace_outlines
from godfrey.search.segment_picking import segment_at


def main() -> None:
    print("| Sample | Outlines | ms each | CPU ms each | Segmenting, ms |\n|---|---|---|---|---|")
    for sample in samples():
        with godfrey.open_raster(sample.image) as raster:
            found = godfrey.detect(raster, [sample.example], cutoff=0.1)
            bare = replace(found, outlines=np.full(len(found), None))
            wall, cpu = time.perf_counter(), time.process_time()
            trace_outlines(raster, bare)
            times = [time.perf_counter() - wall, time.process_time() - cpu]
            segment_at(raster, sample.example.centre, sample.example.size)
            wall = time.perf_counter()
            for marker, extents in zip(found.markers, found.extents, strict=True):
                segment_at(raster, tuple(marker), float(np.sqrt(extents.prod())))
            times.append(time.perf_counter() - wall)
        cells = " | ".join(f"{1000 * each / len(found):.2f}" for each in times)
        print(f"| {sample.name} | {len(found)} | {cells} |")


if __name__ == "__main__":
    main()
