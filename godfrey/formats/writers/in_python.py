"""Detections as other Python libraries take them."""

from __future__ import annotations

from typing import Any

import shapely

from godfrey.core.detections import Detections
from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Shape
from godfrey.formats.writers.layer import Layer, crs_of
from godfrey.formats.writers.overlay import overlay_png

_NOTEBOOK_SIDE = 1024


def feature_collection(found: Detections) -> dict[str, Any]:
    """Return what a GeoJSON export holds, as dictionaries."""
    layer = Layer([found], "box")
    columns = {
        name: [value if value == value else None for value in values.tolist()]
        for name, values in layer.columns().items()
    }
    shapes = layer.in_degrees() if layer.is_on_earth else layer.geometries(layer.common_crs)
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(columns, row, strict=True)),
            "geometry": shapely.geometry.mapping(shape),
        }
        for shape, *row in zip(shapes, *columns.values(), strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


def geodataframe(found: Detections, shape: Shape) -> Any:
    """Return what a GeoPackage export holds, as a GeoDataFrame."""
    try:
        import geopandas
    except ImportError:
        raise GodfreyError("A GeoDataFrame needs geopandas. Run: pip install geopandas") from None
    layer, crs = Layer([found], shape), crs_of(found)
    return geopandas.GeoDataFrame(
        layer.columns(), geometry=layer.geometries(crs), crs=None if crs is None else crs.to_wkt()
    )


def notebook_picture(found: Detections) -> bytes | None:
    """Return the image with its detections as a PNG, or None if the image is gone."""
    try:
        return overlay_png(Layer([found], "outline"), _NOTEBOOK_SIDE)
    except GodfreyError:
        return None
