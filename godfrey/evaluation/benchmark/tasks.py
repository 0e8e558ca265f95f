"""One scene's share of a benchmark, and the timed search that every protocol runs."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from godfrey.core.detections import Detections
from godfrey.core.geometry import Box, Indices
from godfrey.core.query import Query
from godfrey.core.settings import Settings
from godfrey.evaluation.benchmark.scenes import (
    LabelledScene,
)
from godfrey.formats.readers.truth import Truth
from godfrey.raster import Raster
from godfrey.search import Search

PARTNERS = 2
"""How many other scenes each template is transferred to."""


@dataclass(frozen=True)
class SceneTask:
    """One scene's share of a benchmark, for one method.

    Attributes:
        scene: where the examples come from.
        scenes: the whole folder.
        settings: how to search.
        examples: how many examples to take.
        threads: how many tiles a search may work on at once; None leaves it to the search.
        score_model: a file that `parts` is to use in place of the one that ships.
    """

    scene: LabelledScene
    scenes: Sequence[LabelledScene]
    settings: Settings
    examples: int
    threads: int | None
    score_model: Path | None = None

    def search(self, raster: Raster) -> Search:
        """Return a search with nothing cached but its method, whose loading is not to be timed."""
        search = Search(raster, self.settings, workers=self.threads)
        if self.score_model is not None and self.settings.method == "parts":
            from godfrey.methods.parts import Parts, ScoreModel

            search.method = Parts(ScoreModel.load(self.score_model))
        _ = search.method
        return search


def query_of(truth: Truth, rows: Indices) -> Query:
    return Query(tuple(Box(*box) for box in truth.boxes[rows]))


def timed(search: Search, query: Query) -> tuple[Detections, dict[str, float]]:
    wall, cpu = time.perf_counter(), time.process_time()
    found = search.run(query)
    return found, {"seconds": time.perf_counter() - wall, "cpu_seconds": time.process_time() - cpu}
