"""Training one class: a network for each fold, the held-out searches, and then all the ground."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from godfrey.core.errors import CancelledError
from godfrey.core.geometry import Box, Boxes
from godfrey.core.head import Head, Weights
from godfrey.core.images.patch import Window
from godfrey.core.query import Query, Template
from godfrey.core.settings import Settings
from godfrey.core.system.threads import on_every_core
from godfrey.detector.chips import ChipOrder, TrainingCells, cut
from godfrey.detector.decoys import Decoys
from godfrey.detector.descent import Descent
from godfrey.detector.examples import ExamplePicker
from godfrey.detector.folds import Block, blocks_of, has_resolutions
from godfrey.detector.ground import ReviewedImage
from godfrey.detector.held_out import Searched, ground_to_search
from godfrey.detector.sampling import Sampler
from godfrey.detector.scales import Scales
from godfrey.methods.parts import Parts
from godfrey.methods.trained import Trained
from godfrey.methods.trained.fusion import usual_fusion
from godfrey.methods.trained.novelty import thinned
from godfrey.networks.features import Cells
from godfrey.raster import Raster, open_raster
from godfrey.search import Search
from godfrey.search.checks import leading_box
from godfrey.search.examining import Examiner

_FOLD_STEPS, _FINAL_STEPS = 400, 300
_GROUND_DESCRIPTORS = 1024
_WORTH_MINING = 0.2
_STAGES = {
    "Drawing clutter": 0.04,
    "Reading the ground": 0.16,
    "Training": 0.35,
    "Searching held-out ground": 0.25,
    "Reading the mistakes": 0.05,
    "Training on all ground": 0.15,
}
"""With their shares of the time."""


class ClassTraining:
    """The training of one class, which has at least two objects.

    Args:
        bands: the three to search, counted from 1.
        report: hears of the stage, and the share of the work that is done, on any thread.

    Attributes:
        searched: the held-out searches, once it has run.
    """

    def __init__(
        self,
        images: Sequence[ReviewedImage],
        label: str,
        parts: Parts,
        bands: tuple[int, ...] | None = None,
        report: Callable[[str, float], None] = lambda stage, share: None,
        cancel: threading.Event | None = None,
    ) -> None:
        self._label, self._parts, self._bands = label, parts, bands
        self._report, self._cancel = report, cancel or threading.Event()
        self.blocks, self.is_by_image = blocks_of(images, label)
        self._in_metres = has_resolutions(images)
        self._scales = Scales.of(self.blocks, in_metres=self._in_metres)
        self._examples = ExamplePicker(self.blocks, self._scales.usual, self._template_of)
        self._grounds: list[Cells] = []
        self.searched: dict[Block, Searched] = {}

    def run(self, decoys: Decoys) -> Template:
        """Return the class's template with its head, under the usual weights and cut-off."""
        sampler, folds = Sampler(self.blocks, self._scales), sorted({b.fold for b in self.blocks})
        orders = sampler.first()
        self._band_count = self._common_bands(orders)
        clutter = decoys.cells(self._band_count, self._counter("Drawing clutter", Decoys.COUNT))
        cells = TrainingCells.join([*self._cut("Reading the ground", orders), *clutter])
        descents = {fold: Descent(cells, fold) for fold in folds}

        step = self._counter("Training", _FOLD_STEPS * len(folds))
        on_every_core(
            lambda k: descents[k].fit(
                cells, cells.is_known & (cells.folds != k), _FOLD_STEPS, step
            ),
            folds,
        )
        self._search_held_out({fold: descent.network() for fold, descent in descents.items()})

        mistakes = sampler.of_mistakes([(b, _false_alarms(s)) for b, s in self.searched.items()])
        cells = TrainingCells.join([cells, *self._cut("Reading the mistakes", mistakes)])
        step = self._counter("Training on all ground", _FINAL_STEPS * len(folds))
        on_every_core(lambda k: descents[k].fit(cells, cells.is_known, _FINAL_STEPS, step), folds)
        template = self._template([descent.network() for descent in descents.values()], self.blocks)
        assert template.head is not None
        if not self._grounds:
            return template
        ground = thinned(np.concatenate(self._grounds), _GROUND_DESCRIPTORS)
        ground = ground.astype(np.float16).astype(np.float32)
        return replace(template, head=replace(template.head, ground=ground))

    def _open(self, block: Block) -> Raster:
        return open_raster(block.info.ref, self._bands)

    def _counter(self, stage: str, total: int) -> Callable[[], None]:
        """Return what to call after each of a stage's steps. It raises if the work is cancelled."""
        before = sum(list(_STAGES.values())[: list(_STAGES).index(stage)])
        steps = iter(range(1, total + 1))

        def step() -> None:
            if self._cancel.is_set():
                raise CancelledError("The training was cancelled.")
            self._report(stage, before + _STAGES[stage] * next(steps) / total)

        return step

    def _common_bands(self, orders: Sequence[ChipOrder]) -> int:
        """Return how many bands past three the images have, if they all have as many."""
        counts = set()
        for block in {order.block.info: order.block for order in orders}.values():
            with self._open(block) as raster:
                extra = raster.read_every_band(Window(0, 0, 1, 1), (1, 1)).extra
                counts.add(0 if extra is None else extra.shape[2])
        self.has_mixed_bands = len(counts) > 1
        return 0 if self.has_mixed_bands else counts.pop()

    def _cut(self, stage: str, orders: Sequence[ChipOrder]) -> list[TrainingCells]:
        step, pieces = self._counter(stage, len(orders)), []

        def work(order: ChipOrder) -> TrainingCells:
            step()
            return cut(order, raster, self._parts.network, self._scales, self._band_count)

        places = {block: place for place, block in enumerate(self.blocks)}
        for block, own in groupby(sorted(orders, key=lambda o: places[o.block]), lambda o: o.block):
            with self._open(block) as raster:
                pieces += on_every_core(work, list(own))
        return pieces

    def _search_held_out(self, networks: dict[int, Weights]) -> None:
        grounds = ground_to_search(self.blocks, self._scales)
        step = self._counter("Searching held-out ground", len(grounds))
        for block, ground in grounds.items():
            step()
            others = [other for other in self.blocks if other.fold != block.fold]
            query = Query(template=(template := self._template([networks[block.fold]], others)))
            assert template.head is not None
            method = Trained(self._parts, template.head, leading_box(block.info, query).size)
            with self._open(block) as raster:
                examiner = Examiner(raster, method)
                examined = examiner.run(query, ground, self._cancel)
            if examined.features:
                self.searched[block] = Searched(examined, block.objects, ground)
                self._grounds.append(examiner.pattern.ground)

    def _template(self, networks: Sequence[Weights], blocks: Sequence[Block]) -> Template:
        """Return a template of usual objects from some of the blocks, with a head."""
        scales, (template, size) = self._scales, self._examples.template(blocks)
        working_size = scales.working_size * size / scales.usual
        usual = usual_fusion()
        head = Head(
            tuple(networks), float(working_size), scales.sizes, usual.weights, cutoff=usual.cutoff
        )
        resolution = template.resolution if self._in_metres else None
        return replace(template, resolution=resolution, head=head)

    def _template_of(self, block: Block, boxes: tuple[Box, ...]) -> Template:
        with self._open(block) as raster:
            search = Search(raster, Settings("parts"))
            search.method = self._parts
            return search.template(Query(boxes, label=self._label), 0.5)


def _false_alarms(searched: Searched) -> Boxes:
    ranked = searched.ranked(usual_fusion().weights)
    return ranked.boxes[~ranked.is_hit & (ranked.scores > _WORTH_MINING)]
