"""An evaluation as one web page, which needs no other file, no script and no network."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from html import escape

import numpy as np

from godfrey.core.geometry import Boxes, centres, sides
from godfrey.core.system.files import PathLike
from godfrey.evaluation import pictures, summary
from godfrey.evaluation.chart import draw_charts
from godfrey.evaluation.comparison import Comparison, ImageResult
from godfrey.evaluation.matching import NO_OBJECT
from godfrey.evaluation.pictures import FALSE_ALARM, MISS, OUTCOMES, OutcomeStyle
from godfrey.formats.writers import web
from godfrey.raster import Raster, open_raster

__all__ = ["Comparison", "ImageResult", "write_report"]

_MOST_IMAGES = 12
_MOST_THUMBNAILS = 12
_STYLE = """
.top{display:flex;flex-wrap:wrap;gap:1rem 3rem;align-items:center}
dl{grid-template-columns:repeat(auto-fit,minmax(8rem,1fr));flex:1 1 20rem;max-width:36rem}
tr:nth-last-child(-n+2){font-weight:600}
label{display:inline-flex;gap:.4rem;align-items:center;margin:0 1.4rem .6rem 0;cursor:pointer}
label svg{background:#444;border-radius:3px}
.errors{display:grid;grid-template-columns:repeat(auto-fill,minmax(150px,1fr));gap:.8rem}
""" + "".join(
    f"section:has([name={outcome.key}]:not(:checked))>svg .{outcome.key}{{display:none}}"
    for outcome in OUTCOMES
)


def write_report(results: Comparison | Sequence[ImageResult], path: PathLike) -> None:
    """Write the figures, the curve, the images with their outcomes, and the worst errors."""
    comparison = results if isinstance(results, Comparison) else Comparison(results)
    images = comparison.images
    subject = images[0].name if len(images) == 1 else f"{len(images):,} images"
    web.write_page(path, f"Evaluation of {subject or 'one image'}", _STYLE, _body(comparison))


def _body(comparison: Comparison) -> Iterator[str]:
    images, pooled, curve = comparison.images, comparison.pooled, comparison.curve
    yield f"<p>{escape(_method(comparison))}</p>"
    if comparison.notes:
        yield f'<ul class="notes">{web.each("li", comparison.notes)}</ul>'
    cards = "".join(
        f"<div><dt>{heading[0].upper()}{heading[1:]}</dt>"
        f"<dd>{summary.format_figure(pooled.as_dict(), key)}</dd></div>"
        for key, heading in summary.HEADINGS.items()
    )
    # The curve starts at no recall, so that one point alone still makes a line.
    line = np.append(0, curve.recall), np.append(curve.precision[:1], curve.precision)
    chart = draw_charts(
        {"Every cut-off; the dot is the one in use": {"": line} if len(curve.scores) else {}},
        dot=(pooled.recall, pooled.precision),
    )
    yield f'<div class="top"><dl>{cards}</dl>{chart}</div>'
    best = curve.at(curve.best_cutoff)
    if np.isfinite(curve.best_cutoff) and best.f1 > pooled.f1:
        yield f"<p>A cut-off of {curve.best_cutoff:.4g} would give the best F1: {best.f1:.3f}.</p>"
    if len(images) > 1:
        header, *rows = summary.table(comparison)
        yield web.table(header, rows)
    if len(images) > _MOST_IMAGES:
        yield f"<p>Below are the {_MOST_IMAGES} images with the lowest F1.</p>"
    for result in sorted(images, key=lambda r: r.evaluation.figures.f1)[:_MOST_IMAGES]:
        image = result.image
        with open_raster(image.ref, image.bands) if image else nullcontext() as raster:
            yield f"<section>{''.join(_section(result, raster))}</section>"


def _method(comparison: Comparison) -> str:
    """Say in a few sentences what the figures mean."""
    rule, truths = comparison.rule, [result.evaluation.truth for result in comparison.images]
    near = "near enough to" if rule.distance is None else f"within {rule.distance:g} pixels of"
    if rule.match == "iou":
        fit = f"its box and the object's have an IoU of {rule.iou:g} or more"
    elif rule.match == "distance" or not all(sides(truth.boxes).all() for truth in truths):
        fit = f"its marker is {near} the object's centre"
    else:
        fit = "its marker lies in the object"
    second = "counts for nothing" if rule.forgive_duplicates else "is a false alarm"
    classes = sorted({name for truth in truths for name in truth.classes})
    return (
        f"A detection is a hit when {fit}. A second one on the same object {second}."
        + (f" Classes: {', '.join(classes[:12])}{', ...' * (len(classes) > 12)}." * bool(classes))
        + (" The figures below pool the objects of all the images." * (len(truths) > 1))
    )


def _section(result: ImageResult, raster: Raster | None) -> Iterator[str]:
    boxes = pictures.outcome_boxes(result)
    yield f"<h2>{escape(result.name or 'The image')}</h2>"
    for outcome, own in boxes.items():
        sample = pictures.outlined("M4 4H30V16H4Z", outcome)
        share = " (some drawn)" if len(own) > pictures.MOST_DRAWN else ""
        yield (
            f'<label><input type="checkbox" name="{outcome.key}" checked>'
            f'<svg width="34" height="20">{sample}</svg>'
            f"{outcome.title}: {len(own):,}{share}</label>"
        )
    yield pictures.overview(raster, boxes)
    if raster is None:
        yield "<p>The image was not at hand, so neither it nor the errors are drawn.</p>"
        return
    yield _gallery(raster, "The surest false alarms", FALSE_ALARM, boxes, _false_alarms(result))
    yield _gallery(raster, "The worst misses", MISS, boxes, _misses(result))


def _false_alarms(result: ImageResult) -> Iterator[tuple[int, str]]:
    """Yield the worst false alarms: each one's place among them all, and a caption."""
    wrong = result.evaluation.false_alarms
    scores, objects = result.found.scores[wrong], result.evaluation.objects[wrong]
    for row in np.argsort(-scores, kind="stable")[:_MOST_THUMBNAILS]:
        yield row, f"score {scores[row]:.3f}" + ("" if objects[row] == NO_OBJECT else ", a double")


def _misses(result: ImageResult) -> Iterator[tuple[int, str]]:
    """Yield the misses that scored lowest, and of those that nothing came near, the largest."""
    evaluation = result.evaluation
    scores = np.full(len(evaluation.truth), -np.inf)
    fitting = evaluation.objects != NO_OBJECT
    np.maximum.at(scores, evaluation.objects[fitting], result.found.scores[fitting])
    missed, scores = evaluation.truth[evaluation.misses], scores[evaluation.misses]
    for row in np.lexsort((-sides(missed.boxes).prod(axis=-1), scores))[:_MOST_THUMBNAILS]:
        fate = f"scored {scores[row]:.3f}" if np.isfinite(scores[row]) else "not detected"
        yield row, ", ".join(filter(None, [missed.labels[row], fate]))


def _gallery(
    raster: Raster,
    title: str,
    outcome: OutcomeStyle,
    boxes: dict[OutcomeStyle, Boxes],
    worst: Iterable[tuple[int, str]],
) -> str:
    figures = []
    for row, caption in worst:
        box = boxes[outcome][row]
        x, y = centres(box)
        figures.append(
            f"<figure>{pictures.thumbnail(raster, box, outcome)}"
            f"<figcaption>{escape(caption)}<br>at {x:.0f}, {y:.0f}</figcaption></figure>"
        )
    return f'<h3>{title}</h3><div class="errors">{"".join(figures)}</div>' if figures else ""
