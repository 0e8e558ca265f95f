"""Reviewed detections as tiles and labels, for training a detector."""

from godfrey.formats.writers.training_set.labels import TRAINING_FORMATS, TrainingFormat
from godfrey.formats.writers.training_set.writing import TrainingSet, write_training_set

__all__ = ["TRAINING_FORMATS", "TrainingFormat", "TrainingSet", "write_training_set"]
