from pathlib import Path

import numpy as np
import pytest
import shapely
from support.found import detections

from godfrey.core.geometry import oriented_corners, own_axes
from godfrey.core.images.georeference import Georeference, parse_crs, reproject
from godfrey.core.images.info import ImageInfo
from godfrey.formats.writers.layer import Layer

UTM, CENTRE = "EPSG:32633", np.array([500_000, 6_650_000])  # 60 degrees north
UTM_SCALE = 0.9996
TRIANGLE = np.array([(0, 0), (80, 0), (0, 30)]) * UTM_SCALE + CENTRE


@pytest.mark.parametrize(
    ("crs", "pixel"), [(UTM, 0.5), ("EPSG:3857", 1), ("EPSG:4326", 1e-5), ("EPSG:3035", 2)]
)
def test_sizes_are_true_on_the_ground_in_any_crs(crs, pixel):
    x, y = reproject(CENTRE, UTM, crs)
    georeference = Georeference(
        (pixel, 0, x - 200 * pixel, 0, -pixel, y + 200 * pixel), parse_crs(crs)
    )
    corner, east, north = georeference.to_pixels(TRIANGLE, UTM)
    outline = shapely.Polygon([corner, east, north])
    found = detections(
        ImageInfo(Path("a.tif"), 400, 400, georeference),
        [outline.bounds],
        outlines=np.array([outline]),
        angles=np.degrees([np.arctan2(*(east - corner)[::-1])]),
        extents=np.linalg.norm([[east - corner, north - corner]], axis=2),
    )
    columns = Layer([found], "box").columns()
    sizes = [columns[name][0] for name in ("area_m2", "length_m", "width_m")]
    np.testing.assert_allclose(sizes, (1200, 80, 30), rtol=1e-3)


def test_an_image_with_no_crs_has_no_sizes_in_metres():
    found = detections(ImageInfo(Path("a.png"), 40, 40), [(0, 0, 9, 9)])
    assert "area_m2" not in Layer([found], "box").columns()


@pytest.mark.parametrize("angle", [0, 20, 45, 70, 135])
@pytest.mark.parametrize(
    ("crs", "steps"),
    [("EPSG:4326", (1e-5, 0, 0, -1e-5)), (UTM, (0.3, 0, 0, -0.9)), (UTM, (0.5, 0.3, 0, -0.5))],
)
def test_a_rotated_box_is_fitted_on_the_ground_where_pixels_are_not_square(crs, steps, angle):
    x, y = reproject(CENTRE, UTM, crs)
    place = Georeference((*steps[:2], x, *steps[2:], y), parse_crs(crs))
    hull = oriented_corners(CENTRE[None], np.array([[60, 16]]) * UTM_SCALE, np.array([angle]))
    outlines = shapely.polygons(place.to_pixels(hull, UTM))
    angles, extents = own_axes(outlines, np.zeros(1))
    info = ImageInfo(Path("a.tif"), 400, 400, place)
    found = detections(
        info, shapely.bounds(outlines), outlines=outlines, angles=angles, extents=extents
    )
    layer = Layer([found], "oriented")
    sizes = [layer.columns()[name][0] for name in ("length_m", "width_m")]
    np.testing.assert_allclose(sizes, (60, 16), rtol=2e-3)
    assert shapely.hausdorff_distance(layer.geometries(UTM)[0], shapely.Polygon(hull[0])) < 0.1
