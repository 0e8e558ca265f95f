"""`godfrey train`: a detector from a project's reviewed ground, or from labelled images."""

from __future__ import annotations

from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from godfrey.cli import options
from godfrey.cli.console import ProgressBar, announce_compiling, note
from godfrey.cli.options import option
from godfrey.core.errors import GodfreyError, UsageError

if TYPE_CHECKING:
    from godfrey.core.detector import Detector

_Sources = Annotated[
    list[str],
    typer.Argument(metavar="PROJECT | IMAGE...", help="A saved project, or labelled images."),
]
_Output = Annotated[Path, option("--output -o", "NAME.detector", "The file to write.")]
_Labels = Annotated[
    Path | None, option("--labels", "FILE", "The images' objects, in any truth format.")
]
_Area = Annotated[
    Path | None, option("--area", "FILE", "The polygons that were labelled, if not everything was.")
]


def train(
    sources: _Sources,
    *,
    output: _Output,
    labels: _Labels = None,
    area: _Area = None,
    bands: options.BandsOption = None,
    fetch: options.FetchOption = False,
) -> None:
    """Train a detector, which searches other images with no example.

    On reviewed ground, everything that is not marked is learned as background.
    """
    is_project = labels is None
    if is_project and (
        len(sources) > 1 or area or bands or not sources[0].lower().endswith(".godfrey")
    ):
        raise UsageError(
            "Give a saved project (.godfrey) alone, or images with --labels FILE. "
            "--area and --bands are for images."
        )
    options.check_result_file(output, (".detector",), [f for f in (labels, area) if f])
    chosen = options.parse_bands(bands)

    from godfrey.detector.labels import read_reviewed
    from godfrey.detector.training import train_detector
    from godfrey.formats.stored.project import read_project
    from godfrey.project.searching.rasters import check_local
    from godfrey.project.training import reviewed_images
    from godfrey.raster import find_images

    if labels is None:
        project, notes = read_project(sources[0]), list[str]()
        if not fetch:
            check_local(project.state, sources[0], "add --fetch")
        images, chosen = reviewed_images(project), project.state.bands
    else:
        images, notes = read_reviewed(find_images(sources), labels, area, chosen)
    for line in notes:
        note(line)
    with announce_compiling(), ProgressBar() as bar:
        training = train_detector(images, chosen, lambda stage, share: bar.show(stage, share, 1))
    for line in training.notes:
        note(line)
    _keep_if_better(output, training.detector)
    training.detector.save(output)
    print(f"{training.detector}\nWritten to {output}")


def _keep_if_better(output: Path, new: Detector) -> None:
    """Copy a detector that is about to be replaced, if it had the better figures."""
    from godfrey.core.detector import Detector, setbacks

    earlier = None
    with suppress(GodfreyError):
        earlier = Detector.load(output)
    if earlier and (lines := setbacks(new, {each.label: each for each in earlier.templates})):
        names = (output.with_stem(f"{output.stem}-earlier-{number}") for number in count(1))
        earlier.save(copy := next(name for name in names if not name.exists()))
        note(" ".join([*lines, f"The earlier detector is kept as {copy}."]))
