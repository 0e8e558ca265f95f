"""Products as vendors ship them are one image, with the right colours, in the right place."""

import pickle
import pickletools
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio.shutil
from support.odd_rasters import HEIGHT, NORTH_UP, WIDTH, scene, write
from support.vendor_products import BLUE, GREEN, OTHER, PRODUCTS, RED, band, converted, named

from godfrey.core.errors import GodfreyError, UsageError
from godfrey.raster import ImageRef, find_images, open_raster, variables_of

PICTURE = scene().transpose(1, 2, 0)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "new! {x} #1").mkdir()
    return tmp_path / "new! {x} #1"


@pytest.mark.parametrize("name", PRODUCTS)
def test_a_product_is_one_image_however_it_is_named(folder, name):
    entry = PRODUCTS[name](folder)
    (ref,) = find_images([entry])
    if name != "GeoPackage":
        assert find_images([folder]) == [ref]
    assert ImageRef.from_json(ref.to_json(str), Path) == ref
    assert find_images(ref.arguments) == [ref]
    assert not ref.is_missing
    with open_raster(entry) as raster:
        assert np.array_equal(raster.read().pixels, PICTURE)
        assert raster.georeference.transform == pytest.approx(NORTH_UP)
        assert raster.georeference.to_lonlat((0, 0)) == pytest.approx([-84.48, 33.64], abs=0.01)
        assert all(path.is_file() for path in raster.files)
        recipe = pickle.dumps(raster.source)
    assert not any("Path" in str(word) for _, word, _ in pickletools.genops(recipe))
    with pickle.loads(recipe).open() as there:
        assert np.array_equal(there.read().pixels, PICTURE)


def test_coarser_bands_are_resampled_into_place(folder):
    for name, plane, shrink in (("B04", RED, 1), ("B03", GREEN, 1), ("B02", BLUE, 1)):
        band(folder / f"{name}.tif", plane, shrink)
    band(folder / "B11.tif", RED, 2)
    band(folder / "B01.tif", OTHER, 8)
    with open_raster(folder) as raster:
        assert raster.band_names == ("B01", "B02", "B03", "B04", "B11")
        assert raster.further.bands == (5,)
    with open_raster(folder, [5]) as raster:
        coarse = raster.read().pixels[..., 0].astype(int)
    misfits = {
        (x, y): (np.roll(coarse, (y, x), (0, 1)) - scene()[0]).std()
        for x in (-1, 0, 1)
        for y in (-1, 0, 1)
    }
    assert min(misfits, key=misfits.get) == (0, 0)


def test_two_dates_are_two_images(folder):
    for date in ("20240101", "20240201"):
        named(f"T16SGC_{date}_{{}}.tif", "B04 B03 B02")(folder)
    assert [len(ref.parts) for ref in find_images([folder])] == [3, 3]
    with pytest.raises(UsageError, match="holds 2 images"):
        open_raster(folder)


def test_map_sheets_called_b1_and_b2_are_no_bands(folder):
    for number in (1, 2, 3):
        write(folder / f"sheet_B{number}.tif", scene()[:1], (1, 0, 416 * number, 0, -1, 4e6))
    assert len(find_images([folder])) == 3


def test_a_damaged_band_is_named(folder):
    PRODUCTS["bare bands"](folder)
    (folder / "B03.tif").write_text("Access denied")
    with pytest.raises(GodfreyError, match=r"B03\.tif is not an image"):
        open_raster(folder)


def test_a_moved_product_is_found_again(folder):
    (ref,) = find_images([PRODUCTS["bare bands"](folder)])
    elsewhere = folder.rename(folder.with_name("elsewhere"))
    assert ref.is_missing
    assert open_raster(ref.moved(elsewhere)).width == WIDTH


@pytest.fixture
def variables(folder):
    def name_them(file):
        """GDAL adds each band's number to its name."""
        for number, name in enumerate(("ndvi", "height", "slope"), 1):
            file.update_tags(number, NETCDF_VARNAME=name)

    source = write(folder / "source.tif", scene(), edit=name_them)
    rasterio.shutil.copy(source, folder / "a.nc", driver="netCDF", format="NC4")
    return folder / "a.nc"


