"""Tiles as one image: by `--mosaic`, or by a VRT of many sources."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.warp
import shapely
from support.marked_images import BOX, QUICK, centres_of, read_rows, write_image
from support.odd_rasters import EXAMPLE, HEIGHT, RGB, UTM, WIDTH, scene, write

from godfrey import Query, Search, Settings
from godfrey.cli import main
from godfrey.core.errors import GodfreyError
from godfrey.raster import ImageRef, Raster, Window, dataset, open_raster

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


@pytest.mark.parametrize(
    ("crs", "edge", "pixel"), [("EPSG:4326", 180, 1e-5), ("EPSG:3857", 20037508.342789244, 1)]
)
def test_tiles_on_both_sides_of_180_degrees_are_neighbours(crs, edge, pixel):
    west = write(
        Path("w.tif"), scene()[..., :200], (pixel, 0, edge - 200 * pixel, 0, -pixel, 9), crs
    )
    east = write(Path("e.tif"), scene()[..., 200:], (pixel, 0, -edge, 0, -pixel, 9), crs)
    assert np.array_equal(joined(east, west).pixels, PICTURE)
    assert np.array_equal(joined(west, east).pixels, PICTURE)


def declaring(scale, offset):
    def edit(file):
        file.scales, file.offsets = [scale] * 3, [offset] * 3

    return edit


LEVELS = scene().astype("uint16") * 9 + 300


@pytest.mark.parametrize(
    ("first", "values", "second"),
    [
        ((1, 0), LEVELS + 1000, (1, -1000)),
        ((1e-4, 0), LEVELS + 1000, (1e-4, -0.1)),
        ((1, 0), LEVELS * 10, (0.1, 0)),
        ((1e-4, 0), LEVELS.astype("float32") / 1e4, (1, 0)),
        pytest.param((1e-4, 0), LEVELS, (1, 0), id="a copy that has lost its scale"),
    ],
)
def test_declared_scales_and_offsets_are_applied(first, values, second):
    expected = joined(cut(0, 0, 200, HEIGHT, LEVELS), cut(200, 0, WIDTH, HEIGHT, LEVELS)).pixels
    west = cut(0, 0, 200, HEIGHT, LEVELS, edit=declaring(*first))
    east = cut(200, 0, WIDTH, HEIGHT, values, edit=declaring(*second))
    for tiles in ((west, east), (east, west)):
        with open_raster(ImageRef.mosaic(tiles)) as raster:
            assert abs(raster.read().pixels.astype(int) - expected).max() <= 1
            assert "different scales or offsets" in raster.notes[-1]


def test_a_sentinel_2_product_declares_its_offset_in_its_metadata():
    for name, x, added in (("old.SAFE", 0, 0), ("new.SAFE", 200, 1000)):
        Path(name).mkdir()
        offset = f'<BOA_ADD_OFFSET band_id="0">{-added}</BOA_ADD_OFFSET>' * bool(added)
        Path(name, "MTD_MSIL2A.xml").write_text(f"<Product>{offset}</Product>")
        for band, plane in zip(("B04", "B03", "B02"), LEVELS + added, strict=True):
            place = (0.5, 0, 733600 + x / 2, 0, -0.5, 3725100)
            write(Path(name, f"T16SGC_{band}.tif"), plane[None, :, x : x + 200], place)
    expected = joined(cut(0, 0, 200, HEIGHT, LEVELS), cut(200, 0, 200, HEIGHT, LEVELS)).pixels
    assert abs(joined("old.SAFE", "new.SAFE").pixels.astype(int) - expected).max() <= 1


def test_a_coarse_tile_never_hides_a_finer_one():
    coarse = write(Path("c.tif"), scene()[:, ::4, ::4], (2, 0, 733600, 0, -2, 3725100), colours=RGB)
    with open_raster(ImageRef.mosaic([coarse, cut(0, 0, 200, 200)])) as raster:
        assert np.array_equal(raster.read().pixels[:200, :200], PICTURE[:200, :200])
        assert "c.tif is coarser than tile_0_0.tif" in raster.notes[1]


@pytest.mark.parametrize("is_vrt", [False, True])
def test_the_empty_ground_of_a_mosaic_is_not_read(is_vrt, monkeypatch):
    far = 40_000
    near = cut(0, 0, WIDTH, HEIGHT, LEVELS)
    other = write(Path("far.tif"), LEVELS, (0.5, 0, 733600 + far / 2, 0, -0.5, 3725100 - far / 2))
    size = f'xSize="{WIDTH}" ySize="{HEIGHT}"'
    sources = "".join(
        f"<SimpleSource><SourceFilename>{tile.absolute()}</SourceFilename>"
        f'<SrcRect xOff="0" yOff="0" {size}/><DstRect xOff="{at}" yOff="{at}" {size}/>'
        "</SimpleSource>"
        for tile, at in ((near, 0), (other, far))
    )
    Path("a.vrt").write_text(
        f'<VRTDataset rasterXSize="{far + WIDTH}" rasterYSize="{far + HEIGHT}">'
        f'<VRTRasterBand dataType="UInt16" band="1">{sources}</VRTRasterBand></VRTDataset>'
    )
    pixels, read = [], Raster.read_every_band
    monkeypatch.setattr(
        Raster, "read_every_band", lambda *given: pixels.append(given[1].area) or read(*given)
    )
    counts = []
    for image in (near, "a.vrt" if is_vrt else ImageRef.mosaic([near, other])):
        with open_raster(image) as raster:
            counts.append(Search(raster, Settings("ncc")).run(Query((EXAMPLE,)), cutoff=0.8).count)
            ground = shapely.area(raster.data_polygons()).sum()
    assert (counts[1], ground) == (2 * counts[0], 2 * WIDTH * HEIGHT)
    assert sum(pixels) < 10 * WIDTH * HEIGHT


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
