"""Any image file as 8-bit RGB with a validity mask and its place on the map."""

from godfrey.core.images.georeference import Georeference, parse_crs
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.patch import Patch, Window
from godfrey.core.images.refs import ImageRef
from godfrey.raster.finding import find_images
from godfrey.raster.opening import variables_of
from godfrey.raster.reader import Raster, RasterSource, open_raster

__all__ = [
    "Georeference",
    "ImageInfo",
    "ImageRef",
    "Patch",
    "Raster",
    "RasterSource",
    "Window",
    "find_images",
    "open_raster",
    "parse_crs",
    "variables_of",
]
