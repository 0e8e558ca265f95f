"""The formats that are read, and what to say of those that are not."""

from __future__ import annotations

import shlex
from pathlib import Path

SELF_CONTAINED_DRIVERS = ("GTiff", "JP2OpenJPEG", "PNG", "JPEG", "WEBP")
DRIVERS = (
    *SELF_CONTAINED_DRIVERS,
    *("VRT", "BMP", "GIF", "BIGGIF", "PNM", "TGA", "SGI", "GPKG", "MBTiles"),
    *("netCDF", "HDF5", "HDF5Image", "BAG", "GRIB"),
    *("DIMAP", "TIL", "SAFE", "RS2", "TSX", "NITF"),
    *("ISIS2", "ISIS3", "PDS", "PDS4", "VICAR"),
    *("HFA", "ENVI", "EHdr", "ERS", "PCIDSK", "RST", "SAGA", "RRASTER", "LAN", "RMF", "PCRaster"),
    *("AAIGrid", "AIG", "GRASSASCIIGrid", "GSAG", "GSBG", "GS7BG", "USGSDEM", "DTED", "SRTMHGT"),
    *("BT", "HF2", "SIGDEM", "ILWIS", "PAux", "GenBin", "ISCE", "ROI_PAC"),
    *("ZMap", "GXF", "GTX", "ISG", "BYN", "NWT_GRD", "NWT_GRC", "KRO", "Terragen", "Leveller"),
    *("BSB", "ADRG", "SRP", "DOQ1", "DOQ2", "JDEM", "SDTS", "LCP", "S102", "SNODAS", "NSIDCbin"),
    *("FAST", "NDF", "CEOS", "SAR_CEOS", "JAXAPALSAR", "ESAT", "L1B"),
)
"""Drivers that read local pixels. Those for web services and catalogues are left out."""

SEQUENTIAL_DRIVERS = ("PNG", "JPEG", "GIF", "BIGGIF", "WEBP")
"""These can only be decoded from the top."""

_NEED_CONVERTING = {
    ".ecw": "ECW",
    ".sid": "MrSID",
    ".hdf": "HDF4",
    ".h4": "HDF4",
    ".hdf4": "HDF4",
    ".kea": "KEA",
    ".jxl": "JPEG XL",
    ".heic": "HEIF",
    ".avif": "AVIF",
    ".pdf": "PDF",
    ".fits": "FITS",
    ".exr": "OpenEXR",
    ".kmz": "KMZ",
    ".mrf": "MRF",
    ".zarr": "Zarr",
}
_NEED_UNPACKING = (".7z", ".rar", ".gz", ".bz2", ".xz")


def drivers_for(path: Path) -> list[str]:
    """Return the drivers to try on a local file. That of XYZ would take any table of numbers."""
    return [*DRIVERS, *["XYZ"] * (path.suffix.lower() == ".xyz")]


def why_unreadable(path: Path) -> str:
    """Return what follows the name of a file that no driver knows."""
    suffix = path.suffix.lower()
    if suffix in _NEED_UNPACKING:
        return "is packed in a way that cannot be read in place. Unpack it first."
    if suffix == ".hdr":
        return "is only a header. Name the file beside it that holds the pixels."
    each = " -sds" * (_NEED_CONVERTING.get(suffix) == "HDF4")
    target = f"{path.stem}{'_converted' * suffix.startswith('.tif')}.tif"
    line = f"gdal_translate -of COG{each} {_quoted(path.name)} {_quoted(target)}"
    if suffix in _NEED_CONVERTING:
        return (
            f"is in the {_NEED_CONVERTING[suffix]} format, which GODFREY does not read. "
            f"Convert it with a GDAL that does, such as that of QGIS: {line}"
        )
    return f"is not an image in a supported format. If your GIS opens it, convert it: {line}"


def _quoted(name: str) -> str:
    # Every shell, that of Windows too, takes double quotes.
    return name if shlex.quote(name) == name else f'"{name}"'
