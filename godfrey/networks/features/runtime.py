"""Run the network over pixels, on every core."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise, product
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from godfrey.core.system.threads import on_every_core
from godfrey.networks.features.weights import DownloadListener, load_model
from godfrey.networks.sessions import session_of

Pixels: TypeAlias = NDArray[np.uint8]
Cells: TypeAlias = NDArray[np.float32]
Span: TypeAlias = tuple[int, int]

STRIDE = 8
CHANNELS = 192

# Blocks of this many cells a side stay in the processor's cache, and one thread to a block beats
# all threads on one picture. Beyond the overlap, a pixel's pull on a cell is negligible.
_BLOCK = 112
_OVERLAP = 4


class Network:
    """Describes imagery by a vector for every cell of 8 x 8 pixels. It pickles with its weights."""

    def __init__(self, model: bytes) -> None:
        self._model = model

    def describe(self, pixels: Pixels, head: Callable[[Cells], Cells] = lambda c: c) -> Cells:
        """Return (rows, columns, 192) for 8-bit RGB. Cell (i, j) is centred on pixel (8i, 8j).

        `head` maps the channels to fewer, block by block, so that all 192 are never held at once.
        """
        rows, columns = (math.ceil(length / STRIDE) for length in pixels.shape[:2])
        channels = head(np.zeros((1, 1, CHANNELS), dtype=np.float32)).shape[-1]
        cells = np.empty((rows, columns, channels), dtype=np.float32)
        session = session_of(self._model)

        def fill(block: tuple[Span, Span]) -> None:
            (top, bottom), (left, right) = block
            y, x = max(0, top - _OVERLAP), max(0, left - _OVERLAP)
            seen = pixels[
                y * STRIDE : (bottom + _OVERLAP) * STRIDE, x * STRIDE : (right + _OVERLAP) * STRIDE
            ]
            described = head(session.run(None, {"pixels": np.ascontiguousarray(seen[None])})[0][0])
            cells[top:bottom, left:right] = described[top - y : bottom - y, left - x : right - x]

        on_every_core(fill, _blocks(rows, columns))
        return cells


def load_network(on_progress: DownloadListener | None = None) -> Network:
    """Return the network. Only the first use on a machine goes online.

    Raises:
        ModelUnavailableError: if the weights are neither cached nor reachable.
    """
    return Network(load_model(on_progress))


def _blocks(rows: int, columns: int) -> Iterator[tuple[Span, Span]]:
    """Cut a grid into equal blocks, an even number so that two cores finish together."""
    down, across = math.ceil(rows / _BLOCK), math.ceil(columns / _BLOCK)
    if down * across % 2 and max(rows, columns) > _BLOCK // 4:
        taller = rows / down > columns / across
        down, across = down + taller, across + (not taller)
    return product(_spans(rows, down), _spans(columns, across))


def _spans(length: int, count: int) -> Iterator[Span]:
    return pairwise(length * index // count for index in range(count + 1))
