"""A URL that the user gave is read by ranges. Every server here is our own, on loopback."""

import json
import os
import pickle
import shutil
import subprocess
from collections import Counter

import numpy as np
import pytest
import rasterio.shutil
from support.listener import listening
from support.marked_images import BOX, QUICK, read_rows, write_image
from support.odd_rasters import write
from support.range_server import serving

from godfrey.batch.tiles import TileJournal
from godfrey.cli import main
from godfrey.core.errors import GodfreyError
from godfrey.raster import ImageRef, Window, find_images, open_raster

TOKEN = "s3cr3t-t0ken"
NOISE = np.random.default_rng(0).integers(0, 256, (3, 3072, 3072), np.uint8)
PART = Window(1000, 2000, 300, 200)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    write(folder / "large.tif", NOISE, tiled=True)
    rasterio.shutil.copy(write_image(folder / "plain.tif", 5), folder / "a b.tif", driver="COG")
    write_image(folder / "bucket" / "a.tif", 5)
    return folder


@pytest.fixture(autouse=True)
def server(folder, tmp_path, monkeypatch):
    """Stands in for S3 too. Whatever asks for credentials reaches a second server, and fails."""
    for name in os.environ:
        if name.upper().startswith("AWS_") or name.upper().endswith("_PROXY"):
            monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)
    with serving(folder) as server, listening() as (elsewhere, lookups):
        settings = {
            "no_proxy": "*",
            "GDAL_HTTP_RETRY_DELAY": "0.01",
            "AWS_ENDPOINT_URL": server.url,
            "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "credentials"),
            "AWS_CONFIG_FILE": str(tmp_path / "config"),
            "AWS_CONTAINER_CREDENTIALS_FULL_URI": elsewhere,
            "CPL_AWS_EC2_API_ROOT_URL": elsewhere,
        }
        for name, value in settings.items():
            monkeypatch.setenv(name, value)
        yield server
    assert lookups == []


def refusal(url):
    with pytest.raises(GodfreyError) as caught, open_raster(url) as raster:
        raster.read(PART)
    assert TOKEN not in str(caught.value)
    return str(caught.value)


def reads_right(raster):
    expected = NOISE.transpose(1, 2, 0)[PART.within(Window(0, 0, 1, 1))]
    return np.array_equal(raster.read(PART).pixels, expected)


def test_a_window_costs_a_part_of_the_file_and_no_other_request(server):
    with open_raster(f"{server.url}/large.tif?sig={TOKEN}") as raster:
        assert reads_right(raster)
        assert reads_right(pickle.loads(pickle.dumps(raster.source)).opened)
    assert server.sent < NOISE.size / 3
    assert {path for path, _ in server.requests} == {f"/large.tif?sig={TOKEN}"}


def test_a_busy_server_is_asked_again(server, caplog):
    server.failures = [503, 503]
    with open_raster(f"{server.url}/large.tif?sig={TOKEN}") as raster:
        server.failures = [503, 429]
        assert reads_right(raster)
    assert not server.failures
    assert "503" in caplog.text
    assert TOKEN not in caplog.text


def test_reading_goes_on_once_the_server_is_back(server):
    with open_raster(f"{server.url}/large.tif?sig={TOKEN}") as raster:
        raster.read(Window(0, 0, 9, 9))
        server.failures = [503] * 99
        with pytest.raises(GodfreyError, match="503"):
            raster.read(PART)
        server.failures = []
        assert reads_right(raster)


@pytest.mark.parametrize(
    ("status", "cause"), [(403, "fresh token"), (400, "fresh token"), (404, "does not exist")]
)
@pytest.mark.parametrize("is_open", [False, True])
def test_a_refusal_is_explained_without_the_token(server, status, cause, is_open):
    url = f"{server.url}/large.tif?sig={TOKEN}"
    if is_open:
        with open_raster(url) as raster:
            server.failures = [status] * 99
            with pytest.raises(GodfreyError, match=cause):
                raster.read(PART)
    else:
        server.failures = [status] * 99
        assert cause in refusal(url)


@pytest.mark.parametrize(
    ("fault", "advice"),
    [("refuses_ranges", "token or keys may have expired"), ("stalls", "timed out")],
)
def test_a_failure_in_mid_read_is_not_blamed_on_the_format(server, monkeypatch, fault, advice):
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1" if fault == "stalls" else "60")
    monkeypatch.setenv("GDAL_HTTP_MAX_RETRY", "0")
    with open_raster(f"{server.url}/large.tif?sig={TOKEN}") as raster:
        raster.read(Window(0, 0, 9, 9))
        setattr(server, fault, True)
        with pytest.raises(GodfreyError, match=advice):
            raster.read(PART)


def test_a_silent_server_times_out(server, monkeypatch):
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    monkeypatch.setenv("GDAL_HTTP_MAX_RETRY", "0")
    server.is_silent = True
    assert "timed out" in refusal(f"{server.url}/large.tif?sig={TOKEN}")


