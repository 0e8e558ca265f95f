"""From marks to detections: tiling, verdicts, NMS and the cut-off, for every method."""

from godfrey.core.settings import Cutoff
from godfrey.search.checks import check_query
from godfrey.search.engine import Progress, Search
from godfrey.search.oneshot import detect
from godfrey.search.outlining import trace_outlines
from godfrey.search.runner import TileRunner

__all__ = ["Cutoff", "Progress", "Search", "TileRunner", "check_query", "detect", "trace_outlines"]
