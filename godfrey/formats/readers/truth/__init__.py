"""Ground truth, in the forms that users have it."""

from godfrey.formats.readers.truth.files import TRUTH_SUFFIXES
from godfrey.formats.readers.truth.objects import Truth
from godfrey.formats.readers.truth.reading import read_truth, read_truths

__all__ = ["TRUTH_SUFFIXES", "Truth", "read_truth", "read_truths"]
