"""`godfrey demo`: a first search with nothing to prepare."""

from __future__ import annotations

import os
from itertools import count
from pathlib import Path

from godfrey.cli.console import note
from godfrey.cli.window import show_window

_UNSEEN_PLATFORMS = ("offscreen", "minimal")
_SUFFIXES = (".csv", ".png")


def demo() -> None:
    """Open the window on a sample image, already searched.

    With no display, run the same search and write its detections and a picture to this folder.
    """
    from godfrey.cli.display import window_obstacle

    platform = os.environ.get("QT_QPA_PLATFORM", "").partition(":")[0]
    if platform in _UNSEEN_PLATFORMS:
        obstacle: str | None = f"QT_QPA_PLATFORM is {platform}, so no window would be seen."
    else:
        obstacle = window_obstacle()
    if obstacle is None:
        show_window(demo=True)
    else:
        note(obstacle)
        _search_without_window()


def _search_without_window() -> None:
    from godfrey.cli.detect_run import detect_in_one
    from godfrey.core.imagery import ImageRef
    from godfrey.core.query import Query
    from godfrey.core.samples import samples
    from godfrey.project.job import Job

    sample = samples()[0]
    table, picture = _unused_paths()
    note(f"Running the demo without it: {sample.title}, from the example at {sample.example}.")
    job = Job(Query(examples=(sample.example,), label=sample.label))
    detect_in_one(ImageRef.of(sample.image), job, table).save(picture)
    print(f"Open {picture} to see them.")


def _unused_paths() -> list[Path]:
    stems = ("godfrey-demo" + (f"-{number}" if number > 1 else "") for number in count(1))
    choices = ([Path(stem + suffix) for suffix in _SUFFIXES] for stem in stems)
    return next(paths for paths in choices if not any(path.exists() for path in paths))
