"""`godfrey demo`: a first search with nothing to prepare."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

from godfrey.cli.console import note
from godfrey.cli.window import show_window

_UNSEEN_PLATFORMS = ("offscreen", "minimal")


def demo() -> None:
    """Open the window on a sample image, already searched.

    With no display, run the same search, and write a table and a picture to a temporary folder.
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
    from godfrey.batch.job import Job
    from godfrey.cli.detect_run import detect_in_one
    from godfrey.core.images.refs import ImageRef
    from godfrey.core.query import Query
    from godfrey.core.system.samples import samples
    from godfrey.formats.writers.export import write_detections

    sample = samples()[0]
    folder = Path(tempfile.mkdtemp(prefix="godfrey-demo-"))
    table, picture = folder / "demo.csv", folder / "demo.png"
    note(f"Running the demo without it: {sample.title}, from the example at {sample.example}.")
    job = Job(Query(examples=(sample.example,), label=sample.label), sample.settings)
    results = detect_in_one(ImageRef.of(sample.image), job, table)
    write_detections(results, picture, shape="outline")
    print(f"Open {picture} to see them.")