def test_the_user_chooses_among_variables(variables):
    choices = variables_of(variables)
    assert [ref.name for ref in choices] == ["a.nc:ndvi1", "a.nc:height2", "a.nc:slope3"]
    with pytest.raises(UsageError, match="3 variables: ndvi1, height2, slope3"):
        open_raster(variables)
    with pytest.raises(UsageError, match=r"no variable depth\. It has ndvi"):
        open_raster(f"{variables}:depth")
    for name in (choices[1], f"{variables}:height2", f'NETCDF:"{variables}":height2'):
        with open_raster(name) as raster:
            assert np.array_equal(raster.read().pixels[..., 0], scene()[1])
    with open_raster(f"{variables}:slope3,height2,ndvi1") as raster:
        assert np.array_equal(raster.read().pixels, PICTURE[..., ::-1])


def test_hdf5_has_variables_too(variables):
    path = variables.rename(variables.with_suffix(".h5"))
    (choice,) = (ref for ref in variables_of(path) if ref.variable == "height2")
    with open_raster(choice) as raster:
        assert (raster.width, raster.height) == (WIDTH, HEIGHT)
        assert np.array_equal(np.sort(raster.read().pixels[..., 0], 0), np.sort(scene()[1], 0))


def test_mbtiles_lie_on_the_web_map(folder):
    with open_raster(converted("a.mbtiles", "MBTiles")(folder)) as raster:
        x, y = raster.georeference.to_pixels([(733630, 3725070)], "EPSG:32616")[0].astype(int)
        assert raster.read().pixels[y, x].min() > 230


@pytest.mark.parametrize("name", ["a.ecw", "a b.sid", "a.hdf"])
def test_a_format_without_a_driver_comes_with_the_line_that_converts_it(folder, name):
    (folder / name).write_bytes(b"\x0e\x03\x13\x01" + bytes(2000))
    with pytest.raises(GodfreyError, match=f'gdal_translate -of COG.* "?{name}"? "?a'):
        open_raster(folder)


def test_gdals_names_for_a_file_in_a_zip_are_understood(tmp_path):
    (tmp_path / "in").mkdir()
    path = PRODUCTS["zipped GeoTIFF"](tmp_path / "in")
    rasterio.shutil.copy(f"/vsizip/{path}/a.tif", tmp_path / "a.vrt", driver="VRT")
    for name in (
        f"/vsizip/{path}/a.tif",
        f"zip://{path}!/a.tif",
        path / "a.tif",
        tmp_path / "a.vrt",
    ):
        with open_raster(name) as raster:
            assert np.array_equal(raster.read().pixels, PICTURE)
            assert path in raster.files


@pytest.mark.parametrize(
    ("name", "driver"),
    [("a.asc", "AAIGrid"), ("a.xyz", "XYZ"), ("a.cub", "ISIS3"), ("a.grb2", "GRIB")],
)
def test_grids_of_heights_are_read(folder, name, driver):
    source = write(folder / "source.tif", scene()[:1, :99, :99] / np.float32(8))
    rasterio.shutil.copy(source, folder / name, driver=driver)
    with open_raster(folder / name) as raster, open_raster(source) as expected:
        assert abs(raster.read().pixels - expected.read().pixels.astype(int)).max() <= 1
        assert raster.georeference.transform == pytest.approx(NORTH_UP)


def test_a_bad_archive_says_what_is_wrong(folder):
    path = PRODUCTS["zipped GeoTIFF"](folder)
    with pytest.raises(GodfreyError, match=r"holds no file b\.tif"):
        open_raster(path / "b.tif")
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(GodfreyError, match="truncated or damaged"):
        open_raster(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("readme.txt", "Thank you for your order.")
    with pytest.raises(GodfreyError, match="holds no images"):
        open_raster(path)
