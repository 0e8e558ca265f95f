"""Running a protocol over a folder, in one process or several."""

from __future__ import annotations

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2

from _godfrey_base.cores import core_count
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.settings import METHODS, Settings
from godfrey.evaluation.benchmark.protocols import PROTOCOLS
from godfrey.evaluation.benchmark.results import Results, Trial
from godfrey.evaluation.benchmark.scenes import find_scenes, select
from godfrey.evaluation.benchmark.tasks import SceneTask
from godfrey.raster import open_raster

_MOST_WORKERS = 8


def run_benchmark(
    folder: str | os.PathLike[str],
    settings: Settings = Settings(),
    protocol: str = "single",
    *,
    scenes: Sequence[str] = (),
    examples: int | None = None,
    workers: int | None = 1,
    score_models: Path | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Measure one method on a folder of scenes.

    Args:
        folder: holds a folder CLASS_SOURCE_ID for each scene, with `image.*` and `truth.*`.
        settings: the method and its settings. There is no fall-back to another method.
        protocol: a key of `PROTOCOLS`.
        scenes: shell patterns for the names of the scenes to take examples from; all if empty.
        examples: how many to take from each scene, in place of the protocol's own number.
        workers: how many processes share the scenes. With one, all runs in this process; None
            means one per core, up to 8.
        score_models: a folder with SCENE.json for each scene: a fit that never saw its kind.
        on_progress: hears how many scenes are done, and of how many.
    """
    if protocol not in PROTOCOLS:
        raise UsageError(f"There is no protocol {protocol!r}. Choose from {', '.join(PROTOCOLS)}.")
    count = PROTOCOLS[protocol].examples if examples is None else examples
    if workers is None:
        workers = min(core_count(), _MOST_WORKERS)
    if min(count, workers) < 1:
        raise UsageError("The numbers of examples and of workers must be at least 1.")
    method = settings.method or METHODS[0]
    settings = replace(settings, method=method)
    everything = find_scenes(Path(folder))
    chosen = select(everything, scenes)
    workers = min(workers, len(chosen))
    threads = 1 if workers > 1 else None
    tasks = [
        SceneTask(
            s,
            everything,
            settings,
            count,
            threads,
            score_models and score_models / f"{s.name}.json",
        )
        for s in chosen
    ]
    trials = []
    for done, batch in enumerate(_run_all(protocol, tasks, workers), start=1):
        trials += batch
        if on_progress:
            on_progress(done, len(tasks))
    if not trials:
        raise UsageError(
            f"{folder} has no pair of scenes for the {protocol} protocol, which measures "
            f"{PROTOCOLS[protocol].title}. Name the scenes' folders CLASS_SOURCE_ID."
        )
    results = Results(method, protocol, trials, settings)
    return results.at_best_threshold() if PROTOCOLS[protocol].swept else results


def _run_all(protocol: str, tasks: Sequence[SceneTask], workers: int) -> Iterator[list[Trial]]:
    run = partial(_run, protocol)
    if workers == 1:
        yield from map(run, tasks)
        return
    # Forking a process that holds GDAL's and ONNX Runtime's threads can deadlock.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, context, _use_one_thread) as pool:
        yield from pool.map(run, tasks)


def _use_one_thread() -> None:
    cv2.setNumThreads(1)


def _run(protocol: str, task: SceneTask) -> list[Trial]:
    with open_raster(task.scene.image) as raster:
        truth = task.scene.truth(raster.info)
        try:
            return list(PROTOCOLS[protocol].trials(task, raster, truth))
        except UsageError as error:
            raise GodfreyError(f"In the scene {task.scene.name}: {error}") from error
