import json

import numpy as np
import pyogrio.raw
import pytest
import shapely
from support.found import detections
from support.listener import listening
from support.odd_rasters import CASES, UTM

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.images.georeference import reproject
from godfrey.formats.readers.regions import read_regions
from godfrey.formats.readers.vectors import read_features
from godfrey.raster import open_raster

IN_PIXELS = (40, 50, 80, 70)
ON_MAP = shapely.box(733620, 3725065, 733640, 3725075)


def image_of(name, folder):
    with open_raster(CASES[name](folder).path) as raster:
        return raster.info


@pytest.fixture
def image(tmp_path):
    return image_of("clean", tmp_path)


def in_crs(crs):
    return shapely.transform(ON_MAP, lambda points: reproject(points, UTM, crs))


def save(path, shape, crs, **options):
    shapes, names = shapely.to_wkb([shape]), [np.array(["uçak"], dtype=object)]
    pyogrio.raw.write(path, shapes, names, ["Name"], geometry_type="Polygon", crs=crs, **options)
    return path


def geojson(path, *shapes, encoding="utf-8", **members):
    features = [
        {"type": "Feature", "properties": None, "geometry": shape and shape.__geo_interface__}
        for shape in shapes
    ]
    document = {"type": "FeatureCollection", "features": features, **members}
    path.write_text(json.dumps(document), encoding=encoding)
    return path


def bounds(path, image):
    (region,) = read_regions(path, image)
    return pytest.approx(region.bounds, abs=0.02)


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".fgb", ".kml"])
def test_any_format_in_any_crs_gives_pixels_and_columns(tmp_path, image, suffix, crs):
    driver = "KML" if suffix == ".kml" else None
    path = save(
        tmp_path / f"bölge 区{suffix}",
        in_crs(crs),
        crs,
        encoding="UTF-8",
        driver=driver,
        layer="a" if driver else None,
    )
    assert bounds(path, image) == IN_PIXELS
    assert list(read_features(path).columns["Name"]) == ["uçak"]


@pytest.mark.parametrize("name", ["rotated", "control points", "no CRS", "world file alone"])
@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
def test_exported_detections_read_back_as_regions(tmp_path, name, suffix):
    image = image_of(name, tmp_path)
    detections(image, [IN_PIXELS]).save(tmp_path / f"a{suffix}")
    assert bounds(tmp_path / f"a{suffix}", image) == IN_PIXELS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_plain_geojson_is_in_degrees(tmp_path, image, encoding):
    path = geojson(tmp_path / "a.geojson", in_crs("EPSG:4326"), encoding=encoding)
    assert bounds(path, image) == IN_PIXELS


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
@pytest.mark.parametrize(
    ("name", "shape"),
    [("clean", ON_MAP), ("world file alone", ON_MAP), ("no CRS", shapely.box(*IN_PIXELS))],
)
def test_a_file_without_a_crs_is_read_in_what_fits(tmp_path, name, shape, suffix):
    assert bounds(save(tmp_path / f"a{suffix}", shape, None), image_of(name, tmp_path)) == IN_PIXELS


def test_map_coordinates_are_refused_for_an_image_without_a_crs(tmp_path):
    image = image_of("no CRS", tmp_path)
    in_degrees = geojson(tmp_path / "a.geojson", shapely.box(32.85, 39.92, 32.86, 39.93))
    for path in (in_degrees, save(tmp_path / "a.gpkg", ON_MAP, UTM)):
        with pytest.raises(UsageError, match="has no coordinate system"):
            read_regions(path, image)


def test_only_polygons_on_the_image_count_and_they_are_mended(tmp_path, image):
    bow_tie = shapely.Polygon(shapely.get_coordinates(ON_MAP)[[0, 2, 1, 3]])
    far = shapely.box(0, 0, 1000, 1000)
    path = geojson(tmp_path / "a.geojson", None, ON_MAP.centroid, far, bow_tie)
    (region,) = read_regions(path, image)
    assert region.is_valid
    assert region.area == pytest.approx(400)


def test_an_area_of_a_whole_country_covers_the_image(tmp_path, image):
    (region,) = read_regions(geojson(tmp_path / "a.geojson", shapely.box(-125, 25, -66, 49)), image)
    assert region.contains(shapely.box(0, 0, image.width, image.height))


def test_areas_on_the_far_side_of_the_earth_do_no_harm(tmp_path, image):
    path = geojson(tmp_path / "a.geojson", shapely.box(0, -5, 6, 5), in_crs("EPSG:4326"))
    assert bounds(path, image) == IN_PIXELS


@pytest.mark.parametrize(
    ("shapes", "cause"),
    [
        ((), "no polygons"),
        ((ON_MAP.centroid,), "no polygons"),
        ((shapely.box(-86, 9, -85, 10),), "Nothing"),
    ],
)
def test_a_file_with_nothing_to_use_is_refused(tmp_path, image, shapes, cause):
    with pytest.raises(UsageError, match=cause):
        read_regions(geojson(tmp_path / "a.geojson", *shapes), image)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.geojson", b'{"type": \n', "line 2"),
        ("a.geojson", b"[1]", "top level"),
        ("a.geojson", b"[" * 100_000, "not valid JSON"),
        ("a.geojson", b'{"type": "FeatureCollection", "features": [{}]}', "feature 1"),
        ("a.geojson", b'{"type": "Polygon", "coordinates": [[[0, 0], [1]]]}', "feature 1"),
        ("a.geojson", b'{"type": "Point", "coordinates": [NaN, 0]}', "not a number"),
        ("a.gpkg", b"SQLite format 3\0", "cannot be read"),
        ("a.shp", b"hello", "not the kind"),
        ("a.dxf", b"hello", "not a vector file"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, image, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(GodfreyError, match=f"{name}.*{cause}"):
        read_regions(tmp_path / name, image)


def test_several_layers_are_not_guessed_between(tmp_path, image):
    for layer in ("apron", "runway"):
        save(tmp_path / "a.gpkg", ON_MAP, UTM, layer=layer)
    with pytest.raises(UsageError, match="apron, runway"):
        read_regions(tmp_path / "a.gpkg", image)


def test_no_vector_file_fetches_anything(tmp_path, image, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with listening() as (url, requests):
        (tmp_path / "a.kml").write_text(
            '<!-- <kml --><OGRVRTDataSource><OGRVRTLayer name="a">'
            f"<SrcDataSource>{url}/a.geojson</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
        )
        link, name = ({"type": "link", "properties": {key: url}} for key in ("href", "name"))
        for path in (
            f"{url}/a.geojson",
            tmp_path / "a.kml",
            geojson(tmp_path / "link.geojson", ON_MAP, crs=link),
            geojson(tmp_path / "name.geojson", ON_MAP, crs=name),
        ):
            with pytest.raises(GodfreyError):
                read_regions(path, image)
    assert requests == []
