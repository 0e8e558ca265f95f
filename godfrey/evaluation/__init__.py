"""How good a result is: matching to ground truth, figures, reports and the benchmark."""

from godfrey.evaluation.matching import Rule
from godfrey.evaluation.metrics import Curve, Figures
from godfrey.evaluation.scoring import Evaluation, evaluate
from godfrey.formats.readers.saved import read_detections
from godfrey.formats.readers.truth import Truth, read_truth

__all__ = [
    "Curve",
    "Evaluation",
    "Figures",
    "Rule",
    "Truth",
    "evaluate",
    "read_detections",
    "read_truth",
]
