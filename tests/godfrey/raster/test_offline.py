"""No image, whatever it names, makes GODFREY use the network."""

from contextlib import suppress
from pathlib import Path

import pytest
import rasterio
from rasterio.errors import RasterioIOError
from support.listener import listening
from support.odd_rasters import scene, write

from godfrey.core.errors import GodfreyError
from godfrey.core.images.georeference import parse_crs
from godfrey.core.images.patch import Window
from godfrey.core.system.offline import offline
from godfrey.raster import open_raster, reader


@pytest.fixture
def url(monkeypatch):
    """The URL of a server that must not be called, even where proxies are switched off."""
    monkeypatch.setenv("no_proxy", "*")
    with listening() as (address, requests):
        yield address
    assert requests == []


def vrt(path, source, srs=""):
    path.write_text(
        f'<VRTDataset rasterXSize="8" rasterYSize="8">{srs}'
        '<VRTRasterBand dataType="Byte" band="1"><SimpleSource>'
        f"<SourceFilename>{source}</SourceFilename>"
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    return path


def tile_service(path, url):
    path.write_text(
        f'<GDAL_WMS><Service name="TMS"><ServerUrl>{url}/${{z}}/${{x}}/${{y}}.png</ServerUrl>'
        "</Service><DataWindow><UpperLeftX>0</UpperLeftX><UpperLeftY>9</UpperLeftY>"
        "<LowerRightX>9</LowerRightX><LowerRightY>0</LowerRightY><TileLevel>0</TileLevel>"
        "<TileCountX>1</TileCountX><TileCountY>1</TileCountY></DataWindow>"
        "<BlockSizeX>64</BlockSizeX><BlockSizeY>64</BlockSizeY></GDAL_WMS>"
    )
    return path


def test_gdal_alone_would_fetch_a_vrts_source(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with listening() as (address, requests), suppress(RasterioIOError):
        path = vrt(
            tmp_path / "a.vrt", f"{address}/a.tif", "<GeoTransform>0,1,0,9,0,-1</GeoTransform>"
        )
        with rasterio.open(path) as dataset:
            dataset.read()
    assert requests


@pytest.mark.parametrize("form", ["{}/a.tif", "/vsicurl/{}/a.tif", "/vsizip//vsicurl/{}/a.zip/a"])
def test_a_url_is_refused_as_a_path_and_in_a_vrt(tmp_path, url, form):
    inner = vrt(tmp_path / "inner.vrt", form.format(url))
    for path in (Path(form.format(url)), inner, vrt(tmp_path / "outer.vrt", inner)):
        with pytest.raises(GodfreyError, match="not a local file"):
            open_raster(path)


def test_a_tile_service_is_no_image(tmp_path, url):
    service = tile_service(tmp_path / "service.tif", url)
    for path in (service, vrt(tmp_path / "a.vrt", service)):
        with pytest.raises(GodfreyError, match="not an image"):
            open_raster(path)


def test_a_warped_vrt_is_checked_before_gdal_opens_its_source(tmp_path, url):
    (tmp_path / "a.vrt").write_text(
        '<VRTDataset rasterXSize="8" rasterYSize="8" subClass="VRTWarpedDataset">'
        '<VRTRasterBand dataType="Byte" band="1" subClass="VRTWarpedRasterBand"/>'
        f"<GDALWarpOptions><SourceDataset>{url}/a.tif</SourceDataset></GDALWarpOptions>"
        "</VRTDataset>"
    )
    with pytest.raises(GodfreyError, match="not a local file"):
        open_raster(tmp_path / "a.vrt")


@pytest.mark.parametrize("sidecar", ["aux.xml", "ovr", "msk"])
@pytest.mark.parametrize("prefix", ["", "/vsicurl/"])
def test_a_sidecar_fetches_nothing(tmp_path, url, monkeypatch, sidecar, prefix):
    monkeypatch.setattr(reader, "_KEPT_PIXELS", 0)
    path = write(tmp_path / "a.tif", scene()[:1])
    if sidecar == "aux.xml":
        (tmp_path / "a.tif.aux.xml").write_text(
            '<PAMDataset><Metadata domain="OVERVIEWS">'
            f'<MDI key="OVERVIEW_FILE">{prefix}{url}/a.tif</MDI></Metadata></PAMDataset>'
        )
    else:
        vrt(tmp_path / f"a.tif.{sidecar}", f"{prefix}{url}/a.tif")
    with suppress(GodfreyError), open_raster(path) as raster:
        raster.preview(Window(0, 0, 400, 300), (4, 3))


def test_a_crs_is_never_looked_up_online(tmp_path, url):
    with pytest.raises(GodfreyError, match="not a known coordinate system"):
        parse_crs(f"{url}/crs")
    source = write(tmp_path / "a.tif", scene())
    with pytest.raises(GodfreyError, match="not a local file"):
        open_raster(vrt(tmp_path / "a.vrt", source, f"<SRS>{url}/crs</SRS>"))


def test_gdals_own_client_is_disabled_too(tmp_path, url, monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    for path in (f"/vsicurl/{url}/a.tif", tile_service(tmp_path / "service.xml", url)):
        with offline(), pytest.raises(RasterioIOError), rasterio.open(path) as dataset:
            dataset.read()
