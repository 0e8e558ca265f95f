"""The images in a file that holds several, as NetCDF, HDF5 and GeoPackage can."""

from __future__ import annotations

import re
from dataclasses import dataclass

from rasterio.io import DatasetReader

_NO_PICTURE = re.compile(
    r"(.*/)?((nav_)?(lat|lon|latitude|longitude)|.*_(bnds|bounds))", re.IGNORECASE
)
_SHAPE = re.compile(r"\[((?:\d+x)*\d+)\]")
_SMALLEST_SIDE = 4


@dataclass(frozen=True)
class Variable:
    """One image in a file. Coordinates and the like are no pictures."""

    name: str
    gdal_name: str
    is_picture: bool


def list_variables(dataset: DatasetReader) -> list[Variable]:
    """Return the variables of an open file, in its own order."""
    tags, variables = dataset.tags(ns="SUBDATASETS"), list[Variable]()
    while gdal_name := tags.get(f"SUBDATASET_{len(variables) + 1}_NAME"):
        name = gdal_name.replace(dataset.name, "").partition(":")[2].strip('":/')
        shape = _SHAPE.match(tags.get(f"SUBDATASET_{len(variables) + 1}_DESC", ""))
        is_thin = shape and sorted(map(int, shape[1].split("x")))[-2:][0] < _SMALLEST_SIDE
        variables.append(Variable(name, gdal_name, not (is_thin or _NO_PICTURE.fullmatch(name))))
    return variables
