"""What cannot be searched is refused with its name and the cause."""

import struct
import zlib

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from rasterio.transform import Affine
from support.odd_rasters import NORTH_UP, scene, write

from godfrey.core.errors import GodfreyError
from godfrey.core.images.patch import Window
from godfrey.raster import open_raster


def refusal(path):
    with pytest.raises(GodfreyError) as caught, open_raster(path) as raster:
        raster.read()
    message = str(caught.value)
    assert path.name in message
    assert "\n" not in message
    return message


def hollow(path, width, height, count=1, **options):
    """Write a TIFF of any size that stores no pixels."""
    shape = {"width": width, "height": height, "count": count, "dtype": "uint16"}
    with rasterio.open(
        path, "w", transform=Affine(*NORTH_UP), sparse_ok=True, bigtiff="yes", **shape, **options
    ):
        return path


def test_a_missing_file_a_folder_and_an_empty_file_are_told_apart(tmp_path):
    (tmp_path / "empty.tif").touch()
    (tmp_path / "folder").mkdir()
    assert "does not exist" in refusal(tmp_path / "missing.tif")
    assert "holds no images" in refusal(tmp_path / "folder")
    assert "is empty" in refusal(tmp_path / "empty.tif")


@pytest.mark.parametrize("content", [b"<html>Not found</html>", b"1,2,3\n2,2,4\n", bytes(5000)])
def test_other_content_is_no_image(tmp_path, content):
    (tmp_path / "a.tif").write_bytes(content)
    assert "not an image" in refusal(tmp_path / "a.tif")


@pytest.mark.parametrize("kept", [0.0002, 0.1, 0.6, 0.97])
@pytest.mark.parametrize(
    ("name", "driver"),
    [
        ("a.tif", "GTiff"),
        ("a.tif", "COG"),
        ("a.png", "PNG"),
        ("a.jpg", "JPEG"),
        ("a.jp2", "JP2OpenJPEG"),
    ],
)
def test_a_truncated_file_is_never_read_as_whole(tmp_path, capfd, name, driver, kept):
    path = tmp_path / name
    rasterio.shutil.copy(write(tmp_path / "whole.tif", scene()), path, driver=driver)
    data = path.read_bytes()
    path.write_bytes(data[: max(int(len(data) * kept), 16)])
    assert "truncated or damaged" in refusal(path)
    assert not capfd.readouterr().err


def test_a_vrt_names_its_missing_source(tmp_path):
    source = write(tmp_path / "source.tif", scene())
    rasterio.shutil.copy(source, tmp_path / "a.vrt", driver="VRT")
    source.unlink()
    assert "source.tif does not exist" in refusal(tmp_path / "a.vrt")


def test_a_vrt_that_draws_on_itself_is_refused(tmp_path):
    path = tmp_path / "a.vrt"
    rasterio.shutil.copy(write(tmp_path / "source.tif", scene()), path, driver="VRT")
    path.write_text(path.read_text().replace("source.tif", "a.vrt"))
    assert "damaged" in refusal(path)


def test_complex_numbers_are_refused(tmp_path):
    assert "complex" in refusal(write(tmp_path / "a.tif", np.ones((1, 4, 4), np.complex64)))


@pytest.mark.parametrize(
    ("width", "height", "count", "options", "cause"),
    [
        (2_000_001, 1, 1, {}, "2,000,000 a side"),
        (10**6, 10**6, 1, {"tiled": True, "blockxsize": 8192, "blockysize": 8192}, "gigapixels"),
        (8, 8, 1025, {}, "1025 bands"),
        (40_000, 40_000, 1, {"blockysize": 40_000, "compress": "deflate"}, "blocks of"),
        (4096, 4096, 99, {"tiled": True, "blockxsize": 4096, "blockysize": 4096}, "blocks of"),
    ],
)
def test_a_small_file_that_claims_too_much_is_refused(
    tmp_path, width, height, count, options, cause
):
    path = hollow(tmp_path / "a.tif", width, height, count, **options)
    assert path.stat().st_size < 500_000
    assert cause in refusal(path)


def png_header(path, side, interlaced):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, interlaced)
    chunks = (header, b"IDAT" + zlib.compress(bytes(99)), b"IEND")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks)))
    return path


@pytest.mark.parametrize("interlaced", [0, 1])
def test_a_png_that_lies_about_its_size_fails_at_the_first_read(tmp_path, interlaced):
    path = png_header(tmp_path / "a.png", 100_000, interlaced)
    with pytest.raises(GodfreyError, match=r"a\.png"), open_raster(path) as raster:
        raster.read(Window(0, 0, 64, 64))


def test_a_jpeg_that_lies_about_its_size_is_refused(tmp_path):
    path = tmp_path / "a.jpg"
    rasterio.shutil.copy(write(tmp_path / "whole.tif", scene()), path, driver="JPEG")
    sizes = (struct.pack(">HH", *shape) for shape in (scene().shape[1:], (65_000, 65_000)))
    path.write_bytes(path.read_bytes().replace(*sizes, 1))
    assert "too small for 65000 x 65000" in refusal(path)


def test_a_huge_raster_opens_and_reads_by_window_only(tmp_path):
    path = hollow(tmp_path / "a.tif", 100_000, 100_000, tiled=True, blockxsize=512, blockysize=512)
    with open_raster(path) as raster:
        assert raster.read(Window(99_990, 99_990, 20, 20)).valid.sum() == 100
    assert "too many to hold at once" in refusal(path)
