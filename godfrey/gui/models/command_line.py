"""The `godfrey detect` command that repeats what the window shows."""

from __future__ import annotations

import os
import shlex
import subprocess

from godfrey.core.errors import UsageError
from godfrey.core.project import ObjectClass, Project
from godfrey.formats.layer import Shape


def command_line(project: Project, kind: ObjectClass, method: str, shape: Shape) -> str:
    """Return the command for one class, quoted for this system's shell."""
    words = ["godfrey", *detect_arguments(project, kind, method, shape)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def detect_arguments(project: Project, kind: ObjectClass, method: str, shape: Shape) -> list[str]:
    """Return the command's arguments. `method` is the one that ran."""
    options: list[tuple[str, object]] = []
    if kind.template is not None:
        if kind.template_file is None or not kind.template_file.is_file():
            raise UsageError(
                f"The command line needs the template that {kind.name} was loaded from, and "
                f"{kind.template_file or 'that file'} is gone. Use File > Save template instead."
            )
        options.append(("--template", kind.template_file))
    options += [("--box", box) for box in kind.examples]
    options += [("--accept-box", box) for box in kind.accepted]
    options += [("--not-box", box) for box in kind.rejected]
    options.append(("--method", method))
    settings = project.settings
    if settings.size_range:
        options.append(("--size-range", ",".join(f"{size:g}" for size in settings.size_range)))
    if settings.outlines != "auto":
        options.append(("--outlines", settings.outlines))
    if shape != "box":
        options.append(("--shape", shape))
    if method == "segments":
        options += [
            ("--features", ",".join(settings.features)),
            ("--context", settings.context),
            ("--distance", settings.distance),
            ("--threshold", settings.threshold),
            ("--vertices", settings.vertices),
        ]
    if project.bands:
        options.append(("--bands", ",".join(map(str, project.bands))))
    if project.area:
        options.append(("--area", project.area))
    if kind.cutoff != "auto":
        options.append(("--cutoff", kind.cutoff))
    options += [("--label", kind.name), ("-o", f"{project.image.stem}_detections.csv")]
    return ["detect", str(project.image), *(str(word) for pair in options for word in pair)]
