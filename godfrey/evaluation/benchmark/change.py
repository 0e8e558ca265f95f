"""The change protocol: how well new and gone objects are told, with counts pooled over pairs."""

from __future__ import annotations

import json
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from godfrey.batch.job import Job
from godfrey.batch.overlaps import overlaps_between
from godfrey.batch.task import TaskHandle
from godfrey.change.alignment import OtherGroundError, align
from godfrey.change.comparing import compare_rasters
from godfrey.change.known import as_known
from godfrey.change.model import ChangeModel
from godfrey.change.timeline import Tracker, warped
from godfrey.change.views import View
from godfrey.core.change import Change
from godfrey.core.detections import Detections
from godfrey.core.geometry import Box, Boxes
from godfrey.core.images.patch import Window
from godfrey.core.query import Query
from godfrey.core.settings import Settings
from godfrey.evaluation.benchmark.pairs import LabelledPair, find_pairs
from godfrey.evaluation.benchmark.scenes import joint_examples, select
from godfrey.evaluation.matching import NO_OBJECT, Rule, assign
from godfrey.evaluation.summary import aligned
from godfrey.formats.readers.truth import Truth
from godfrey.raster import Raster, open_raster

TITLE = "F of the changes between two dates"
SHIFT = 20

_VERSION = 1
_HEADINGS = {
    "given": "F given",
    "given_shifted": "shifted",
    "given_halved": "halved",
    "false_share": "false",
    "examples": "F examples",
    "examples_shifted": "shifted",
    "examples_halved": "halved",
    "subtracted": "subtracted",
    "time_ratio": "time",
}


@dataclass(frozen=True)
class ChangeResults:
    """Each pair's tallies, which add up over pairs.

    For a way of comparing, "WAY hits" is the true changes found, and "WAY claims" the changes that
    were reported and the true ones together.
    """

    pairs: dict[str, dict[str, float]]

    def figures(self, label: str | None = None) -> dict[str, float]:
        """Return the figures of one class's pairs, or of all, leaving out those that none has."""
        sums: dict[str, float] = defaultdict(float)
        for name, tallies in self.pairs.items():
            for key, value in tallies.items() if label in (None, name.split("_")[0]) else ():
                sums[key] += value
        ratios = {way: (2 * sums[f"{way} hits"], sums[f"{way} claims"]) for way in _HEADINGS}
        ratios["false_share"] = sums["false changes"], sums["unchanged objects"]
        ratios["time_ratio"] = sums["seconds comparing"], sums["seconds searching"]
        return {name: above / below for name, (above, below) in ratios.items() if below}

    def __str__(self) -> str:
        classes = Counter(name.split("_")[0] for name in self.pairs)
        rows = [["class", "pairs", *_HEADINGS.values()]]
        for label, count in (*classes.items(), *[(None, len(self.pairs))] * (len(classes) > 1)):
            figures = self.figures(label)
            cells = (f"{figures[name]:.3f}" if name in figures else "" for name in _HEADINGS)
            rows.append([label or "all", str(count), *cells])
        return aligned(rows)

    def as_json(self) -> str:
        document = {
            "version": _VERSION,
            "protocol": "change",
            **self.figures(),
            "pairs": self.pairs,
        }
        return json.dumps(document, indent=1) + "\n"


def run_change_benchmark(
    folder: Path,
    settings: Settings = Settings(),
    *,
    pairs: Sequence[str] = (),
    examples: int = 3,
    models: Path | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> ChangeResults:
    """Measure the pairs whose names fit the shell patterns, or all.

    `models` is a folder with PAIR.json for each pair: a change model that never saw it.
    """
    chosen, tallies = select(find_pairs(folder), pairs), {}
    for done, pair in enumerate(chosen, 1):
        model = ChangeModel.load(models / f"{pair.name}.json") if models else None
        rows = joint_examples(pair.earlier, examples)
        job = Job(Query(tuple(Box(*box) for box in pair.earlier.boxes[rows])), settings)
        with open_raster(pair.before) as before, open_raster(pair.after) as after:
            if done == 1:
                # The first search of a process also loads the network and the kernels.
                job.run(job.search_of(before), None)
            tallies[pair.name] = dict(_tallies(pair, before, after, job, model))
        on_progress(done, len(chosen))
    return ChangeResults(tallies)


def variants(after: Raster) -> dict[str, Raster]:
    """Return the later image as it is, shifted, and at half the resolution, by their suffixes."""
    width, height = after.width, after.height
    shifted = after.read(Window(-SHIFT * 4 // 5, SHIFT * 3 // 5, width, height))
    halved = after.read(size=(width // 2, height // 2))
    masked = (np.ma.array(p.pixels, mask=np.dstack([~p.valid] * 3)) for p in (shifted, halved))
    return {"": after, **dict(zip(("_shifted", "_halved"), map(open_raster, masked), strict=True))}


def _tallies(
    pair: LabelledPair, before: Raster, after: Raster, job: Job, model: ChangeModel | None
) -> Iterator[tuple[str, float]]:
    for suffix, later in variants(after).items():
        try:
            view = View(later, align(before, later).warp)
        except OtherGroundError:
            # A pair that is refused has all of its changes missed.
            yield f"examples{suffix} claims", len(pair.gone) + len(pair.new)
            yield f"given{suffix} claims", len(pair.gone) * bool(pair.known)
            continue
        start = time.process_time()
        (found,) = compare_rasters(before, later, job, model=model).detections
        seconds = time.process_time() - start
        gone, new = (
            found[np.asarray(found.changes == change)] for change in (Change.GONE, Change.NEW)
        )
        yield from _scored(f"examples{suffix}", (gone, pair.gone), (new, pair.new))
        if pair.known:
            tracker = Tracker(
                View(before), as_known(pair.known.shapes, before.info), TaskHandle(), model
            )
            tracker.look(view)
            gone = tracker.timeline.objects[tracker.timeline.changes == Change.GONE]
            yield from _scored(f"given{suffix}", (gone, pair.gone))
            if not (suffix or len(pair.gone)):
                yield from (("false changes", len(gone)), ("unchanged objects", len(pair.known)))
        if not suffix:
            start = time.process_time()
            gone, new = _subtracted(job, before, view)
            yield "seconds searching", time.process_time() - start
            yield "seconds comparing", seconds
            yield from _scored("subtracted", (gone, pair.gone), (new, pair.new))


def _subtracted(job: Job, before: Raster, after: View) -> tuple[Detections, Detections]:
    """Return what each of two searches has found alone, once the dates are aligned."""
    search = job.search_of(before)
    earlier = job.run(search, None)
    later_job = job.transferred(search.template(job.query, earlier.cutoff))
    later = warped(later_job.run(job.search_of(after.raster), None), after.warp.to_reference)
    met = overlaps_between(earlier, later)
    gone = np.setdiff1d(np.arange(len(earlier)), met.first[met.clash])
    return earlier[gone], later[np.setdiff1d(np.arange(len(later)), met.second[met.clash])]


def _scored(way: str, *changes: tuple[Detections, Boxes]) -> Iterator[tuple[str, float]]:
    hits = (assign(f.boxes, f.markers, Truth.from_boxes(true), Rule()) for f, true in changes)
    yield f"{way} hits", sum(len(set(objects) - {NO_OBJECT}) for objects in hits)
    yield f"{way} claims", sum(len(found) + len(true) for found, true in changes)
