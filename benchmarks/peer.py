"""GODFREY beside an outside peer, the Multi-Template-Matching package: accuracy and time.

    pip install Multi-Template-Matching
    python benchmarks/peer.py SCENES_FOLDER --every 1 --examples 3

Both get the same scenes and examples, and are scored by the one-example protocol of
`godfrey benchmark`. The peer has no rotations of its own, so it is given the 12 grey templates of
the `ncc` method, which have no black corners. Its time and F are at its default threshold. Its AP
and best F come from a second, untimed search at a low one, so that its ranked list is not cut
short. Times leave out decoding the image and, for the peer, making the templates.
"""

import argparse
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import cv2
import numpy as np

from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Box, centres
from godfrey.core.images.patch import Patch
from godfrey.core.query import Chip
from godfrey.core.settings import METHODS, Settings
from godfrey.evaluation import Truth
from godfrey.evaluation.benchmark import PROTOCOLS, Results, Trial
from godfrey.evaluation.benchmark.figures import measure
from godfrey.evaluation.benchmark.scenes import LabelledScene, find_scenes, pick_examples
from godfrey.evaluation.benchmark.tasks import SceneTask
from godfrey.formats.readers.saved import SavedDetections
from godfrey.methods.correlation import Ncc
from godfrey.methods.protocol import MarkedChip
from godfrey.raster import open_raster

try:
    import MTM
except ImportError:
    sys.exit("The peer is not installed: pip install Multi-Template-Matching")

PEER = "Multi-Template-Matching"
DEFAULT_THRESHOLD, LOW_THRESHOLD = 0.5, 0.2


def peer_trials(scene: LabelledScene, patch: Patch, truth: Truth, examples: int) -> Iterator[Trial]:
    """Yield the peer's trial for each example."""
    grey = cv2.cvtColor(patch.pixels, cv2.COLOR_RGB2GRAY)
    for row in pick_examples(truth, examples).tolist():
        box = Box(*truth.boxes[row])
        mark = MarkedChip(Chip(patch, box, accepted=True), box.size)
        templates = [("example", each) for each in Ncc().learn([mark], [], None).templates]
        wall, cpu = time.perf_counter(), time.process_time()
        kept = MTM.matchTemplates(templates, grey, score_threshold=DEFAULT_THRESHOLD)
        times = {"seconds": time.perf_counter() - wall, "cpu_seconds": time.process_time() - cpu}
        ranked = MTM.matchTemplates(templates, grey, score_threshold=LOW_THRESHOLD)
        figures, _ = measure(as_detections(kept), truth.ignoring(np.array([row])))
        whole, curve = measure(as_detections(ranked), truth.ignoring(np.array([row])))
        figures |= {"ap": whole["ap"], "best_f": whole["best_f"], **times}
        yield Trial(scene.label, scene.name, (row,), scene.name, figures, curve)


def as_detections(hits: list[tuple[str, tuple[int, int, int, int], float]]) -> SavedDetections:
    """Return the peer's hits, all of them kept."""
    boxes = np.array([(x, y, x + w, y + h) for _, (x, y, w, h), _ in hits], float).reshape(-1, 4)
    scores = np.array([score for _, _, score in hits], float)
    return SavedDetections(boxes, centres(boxes), scores, np.zeros(len(hits), np.int8), -np.inf)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="the scenes, as for godfrey benchmark")
    parser.add_argument("--method", nargs="*", choices=METHODS, default=["parts", "ncc"])
    parser.add_argument("--every", type=int, default=3, help="take every Nth scene (default: 3)")
    parser.add_argument("--examples", type=int, default=1, help="per scene (default: 1)")
    options = parser.parse_args()

    scenes = find_scenes(options.folder)[:: options.every]
    trials: dict[str, list[Trial]] = defaultdict(list)
    for scene in scenes:
        with open_raster(scene.image) as raster:
            patch, truth = raster.read(), scene.truth(raster.info)
            trials[PEER] += peer_trials(scene, patch, truth, options.examples)
            for method in options.method:
                job = SceneTask(scene, scenes, Settings(method), options.examples, threads=None)
                if not trials[method]:
                    next(PROTOCOLS["single"].trials(job, raster, truth))  # Loads the kernels.
                trials[method] += PROTOCOLS["single"].trials(job, raster, truth)
    for name, own in trials.items():
        print(f"{name}\n{Results(name, 'single', own)}\n")
    for method in options.method:
        pairs = list(zip(trials[method], trials[PEER], strict=True))
        wall, cpu = (
            geometric_mean(ours.figures[clock] / peer.figures[clock] for ours, peer in pairs)
            for clock in ("seconds", "cpu_seconds")
        )
        print(f"{method} over the peer (geometric mean): {wall:.2f} in time, {cpu:.2f} in CPU time")


if __name__ == "__main__":
    try:
        main()
    except GodfreyError as error:
        sys.exit(str(error))
