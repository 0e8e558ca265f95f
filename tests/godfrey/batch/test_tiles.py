"""A search that was stopped inside an image goes on from its finished tiles."""

import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.marked_images import read_rows, write_image

from godfrey.batch import run_batch, tiles
from godfrey.batch.job import Job
from godfrey.core.candidates import Candidates
from godfrey.core.errors import CancelledError, GodfreyError
from godfrey.core.geometry import Box
from godfrey.core.query import Query
from godfrey.core.settings import Settings

JOB = Job(Query((Box(28, 28, 52, 52),)), Settings("ncc"), cutoff=0.8, memory=2**22, workers=1)
STORED = Path(__file__).parents[2] / "fixtures" / "version1-tiles.npz"


@pytest.fixture
def image(tmp_path):
    return write_image(tmp_path / "a.tif", 64, side=640)


@pytest.fixture
def searched(monkeypatch):
    """The tiles that are searched."""
    keys, record = [], tiles._Log.record
    monkeypatch.setattr(tiles._Log, "record", lambda *call: keys.append(call[1]) or record(*call))
    return keys


def stop_midway(image, output, on_stop=lambda: None):
    cancel = threading.Event()

    def on_progress(progress):
        if progress.share > 0.7 and not cancel.is_set():
            on_stop()
            cancel.set()

    with pytest.raises(CancelledError):
        run_batch([image], JOB, output, on_progress=on_progress, cancel=cancel)


def records(output):
    return list(output.parent.glob(".*.resume/*.tiles/*"))


def test_each_tile_is_searched_once_and_the_result_is_the_same(image, tmp_path, searched):
    run_batch([image], JOB, tmp_path / "whole.csv")
    every, output = sorted(searched), tmp_path / "out.csv"
    searched.clear()
    stop_midway(image, output)
    done = len(searched)
    assert 0 < done < len(every)
    (report,) = run_batch([image], JOB, output, resume=True).images
    assert sorted(searched) == every
    assert f"had {done} tile" in report.notes[-1]
    rows, expected = (read_rows(path) for path in (output, tmp_path / "whole.csv"))
    assert sorted(map(str, rows)) == sorted(map(str, expected))
    assert not records(output)


def test_tiles_are_on_disk_before_a_kill(image, tmp_path, monkeypatch):
    monkeypatch.setattr(tiles, "SECONDS_BETWEEN_RECORDS", 0)
    output, seen = tmp_path / "out.csv", []
    stop_midway(image, output, lambda: seen.extend(records(output)))
    assert seen


@pytest.mark.parametrize("change", ["image", "example", "cutoff", "damage", "no resume"])
def test_tiles_of_another_search_are_not_used(image, tmp_path, searched, change):
    output, job = tmp_path / "out.csv", JOB
    stop_midway(image, output)
    if change == "image":
        write_image(image, 63, side=640)
    elif change == "example":
        job = replace(job, query=Query((Box(108, 28, 132, 52),)))
    elif change == "cutoff":
        job = replace(job, cutoff=0.7)
    elif change == "damage":
        for path in records(output):
            path.write_bytes(path.read_bytes()[:300])
    (report,) = run_batch([image], job, output, resume=change != "no resume").images
    assert not report.notes
    assert report.count == 64 - (change == "image")


def test_a_record_of_version_1_opens():
    stored = tiles.read_tiles(STORED)
    assert {key: len(found) for key, found in stored.items()} == {"left": 2, "none": 0, "right": 1}
    assert stored["right"].boxes.tolist() == [[300, 20, 330, 44]]
    assert stored["left"].scores.tolist() == [0.9, 0.4]


def test_a_record_of_a_newer_version_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(tiles, "VERSION", 2)
        tiles.write_tiles({"a": Candidates.from_boxes(np.ones(4), np.ones(1))}, tmp_path / "a.npz")
    with pytest.raises(GodfreyError, match="newer"):
        tiles.read_tiles(tmp_path / "a.npz")
