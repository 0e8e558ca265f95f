"""A small graph drawn as SVG, with no need of Graphviz. Points are complex numbers, in pixels."""

import zlib
from collections import defaultdict
from collections.abc import Iterator
from html import escape

import numpy as np
from numpy.typing import NDArray

from extsubdue.arrays import Indices
from extsubdue.display.text import UNLABELLED_EDGE, Labelled, label_text
from extsubdue.labels import Label

_RADIUS, _LETTER, _LONGEST, _BEND, _LOOP = 13, 7, 28, 20, 42
# Tints of Okabe and Ito's colours, which the colour-blind can tell apart.
_FILLS = ("#f7dfa8", "#bfe1f6", "#a8e0d1", "#f9f4b3", "#a8c9ee", "#f1c3a0", "#ebc9dc", "#dddddd")
_INK = "#444444"
_ROUNDS = 200


def draw_svg(graph: Labelled, most_width: int = 640) -> str:
    """Return a drawing of a graph that has a vertex. A label has the same colour in every one."""
    texts, captions = (list(map(_short, c)) for c in (graph.vertex_labels, graph.edge_labels))
    halves = [max(_RADIUS, 5 + _LETTER * len(text) / 2) for text in texts]
    length = 2 * max(halves) + 26 + _LETTER * max(map(len, captions), default=0)
    points = (length * _layout(len(texts), graph.edges)).tolist()
    centre, bundles = sum(points) / len(points), defaultdict(list)
    for edge, pair in enumerate(graph.edges.tolist()):
        bundles[min(pair), max(pair)].append(edge)
    lines, words, extent = list[str](), list[str](), list(points)
    for (low, high), edges in bundles.items():
        for rank, edge in enumerate(edges):
            source, target = graph.edges[edge].tolist()
            if low == high:
                curve = _loop(points[low], halves[low], centre, rank)
            else:
                bend = _BEND * (rank - (len(edges) - 1) / 2) * (1 if source == low else -1)
                curve = _arc(points[source], points[target], bend)
            lines += _edge(curve, halves[target] if graph.directed[edge] else None)
            extent.append(middle := _along(curve, 0.5))
            words += _caption(middle, captions[edge])
    for vertex, (point, text, half) in enumerate(zip(points, texts, halves, strict=True)):
        fill = _FILLS[zlib.crc32(text.encode(errors="replace")) % len(_FILLS)]
        words.append(_box(point, half, _RADIUS, f'rx="{_RADIUS}" fill="{fill}" stroke="{_INK}"'))
        words += [_text(point, text, 12), _text(point + half + 2 - 13j, str(vertex), 8)]
    margin = max(*halves, _LETTER * max(map(len, captions), default=0) / 2) + 10 + 24j
    corner = complex(np.real(extent).min(), np.imag(extent).min()) - margin
    size = complex(np.real(extent).max(), np.imag(extent).max()) + margin - corner
    shown = size * min(1, most_width / size.real)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{shown.real:.0f}" '
        f'height="{shown.imag:.0f}" viewBox="{_xy(corner)} {_xy(size)}" '
        'font-family="sans-serif" text-anchor="middle">'
        # A notebook's page may be dark.
        + _box(corner + size / 2, size.real / 2, size.imag / 2, 'fill="white"')
        + "".join([*lines, *words, "</svg>"])
    )


def _layout(count: int, edges: Indices) -> NDArray[np.complex128]:
    """Place vertices as far apart as they are in edges, by stress majorisation."""
    from scipy.sparse.csgraph import shortest_path

    adjacent = np.zeros((count, count))
    adjacent[edges[:, 0], edges[:, 1]] = 1
    apart = shortest_path(adjacent, directed=False)
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() + 1
    # Classical scaling gives an untangled start. The noise parts vertices that it puts together.
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ apart**2 @ centring / 2)
    axes = np.pad(vectors * np.sqrt(np.maximum(values, 0)), ((0, 0), (1, 0)))
    noise = np.random.default_rng(0).normal(0, 0.01, (2, count))
    points: NDArray[np.complex128] = axes[:, -1] + noise[0] + 1j * (axes[:, -2] + noise[1])
    weights = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 0)
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_ROUNDS):
        offsets = points[:, None] - points
        points = solver @ (weights * apart * offsets / np.maximum(abs(offsets), 1e-9)).sum(axis=1)
    return points


_Curve = tuple[complex, complex, complex, complex]
"""The control points of a cubic Bézier curve."""


def _arc(start: complex, end: complex, bend: float) -> _Curve:
    aside = (end - start) / (abs(end - start) or 1) * 1j * bend * 4 / 3
    return start, (2 * start + end) / 3 + aside, (start + 2 * end) / 3 + aside, end


def _loop(point: complex, half_width: float, centre: complex, rank: int) -> _Curve:
    outwards = (point - centre) / abs(point - centre) if abs(point - centre) > 1 else -1j
    reach = outwards * (_LOOP + _BEND * rank + abs(outwards.real) * half_width) * 4 / 3
    return point, point + reach * (1 + 0.7j), point + reach * (1 - 0.7j), point


def _along(curve: _Curve, share: float) -> complex:
    a, b, c, d = curve
    rest = 1 - share
    return rest**3 * a + 3 * rest**2 * share * b + 3 * rest * share**2 * c + share**3 * d


def _edge(curve: _Curve, target_half: float | None) -> Iterator[str]:
    """Yield the line and, given half the width of the box that it points to, the arrowhead."""
    start, *others = map(_xy, curve)
    yield f'<path d="M{start} C{" ".join(others)}" fill="none" stroke="{_INK}"/>'
    if target_half is None:
        return
    for share in np.linspace(1, 0.5, 60).tolist():
        offset = _along(curve, share) - curve[-1]
        if abs(complex(max(abs(offset.real) - target_half + _RADIUS, 0), offset.imag)) > _RADIUS:
            break
    tip, back = _along(curve, share), _along(curve, share - 0.02) - _along(curve, share)
    corners = [tip, *(tip + back / (abs(back) or 1) * (9 + side) for side in (4j, -4j))]
    yield f'<polygon points="{" ".join(map(_xy, corners))}" fill="{_INK}"/>'


def _caption(point: complex, text: str) -> list[str]:
    if text == UNLABELLED_EDGE:
        return []
    return [_box(point, 1 + 3 * len(text), 6, 'fill="white"'), _text(point, text, 10)]


def _box(centre: complex, half_width: float, half_height: float, style: str) -> str:
    return (
        f'<rect x="{centre.real - half_width:.1f}" y="{centre.imag - half_height:.1f}" '
        f'width="{2 * half_width:.1f}" height="{2 * half_height:.1f}" {style}/>'
    )


def _text(centre: complex, text: str, size: int) -> str:
    place = f'x="{centre.real:.1f}" y="{centre.imag + 0.35 * size:.1f}"'
    return f'<text {place} font-size="{size}" fill="black">{escape(text)}</text>'


def _short(label: Label) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in label_text(label))
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def _xy(point: complex) -> str:
    return f"{point.real:.1f} {point.imag:.1f}"
