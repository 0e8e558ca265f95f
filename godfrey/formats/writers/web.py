"""Web pages that need no other file, no script and no network."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from html import escape

import cv2
import numpy as np

from godfrey.core.images.patch import Window
from godfrey.core.system.files import PathLike, write_text
from godfrey.raster import Raster

NO_GROUND = 238
"""The grey of nodata."""

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body{font:15px/1.45 system-ui,sans-serif;color:#1c1c1c;background:#fff;max-width:1060px;
  margin:2rem auto;padding:0 1rem;overflow-wrap:anywhere}
h1{font-size:1.6rem;margin-bottom:0} h2{margin:2.2rem 0 .4rem} h3{margin:1.4rem 0 .4rem}
p,figcaption,dt{color:#555} svg{display:block;max-width:100%;height:auto}
dl{display:grid;gap:.6rem} dl div{background:#f2f4f6;border-radius:6px;padding:.7rem .9rem}
dd{margin:0;font-size:1.4rem;font-weight:600;white-space:nowrap}
.wide{overflow-x:auto} table{border-collapse:collapse;width:100%;overflow-wrap:normal}
th,td{text-align:right;padding:.3rem .6rem;border-bottom:1px solid #ddd}
th:first-child,td:first-child{text-align:left}
.notes{background:#fff7e0;border-radius:6px;padding:.7rem 1rem .7rem 2rem}
figure{margin:0;break-inside:avoid} figcaption{font-size:.82rem}
@page{margin:16mm 14mm;
  @bottom-right{content:counter(page) " / " counter(pages);font:8pt sans-serif}}
@media print{body{font-size:10pt;margin:0;padding:0;max-width:none;print-color-adjust:exact}
  h2,h3{break-after:avoid} tr,dl div,section{break-inside:avoid} .wide{overflow:visible}}
"""


def write_page(path: PathLike, title: str, style: str, body: Iterable[str]) -> None:
    """Write a page. `title` is plain text; `body` is markup, in which the caller escapes text."""
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}{style}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>\n" + "\n".join(body) + "</body></html>\n"
    )
    # A file name need not be valid Unicode.
    write_text(path, page.encode(errors="replace").decode())


def each(tag: str, texts: Iterable[object]) -> str:
    """Return an element round each text."""
    return "".join(f"<{tag}>{escape(str(text))}</{tag}>" for text in texts)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = "".join(f"<tr>{each('td', row)}</tr>" for row in rows)
    head = f"<thead><tr>{each('th', headings)}</tr></thead>"
    return f'<div class="wide"><table>{head}{lines}</table></div>'


def picture(raster: Raster | None, window: Window, scale: float, drawing: str) -> str:
    """Return SVG of a window's pixels at `scale`, under a drawing in the window's own pixels."""
    ground = image(raster, window, scale)
    return f'<svg viewBox="0 0 {window.width} {window.height}" role="img">{ground}{drawing}</svg>'


def image(raster: Raster | None, window: Window, scale: float) -> str:
    """Return an SVG element as large as the window, with its pixels at `scale` if there are any."""
    extent = f'width="{window.width}" height="{window.height}"'
    if raster is None:
        return f'<rect {extent} fill="#777"/>'
    size = max(round(window.width * scale), 1), max(round(window.height * scale), 1)
    patch = raster.picture(window, size)
    pixels = np.where(patch.valid[..., None], patch.pixels[..., ::-1], np.uint8(NO_GROUND))
    _, jpeg = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 85])
    data = base64.b64encode(jpeg.tobytes()).decode()
    return f'<image {extent} preserveAspectRatio="none" href="data:image/jpeg;base64,{data}"/>'


def cased(path: str, colour: str, dashes: str = "none", width: float = 2) -> str:
    """Return an SVG path on a dark casing, which shows on bright ground."""
    line = f'<path d="{path}" fill="none" vector-effect="non-scaling-stroke"'
    return (
        f'{line} stroke="#000" stroke-opacity=".55" stroke-width="{width + 1.5}"/>'
        f'{line} stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"/>'
    )