def test_a_server_without_ranges_is_named_as_the_cause(server):
    server.sends_parts = False
    assert "cannot send parts" in refusal(f"{server.url}/large.tif")


def test_a_vrt_at_a_url_is_not_followed(server, folder):
    rasterio.shutil.copy(folder / "plain.tif", folder / "a.vrt", driver="VRT")
    assert "Download it first" in refusal(f"{server.url}/a.vrt")
    assert {path for path, _ in server.requests} == {"/a.vrt"}


def test_naming_and_storing_a_url_fetches_nothing_and_keeps_no_token(server):
    (ref,) = find_images([server.url.replace("//", f"//me:{TOKEN}@") + f"/a.tif?sig={TOKEN}"])
    stored = json.dumps(ref.to_json(str))
    assert TOKEN not in f"{stored} {ref} {ref!r} {ref.path} {ref.arguments}"
    assert ImageRef.from_json(json.loads(stored), None).addresses == (f"{server.url}/a.tif",)
    assert not server.requests


def test_a_query_tells_images_apart_and_is_never_stored(server):
    may, again, june = (
        ImageRef.of(f"{server.url}/get?{query}")
        for query in (f"id={TOKEN}&sig=a&se=1", f"se=2&X-Amz-Date=2&id={TOKEN}", "id=june&sig=a")
    )
    assert may.name == again.name != june.name
    stored = ImageRef.from_json(may.to_json(str), None)
    assert (stored.name, str(stored)) == (may.name, str(may))
    assert TOKEN not in f"{may.to_json(str)} {may.path}"
    assert "Give the whole URL" in refusal(stored)
    assert not server.requests


def test_resuming_knows_a_url_by_its_query_and_pixels_but_not_its_token(
    server, folder, tmp_path, monkeypatch
):
    def counts(token):
        urls = [f"{server.url}/get?id={month}.tif&token={token}" for month in ("may", "june")]
        assert main(["detect", *urls, "--box", BOX, *QUICK, "-o", "out.csv", "--resume"]) == 0
        return list(Counter(row["image"] for row in read_rows(tmp_path / "out.csv")).values())

    write_image(folder / "may.tif", 7)
    write_image(folder / "june.tif", 2)
    assert counts("a") == [7, 2]
    with monkeypatch.context() as patch:
        patch.setattr(TileJournal, "run", None)
        assert counts("b") == [7, 2]
    write_image(folder / "june.tif", 4)
    assert counts("b") == [7, 4]


@pytest.mark.parametrize("more", [[], ["--resume"]])
def test_no_output_of_a_search_holds_the_token(server, tmp_path, capsys, more):
    url = f"{server.url}/a b.tif?sig={TOKEN}"
    words = ["--box", BOX, "--save-template", "a.template", "-o", "out.csv", *more]
    assert main(["detect", url, *QUICK, *words]) == 0
    assert [row["image"] for row in read_rows(tmp_path / "out.csv")] == ["a b.tif"] * 5
    assert TOKEN not in str(capsys.readouterr())
    assert not any(
        TOKEN.encode() in path.read_bytes() for path in tmp_path.glob("*.*[ve]") if path.is_file()
    )


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({}, None),
        ({"AWS_PROFILE": "absent"}, None),
        ({"AWS_NO_SIGN_REQUEST": "NO"}, None),
        ({"AWS_PROFILE": "work"}, "FROMFILE"),
        ({"AWS_ACCESS_KEY_ID": "FROMENV", "AWS_SECRET_ACCESS_KEY": TOKEN}, "FROMENV"),
    ],
)
def test_s3_is_signed_only_with_keys_at_hand(server, tmp_path, monkeypatch, settings, key):
    keys = f"[work]\naws_access_key_id = FROMFILE\naws_secret_access_key = {TOKEN}\n"
    (tmp_path / "credentials").write_text(keys)
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    with open_raster("s3://bucket/a.tif") as raster:
        assert raster.read().valid.all()
    assert server.requests
    for path, headers in server.requests:
        assert path == "/bucket/a.tif"
        assert key in headers["Authorization"] if key else "Authorization" not in headers


def test_a_missing_object_in_a_bucket_is_named():
    assert "s3://bucket/gone.tif does not exist" in refusal("s3://bucket/gone.tif")


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_https_needs_a_trusted_certificate(folder, tmp_path, monkeypatch):
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key.pem -out own.pem"
    subprocess.run(
        [*make.split(), "-addext", "subjectAltName=IP:127.0.0.1"], check=True, capture_output=True
    )
    own, both = tmp_path / "own.pem", tmp_path / "both.pem"
    both.write_text(own.read_text() + (tmp_path / "key.pem").read_text())
    with serving(folder, both) as server:
        assert "CURL_CA_BUNDLE" in refusal(f"{server.url}/large.tif")
        monkeypatch.setenv("CURL_CA_BUNDLE", str(own))
        with open_raster(f"{server.url}/large.tif") as raster:
            assert reads_right(raster)
