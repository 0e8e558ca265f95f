"""Draw a box round one object in overhead imagery, and get every similar one."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from godfrey.core.system.gdal_data import drop_unusable_variables

if TYPE_CHECKING:
    from godfrey.change.api import compare
    from godfrey.core.detections import Detections, Verdict
    from godfrey.core.detector import Detector
    from godfrey.core.errors import CancelledError, GodfreyError, ModelUnavailableError, UsageError
    from godfrey.core.geometry import Box
    from godfrey.core.query import Query, Template
    from godfrey.core.settings import Settings
    from godfrey.detector.api import train
    from godfrey.evaluation import Rule, evaluate, read_truth
    from godfrey.groups.api import find_groups
    from godfrey.project.api import Project
    from godfrey.raster import Raster, open_raster
    from godfrey.search import Search, detect

__all__ = [
    "Box",
    "CancelledError",
    "Detections",
    "Detector",
    "GodfreyError",
    "ModelUnavailableError",
    "Project",
    "Query",
    "Raster",
    "Rule",
    "Search",
    "Settings",
    "Template",
    "UsageError",
    "Verdict",
    "compare",
    "detect",
    "evaluate",
    "find_groups",
    "open_raster",
    "read_truth",
    "train",
]

# Every way in passes here before GDAL starts: the commands, the window, Python and a Dask worker.
drop_unusable_variables()

# Each name is imported on first use, so that `godfrey --help` loads no NumPy.
_HOMES = {
    "core.detections": ("Detections", "Verdict"),
    "core.detector": ("Detector",),
    "detector.api": ("train",),
    "core.errors": ("CancelledError", "GodfreyError", "ModelUnavailableError", "UsageError"),
    "evaluation": ("Rule", "evaluate", "read_truth"),
    "core.geometry": ("Box",),
    "change.api": ("compare",),
    "groups.api": ("find_groups",),
    "project.api": ("Project",),
    "core.query": ("Query", "Template"),
    "raster": ("Raster", "open_raster"),
    "search": ("Search", "detect"),
    "core.settings": ("Settings",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
