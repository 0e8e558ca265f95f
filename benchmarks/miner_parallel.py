"""The parallel paper's experiment: speed-up and quality on a graph with a planted pattern.

    python benchmarks/miner_parallel.py [--vertices 200000] [--workers 2] [--variants]

Wall-clock ratios need idle cores. The times include starting the local cluster and partitioning,
but neither importing nor reading a file. The main thread's CPU time is the part that is serial.
"""

import argparse
import sys
import time
from functools import partial
from pathlib import Path

from extsubdue import discover, discover_parallel, discover_partitioned
from extsubdue.parallel.partitioning import has_metis

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.planted import planted

TARGET = 1.6


def timed(search, vertices):
    """Return the best pattern and the seconds: by the clock, of CPU, and of CPU in this thread."""
    graph = planted(vertices)
    clocks = time.perf_counter, time.process_time, time.thread_time
    started = [clock() for clock in clocks]
    best = search(graph)[0]
    return best, *(clock() - start for clock, start in zip(clocks, started, strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--vertices", type=int, default=200_000)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--partitions", type=int, help="default: one for each worker")
    parser.add_argument("--variants", action="store_true", help="also time overlap and dual")
    arguments = parser.parse_args()
    workers, count = arguments.workers, arguments.partitions or arguments.workers
    partitioned = partial(discover_partitioned, partitions=count, workers=workers)
    searches = {
        "serial": discover,
        f"-workers {workers}": partial(discover_parallel, workers=workers),
        "-dynamic -workers 1": partial(discover_parallel, workers=1, dynamic=True),
        f"-dynamic -workers {workers}": partial(discover_parallel, workers=workers, dynamic=True),
        f"-partitions {count} -workers 1": partial(partitioned, workers=1),
        f"-partitions {count} -workers {workers}": partitioned,
    }
    for variant in ("overlap", "dual") * arguments.variants:
        searches[f"  with -variant {variant}"] = partial(partitioned, variant=variant)
    for search in (discover, partitioned):
        search(planted(12_000))

    cutter = "METIS" if has_metis() else "a spanning tree"
    print(f"{arguments.vertices:,} vertices, partitioned by {cutter}. Target: {TARGET} times.")
    print(f"{'':28}  wall s   CPU s  main s  speed-up     value  of serial")
    serial = None
    for name, search in searches.items():
        best, wall, cpu, main_cpu = timed(search, arguments.vertices)
        serial = serial or (wall, best.value)
        ratios = f"{serial[0] / wall:10.2f}{best.value:10.5f}{best.value / serial[1]:11.4f}"
        print(f"{name:28}{wall:8.2f}{cpu:8.2f}{main_cpu:8.2f}{ratios}", flush=True)


if __name__ == "__main__":
    main()
