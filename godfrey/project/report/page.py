"""The report's sections. All text that a user wrote is escaped."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from html import escape
from importlib.metadata import version
from pathlib import Path

import numpy as np
import shapely

from godfrey.core.change import Change
from godfrey.core.detections import Detections
from godfrey.core.errors import GodfreyError
from godfrey.core.ground_sizes import ground_sizes
from godfrey.core.images.info import ImageInfo
from godfrey.core.messages import counted
from godfrey.core.numbers import figure
from godfrey.core.objects import Objects, State
from godfrey.core.project import ObjectClass
from godfrey.formats.writers import web
from godfrey.formats.writers.layer import Layer
from godfrey.project.counting.check import checked_count, is_checked
from godfrey.project.exchange.exporting import Gathered, named_images
from godfrey.project.report import drawings, maps
from godfrey.project.report.change import change_section
from godfrey.project.searching.rasters import Rasters
from godfrey.project.workspace import Workspace
from godfrey.raster import Raster

_MOST_MAPS, _SAMPLES, _MAP_SIDE = 6, 8, 780
_SMALL_MAP_SIDE = 440
_STYLE = """
dl{grid-template-columns:repeat(auto-fit,minmax(13rem,20rem))}
dl div{border-left:6px solid} dd+dd{font-size:.85rem;font-weight:400;white-space:normal;color:#555}
.maps{display:grid;grid-template-columns:1fr 1fr;gap:1rem;margin-top:.8rem}
.map>svg,.maps svg{max-height:46rem;margin:auto}
.legend{display:flex;justify-content:center;
  flex-wrap:wrap;gap:.2rem 1.2rem;margin:.3rem 0;break-before:avoid}
.legend span{display:flex;align-items:center;gap:.4rem}
.samples{display:grid;grid-template-columns:repeat(8,1fr);gap:.5rem;margin-top:.8rem}
@media print{.map>svg{max-height:150mm} .maps svg{max-height:75mm}}
"""


def write_report(
    workspace: Workspace, gathered: Gathered, path: Path, title: str = "", author: str = ""
) -> None:
    """Write the page. `gathered` holds the workspace's kept objects."""
    state = workspace.state
    with closing(Rasters()) as rasters:
        body = list(_Report(workspace, gathered, rasters).body(author or state.author.strip()))
    usual = f"{'Change in' if gathered.compared else 'Count of'} {', '.join(gathered.counts)}"
    web.write_page(path, title or state.title.strip() or usual, _STYLE, body)


@dataclass(frozen=True)
class _Report:
    workspace: Workspace
    gathered: Gathered
    rasters: Rasters

    @property
    def _classes(self) -> tuple[ObjectClass, ...]:
        return self.workspace.state.classes

    def body(self, author: str) -> Iterator[str]:
        images = counted(len(self.gathered.by_image), "image")
        made = f"{images}, counted with GODFREY {version('godfrey')}"
        yield web.each("p", [" · ".join(filter(None, (author, str(date.today()), made)))])
        if notes := [*self.gathered.notes, *self._warnings()]:
            yield f'<ul class="notes">{web.each("li", notes)}</ul>'
        yield f"<dl>{''.join(map(self._card, self._classes))}</dl>"
        if compared := self.gathered.compared:
            first = self._raster(self.workspace.state.dates[0].key)
            yield from change_section(compared, first, self._zones_on(compared.results[0].image))
        else:
            yield from self._maps()
        yield from self._tables()
        for place, object_class in enumerate(self._classes):
            own = {key: results[place] for key, results in self.gathered.by_image.items()}
            last = self.gathered.last_date
            yield from self._portrait(object_class, {k: own[k] for k in own if last in (None, k)})
        yield "<h2>How it was made</h2>"
        yield web.each("p", [self._method()])
        headings = "Class", "Examples", "Template", "Accepted", "Locked", "Rejected", "Deleted"
        yield web.table((*headings, "Unchecked", "Cut-off"), map(self._work_on, self._classes))

    def _warnings(self) -> Iterator[str]:
        state = self.workspace.state
        for place, object_class in enumerate(self._classes):
            unsure = {key for key, found in self.gathered.by_image.items() if found[place].doubt}
            if unsure and object_class.cutoff == "auto":
                finished = sum(state.image(key).is_finished for key in unsure)
                since = f" Marked as finished since: {counted(finished, 'image')}." * bool(finished)
                images = named_images(state, unsure)
                yield f"The search for {object_class.name} was unsure in {images}.{since}"
            if (checked := checked_count(state, object_class)) and checked.is_wide:
                yield f"The checked count of {object_class.name} says little. {checked.caveat}"

    def _card(self, object_class: ObjectClass) -> str:
        lines = [f"{self.gathered.counts.get(object_class.name, 0):,} found"]
        lines[0] += "".join(f" on {image.date}" for image in self.workspace.state.dates[-1:])
        if checked := checked_count(self.workspace.state, object_class):
            how = "Exact, from all" if checked.is_exact else "95 % interval, from"
            lines = [str(checked), f"{how} {counted(checked.cells, 'cell')} checked. {lines[0]}."]
        return (
            f'<div style="border-color:{object_class.colour}">'
            f"{web.each('dt', [object_class.name])}{web.each('dd', lines)}</div>"
        )

    def _sheet(self, image: int) -> maps.Sheet:
        results, area = self.gathered.by_image[image], self.workspace.state.image(image).area
        zones = self._zones_on(results[0].image)
        return maps.Sheet(results, partial(self._raster, image), zones, area)

    def _zones_on(self, image: ImageInfo) -> dict[str, shapely.Geometry]:
        if (tally := self.gathered.zones) is None:
            return {}
        return {tally.zones.names[place]: zone for place, zone in tally.zones.on(image).items()}

    def _maps(self) -> Iterator[str]:
        """Yield one map of everything if there can be one, and then the fullest images."""
        sheets = [*map(self._sheet, self.gathered.by_image)]
        colours = {object_class.name: object_class.colour for object_class in self._classes}
        key, is_joined = maps.legend(sheets, colours), maps.can_join(sheets)
        yield "<h2>Map</h2>"
        if is_joined or len(sheets) == 1:
            drawn = maps.map_of(sheets, [*colours.values()], _MAP_SIDE)
            yield f'<figure class="map">{drawn}{key}</figure>'
        if len(sheets) < 2:
            return
        totals = [sum(found.count for found in sheet.layers) for sheet in sheets]
        shown = sorted(range(len(sheets)), key=lambda place: -totals[place])[:_MOST_MAPS]
        if len(shown) < len(sheets):
            yield f"<h3>The {len(shown)} images with the most objects</h3>"
        yield key * (not is_joined) + '<div class="maps">'
        for place in sorted(shown):
            drawn = maps.map_of([sheets[place]], [*colours.values()], _SMALL_MAP_SIDE)
            caption = f"{sheets[place].info.ref.name}: {counted(totals[place], 'object')}"
            yield f"<figure>{web.each('figcaption', [caption])}{drawn}</figure>"
        yield "</div>"

    def _tables(self) -> Iterator[str]:
        state, by_image, zones = self.workspace.state, self.gathered.by_image, self.gathered.zones
        if len(by_image) > 1 and not state.dates:
            names = Layer([results[0] for results in by_image.values()], "box").image_names()
            rows = [
                (name, *(f"{f.count:,}" for f in results), "yes" * state.image(key).is_finished)
                for name, (key, results) in zip(names, by_image.items(), strict=True)
            ]
            total = ("All", *(f"{count:,}" for count in self.gathered.counts.values()), "")
            yield "<h2>By image</h2>"
            yield web.table(("Image", *(k.name for k in self._classes), "Finished"), [*rows, total])
        if zones is not None:
            yield "<h2>By zone</h2>"
            headings = "Zone", "Class", "Count", "Searched, km²", "Per km²", "Objects' area, m²"
            verdicts = [change.capitalize() for change in Change if self.gathered.compared]
            figures = (
                (z, (z.count, z.searched_km2, z.per_km2, z.area_m2, *z.changes.values()))
                for z in zones.counts
            )
            yield web.table(
                (*headings, *verdicts), ((z.zone, z.label, *map(figure, row)) for z, row in figures)
            )

    def _portrait(self, object_class: ObjectClass, own: dict[int, Detections]) -> Iterator[str]:
        """Yield a class's sizes, and pictures of objects from its best score to its worst."""
        if not any(map(len, own.values())):
            return
        lengths = np.concatenate([ground_sizes(found, found.image)[:, 1] for found in own.values()])
        unit = "m" if np.isfinite(lengths).all() else "px"
        if unit == "px":
            lengths = np.concatenate([found.extents.max(axis=1) for found in own.values()])
        low, middle, high = map(figure, np.percentile(lengths, [5, 50, 95]))
        yield f"<section><h2>Sizes and samples of {escape(object_class.name)}</h2>"
        yield f"<p>The median length is {middle} {unit}; nine in ten are {low} to {high}.</p>"
        yield drawings.histogram(lengths, unit, object_class.colour)
        places = [(key, row) for key, found in own.items() for row in range(len(found))]
        ranked = np.argsort(
            -np.concatenate([found.scores for found in own.values()]), kind="stable"
        )
        yield '<div class="samples">'
        for rank in np.linspace(0, len(ranked) - 1, min(len(ranked), _SAMPLES)).round().astype(int):
            key, row = places[ranked[rank]]
            if (raster := self._raster(key)) is not None:
                one = own[key][row : row + 1]
                caption = self._caption(key, one)
                drawn = drawings.thumbnail(raster, one, object_class.colour)
                yield f"<figure>{drawn}<figcaption>{caption}</figcaption></figure>"
        yield "</div></section>"

    def _caption(self, image: int, one: Detections) -> str:
        if one.ids[0] in self._checked(image).ids:
            return "Checked"
        # What was drawn or imported has the score 1, and no search gave it that.
        is_scored = not one.verdicts[0] or one.scores[0] < 1
        return f"Score {one.scores[0]:.2f}" if is_scored else "Locked"

    def _checked(self, image: int) -> Objects:
        """Return the objects that someone surely looked at. Locking is done unseen too."""
        listing = self.workspace.findings.listing(image)
        is_seen = np.isin(listing.states, (State.EXAMPLE, State.ACCEPTED))
        return listing[listing.kept & (is_seen | is_checked(self.workspace.state, image, listing))]

    def _method(self) -> str:
        state = self.workspace.state
        methods = sorted({found.method for found in self.gathered.results} - {""})
        sentences = ["The objects were drawn or imported."]
        if methods:
            sentences = [
                f"The images were searched by example, with the {'/'.join(methods)} method."
            ]
        if sizes := state.settings.size_range:
            sentences.append(
                f"It looked for {sizes[0]:g} to {sizes[1]:g} times the example's size."
            )
        if any(image.area is not None for image in state.images):
            sentences.append("Only chosen areas were counted.")
        sentences += [
            f"Lengths for {object_class.name} were held to {object_class.lengths[0]:g} to "
            f"{object_class.lengths[1]:g} m."
            for object_class in self._classes
            if object_class.lengths
        ]
        if any(checked_count(state, object_class) for object_class in self._classes):
            sentences.append(
                "A checked count is estimated from cells that were drawn at random and corrected "
                "by eye (DISCount; Perez, Maji and Sheldon, 2024). It includes objects that the "
                "search missed, and so differs from the number found."
            )
        if any((image.objects.states == State.LOCKED).any() for image in state.images):
            sentences.append(
                "Objects can be locked many at a time, so those outside a checked cell count as "
                "unchecked."
            )
        return " ".join(sentences)

    def _work_on(self, object_class: ObjectClass) -> tuple[object, ...]:
        images, place = self.workspace.state.images, self._classes.index(object_class)
        states = np.concatenate(
            [i.objects.states[i.objects.classes == object_class.key] for i in images]
        )
        examples, *decided = (
            f"{np.count_nonzero(states == state):,}"
            for state in (
                State.EXAMPLE,
                State.ACCEPTED,
                State.LOCKED,
                State.REJECTED,
                State.DELETED,
            )
        )
        unchecked = sum(
            results[place].count - np.count_nonzero(self._checked(key).classes == object_class.key)
            for key, results in self.gathered.by_image.items()
        )
        template = (
            (object_class.template_file.name if object_class.template_file else "yes")
            if object_class.template
            else "–"
        )
        cutoff = (
            object_class.cutoff
            if isinstance(object_class.cutoff, str)
            else f"{object_class.cutoff:.3g}"
        )
        return object_class.name, examples, template, *decided, f"{unchecked:,}", cutoff

    def _raster(self, image: int) -> Raster | None:
        with suppress(GodfreyError):
            return self.rasters.of(self.workspace.state, image)
        return None
