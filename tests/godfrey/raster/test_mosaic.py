"""Tiles as one image: by `--mosaic`, or by a VRT of many sources."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.warp
from support.marked_images import BOX, QUICK, centres_of, read_rows, write_image
from support.odd_rasters import HEIGHT, RGB, UTM, WIDTH, scene, write

from godfrey.cli import main
from godfrey.core.errors import GodfreyError
from godfrey.raster import ImageRef, Window, dataset, open_raster

PICTURE = scene().transpose(1, 2, 0)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cut(x, y, width, height, values=None, **options):
    values = scene() if values is None else values
    place = (0.5, 0, 733600 + x / 2, 0, -0.5, 3725100 - y / 2)
    part = values[:, y : y + height, x : x + width]
    return write(Path(f"tile_{x}_{y}.tif"), part, place, colours=RGB, **options)


def joined(*tiles):
    with open_raster(ImageRef.mosaic(tiles)) as raster:
        return raster.read()


@pytest.mark.parametrize("overlap", [0, 30])
@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_tiles_in_any_order_give_the_whole(overlap, dtype):
    values = scene().astype(dtype) if dtype == "uint8" else scene().astype(dtype) * 9 + 300
    starts = [(x, y) for x in (400, 0, 80, 160, 240, 320) for y in (240, 160, 80, 0)]
    with open_raster(cut(0, 0, WIDTH, HEIGHT, values)) as whole:
        expected = whole.read().pixels
    tiles = [cut(x, y, 80 + overlap, 80 + overlap, values) for x, y in starts]
    with open_raster(ImageRef.mosaic(tiles)) as raster:
        assert raster.georeference == whole.georeference
        assert np.array_equal(raster.read().pixels, expected)
        assert len(raster.files) == len(tiles)
        there = pickle.loads(pickle.dumps(raster.source)).open()
        assert np.array_equal(there.read().pixels, expected)


@pytest.mark.parametrize("nodata", [0, None])
@pytest.mark.parametrize("collar", [3, 20, 50])
def test_a_collar_never_hides_the_next_tiles_ground(nodata, collar):
    values = scene().copy()
    values[:, :, 250 - collar :] = 0
    patch = joined(cut(0, 0, 250, HEIGHT, values, nodata=nodata), cut(190, 0, WIDTH, HEIGHT))
    assert patch.valid.all()
    assert np.array_equal(patch.pixels, PICTURE)


def test_where_no_tile_lies_is_nodata():
    patch = joined(cut(0, 0, 100, 100), cut(200, 200, 100, 100))
    assert patch.valid.sum() == 2 * 100 * 100


def test_a_tile_in_another_crs_and_at_another_resolution_falls_into_place():
    with rasterio.open(cut(180, 0, WIDTH, HEIGHT)) as source:
        values, place = rasterio.warp.reproject(
            source.read(),
            src_transform=source.transform,
            src_crs=UTM,
            dst_crs="EPSG:32617",
            dst_resolution=0.6,
            resampling=rasterio.warp.Resampling.cubic,
        )
    other = write(Path("other.tif"), values, place[:6], "EPSG:32617", nodata=0)
    with open_raster(ImageRef.mosaic([other, cut(0, 0, 220, HEIGHT)])) as raster:
        x, y = raster.georeference.to_pixels([(733600, 3725100)], UTM)[0].round().astype(int)
        patch = raster.read(Window(x + 5, y + 5, WIDTH - 10, HEIGHT - 10))
    assert patch.valid.all()
    assert abs(patch.pixels.astype(int) - PICTURE[5:-5, 5:-5])[:, 220:].mean() < 2.5


def test_tiles_on_both_sides_of_180_degrees_are_neighbours():
    west = write(Path("w.tif"), scene()[..., :200], (1e-5, 0, 179.998, 0, -1e-5, 9), "EPSG:4326")
    east = write(Path("e.tif"), scene()[..., 200:], (1e-5, 0, -180, 0, -1e-5, 9), "EPSG:4326")
    assert np.array_equal(joined(east, west).pixels, PICTURE)


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (scene(), {"transform": None, "crs": None}, "no place on the map"),
        (scene(), {"crs": None}, "coordinate system"),
        (scene()[:1], {}, "in colour"),
        (scene().astype("uint16"), {}, "8 bits"),
        (scene(), {"transform": (0.5, 0, 733600, 0, -0.5, 100)}, "too far apart"),
    ],
)
def test_a_tile_that_does_not_fit_is_named(values, options, cause):
    with pytest.raises(GodfreyError, match=cause):
        joined(cut(0, 0, 99, 99), write(Path("odd.tif"), values, **options))


@pytest.mark.parametrize("output", ["out.csv", "out.png"])
def test_an_object_in_an_overlap_or_on_a_seam_is_counted_once(output, capsys):
    with rasterio.open(write_image(Path("whole", "a.tif"), 9)) as whole:
        values = whole.read()
    for x, y, width, height in ((0, 0, 150, 120), (90, 0, 150, 120), (0, 120, 240, 120)):
        cut(x, y, width, height, values)
    assert main(["detect", ".", "--mosaic", *QUICK, "--box", BOX, "-o", output]) == 0
    assert capsys.readouterr().out.startswith("9 objects")
    if output == "out.csv":
        places = [(float(row["x"]), float(row["y"])) for row in read_rows(Path(output))]
        assert sorted(np.round(places, -1).tolist()) == sorted(map(list, centres_of(9)))


@pytest.fixture
def vrt():
    """A VRT of 130 sources."""
    starts = [(x, y) for x in range(0, WIDTH, 32) for y in range(0, HEIGHT, 32)]
    sources = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{cut(x, y, 32, 32)}</SourceFilename>'
        '<SrcRect xOff="0" yOff="0" xSize="32" ySize="32"/>'
        f'<DstRect xOff="{x}" yOff="{y}" xSize="32" ySize="32"/></SimpleSource>'
        for x, y in starts
    )
    Path("a.vrt").write_text(
        f'<VRTDataset rasterXSize="{WIDTH}" rasterYSize="{HEIGHT}">'
        f'<VRTRasterBand dataType="Byte" band="1">{sources}</VRTRasterBand></VRTDataset>'
    )
    return Path("a.vrt")


def test_a_large_vrt_opens_no_source_until_it_is_read_and_a_worker_opens_it_once(vrt, monkeypatch):
    opened, real = [], dataset.DatasetReader
    monkeypatch.setattr(
        dataset, "DatasetReader", lambda name, **how: opened.append(name.path) or real(name, **how)
    )
    with open_raster(vrt) as raster:
        assert len(opened) == 1
        source = pickle.loads(pickle.dumps(raster.source))
    for _ in range(3):
        assert np.array_equal(source.opened.read().pixels[..., 0], scene()[0])
    assert sum(name.endswith(".vrt") for name in opened) == 2


def test_a_bad_source_of_a_large_vrt_is_named_when_it_is_read(vrt):
    Path("tile_96_96.tif").write_text("<html>Not found</html>")
    with open_raster(vrt) as raster, pytest.raises(GodfreyError, match=r"96_96\.tif is not an"):
        raster.read()
