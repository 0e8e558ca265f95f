"""Slide many filters over a grid of cells, by Fourier transforms of overlapping blocks."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from godfrey.core.system.threads import on_every_core
from godfrey.networks.features import Cells

Spectrum = NDArray[np.complex64]


class Spectra:
    """A grid's transform, made once for any number of filters of one side.

    The blocks are so small that matrix products transform them faster than an FFT library does.
    """

    def __init__(self, cells: Cells, side: int) -> None:
        self._shape = cells.shape[:2]
        self._block = _block_side(side)
        self._kept = kept = self._block - side + 1
        self._counts = [math.ceil(length / kept) for length in self._shape]
        padding = [
            (side // 2, count * kept - length + side // 2)
            for count, length in zip(self._counts, self._shape, strict=True)
        ]
        padded = np.pad(cells, [*padding, (0, 0)])
        blocks = sliding_window_view(padded, (self._block,) * 2, axis=(0, 1))[::kept, ::kept]
        # One row of blocks at a time stays in the processor's cache.
        self._rows = on_every_core(
            lambda row: _transform(row.transpose(2, 3, 0, 1), self._block), blocks
        )

    def correlate(self, filters: Spectrum) -> Cells:
        """Return (n, rows, columns): each filter's response, centred on each cell."""
        block, kept = self._block, self._kept
        down, across = self._counts
        waves = _waves(block, kept).conj().T / block
        # The rows' missing frequencies mirror those present, which so count twice.
        twice = waves[:, : block // 2 + 1] * np.r_[1, [2] * (block // 2 - 1), 1].astype(np.float32)
        to_real = np.hstack([twice.real, -twice.imag])
        whole = np.empty((filters.shape[-1], down, kept, across, kept), dtype=np.float32)

        def fill(row: int) -> None:
            products = self._rows[row].reshape(len(filters), across, -1) @ filters
            half = (waves @ products.reshape(block // 2 + 1, block, -1)).reshape(block // 2 + 1, -1)
            responses = to_real @ np.vstack([half.real, half.imag])
            whole[:, row] = responses.reshape(kept, kept, across, -1).transpose(3, 0, 2, 1)

        on_every_core(fill, range(down))
        return whole.reshape(-1, down * kept, across * kept)[:, : self._shape[0], : self._shape[1]]


def transform_filters(filters: Cells) -> Spectrum:
    """Prepare (n, side, side, channels) filters, of odd side, for `Spectra.correlate`."""
    spectra = _transform(filters.transpose(1, 2, 3, 0), _block_side(filters.shape[1]))
    return np.conjugate(spectra, out=spectra).reshape(len(spectra), filters.shape[3], -1)


def _block_side(side: int) -> int:
    return max(24, 2 * side + 2)


def _waves(block: int, length: int) -> Spectrum:
    """Return (block, length): the Fourier matrix for signals of `length`, padded to `block`."""
    phases = np.outer(np.arange(block), np.arange(length)) / block
    return np.asarray(np.exp(-2j * np.pi * phases), dtype=np.complex64)


def _transform(signals: Cells, block: int) -> Spectrum:
    """Return (frequencies, the rest) for real (side, side, ...) signals."""
    side, rows = len(signals), block // 2 + 1
    waves = _waves(block, side)
    interleaved = np.vstack([waves[:rows].real, waves[:rows].imag]) @ signals.reshape(side, -1)
    half = np.empty((rows, interleaved.shape[1]), dtype=np.complex64)
    half.real, half.imag = interleaved[:rows], interleaved[rows:]
    return (waves @ half.reshape(rows, side, -1)).reshape(rows * block, -1)
