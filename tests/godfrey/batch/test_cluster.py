import socket
import sys
import threading
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from support.dask_cluster import dask_cluster, start_cluster  # noqa: F401
from support.marked_images import BOX, QUICK, read_rows, write_image

from _godfrey_base import cluster
from godfrey.batch.cluster import ClusterError, ClusterRunner
from godfrey.cli import main
from godfrey.core.errors import CancelledError, GodfreyError, UsageError
from godfrey.core.geometry import Box
from godfrey.core.query import Query
from godfrey.core.settings import Settings
from godfrey.raster import open_raster
from godfrey.search import Search

pytest.importorskip("distributed", reason="needs the cluster extra")

QUERY = Query((Box(28, 28, 52, 52),))
OBJECTS = 64


@pytest.fixture
def address(request):
    return request.getfixturevalue("dask_cluster").address


@pytest.fixture
def image(tmp_path):
    return write_image(tmp_path / "wide.tif", OBJECTS, side=640)


def search(image, runner=None, method="ncc", tile_size=160, **options):
    with open_raster(image) as raster:
        session = Search(raster, Settings(method), tile_size=tile_size, runner=runner)
        return session.run(QUERY, **options)


def assert_same(found, expected):
    assert expected.count >= OBJECTS
    ours, theirs = (np.lexsort(rows.markers.T) for rows in (found, expected))
    np.testing.assert_allclose(found.boxes[ours], expected.boxes[theirs])
    np.testing.assert_allclose(found.scores[ours], expected.scores[theirs], atol=1e-5)


def counting(runner, tiles_done):
    def run(*arguments):
        for tile, found in runner(*arguments):
            tiles_done.append(tile)
            yield tile, found

    return run


@pytest.mark.parametrize(("method", "tile_size"), [("ncc", 160), ("segments", 320), ("parts", 640)])
def test_workers_without_network_or_model_find_what_one_machine_finds(
    address, image, method, tile_size
):
    tiles = []
    with ClusterRunner(address) as runner:
        found = search(image, counting(runner, tiles), method, tile_size, cutoff=-1e9)
    assert len(tiles) == len(set(tiles)) > 1
    assert_same(found, search(image, None, method, tile_size, cutoff=-1e9))


def test_the_command_line_uses_the_cluster_and_resumes_on_it(
    address, tmp_path, monkeypatch, capsys
):
    image, before, after = write_image(tmp_path / "a.tif", 900, side=2400), [], []
    call = ["detect", str(image), "--box", BOX, *QUICK, "--memory", "64MB"]
    call += ["--scheduler", address, "-o", str(tmp_path / "a.csv")]
    whole = ClusterRunner.__call__

    def failing(*arguments):
        yield from islice(whole(*arguments), 3)
        raise ClusterError("The scheduler is gone.")

    monkeypatch.setattr(ClusterRunner, "__call__", counting(failing, before))
    assert main(call) == 1
    assert "Add --resume" in capsys.readouterr().err
    monkeypatch.setattr(ClusterRunner, "__call__", counting(whole, after))
    assert main([*call, "--resume"]) == 0
    assert before
    assert after
    assert not set(before) & set(after)
    assert len(read_rows(tmp_path / "a.csv")) == 900


def test_cancelling_leaves_the_cluster_fit_for_the_next_search(address, image):
    cancel = threading.Event()
    with ClusterRunner(address) as runner:
        with pytest.raises(CancelledError):
            search(image, runner, cancel=cancel, on_progress=lambda p: p.done == 2 and cancel.set())
        assert search(image, runner, cutoff=0.8).count == OBJECTS


def test_a_worker_that_cannot_see_the_image_says_so(address, image):
    with ClusterRunner(address) as runner:

        def elsewhere(task, tiles, cancel):
            source = replace(task.source, path=Path("unmounted.tif"))
            return runner(replace(task, source=source), tiles, cancel)

        with pytest.raises(GodfreyError, match=r"same path: .*unmounted\.tif"):
            search(image, elsewhere)


def test_workers_of_another_version_are_refused(address, monkeypatch):
    monkeypatch.setattr(cluster, "_our_version", lambda: "0.0")
    with pytest.raises(ClusterError, match=r"godfrey 0\.0 is not installed at tcp"):
        ClusterRunner(address)


def test_a_search_outlives_one_worker_but_not_all_nor_the_scheduler(tmp_path, image):
    def killing(process):
        return lambda step: step.found is not None and step.done == 3 and process.kill()

    with start_cluster(tmp_path) as own, ClusterRunner(own.address, patience=3) as runner:
        assert_same(search(image, runner, on_progress=killing(own.workers[0])), search(image))
        assert own.workers[0].wait(10) != 0
        with pytest.raises(ClusterError, match=r"no worker.*dask worker"):
            search(image, runner, on_progress=killing(own.workers[1]))
        threading.Timer(0.5, own.scheduler.kill).start()
        with pytest.raises(ClusterError, match="does not answer"):
            search(image, runner)


def test_a_scheduler_that_is_not_there_is_named():
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(ClusterError, match=f"{address} does not answer"):
            ClusterRunner(address, patience=0.3)


@pytest.mark.parametrize("text", ["", "127.0.0.1", "odd://127.0.0.1:1", "127.0.0.1:99999"])
def test_a_malformed_address_is_a_wrong_call(text):
    with pytest.raises(UsageError, match="HOST:PORT"):
        ClusterRunner(text)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(GodfreyError, match=r"cluster extra"):
        ClusterRunner("")
