"""Precision-recall charts, as SVG that stands alone or sits in a page."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from itertools import cycle

import numpy as np

from godfrey.core.geometry import Floats

# Okabe and Ito's palette, which survives the common kinds of colour blindness.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_SIDE, _LEFT, _TOP = 260, 50, 30
_WIDTH, _HEIGHT = _LEFT + _SIDE + 20, _TOP + _SIDE + 46
_PER_ROW = 4

Lines = Mapping[str, tuple[Floats, Floats]]
"""The recall and precision of each named curve."""


def draw_charts(panels: Mapping[str, Lines], dot: tuple[float, float] | None = None) -> str:
    """Return one chart per titled panel. `dot` marks a (recall, precision) on each."""
    names = list(dict.fromkeys(name for lines in panels.values() for name in lines))
    colours = dict(zip(names, cycle(_COLOURS)))
    legend = [
        f'<text x="{_LEFT + 110 * index}" y="18" fill="{colour}" text-anchor="start" '
        f'font-weight="bold">― {escape(name)}</text>'
        for index, (name, colour) in enumerate(colours.items())
        if name
    ]
    top = 24 if legend else 0
    groups = [
        f'<g transform="translate({index % _PER_ROW * _WIDTH + _LEFT} '
        f'{index // _PER_ROW * _HEIGHT + _TOP + top})">{_panel(title, lines, colours, dot)}</g>'
        for index, (title, lines) in enumerate(panels.items())
    ]
    width = max(_WIDTH * min(len(panels), _PER_ROW), _LEFT + 110 * len(legend))
    height = _HEIGHT * -(-len(panels) // _PER_ROW) + top
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" role="img" aria-label="Precision against recall" font-size="12" '
        'font-family="sans-serif" text-anchor="middle" fill="#222">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(legend + groups)}</svg>'
    )


def _panel(
    title: str, lines: Lines, colours: Mapping[str, str], dot: tuple[float, float] | None
) -> str:
    parts = [
        f'<text x="{_SIDE / 2}" y="-12" font-weight="bold">{escape(title)}</text>',
        f'<text x="{_SIDE / 2}" y="{_SIDE + 36}">Recall</text>',
        f'<text transform="translate(-36 {_SIDE / 2}) rotate(-90)">Precision</text>',
    ]
    for share in np.linspace(0, 1, 6):
        at = round(share * _SIDE)
        parts += [
            f'<path d="M{at} 0V{_SIDE}M0 {at}H{_SIDE}" stroke="#ddd"/>',
            f'<text x="{at}" y="{_SIDE + 17}">{share:.1f}</text>',
            f'<text x="-17" y="{_SIDE - at + 4}">{share:.1f}</text>',
        ]
    for name, (recall, precision) in lines.items():
        points = (np.column_stack([recall, 1 - precision]) * _SIDE).round(1)
        has_moved = np.diff(points, axis=0, prepend=np.nan).any(axis=1)
        path = " ".join(f"{x:g},{y:g}" for x, y in points[has_moved])
        parts.append(
            f'<polyline points="{path}" fill="none" stroke="{colours[name]}" stroke-width="2"/>'
        )
    if dot is not None:
        parts.append(f'<circle cx="{dot[0] * _SIDE:.1f}" cy="{(1 - dot[1]) * _SIDE:.1f}" r="5"/>')
    return "".join(parts)
