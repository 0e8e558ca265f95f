"""Which images the user means: those in a folder, a file's variable, or one that has moved."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from godfrey.core.errors import GodfreyError
from godfrey.core.images.refs import IMAGE_SUFFIXES, ImageLike, ImageRef
from godfrey.core.project import ProjectImage, ProjectState
from godfrey.gui import dialogs
from godfrey.gui.controller import Controller
from godfrey.gui.dialogs import Button
from godfrey.project import changes
from godfrey.project.searching.identity import difference, facts_of
from godfrey.project.searching.rasters import urls_of
from godfrey.project.workspace import Workspace
from godfrey.raster import find_images, open_raster, variables_of

LAYER_SUFFIXES = (".gpkg", ".geojson", ".json", ".shp", ".csv")


def is_layer(ref: ImageRef) -> bool:
    """Tell a file of objects from an image. A GeoPackage may be either."""
    suffix = ref.path.suffix.lower()
    if ref.is_remote or ref.variable or suffix not in LAYER_SUFFIXES:
        return False
    query = "SELECT 1 FROM gpkg_contents WHERE data_type NOT IN ('features', 'attributes')"
    url = f"{ref.path.resolve().as_uri()}?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(url, uri=True)) as database:
        return database.execute(query).fetchone() is None
    return True


def images_in(
    window: QWidget, names: Sequence[ImageLike], on_note: Callable[[str], None]
) -> list[ImageRef]:
    """Expand folders and products. If the first file holds several images, ask which is meant."""
    images = [image.absolute() for image in find_images(names, on_note)]
    if not images or images[0].is_remote or images[0].variable or images[0].parts:
        return images
    variables = []
    with suppress(GodfreyError):  # Opening it will say what is wrong.
        variables = [str(each.variable) for each in variables_of(images[0])]
    if len(variables) < 2:
        return images
    question = f"{images[0].name} holds several images. Which one is to be searched?"
    if (variable := dialogs.choose_item(window, question, variables)) is None:
        return []
    suffix = images[0].path.suffix
    return [replace(i, variable=variable) if i.path.suffix == suffix else i for i in images]


def ask_url(window: QWidget, controller: Controller) -> ImageRef | None:
    question = "The https:// or s3:// URL of a cloud-optimised GeoTIFF:"
    if not (text := dialogs.ask_text(window, "Open a URL", question)):
        return None
    if not (ref := ImageRef.of(text)).is_remote:
        controller.warn("That is no URL. Give one that starts with https:// or s3://.")
        return None
    return ref


def settle_images(window: QWidget, workspace: Workspace, folder: Path) -> bool:
    """Get a stored project's images within reach, and say whether it is to be opened."""
    if addresses := urls_of(workspace.state):
        question = f"This project reads from the network. Fetch {addresses}?"
        if not dialogs.confirm(window, question, "Nothing has been requested yet.", Button.Yes):
            return False
    missing = next((image for image in workspace.state.images if image.ref.is_missing), None)
    if missing is None:
        return True
    answer = dialogs.ask(
        window,
        f"Where is {missing.ref.name} now?",
        f"It is no longer in {missing.ref.path.parent}. Ignore opens the project without it.",
        Button.Open | Button.Ignore | Button.Cancel,
    )
    if answer != Button.Open:
        return answer == Button.Ignore
    start = workspace.path.parent if workspace.path else folder
    if (state := relocated(window, workspace, missing, start)) is not None:
        workspace.edit("Find image", state)
    return state is not None


def relocated(
    window: QWidget, workspace: Workspace, image: ProjectImage, folder: Path
) -> ProjectState | None:
    """Ask for an image's new place, and look there for the other missing ones too."""
    wanted = dialogs.file_filter("Images", IMAGE_SUFFIXES)
    while path := dialogs.choose_file(window, f"Find {image.ref.name}", folder, wanted):
        path = path.resolve()
        ref = image.ref.moved(path.parent)
        if ref.is_missing or not (ref.parts or ref.path.is_relative_to(path)):
            ref = replace(ImageRef.of(path), variable=image.ref.variable)
        if _is_taken(window, workspace, image, ref):
            return changes.with_image_at(workspace.state, image.key, ref)
    return None


def _is_taken(window: QWidget, workspace: Workspace, image: ProjectImage, ref: ImageRef) -> bool:
    known = workspace.findings.facts.get(image.key)
    try:
        with open_raster(ref, workspace.state.bands) as raster:
            found = facts_of(raster)
    except GodfreyError as error:
        dialogs.ask(window, f"{ref.name} cannot be opened.", str(error), Button.Ok)
        return False
    if not (cause := difference(image, known, found)):
        return True
    doubt = f"{ref.name} does not seem to be the image that was worked on: {cause}."
    if known and (known.info.width, known.info.height) != (found.info.width, found.info.height):
        dialogs.ask(window, doubt, "The objects would not fit it. Choose another.", Button.Ok)
        return False
    return dialogs.confirm(window, doubt, "Put the project's objects on it anyway?", Button.Yes)
