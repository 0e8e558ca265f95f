"""Fit `resources/fusion.json`: how a new detector starts out weighing its head and `parts`.

    python -m training.fit_fusion CORE WIDE SURVEY --leave-out 'maize_*'

Each source trains a detector on every second scene, which then searches the others, and some scenes
of other classes. The weights are fitted to the former, and the trust and the novelty to both.
"""

from __future__ import annotations

import argparse
import json
import pickle
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from godfrey import Query, Template, UsageError, open_raster
from godfrey.core.system.assets import asset_folder
from godfrey.core.system.files import write_text
from godfrey.detector.calibration import figures, labelled, regress
from godfrey.detector.decoys import Decoys
from godfrey.detector.ground import NO_BOXES
from godfrey.detector.held_out import Searched
from godfrey.detector.one_class import ClassTraining
from godfrey.evaluation.benchmark.detectors import ALL_OBJECTS, reviewed_scenes, sources_of
from godfrey.evaluation.benchmark.scenes import LabelledScene, find_scenes, unlike
from godfrey.methods.parts import Parts
from godfrey.methods.trained import Trained
from godfrey.methods.trained.fusion import UsualFusion, trust_features, usual_fusion
from godfrey.search.blas import one_blas_thread
from godfrey.search.checks import leading_box
from godfrey.search.examining import Examiner

_MOST_SEARCHED, _FOREIGN = 4, 2
_MOST_WORKING_PIXELS = 6e6
"""Of a foreign scene. A larger one would only cost time."""
_FEW_OBJECTS = 10
"""Added to a scene's objects, by which its candidates' weights are divided."""
_RIDGE, _PULL, _SAME_F = 0.02, 3.0, 0.005
_FOREIGN_WEIGHT = 2
"""Of a false alarm where the class is absent, over a miss: most images of a survey are empty."""
_FALSE_WARNINGS = 0.05
"""The share of a source's own scenes that may be called unlike it."""


@dataclass(frozen=True)
class Run:
    """One detector's searches, each with its scene's top head log-odds and its novelty."""

    held_out: list[Searched]
    own: list[tuple[Searched, float, float]]
    foreign: list[tuple[Searched, float, float]]


def run_of(source: Sequence[LabelledScene], half: int, scenes: Sequence[LabelledScene]) -> Run:
    parts, label = Parts(), source[0].label
    with one_blas_thread():
        training = ClassTraining([*reviewed_scenes(source[half::2], ALL_OBJECTS)], label, parts)
        template = training.run(Decoys(parts.network))
    return Run(
        list(training.searched.values()),
        [*_searched(template, source[1 - half :: 2][:_MOST_SEARCHED], parts, np.inf)],
        [*_searched(template, unlike(source[half], scenes, _FOREIGN), parts, _MOST_WORKING_PIXELS)],
    )


def _searched(
    template: Template, scenes: Sequence[LabelledScene], parts: Parts, most_pixels: float
) -> Iterator[tuple[Searched, float, float]]:
    assert template.head is not None
    query = Query(template=template)
    for scene, image in zip(scenes, reviewed_scenes(scenes, ALL_OBJECTS), strict=True):
        size = leading_box(image.info, query).size
        pixels = image.info.width * image.info.height * (template.head.working_size / size) ** 2
        with suppress(UsageError), open_raster(scene.image) as raster:
            if pixels <= most_pixels:
                examiner = Examiner(raster, Trained(parts, template.head, size))
                truth, ground = image.objects[scene.label], image.ground[scene.label]
                searched = Searched(examiner.run(query), truth, ground)
                yield searched, examiner.pattern.top_head, examiner.pattern.novelty


