import numpy as np
import pytest
from rasterio.control import GroundControlPoint
from rasterio.rpc import RPC
from support.odd_rasters import AIRCRAFT, CASES, HEIGHT, WIDTH, scene, write

from godfrey.core.errors import UsageError
from godfrey.core.images.georeference import Georeference, parse_crs
from godfrey.raster import open_raster


def georeference_of(path):
    with open_raster(path) as raster:
        return raster.georeference


def test_control_points_bend_the_map_and_invert_exactly(tmp_path):
    def bent(x, y):
        return 733600 + x / 2 + y**2 / 5000, 3725100 - y / 2

    points = [GroundControlPoint(y, x, *bent(x, y)) for x in (0, 99, 400) for y in (0, 150, 300)]
    georeference = georeference_of(write(tmp_path / "a.tif", scene(), None, gcps=points))
    places = np.transpose(bent(*AIRCRAFT.T))
    assert georeference.to_map(AIRCRAFT) == pytest.approx(places, abs=1e-3)
    assert georeference.to_pixels(places) == pytest.approx(AIRCRAFT, abs=1e-3)


def test_control_points_on_one_line_place_nothing(tmp_path):
    points = [GroundControlPoint(n, n, 733600 + n, 3725100 - n) for n in range(4)]
    assert georeference_of(write(tmp_path / "a.tif", scene(), None, gcps=points)) is None


def test_a_sensor_model_places_the_image(tmp_path):
    one, longitude, latitude = np.eye(20)[:3]
    model = RPC(
        height_off=100,
        height_scale=500,
        lat_off=40,
        lat_scale=0.001,
        long_off=30,
        long_scale=0.001,
        line_off=HEIGHT / 2 - 0.5,
        line_scale=200,
        samp_off=WIDTH / 2 - 0.5,
        samp_scale=200,
        line_num_coeff=list(-latitude),
        line_den_coeff=list(one),
        samp_num_coeff=list(longitude),
        samp_den_coeff=list(one),
    )
    georeference = georeference_of(write(tmp_path / "a.tif", scene(), None, None, rpcs=model))
    place = georeference.to_lonlat([WIDTH / 2 + 100, HEIGHT / 2 - 100])
    assert place == pytest.approx([30.0005, 40.0005], abs=1e-6)


def test_a_world_file_describes_the_stored_pixels_of_a_turned_photo(tmp_path):
    path = CASES["EXIF 6"](tmp_path).path
    path.with_suffix(".jgw").write_text("1\n0\n0\n-1\n1000.5\n1999.5\n")
    # Turned clockwise, the stored top-left corner is shown at the top right.
    corners = georeference_of(path).to_map([(WIDTH, 0), (WIDTH, HEIGHT), (0, 0)])
    assert corners.tolist() == [[1000, 2000], [1000 + HEIGHT, 2000], [1000, 2000 - WIDTH]]


@pytest.mark.parametrize(
    ("crs", "transform", "metres"),
    [
        ("EPSG:2263", (1, 0, 1_000_000, 0, -1, 200_000), 0.3048),
        ("EPSG:3857", (1, 0, 0, 0, -1, 8_399_738), 0.5),
    ],
)
def test_resolution_is_in_metres_on_the_ground(crs, transform, metres):
    assert Georeference(transform, parse_crs(crs)).resolution == pytest.approx(metres, rel=0.005)


def test_no_points_give_no_points(tmp_path):
    georeference = georeference_of(CASES["control points"](tmp_path).path)
    assert georeference.to_lonlat(np.empty((0, 4, 2))).shape == (0, 4, 2)
    assert georeference.to_pixels(np.empty((0, 2)), "EPSG:4326").shape == (0, 2)


def test_coordinates_outside_their_crs_are_refused(tmp_path):
    georeference = georeference_of(CASES["clean"](tmp_path).path)
    with pytest.raises(UsageError, match="733600,3725100 cannot be taken from EPSG:4326"):
        georeference.to_pixels([733600, 3725100], "EPSG:4326")


@pytest.mark.parametrize("text", ["EPSG:999999", "EPSG:x", "utm", "", "[1]", "{"])
def test_an_unknown_crs_is_refused_quietly(text, capfd):
    with pytest.raises(UsageError, match="not a known coordinate system"):
        parse_crs(text)
    assert not capfd.readouterr().err
