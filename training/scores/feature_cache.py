"""The feature network's answers, kept on disk, so that a second round of fitting is quick."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from _godfrey_base.files import atomic_path
from godfrey.core.images.patch import Pixels
from godfrey.networks.features import Cells, Network
from godfrey.networks.features.weights import load_model

_SMALLEST_KEPT = 150_000


class CachedNetwork(Network):
    """Remembers by the pixels alone. Empty the folder when the network or the steering changes."""

    def __init__(self, folder: Path) -> None:
        super().__init__(load_model())
        self._folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def describe(self, pixels: Pixels, head: Callable[[Cells], Cells] = lambda c: c) -> Cells:
        if pixels.size < _SMALLEST_KEPT:
            return super().describe(pixels, head)
        path = self._folder / f"{hashlib.sha1(pixels[::3].tobytes()).hexdigest()}.npy"
        if not path.exists():
            with atomic_path(path) as temporary:
                np.save(temporary, super().describe(pixels, head).astype(np.float16))
        return np.asarray(np.load(path), dtype=np.float32)
