"""From an image's name to its storage."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace

from godfrey.core.errors import UsageError
from godfrey.core.images.refs import ImageLike, ImageRef, Kind
from godfrey.core.messages import Hint, Message
from godfrey.raster.arrays import ArrayStorage
from godfrey.raster.band_files import band_file, band_rank
from godfrey.raster.dataset import NO_PIXELS, DatasetPool
from godfrey.raster.finding import find_images, is_container
from godfrey.raster.mosaic import Mosaic
from godfrey.raster.single import SingleFile
from godfrey.raster.stack import Stack
from godfrey.raster.storage import Storage
from godfrey.raster.variables import list_variables

_MOST_LISTED = 30


def one_image(ref: ImageRef) -> ImageRef:
    """Return the only image in a folder or an archive, and anything else as it is."""
    if ref.kind is not Kind.FILE or not is_container(ref.path):
        return ref
    first, *others = find_images([ref])
    if others:
        raise UsageError(f"{ref} holds {len(others) + 1} images. Name one, such as {first}.")
    return first


def variables_of(image: ImageLike) -> list[ImageRef]:
    """Return the images in a file such as NetCDF, if the user has to choose among them."""
    ref = one_image(ImageRef.of(image))
    if ref.kind is not Kind.FILE or ref.variable:
        return []
    pool = DatasetPool(ref)
    try:
        names = _pictures(pool)
    finally:
        pool.close()
    return [] if _obvious_choice(names) else [replace(ref, variable=name) for name in names]


def open_storage(ref: ImageRef) -> Storage:
    """Open an image, reading only headers. If that fails, nothing stays open."""
    with ExitStack() as opened:
        storage = _open(ref, opened)
        opened.pop_all()
    return storage


def _open(ref: ImageRef, opened: ExitStack) -> Storage:
    if ref.kind is Kind.ARRAY:
        return ArrayStorage(ref.content)
    if ref.kind is Kind.MOSAIC:
        return Mosaic(ref, _resting(map(one_image, ref.parts), opened))
    if ref.kind is Kind.STACK:
        names = [named.band if (named := band_file(p.path)) else p.stem for p in ref.parts]
        return Stack(ref, names, _resting(ref.parts, opened), in_order=False)
    if ref.variable and "," in ref.variable:
        return _stacked_variables(ref, ref.variable.split(","), opened, is_chosen=True)
    pool = DatasetPool(ref)
    opened.callback(pool.close)
    names = _pictures(pool)
    if not names:
        return SingleFile(pool)
    pool.close()
    choice = _obvious_choice(names)
    if not choice:
        listed = ", ".join(names[:_MOST_LISTED]) + ", …" * (len(names) > _MOST_LISTED)
        problem = f"{ref} holds {len(names)} variables: {listed}."
        raise UsageError(Message(problem, Hint.CHOOSE_VARIABLE, example=f"{ref}:{names[0]}"))
    if len(choice) == 1:
        return _open(replace(ref, variable=choice[0]), opened)
    return _stacked_variables(ref, choice, opened, is_chosen=False)


def _stacked_variables(
    ref: ImageRef, names: list[str], opened: ExitStack, *, is_chosen: bool
) -> Stack:
    bands = _resting((replace(ref, variable=name) for name in names), opened)
    # GDAL writes the bands of any picture as Band1, Band2 and so on.
    in_order = is_chosen or names[0] == "Band1"
    return Stack(ref, [_last_part(name) for name in names], bands, in_order=in_order)


def _resting(refs: Iterable[ImageRef], opened: ExitStack) -> list[Storage]:
    """Open many images, of which there may be more than a process can hold files."""
    storages = []
    for ref in refs:
        storages.append(_open(ref, opened))
        if not ref.is_remote:
            storages[-1].rest()
    return storages


def _pictures(pool: DatasetPool) -> list[str]:
    """Return the variables to choose from, or none if the file is one image."""
    with pool.borrow(NO_PIXELS) as dataset:
        # GDAL opens the first of a GeoPackage's or a NITF's images, and a TIFF's first page.
        variables = [] if dataset.count else list_variables(dataset)
    return [v.name for v in variables if v.is_picture] or [v.name for v in variables]


def _obvious_choice(names: list[str]) -> list[str]:
    """Return the only picture, or the variables that are the bands of one."""
    ranks = {name: rank for name in names if (rank := band_rank(_last_part(name)))}
    if len(set(ranks.values())) == len(ranks) >= 3:
        return sorted(ranks, key=ranks.__getitem__)
    return names if len(names) == 1 else []


def _last_part(variable: str) -> str:
    return variable.rpartition("/")[2]
