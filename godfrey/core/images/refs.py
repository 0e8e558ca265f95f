"""The name of anything that opens as one image. It needs only the standard library."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import unquote

from godfrey.core.errors import UsageError
from godfrey.core.secrets import query_tag, tagged, without_secrets


def _suffixes(names: str) -> tuple[str, ...]:
    return tuple(f".{name}" for name in names.split())


RASTER_SUFFIXES = _suffixes(
    "tif tiff jp2 j2k vrt png jpg jpeg webp bmp img ntf nitf nc nc4 h5 hdf5 he5 hdf mbtiles "
    "bil bip bsq ers pix cub til dim ecw sid"
)
"""The files that are taken from a folder. Some need converting, and the user is told how."""

ARCHIVE_SUFFIXES = _suffixes("zip tar tgz tar.gz")
IMAGE_SUFFIXES = (
    *RASTER_SUFFIXES,
    *ARCHIVE_SUFFIXES,
    *_suffixes("gpkg asc grd rst sdat dem hgt grib grib2 grb2 dat gif ppm pgm lbl xml safe"),
)
"""What a file dialog should offer: also the endings that files of other kinds have too."""

_URL = re.compile(r"(https?|s3)://", re.IGNORECASE)
_VARIABLE = re.compile(r"(.+?(\.\w+)):(.+)")
_GDAL_VARIABLE = re.compile(r'(?:NETCDF|HDF5|GPKG):"?(.+?\.\w+)"?:(.+)', re.IGNORECASE)
_IN_ARCHIVE = re.compile(
    r"(?:/vsi(?:zip|tar)/|(?:zip|tar)://)(?![{/\\]*vsi)"
    r"\{?(.+?\.(?:zip|tar|tgz|tar\.gz))[}!]?(/.*)?",
    re.IGNORECASE,
)


class Kind(StrEnum):
    """What an `ImageRef` names."""

    FILE = "file"
    ADDRESS = "address"
    STACK = "stack"
    MOSAIC = "mosaic"
    ARRAY = "array"


@dataclass(frozen=True, repr=False)
class ImageRef:
    """Names a file, a variable in one, a URL, a stack of band files, a mosaic or an array.

    It holds no `Path`, so that it means the same on every operating system.

    Attributes:
        location: a path with forward slashes, in which an archive counts as a folder, or an
            URL. Only this attribute ever shows a URL's token. A stack or a mosaic has a
            made-up name beside its first file.
        variable: the image to take from a file that holds several.
        parts: a stack's bands, or a mosaic's tiles.
        content: the array, since that has no name to be found by.
    """

    location: str
    kind: Kind = Kind.FILE
    variable: str | None = None
    parts: tuple[ImageRef, ...] = ()
    content: Any = None

    @staticmethod
    def of(image: ImageLike) -> ImageRef:
        """Read a name such as a.tif, a.zip/b.tif, a.nc:ndvi or https://host/a.tif.

        Only a string is taken for a URL, so a path that comes from a file never is one.
        """
        if isinstance(image, ImageRef):
            return image
        if isinstance(image, str) and _URL.match(image):
            scheme, rest = image.strip().split(":", 1)
            return ImageRef(f"{scheme.lower()}:{rest}", Kind.ADDRESS)
        text = as_folder(os.fspath(image))
        if not os.path.lexists(text):
            if match := _GDAL_VARIABLE.fullmatch(text):
                return _file(match[1], match[2])
            if (match := _VARIABLE.fullmatch(text)) and match[2].lower() in IMAGE_SUFFIXES:
                return _file(match[1], match[3])
        return _file(text)

    @staticmethod
    def stack(bands: Sequence[ImageRef], name: Path) -> ImageRef:
        """Return one image whose bands are these files, in this order."""
        return ImageRef(name.as_posix(), Kind.STACK, parts=tuple(bands))

    @staticmethod
    def mosaic(images: Sequence[ImageLike]) -> ImageRef:
        """Return adjoining or overlapping images as one. Where they overlap, the first shows."""
        refs = map(ImageRef.of, images)
        tiles = (tile for ref in refs for tile in (ref.parts if ref.kind is Kind.MOSAIC else [ref]))
        parts = tuple(dict.fromkeys(tiles))
        if not parts:
            raise UsageError("There are no images to join. Name at least one.")
        if len(parts) == 1:
            return parts[0]
        name = parts[0].path.with_name(f"{parts[0].stem}_mosaic")
        return ImageRef(name.as_posix(), Kind.MOSAIC, parts=parts)

    def __str__(self) -> str:
        if self.kind is Kind.ADDRESS:
            return tagged(self.location)
        return str(Path(self.location)) + (f":{self.variable}" if self.variable else "")

    def __repr__(self) -> str:
        return f"<ImageRef: {self}>"

    @property
    def path(self) -> Path:
        """The file or, where there is no one file, a stand-in with the image's name."""
        if self.kind is Kind.ADDRESS:
            names = [unquote(name) for name in without_secrets(self.location).split("/")[2:]]
            path = Path(*(re.sub(r"[:/\\\0]|^\.+$", "_", name) for name in names))
            tag = query_tag(self.location)
            return path.parent / f"{path.stem}-{tag}{path.suffix}" if tag else path
        return Path(self.location)

    @property
    def name(self) -> str:
        """What to call it on the screen."""
        return self.path.name + (f":{self.variable}" if self.variable else "")

    @property
    def stem(self) -> str:
        """What to call files that are made from it."""
        stem = self.path.name if self.parts else self.path.stem
        return stem + (re.sub(r"\W+", "_", f"_{self.variable}") if self.variable else "")

    @property
    def addresses(self) -> tuple[str, ...]:
        """Where opening it would send requests, without tokens."""
        return tuple(str(leaf) for leaf in self.leaves() if leaf.kind is Kind.ADDRESS)

    @property
    def is_remote(self) -> bool:
        return bool(self.addresses)

    @property
    def is_missing(self) -> bool:
        """Whether a local file of it, or the archive that holds one, is gone."""
        paths = (leaf.path for leaf in self.leaves() if leaf.kind is Kind.FILE)
        return not all(os.path.lexists(archive_of(path) or path) for path in paths)

    @property
    def arguments(self) -> list[str]:
        """What names it on a command line."""
        return [*map(str, self.leaves()), *["--mosaic"] * (self.kind is Kind.MOSAIC)]

    def leaves(self) -> Iterator[ImageRef]:
        """Yield the files and URLs that it is made of."""
        if not self.parts:
            yield self
        for part in self.parts:
            yield from part.leaves()

    def absolute(self) -> ImageRef:
        """Return a name that survives a change of the working folder."""
        return self._relocated(Path.absolute)

    def moved(self, folder: Path) -> ImageRef:
        """Return the same files, if the folder that held them all is now `folder`."""
        whole = self.absolute()
        paths = [ref.path for ref in (whole, *whole.leaves()) if not ref.is_remote]
        if not paths:
            return self
        old = os.path.commonpath(
            [(archive_of(path, must_exist=False) or path).parent for path in paths]
        )
        return whole._relocated(lambda path: folder / os.path.relpath(path, old))

    def to_json(self, store: Callable[[Path], str]) -> str | dict[str, Any]:
        """Return plain data without tokens. `store` spells each path, as a relative one perhaps."""
        if self.kind is Kind.ARRAY:
            raise UsageError("An array cannot be stored by name. Write it to a GeoTIFF first.")
        if self.kind is Kind.ADDRESS:
            return {"address": str(self)}
        if self.kind is Kind.MOSAIC:
            return {"mosaic": [part.to_json(store) for part in self.parts]}
        if self.kind is Kind.STACK:
            return {"stack": [part.to_json(store) for part in self.parts], "name": store(self.path)}
        path = store(self.path)
        return {"file": path, "variable": self.variable} if self.variable else path

    @staticmethod
    def from_json(value: object, locate: Callable[[str], Path]) -> ImageRef:
        """Undo `to_json`, or raise `ValueError`. Ask before opening a result that `is_remote`."""
        match value:
            case str(path):
                return _file(locate(path))
            case {"file": str(path), "variable": str(variable)}:
                return _file(locate(path), variable)
            case {"address": str(url)} if _URL.match(url):
                return ImageRef.of(url)
            case {"mosaic": [_, *_] as tiles}:
                return ImageRef.mosaic([ImageRef.from_json(tile, locate) for tile in tiles])
            case {"stack": [_, *_] as bands, "name": str(name)}:
                return ImageRef.stack([ImageRef.from_json(b, locate) for b in bands], locate(name))
        raise ValueError("an image is not named by a path, an address, a stack or a mosaic")

    def _relocated(self, move: Callable[[Path], Path]) -> ImageRef:
        if self.kind in (Kind.ADDRESS, Kind.ARRAY):
            return self
        parts = tuple(part._relocated(move) for part in self.parts)
        if self.kind is Kind.MOSAIC:
            return ImageRef.mosaic(parts)
        return replace(self, location=move(self.path).as_posix(), parts=parts)


ImageLike: TypeAlias = ImageRef | str | os.PathLike[str]


def as_folder(name: str) -> str:
    """Respell GDAL's or rasterio's name for a file in an archive as a path."""
    match = _IN_ARCHIVE.fullmatch(name)
    return match[1] + (match[2] or "") if match else name


def is_archive(path: Path) -> bool:
    """Tell by its name whether a file is a zip or a tar."""
    return path.name.lower().endswith(ARCHIVE_SUFFIXES)


def archive_of(path: Path, *, must_exist: bool = True) -> Path | None:
    """Return the archive that a path leads into, if it does."""
    if not any(f"{suffix}{os.sep}" in str(path).lower() for suffix in ARCHIVE_SUFFIXES):
        return None
    archives = filter(is_archive, reversed(path.parents))
    return next((a for a in archives if os.path.isfile(a) or not must_exist), None)  # noqa: PTH113


def _file(path: str | Path, variable: str | None = None) -> ImageRef:
    return ImageRef(Path(path).as_posix(), variable=variable and variable.strip("/\\"))
