"""What each feature family and context level gives the `segments` method, as a Markdown table.

python benchmarks/segments_ablation.py SCENES_FOLDER [--examples 1] [--scenes 'tank_*' ...]
"""

import argparse
from dataclasses import replace
from pathlib import Path

from godfrey.core.settings import FEATURES, Settings
from godfrey.evaluation.benchmark import run_benchmark

DEFAULTS = Settings("segments")
VARIANTS = [
    DEFAULTS,
    *(replace(DEFAULTS, features=(family,)) for family in FEATURES),
    *(replace(DEFAULTS, features=("colour", family)) for family in ("entropy", "hu", "art")),
    replace(DEFAULTS, features=("colour", "shape", "learned")),
    replace(DEFAULTS, features=("colour", "entropy", "shape", "hu", "art")),
    *(replace(DEFAULTS, context=level) for level in (0, 2, 3)),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--examples", type=int, default=1, help="searches of each scene")
    parser.add_argument("--scenes", nargs="*", default=[], help="shell patterns of scene names")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    print("| Features | Context | AP | F | CPU s per search |\n|---|---|---|---|---|")
    for settings in VARIANTS:
        mean = run_benchmark(
            arguments.folder,
            settings,
            scenes=arguments.scenes,
            examples=arguments.examples,
            workers=arguments.workers,
        ).mean
        print(
            f"| {' + '.join(settings.features)} | {settings.context} | {mean['ap']:.2f} "
            f"| {mean['f']:.2f} | {mean['cpu_seconds']:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
