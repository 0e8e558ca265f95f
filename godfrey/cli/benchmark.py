"""`godfrey benchmark`: a fixed protocol over a folder of labelled scenes."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from godfrey.cli.console import ProgressBar, announce_compiling
from godfrey.cli.options import (
    ContextOption,
    DistanceOption,
    FeaturesOption,
    OutlinesOption,
    SizeRangeOption,
    ThresholdOption,
    VerticesOption,
    build_settings,
    check_result_file,
    option,
)
from godfrey.core.errors import UsageError
from godfrey.core.settings import METHODS, Settings
from godfrey.core.system.files import write_text


def benchmark(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER", help="A folder CLASS_SOURCE_ID per scene, with image.* and truth.*."
        ),
    ],
    methods: Annotated[
        list[str] | None,
        option("--method", "|".join(METHODS), "Repeat it to compare methods. Default: parts."),
    ] = None,
    protocol: Annotated[
        str,
        option(
            "--protocol",
            "NAME",
            "single (the default), click, steadiness, together, verdicts, classes, carried, "
            "absent, detector, halves, thesis, or change for a folder of pairs.",
        ),
    ] = "single",
    scenes: Annotated[
        list[str] | None,
        option("--scenes", "PATTERN", "Only scenes so named, such as 'tank_*'. May be repeated."),
    ] = None,
    examples: Annotated[
        int | None, option("--examples", "COUNT", "Examples per scene. Default: 3; 8 for thesis.")
    ] = None,
    workers: Annotated[
        int | None,
        option("--workers", "COUNT", "Scenes at once. Default: one per core, up to 8."),
    ] = None,
    json_file: Annotated[
        Path | None, option("--json", "FILE", "Write every trial, the means and the curves.")
    ] = None,
    curves: Annotated[
        Path | None, option("--curves", "FILE.svg", "Draw each class's precision-recall curves.")
    ] = None,
    score_models: Annotated[
        Path | None,
        option("--score-models", "FOLDER", "Score each scene by a fit that never saw its kind."),
    ] = None,
    size_range: SizeRangeOption = None,
    outlines: OutlinesOption = None,
    features: FeaturesOption = None,
    context: ContextOption = None,
    distance: DistanceOption = None,
    threshold: ThresholdOption = None,
    vertices: VerticesOption = None,
) -> None:
    """Measure methods on a folder of labelled scenes, class by class."""
    base = build_settings(
        features=features,
        context=context,
        distance=distance,
        threshold=threshold,
        vertices=vertices,
        size_range=size_range,
        outlines=outlines,
    )
    names = [name.strip() for text in methods or METHODS[:1] for name in text.split(",")]
    all_settings = dict.fromkeys(build_settings(base, method=name) for name in names)
    check_result_file(json_file, (".json",), [])
    check_result_file(curves, (".svg",), [])
    if protocol == "change":
        if len(all_settings) > 1 or curves or (examples is not None and examples < 1):
            raise UsageError(
                "The change protocol takes one method, an example or more, and no --curves."
            )
        _measure_change(
            folder, next(iter(all_settings)), scenes or [], examples or 3, score_models, json_file
        )
        return

    from godfrey.evaluation.benchmark import PROTOCOLS, as_json, draw_curves, run_benchmark

    everything = []
    for settings in all_settings:
        with announce_compiling(), ProgressBar() as bar:
            results = run_benchmark(
                folder,
                settings,
                protocol,
                scenes=scenes or (),
                examples=examples,
                workers=workers,
                score_models=score_models,
                on_progress=partial(bar.show, f"Measuring {settings.method}"),
            )
        print(f"{results.method}: {PROTOCOLS[protocol].title}\n{results}\n", flush=True)
        everything.append(results)
        # Written after each method, so that a long run which is stopped keeps what it has.
        if json_file is not None:
            write_text(json_file, as_json(everything))
        if curves is not None:
            write_text(curves, draw_curves(everything))


def _measure_change(
    folder: Path,
    settings: Settings,
    pairs: list[str],
    examples: int,
    models: Path | None,
    json_file: Path | None,
) -> None:
    from godfrey.evaluation.benchmark.change import TITLE, run_change_benchmark

    with announce_compiling(), ProgressBar() as bar:
        show = partial(bar.show, "Comparing pairs")
        results = run_change_benchmark(
            folder, settings, pairs=pairs, examples=examples, models=models, on_progress=show
        )
    print(f"{settings.method}: {TITLE}\n{results}")
    if json_file is not None:
        write_text(json_file, results.as_json())