def fit(runs: Sequence[Run]) -> UsualFusion:
    """Return the weights and the cut-off under which each run, and each scene, counts alike."""
    usual, tables, hits, shares = usual_fusion(), [], [], []
    for run in runs:
        for searched, *_ in run.own:
            table, is_hit = labelled([searched], usual.weights)
            tables.append(table)
            hits.append(is_hit)
            share = 1 / len(run.own) / (searched.is_counted.sum() + _FEW_OBJECTS)
            shares.append(np.full(len(is_hit), share))
    # The weights lean to `parts` alone, so that a poor head costs its class little.
    alone = dict.fromkeys(usual.weights, 0.0) | {"parts": 1.0}
    pulls = np.array([_RIDGE if name == "one" else _PULL for name in alone])
    weights = regress(np.vstack(tables), np.hstack(hits), np.hstack(shares), alone, pulls)

    def mean_f(cutoff: float) -> float:
        by_run = [[figures([s], weights, cutoff).f1 for s, *_ in run.own] for run in runs]
        return float(np.mean([np.mean(each) for each in by_run]))

    # F is flat round its best, so this takes the middle of that stretch.
    by_cutoff = {each: mean_f(each) for each in np.linspace(0.15, 0.5, 8).round(2).tolist()}
    flat = [each for each, f in by_cutoff.items() if f > max(by_cutoff.values()) - _SAME_F]
    cutoff = round(float(np.median(flat)), 2)
    limit = np.quantile([each for run in runs for *_, each in run.own], 1 - _FALSE_WARNINGS)
    caught = np.mean([each > limit for run in runs for *_, each in run.foreign])
    print(f"Mean F {mean_f(cutoff):.3f}. Of the foreign scenes, {caught:.0%} are called unlike.")
    return UsualFusion(weights, cutoff, round(float(limit), 2), _trust(runs, weights, cutoff))


def _trust(runs: Sequence[Run], weights: dict[str, float], cutoff: float) -> dict[str, float]:
    """Fit what tells the hits in a source's own scenes from all that is kept in foreign ones."""
    tables, answers, shares = [], [], []
    for run in runs:
        for is_own, searches in ((True, run.own), (False, run.foreign)):
            for searched, top_head, novelty in searches:
                everywhere = replace(searched, truth=NO_BOXES, ground=searched.ground.envelope)
                ranked = (searched if is_own else everywhere).ranked(weights)
                rows = ranked.rows[(ranked.scores >= cutoff) & (ranked.is_hit == is_own)]
                features = trust_features(searched.examined.features, top_head, novelty)
                tables.append(np.column_stack([*features.values()])[rows])
                answers.append(np.full(len(rows), float(is_own)))
                share = (1 if is_own else _FOREIGN_WEIGHT) / len(searches)
                shares.append(np.full(len(rows), share / (len(rows) + _FEW_OBJECTS)))
    zeros, ridge = dict.fromkeys(features, 0.0), np.full(len(features), _RIDGE)
    return regress(np.vstack(tables), np.hstack(answers), np.hstack(shares), zeros, ridge)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--leave-out", action="append", default=[], metavar="PATTERN")
    parser.add_argument("--cache", type=Path, help="keeps the searches, for a second fit")
    parser.add_argument("--output", type=Path, default=asset_folder("resources") / "fusion.json")
    options = parser.parse_args()
    scenes = [scene for folder in options.folders for scene in find_scenes(folder)]
    scenes = [s for s in scenes if not any(fnmatchcase(s.name, p) for p in options.leave_out)]
    runs = []
    for half in (0, 1):
        for name, source in sources_of(scenes).items():
            kept = options.cache and options.cache / f"{name}{half}.pickle"
            is_kept = kept and kept.exists()
            runs.append(
                pickle.loads(kept.read_bytes()) if is_kept else run_of(source, half, scenes)
            )
            if kept and not is_kept:
                kept.parent.mkdir(exist_ok=True)
                kept.write_bytes(pickle.dumps(runs[-1]))
    write_text(options.output, json.dumps(asdict(fit(runs)), indent=1) + "\n")


if __name__ == "__main__":
    main()
