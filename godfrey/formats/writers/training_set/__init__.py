"""Reviewed detections as tiles and labels, for training a detector."""

from godfrey.formats.writers.training_set.labels import TRAINING_FORMATS, TrainingFormat
from godfrey.formats.writers.training_set.writing import (
    USUAL_SHARES,
    USUAL_TILE,
    TrainingSet,
    check_training_set,
    write_training_set,
)

__all__ = [
    "TRAINING_FORMATS",
    "USUAL_SHARES",
    "USUAL_TILE",
    "TrainingFormat",
    "TrainingSet",
    "check_training_set",
    "write_training_set",
]
