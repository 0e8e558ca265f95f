"""Keeping GDAL off the network.

A path can be a URL, and a small local file (a VRT, a tile service's description, a sidecar) can
name one. So only local files are opened, only with drivers that read local pixels, what they link
to is held to the same rule, and GDAL's HTTP client is disabled for whatever that might miss.
The one exception is a URL that the user gave: see `raster.addresses`.
"""

import os
import re
from pathlib import Path

import rasterio
from rasterio.session import DummySession

from godfrey.core.errors import GodfreyError
from godfrey.core.secrets import without_secrets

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
    "CPL_AWS_EC2_API_ROOT_URL": "offline://offline",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI": "",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI": "",
    "CPL_AWS_WEB_IDENTITY_ENABLE": "NO",
    "GDAL_VRT_ENABLE_PYTHON": "NO",
}

# `Path` folds the two slashes of a URL into one. A single letter is a Windows drive.
_REMOTE = re.compile(r"^\s*([a-z][a-z0-9+.-]+:+[/\\]|[/\\]vsi[a-z0-9_]+[/\\?])", re.IGNORECASE)
# These look like URLs, but GDAL resolves them in its own database.
_CRS_URI = re.compile(r"https?://(www\.)?opengis\.net/def/crs/[\w./]+")


def offline(**options: str) -> rasterio.Env:
    """Return a context in which rasterio fetches nothing, unless `options` let it."""
    # With no session of our own, rasterio would have boto3 look for credentials.
    return rasterio.Env(session=DummySession(), **(OFFLINE_OPTIONS | options))


def is_remote(name: str) -> bool:
    """Tell whether GDAL might fetch a file or a CRS of this name."""
    return bool(_REMOTE.search(name)) and not _CRS_URI.fullmatch(name)


def check_local(path: Path) -> None:
    """Raise `GodfreyError` unless `path` is a readable local file with something in it."""
    if is_remote(str(path)):
        shown = without_secrets(path.as_posix())
        raise GodfreyError(f"{shown} is not a local file. Download or unpack it first.")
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
        if not path.is_file() or not _first_byte(path):
            raise GodfreyError(f"{path} is empty. Copy or download it again.")
    except OSError as error:
        raise GodfreyError(f"{path} cannot be read: {error.strerror}.") from None


def _first_byte(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1)
