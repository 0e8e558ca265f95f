"""`godfrey [FILE...]`: the one place where the command line reaches for Qt."""

from __future__ import annotations

import signal
from typing import Annotated

import typer

from godfrey.cli.options import option
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.images.refs import ImageLike, ImageRef


def window(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[IMAGE... [LAYER] | PROJECT]")
    ] = None,
    mosaic: Annotated[bool, option("--mosaic", None, "Open the images as one.")] = False,
) -> None:
    """Open the window, on a project, images, folders or a layer of detections if any is named."""
    from godfrey.cli.display import window_obstacle

    refs = [ImageRef.of(name) for name in names or ()]
    for ref in refs:
        if ref.is_missing:
            raise UsageError(f"{ref} does not exist. Name an image, a folder or a project.")
    if mosaic or any(ref.path.is_dir() for ref in refs):
        from godfrey.raster import find_images

        images = find_images(refs)  # A folder without images is refused here.
        refs = [ImageRef.mosaic(images)] if mosaic else refs
    if obstacle := window_obstacle():
        raise GodfreyError(obstacle)
    show_window(*refs)


def show_window(*names: ImageLike, demo: bool = False) -> None:
    """Run the window until it is closed, and exit with its status."""
    from godfrey.gui import run

    # Python's handlers would not run until Qt's event loop next calls into Python.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    raise typer.Exit(run(*names[:1], demo=demo, more=names[1:]))
