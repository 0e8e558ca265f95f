"""Any image file as 8-bit RGB with a validity mask and its place on the map."""

from godfrey.core.georeference import Georeference, parse_crs
from godfrey.core.image import ImageInfo
from godfrey.core.patch import Patch, Window
from godfrey.raster.reader import Raster, RasterSource, open_raster

__all__ = [
    "Georeference",
    "ImageInfo",
    "Patch",
    "Raster",
    "RasterSource",
    "Window",
    "open_raster",
    "parse_crs",
]
