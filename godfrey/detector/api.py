"""Training from labels, for programs."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from godfrey.core.detector import Detector
from godfrey.core.images.refs import ImageLike, ImageRef
from godfrey.core.system.files import PathLike
from godfrey.detector.labels import read_reviewed
from godfrey.detector.training import train_detector
from godfrey.raster import find_images


def train(
    images: ImageLike | Iterable[ImageLike],
    labels: PathLike,
    *,
    area: PathLike | None = None,
    bands: Sequence[int] | None = None,
    on_progress: Callable[[str, float], None] | None = None,
    cancel: threading.Event | None = None,
) -> Detector:
    """Train a detector on labelled images, in which everything unlabelled is background.

    Args:
        images: files, folders or globs.
        labels: a file or folder in any format that `read_truth` takes.
        area: a vector file of the polygons that were labelled, if that is not all of the images.
        bands: the three to use as colour, or one as grey, counted from 1.
        on_progress: hears of the stage, and the share that is done, on any thread.
        cancel: stops the training, with `CancelledError`, when set from another thread.
    """
    refs = find_images([images] if isinstance(images, str | os.PathLike | ImageRef) else images)
    chosen = None if bands is None else tuple(bands)
    reviewed, notes = read_reviewed(
        refs, Path(labels), None if area is None else Path(area), chosen
    )
    training = train_detector(reviewed, chosen, on_progress or (lambda *_: None), cancel)
    for note in (*notes, *training.notes):
        warnings.warn(note, stacklevel=2)
    return training.detector
