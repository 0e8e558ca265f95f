"""The search that the window, the command line and the Python API all run."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial

import numpy as np
import shapely

from _godfrey_base.cores import core_count
from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections
from godfrey.core.errors import UsageError
from godfrey.core.geometry import Flags, Indices, sides
from godfrey.core.images.patch import Window
from godfrey.core.query import Query, Template
from godfrey.core.settings import DEFAULT_MEMORY, Cutoff, Settings
from godfrey.core.system.model_id import model_of
from godfrey.core.system.threads import meanwhile
from godfrey.methods import AnyMethod, create_method
from godfrey.methods.protocol import Calibrated, Layers
from godfrey.raster import Raster
from godfrey.search.blas import one_blas_thread
from godfrey.search.checks import check_cutoff, check_query, leading_box
from godfrey.search.fitter import Fitter
from godfrey.search.fitting import FittedSearch
from godfrey.search.grid import Tile
from godfrey.search.outlining.classes import ClassOutlines
from godfrey.search.plan import TEMPLATE_SLENDERNESS, Plan, make_plan, pyramid
from godfrey.search.proportions import proportions
from godfrey.search.ranking import Preview, Ranking
from godfrey.search.runner import TileLog, TileRunner
from godfrey.search.visiting import Visit

_STALE_HEAD = (
    "The detector was trained beside another model, so its figures may not hold. Train it again."
)
_STALE_CUTOFF = (
    "The template's cut-off was set for the scores of another model, so the automatic one is used. "
    "Check it, and save the template again."
)


@dataclass(frozen=True)
class Progress:
    """How far a search has come.

    Attributes:
        stage: what it is doing, in words for the user.
        done, total: steps of this stage.
        found: what the latest tile holds, under the raster's one cut-off. Marks are left out.
    """

    stage: str
    done: int
    total: int
    found: Detections | None = None


Listener = Callable[[Progress], None]


class Search:
    """Searches one raster again and again, keeping the slow work between runs.

    Args:
        raster: stays the caller's to close.
        settings: the method and its options.
        memory: bytes for tiles: half for those under way, half for those kept for the next run.
        workers: the most tiles under way at once. The default is one per core.
        tile_size: the side of a tile in working pixels. It changes results by rounding alone.
        runner: searches the tiles elsewhere, such as on a cluster.
    """

    def __init__(
        self,
        raster: Raster,
        settings: Settings = Settings(),
        *,
        memory: int = DEFAULT_MEMORY,
        workers: int | None = None,
        tile_size: int | None = None,
        runner: TileRunner | None = None,
    ) -> None:
        for name, value in (("memory", memory), ("workers", workers), ("tile size", tile_size)):
            if value is not None and value < 1:
                raise UsageError(f"The {name} must be positive, not {value}.")
        self.raster = raster
        self.settings = settings
        self.notes: list[str] = []
        self._memory = memory
        self._most_workers = workers or core_count()
        self._tile_size = tile_size
        self._runner = runner
        self._proportions = lru_cache(maxsize=1)(partial(proportions, raster))
        self._outlines = ClassOutlines(raster)
        self._trained: tuple[Template, AnyMethod] | None = None
        self._recentred: tuple[Template, Template] | None = None
        self._area_lock = threading.Lock()
        self._fitter = Fitter(raster, memory // 2, self._most_workers)
        # A template may need another scale, and the search should keep its tiles meanwhile.
        self._template_fitter = Fitter(raster, memory // 2, self._most_workers)

    @cached_property
    def method(self) -> AnyMethod:
        """The method that runs. The first use may download its weights."""
        return create_method(self.settings, self.notes.append)

    @one_blas_thread()
    def run(
        self,
        query: Query,
        *,
        area: shapely.Geometry | None = None,
        cutoff: Cutoff = "auto",
        keep_all: bool = True,
        on_progress: Listener | None = None,
        cancel: threading.Event | None = None,
        log: TileLog | None = None,
    ) -> Detections:
        """Return the examples, then the other marks and the candidates, best first.

        The rows that are kept have outlines. Ids run from 1, through the marks in the query's
        order and then the candidates.

        Args:
            query: what to look for.
            area: where to look, in pixels. The default is the whole raster.
            cutoff: "auto" for the method's own rule or the template's number, "otsu", or a score.
            keep_all: whether to return the rows that are not kept, too.
            on_progress: hears of every tile.
            cancel: stops the search, with CancelledError, when set from another thread.
            log: is told of every tile that is searched, and spares those that it recalls.
        """
        check_query(self.raster.info, query)
        check_cutoff(cutoff)
        self._check_area(area)
        report = on_progress or (lambda _: None)
        cancel = cancel or threading.Event()
        fitted = self._learn(query, report, cancel, looks_ahead=not (area or log or self._runner))
        rules = self._cutoffs(fitted)
        limit = rules[cutoff] if isinstance(cutoff, str) else float(cutoff)
        ranking = Ranking(self.raster.info, fitted, limit, rules["auto"])
        task = fitted.task if keep_all else replace(fitted.task, lowest=ranking.lowest_needed)
        sizes, asked = self._sizes(fitted), self.settings.size_range is not None
        levels = {
            plan: self._tiles(plan, area, self._tile_size)
            for plan in pyramid(task.plan, sizes, is_asked=asked)
        }

        outliner = self._outlines.outliner(query)

        def choose_form() -> str:
            form = self.settings.outlines
            return self._outlines.auto_form(query, fitted.matches) if form == "auto" else form

        def wanted(found: Candidates) -> Candidates:
            return found[self._is_wanted(found, fitted, area, sizes if asked else None)]

        def anticipate(found: Candidates) -> None:
            # Among several sizes, most of a tile's finds will yield to those of another.
            if len(levels) == 1:
                kept = wanted(found[found.scores >= limit])
                outliner.anticipate(kept, form.result(), cancel)

        visit = Visit(self.raster, self._fitter, fitted, self._runner, log, cancel, anticipate)
        pieces, preview, total = [], Preview(ranking), sum(map(len, levels.values()))
        with meanwhile(choose_form) as form:
            for found in visit.levels(task, levels, may_hint=not asked):
                pieces.append(wanted(found))
                if on_progress:
                    on_progress(Progress("Searching", len(pieces), total, preview.of(pieces[-1])))
        auto_form = form.result() if self.settings.outlines == "auto" else ""
        result = replace(ranking.whole(Candidates.join(pieces)), auto_form=auto_form)
        return outliner.trace(result[result.kept | keep_all], form.result(), cancel)

    @one_blas_thread()
    def template(self, query: Query, cutoff: Cutoff) -> Template:
        """Return the query's marks and a cut-off, ready to search other images."""
        check_query(self.raster.info, query)
        check_cutoff(cutoff)
        is_learned = isinstance(cutoff, str)
        if isinstance(cutoff, str):
            cutoff = self._cutoffs(self._learn(query))[cutoff]
        plan = self._plan(query, for_template=True)
        if plan == self._plan(query, for_template=False):
            fitted = self._learn(query)
        else:
            fitted = self._template_fitter.fit(self._method_for(query), plan, query)
        georeference = self.raster.georeference
        resolution = georeference.resolution if georeference else None
        if resolution is None and query.template:
            resolution = query.template.resolution
        matches = (self._learn(query) if is_learned else fitted).matches
        first, *others = (mark.chip for mark in fitted.marks)
        # Without an example of its own and copies of that, the summary might be of mere ground.
        is_shown = fitted.has_matches and (query.examples or not query.template)
        if isinstance(method := fitted.task.method, Calibrated) and is_shown:
            first = replace(first, summary=method.summary(fitted.task.pattern))
        return Template(
            chips=(first, *others),
            scale=fitted.task.plan.grid.scale,
            resolution=resolution,
            settings=replace(self.settings, method=self.method.name),
            cutoff=cutoff,
            label=query.label,
            model=model_of(self.method.name),
            head=query.template.head if query.template else None,
            auto_form=self._outlines.auto_form(query, matches),
        )

    @one_blas_thread()
    def layers(self, query: Query, window: Window) -> list[tuple[Window, Layers]]:
        """Return what the method sees in each tile under the window, and the tile's own window."""
        task = self._learn(query).task
        view = shapely.box(window.x, window.y, window.x + window.width, window.y + window.height)
        shown = []
        for tile in self._tiles(task.plan, view, None):
            if (scene := self._fitter.scenes.get(task.plan, tile)) is not None:
                layers = task.method.layers(scene, task.pattern)
                if layers.vertices is not None:
                    places = layers.vertices / task.plan.grid.scale + (tile.window.x, tile.window.y)
                    layers = replace(layers, vertices=places)
                shown.append((tile.window, layers))
        return shown

    def part_links(self, query: Query) -> Indices:
        """Return (m, 2): the pattern's edges, as columns of `Detections.parts`."""
        task = self._learn(query).task
        return task.method.part_links(task.pattern)

    def _method_for(self, query: Query) -> AnyMethod:
        """Return the method, joined by the head of the query's template if that has one."""
        if not (template := query.template) or template.head is None:
            return self.method
        from godfrey.methods.parts import Parts
        from godfrey.methods.trained import Trained

        if not isinstance(self.method, Parts):
            raise UsageError(f"A detector needs the parts method, not {self.method.name}.")
        if self._trained is None or self._trained[0] is not template:
            size = leading_box(self.raster.info, query).size
            self._trained = template, Trained(self.method, template.head, size)
        return self._trained[1]

    def _plan(self, query: Query, *, for_template: bool) -> Plan:
        method, example = self._method_for(query), leading_box(self.raster.info, query)
        slender = TEMPLATE_SLENDERNESS
        if isinstance(method, Calibrated) and not (for_template or query.template):
            example, slender = self._proportions(example)
        return make_plan(self.raster.info, method, example, self._memory // 2, slender)

    def _check_area(self, area: shapely.Geometry | None) -> None:
        raster = self.raster
        if area is not None and not area.intersects(shapely.box(0, 0, raster.width, raster.height)):
            raise UsageError(
                f"The area to search lies outside {raster.path.name}, "
                f"which is {raster.width} x {raster.height} pixels."
            )

    @one_blas_thread()
    def _learn(
        self,
        query: Query,
        report: Listener = lambda _: None,
        cancel: threading.Event | None = None,
        *,
        looks_ahead: bool = False,
    ) -> FittedSearch:
        check_query(self.raster.info, query)
        if "method" not in vars(self):
            report(Progress("Loading the method", 0, 1))
        if (template := query.template) and template.head and not self.settings.size_range:
            if self._recentred is None or self._recentred[0] is not template:
                from godfrey.search.recentring import recentred

                plan = self._plan(query, for_template=False)
                cache = self._fitter.scenes_for(self._method_for(query), plan)
                self._recentred = template, recentred(template, self.raster, cache)
            query = replace(query, template=self._recentred[1])
        plan = self._plan(query, for_template=False)
        sizes = self.settings.size_range or plan.needs.sizes
        coarser = [p for p in pyramid(plan, sizes, is_asked=False) if p.relative_size > 1]
        ahead = (
            (p, t) for p in coarser * looks_ahead for t in self._tiles(p, None, self._tile_size)
        )
        return self._fitter.fit(
            self._method_for(query), plan, query, lambda *at: report(Progress(*at)), cancel, ahead
        )

    def _cutoffs(self, fitted: FittedSearch) -> dict[str, float]:
        """Return each rule's cut-off. A template's holds while its scores keep their meaning."""
        template, auto = fitted.query.template, fitted.auto_cutoff
        settings = replace(self.settings, method=self.method.name)
        is_alike = template and template.settings.scoring == settings.scoring
        if template and is_alike and not len(fitted.task.judged.boxes):
            if template.model in (None, model_of(settings.method)):
                auto = template.cutoff
            elif template.head or template.cutoff != auto:
                note = _STALE_HEAD if template.head else _STALE_CUTOFF
                self.notes += [note] * (note not in self.notes)
        return {"auto": auto, "otsu": fitted.otsu_cutoff}

    def _sizes(self, fitted: FittedSearch) -> tuple[float, float] | None:
        """Return the range of sizes over the first example's, which further examples widen."""
        sizes = self.settings.size_range or fitted.task.plan.needs.sizes
        own = [mark.size / fitted.marks[0].size for mark in fitted.marks if mark.is_example]
        return sizes and (sizes[0] * min(own), sizes[1] * max(own))

    def _is_wanted(
        self,
        found: Candidates,
        fitted: FittedSearch,
        area: shapely.Geometry | None,
        sizes: tuple[float, float] | None,
    ) -> Flags:
        """Say which candidates lie on a mark, or else in the area and the range of sizes."""
        wanted = np.ones(len(found), dtype=bool)
        if area is not None:
            # A prepared shape builds its index as it is used, and so serves one thread at a time.
            with self._area_lock:
                wanted &= shapely.intersects_xy(area, found.markers)
        if sizes is not None:
            relative = np.sqrt(sides(found.boxes).prod(axis=1)) / fitted.marks[0].size
            wanted &= (sizes[0] <= relative) & (relative <= sizes[1])
        return wanted | fitted.task.judged.cover(found.markers)

    def _tiles(self, plan: Plan, area: shapely.Geometry | None, side: int | None) -> list[Tile]:
        tiles = plan.grid.tiles(side or plan.side, self.raster.coverage)
        if area is None:
            return tiles
        shapely.prepare(area)
        return [tile for tile in tiles if area.intersects(shapely.box(*tile.box))]
