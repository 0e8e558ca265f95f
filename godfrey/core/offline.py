"""Keeping GDAL off the network.

A path can be a URL, and a small local file (a VRT, a tile service's description, a sidecar) can
name one. So only local files are opened, only with drivers that read local pixels, what they link
to is held to the same rule, and GDAL's HTTP client is disabled for whatever that might miss.
"""

import os
import re
from pathlib import Path
from xml.etree import ElementTree

import rasterio

from godfrey.core.errors import GodfreyError

OFFLINE_OPTIONS = {
    # The one URL that GDAL's network file systems may open is no URL.
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    # curl refuses an unknown kind of proxy before it looks up or connects to anything.
    "GDAL_HTTP_PROXY": "offline://offline",
    "GDAL_HTTPS_PROXY": "offline://offline",
    # Else a path in a cloud bucket starts a search for credentials, over HTTP.
    "AWS_NO_SIGN_REQUEST": "YES",
    "AZURE_NO_SIGN_REQUEST": "YES",
    "GS_NO_SIGN_REQUEST": "YES",
    "GDAL_VRT_ENABLE_PYTHON": "NO",
}

# `Path` folds the two slashes of a URL into one. A single letter is a Windows drive.
_REMOTE = re.compile(r"^\s*([a-z][a-z0-9+.-]+:+[/\\]|[/\\]vsi[a-z0-9_]+[/\\?])", re.IGNORECASE)
# These look like addresses, but GDAL resolves them in its own database.
_CRS_URI = re.compile(r"https?://(www\.)?opengis\.net/def/crs/[\w./]+")
_SOURCE_KEYS = {"sourcefilename", "sourcedataset"}
_FREE_TEXT_KEYS = {"mdi", "description", "category"}
_SIDECAR_ENDINGS = (".ovr", ".OVR", ".msk", ".MSK")


def offline(**options: str) -> rasterio.Env:
    """Return a context in which rasterio fetches nothing, with any further GDAL options."""
    return rasterio.Env(**OFFLINE_OPTIONS, **options)


def is_remote(name: str) -> bool:
    """Tell whether GDAL might fetch a file or a CRS of this name."""
    return bool(_REMOTE.search(name)) and not _CRS_URI.fullmatch(name)


def check_local(path: Path) -> None:
    """Raise `GodfreyError` unless `path` is a readable local file with something in it."""
    if is_remote(str(path)):
        raise GodfreyError(f"{path} is not a local file. Download or unpack it first.")
    try:
        str(path.absolute()).encode()
    except UnicodeEncodeError:
        shown = os.fsencode(path.absolute()).decode(errors="backslashreplace")
        raise GodfreyError(f"The name {shown} is not UTF-8, which GDAL needs. Rename it.") from None
    try:
        if path.is_dir():
            raise GodfreyError(f"{path} is a folder. Name a file in it.")
        if not path.exists():
            raise GodfreyError(f"{path} does not exist. Check the name and the folder.")
        if not path.is_file() or not _head(path):
            raise GodfreyError(f"{path} is empty. Copy or download it again.")
    except OSError as error:
        raise GodfreyError(f"{path} cannot be read: {error.strerror}.") from None


def linked_files(path: Path) -> list[Path]:
    """Return what GDAL would open with any driver on this file's behalf, without opening it."""
    sidecars = [path.with_name(path.name + ending) for ending in _SIDECAR_ENDINGS]
    # Overviews and masks are TIFFs, which link to nothing.
    unusual = [s for s in sidecars if os.access(s, os.R_OK) and s.is_file() and _is_not_tiff(s)]
    return unusual + (_vrt_sources(path) if b"<VRTDataset" in _head(path) else [])


def _is_not_tiff(path: Path) -> bool:
    return _head(path)[:2] not in (b"", b"II", b"MM")


def _vrt_sources(path: Path) -> list[Path]:
    try:
        root = ElementTree.parse(path).getroot()
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise GodfreyError(f"{path} is a damaged VRT ({error}). Build it again.") from None
    sources: list[Path] = []
    for element in root.iter():
        # GDAL ignores case, and takes an attribute wherever it takes an element.
        attributes = {key.lower(): value for key, value in element.attrib.items()}
        sources += [Path(attributes[key]) for key in _SOURCE_KEYS & attributes.keys()]
        key, name = element.tag.rpartition("}")[2].lower(), (element.text or "").strip()
        if key in _SOURCE_KEYS or (key not in _FREE_TEXT_KEYS and is_remote(name)):
            relative = attributes.get("relativetovrt", "0") != "0" and not is_remote(name)
            sources.append(path.resolve().parent / name if relative else Path(name))
    return list(dict.fromkeys(sources))


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1024)
