"""Clean polygons round any method's detections, and round whatever lies under a click."""

from godfrey.search.outlining.clicks import Choice, objects_at
from godfrey.search.outlining.tracing import Outliner, trace_outlines

__all__ = ["Choice", "Outliner", "objects_at", "trace_outlines"]
