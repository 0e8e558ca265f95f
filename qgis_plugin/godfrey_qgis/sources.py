"""GDAL's names of images as GODFREY's command line takes them. This needs nothing of QGIS."""

from __future__ import annotations

import re
from collections.abc import Mapping

_PREFIXES = {"/vsicurl/": "", "/vsis3/": "s3://", "/vsizip/": "", "/vsitar/": ""}


def image_argument(parts: Mapping[str, object]) -> str:
    """Return the name of a raster whose source QGIS has split into a path and its other parts."""
    prefix, path, suffix, variable = (
        str(parts.get(key) or "") for key in ("vsiPrefix", "path", "vsiSuffix", "layerName")
    )
    name = prefix + path + suffix
    if match := re.match("|".join(_PREFIXES), name):
        name = _PREFIXES[match[0]] + name[match.end() :]
    return f"{name}:{variable}" if variable else name
