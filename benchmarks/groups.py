"""How well, and in what time, planted sites are found among scattered objects.

    python benchmarks/groups.py [--seeds 3] [--neighbours 0.5 1 2 4]

Sites have five members of two classes, jittered by 5 % of their radius, and a third lack a member.
The example is one of them, and the tolerance is automatic. `neighbours` is how many scattered
objects lie within a site's width of any point. The exit status says if the floors are met at 1.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

from godfrey.batch.task import TaskHandle
from godfrey.core.groups import Arrangement
from godfrey.groups.by_example import like_example

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.sites import SITE, planted

OBJECTS, SITES, GROWTH = 20_000, 150, 10
LEAST_FOUND, MOST_FALSE, MOST_SLOWING = 0.95, 0.1, 15


def trial(size: int, neighbours: float, seed: int) -> tuple[float, float, float]:
    """Return the share found, the false groups for each true one, and the processor's seconds."""
    scene = planted(size * OBJECTS, size * SITES, neighbours=neighbours, seed=seed)
    start, objects = time.process_time(), scene.objects()
    query = Arrangement(objects.members(np.arange(len(SITE))), missing=1)
    found = like_example(objects, query, TaskHandle())
    seconds = time.process_time() - start
    true, false = scene.tally([group.rows for group in found])
    return true / len(scene.sites), false / true, seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--neighbours", type=float, nargs="+", default=[0.5, 1, 2, 4])
    arguments = parser.parse_args()
    trial(1, 1, 0)  # Loads the kernels.
    print("| Objects | Neighbours | Found | False, per true | CPU s |\n|---|---|---|---|---|")
    figures = {}
    for size, neighbours in [*((1, n) for n in sorted({1, *arguments.neighbours})), (GROWTH, 1)]:
        trials = [trial(size, neighbours, seed) for seed in range(arguments.seeds)]
        found, false, seconds = figures[size, neighbours] = np.mean(trials, axis=0)
        print(
            f"| {size * OBJECTS:,} | {neighbours:g} | {found:.1%} | {false:.3f} | {seconds:.2f} |"
        )
    found, false, seconds = figures[1, 1]
    slowing = figures[GROWTH, 1][2] / seconds
    print(f"\n{GROWTH} times the objects take {slowing:.1f} times as long.")
    return not (found >= LEAST_FOUND and false <= MOST_FALSE and slowing <= MOST_SLOWING)


if __name__ == "__main__":
    sys.exit(main())
