"""Fit `scores.json`, the score model of `parts`, to folders of labelled scenes.

    python -m training.fit_scores SCENES... [--family PATTERN,... ...] [--common PATTERN,...]

The scenes are laid out as for `godfrey benchmark`. With --held-out, each family of classes also
gets a model that never saw it, for `godfrey benchmark --score-models`.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatchcase
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import cv2

from godfrey.core.system.assets import asset_folder
from godfrey.evaluation.benchmark.scenes import LabelledScene, find_scenes
from godfrey.networks.features import load_network
from training.scores.feature_cache import CachedNetwork
from training.scores.gathering import Trial, trials_of
from training.scores.regression import Design, fit

DESIGN = Design(
    candidate={
        "match": 1,
        "neighbours": 1,
        "same_class": 1,
        "fill_gap": -1,
        "elongation_gap": -1,
        "band_gap": -1,
        "smaller": -1,
        "fine": -1,
        "fine*top_strength": 1,
        "coarse": -1,
        "crowding": 0,
        "match*crowding": -1,
    },
    image={
        "own*example_match": 1,
        "own*top_pooled_gap": -1,
        "own*top_overlap": 1,
        "summarised": 0,
        "summarised*match": 1,
        "summarised*strength_gain": 1,
        "summarised*agreement": 1,
        "summarised*source_pooled_gap": -1,
        "summarised*top_pooled_gap": -1,
        "summarised*neighbours": 1,
        "summarised*fill_gap": -1,
        "summarised*elongation_gap": -1,
        "summarised*same_class": 1,
        "bare": 0,
        "bare*low_objectness": -1,
        "bare*pooled_gap": -1,
        "bare*coarse": -1,
        "bare*bulk": 1,
        "bare*top_strength": 1,
        "bare*top_pooled_gap": -1,
        "bare*top_overlap": 1,
    },
    shares={"single": 0.75, "together": 0.1, "transferred": 0.4, "absent": 0.016, "lone": 0.0001},
    # F is best when a candidate is kept from a probability of F / 2, so this puts that at 0.5.
    hit_weight=1.7,
    shrinkage=3e-3,
)


def gather(
    scenes: Sequence[LabelledScene],
    families: Sequence[str],
    common: str,
    cache: Path | None,
    workers: int,
) -> list[Trial]:
    work, trials = partial(_trials, scenes, families, common, cache), []
    with ProcessPoolExecutor(workers, get_context("spawn"), cv2.setNumThreads, (1,)) as pool:
        for done, batch in enumerate(pool.map(work, scenes), 1):
            trials += batch
            print(f"{done} of {len(scenes)} scenes", end="\r", flush=True)
    return trials


def write_held_out(trials: Sequence[Trial], families: Sequence[str], folder: Path) -> None:
    """Write SCENE.json for each scene, fitted without the examples of its family."""
    scenes = {trial.source.name: trial.source for trial in trials}
    family_of = {name: _family(scene, families) for name, scene in scenes.items()}
    folder.mkdir(parents=True, exist_ok=True)
    for family in dict.fromkeys(family_of.values()):
        model = fit([trial for trial in trials if family_of[trial.source.name] != family], DESIGN)
        for name in (name for name in scenes if family_of[name] == family):
            model.save(folder / f"{name}.json")


def _trials(
    scenes: Sequence[LabelledScene],
    families: Sequence[str],
    common: str,
    cache: Path | None,
    scene: LabelledScene,
) -> list[Trial]:
    network = CachedNetwork(cache) if cache else load_network()
    kin = {s.picture for s in scenes if _family(s, families) == _family(scene, families)}
    without = [s for s in scenes if s.picture not in kin and not _fits(scene, common)]
    return list(trials_of(scene, scenes, without, network))


def _family(scene: LabelledScene, families: Sequence[str]) -> str:
    return next((patterns for patterns in families if _fits(scene, patterns)), scene.label)


def _fits(scene: LabelledScene, patterns: str) -> bool:
    return any(fnmatchcase(scene.name, pattern) for pattern in patterns.split(","))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folders", type=Path, nargs="+", metavar="SCENES")
    parser.add_argument("--output", type=Path, default=asset_folder("resources") / "scores.json")
    parser.add_argument("--held-out", type=Path, metavar="FOLDER")
    parser.add_argument(
        "--family",
        action="append",
        default=[],
        help="scenes held out together; by default, each class",
    )
    parser.add_argument(
        "--common", default="", help="scenes whose class occurs unlabelled in others"
    )
    parser.add_argument("--cache", type=Path, metavar="FOLDER", help="keep the features here")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    scenes = [scene for folder in arguments.folders for scene in find_scenes(folder)]
    trials = gather(scenes, arguments.family, arguments.common, arguments.cache, arguments.workers)
    fit(trials, DESIGN).save(arguments.output)
    if arguments.held_out:
        write_held_out(trials, arguments.family, arguments.held_out)


if __name__ == "__main__":
    main()
