"""The command that repeats what the window shows."""

from __future__ import annotations

import os
import shlex
import subprocess

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Box, Shape
from godfrey.core.objects import State
from godfrey.project.objects.listing import cutoff_of
from godfrey.project.workspace import Workspace

_FLAGS = {State.EXAMPLE: "--box", State.ACCEPTED: "--accept-box", State.REJECTED: "--not-box"}


def command_line(workspace: Workspace, shape: Shape) -> str:
    """Return the command, quoted for this system's shell. Raises `UsageError` if there is none."""
    words = ["godfrey", *command_arguments(workspace, shape)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def command_arguments(workspace: Workspace, shape: Shape) -> list[str]:
    """Return those of `detect` if it can say all that was done, and else those of `run`."""
    ending = [*["--shape", shape] * (shape != "box"), "-o", f"{workspace.stem}_detections.csv"]
    if _is_one_search(workspace):
        options = (str(word) for pair in _detect_options(workspace) for word in pair)
        return ["detect", *workspace.image.ref.arguments, *options, *ending]
    if workspace.path is None or workspace.unsaved:
        raise UsageError("The command needs the project's file, with your edits. Save it first.")
    return ["run", str(workspace.path), *ending]


def _is_one_search(workspace: Workspace) -> bool:
    state, image, object_class = workspace.state, workspace.image, workspace.active_class
    return (
        len(state.images) == len(state.classes) == 1
        and workspace.request is not None
        and len(image.marks) == len(image.objects)
        and (image.area is None or image.area.equals(image.area.envelope))
        and (
            object_class.template is None
            or bool(object_class.template_file and object_class.template_file.is_file())
        )
        and not (object_class.lengths or object_class.check or state.zones or image.reviews)
        and not _is_any_crowded_out(workspace)
    )


def _is_any_crowded_out(workspace: Workspace) -> bool:
    """Say whether a mark has taken the place of something that the search alone would keep."""
    result, listing = workspace.result, workspace.listing
    if result is None:
        return False
    passing = result.found.scores >= cutoff_of(workspace.active_class, result)
    return bool(passing.sum() > (listing.kept & (listing.states == State.UNJUDGED)).sum())


def _detect_options(workspace: Workspace) -> list[tuple[str, object]]:
    image, object_class, method = workspace.image, workspace.active_class, workspace.method
    options: list[tuple[str, object]] = []
    if object_class.template is not None:
        is_detector = str(object_class.template_file).lower().endswith(".detector")
        options.append(("--detector" if is_detector else "--template", object_class.template_file))
    options += [(_FLAGS[mark.state], mark.box) for mark in image.marks]
    options.append(("--method", method))
    settings = workspace.state.settings
    if settings.size_range:
        options.append(("--size-range", ",".join(f"{size:g}" for size in settings.size_range)))
    if settings.outlines != "auto":
        options.append(("--outlines", settings.outlines))
    if method == "segments":
        options += [
            ("--features", ",".join(settings.features)),
            ("--context", settings.context),
            ("--distance", settings.distance),
            ("--threshold", settings.threshold),
            ("--vertices", settings.vertices),
        ]
    if workspace.state.bands:
        options.append(("--bands", ",".join(map(str, workspace.state.bands))))
    if image.area is not None:
        options.append(("--area", Box(*image.area.bounds)))
    if object_class.cutoff != "auto":
        options.append(("--cutoff", object_class.cutoff))
    return [*options, ("--label", object_class.name)]
