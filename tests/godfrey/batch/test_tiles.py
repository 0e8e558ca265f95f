"""A search that was stopped inside an image goes on from its finished tiles."""

import json
import re
import shutil
import time
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.marked_images import BOX, QUICK, read_rows, write_image

from godfrey.cli import main
from godfrey.methods.correlation import Ncc

STORED = Path(__file__).parents[2] / "fixtures" / "version1-tiles.npz"
OBJECTS = 64
SAMPLED_TILES = 4
"""Every run searches these anew, to fit its pattern."""


class Detector:
    """Runs `godfrey detect` on an image of many tiles, and notes which of them are searched."""

    def __init__(self, folder, capsys):
        self.image = write_image(folder / "a.tif", OBJECTS, side=640)
        self.output = folder / "out" / "found.csv"
        self.output.parent.mkdir()
        self.tiles, self.messages = [], ""
        self.before_tile = lambda: None
        self._capsys = capsys

    @property
    def records(self):
        return list(self.output.parent.glob(".*.resume/*.tiles/*"))

    @property
    def rows(self):
        return sorted(map(str, read_rows(self.output)))

    @property
    def resumed_tiles(self):
        """How many tiles the last run says that it was spared."""
        said = re.search(r"had (\d+) tiles? finished before", self.messages)
        return int(said[1]) if said else 0

    def run(self, *flags, box=BOX):
        self.tiles = []
        call = ["detect", str(self.image), "--box", box, *QUICK, "-o", str(self.output)]
        status = main([*call, "--memory", "64MB", "--workers", "1", *flags])
        self.messages = self._capsys.readouterr().err
        return status

    def stop_midway(self, *flags, on_stop=lambda: None):
        def interrupt():
            if len(self.tiles) == SAMPLED_TILES + 3:
                on_stop()
                raise KeyboardInterrupt

        before, self.before_tile = self.before_tile, interrupt
        assert self.run(*flags) == 130
        self.before_tile = before


@pytest.fixture
def detector(tmp_path, monkeypatch, capsys):
    made, needs, match = Detector(tmp_path, capsys), Ncc.needs, Ncc.match

    def needs_much_memory(*arguments):
        return replace(needs(*arguments), bytes_per_pixel=1280)

    def watched(method, scene, *arguments):
        made.before_tile()
        made.tiles.append(zlib.crc32(scene.pixels.tobytes()))
        return match(method, scene, *arguments)

    monkeypatch.setattr(Ncc, "needs", needs_much_memory)
    monkeypatch.setattr(Ncc, "match", watched)
    return made


def read_record(path):
    with np.load(path) as record:
        arrays = dict(record)
    return json.loads(arrays.pop("header").tobytes()), arrays


def write_record(path, header, arrays):
    np.savez(path, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


def test_no_finished_tile_is_searched_again_and_the_result_is_the_same(detector):
    assert detector.run() == 0
    every, expected = detector.tiles, detector.rows
    shutil.rmtree(detector.output.parent)
    detector.output.parent.mkdir()
    detector.stop_midway()
    assert "Add --resume" in detector.messages
    finished = detector.tiles[SAMPLED_TILES:]
    assert detector.run("--resume") == 0
    assert sorted(finished + detector.tiles) == sorted(every)
    assert detector.resumed_tiles == len(finished) > 0
    assert detector.rows == expected
    assert not detector.records


def test_tiles_are_on_disk_before_a_kill(detector, tmp_path, monkeypatch):
    folder, snapshot, clock = detector.output.parent, tmp_path / "snapshot", time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 60 * len(detector.tiles))
    detector.stop_midway(on_stop=lambda: shutil.copytree(folder, snapshot))
    shutil.rmtree(folder)
    snapshot.rename(folder)
    assert detector.run("--resume") == 0
    assert detector.resumed_tiles > 0
    assert len(detector.rows) == OBJECTS


@pytest.mark.parametrize("change", ["image", "example", "cutoff", "damage", "no resume"])
def test_tiles_of_another_search_are_not_used(detector, change):
    detector.stop_midway()
    assert detector.records
    if change == "image":
        write_image(detector.image, OBJECTS - 1, side=640)
    elif change == "damage":
        for path in detector.records:
            path.write_bytes(path.read_bytes()[:300])
    flags = {"cutoff": ["--resume", "--cutoff", "0.7"], "no resume": []}.get(change, ["--resume"])
    assert detector.run(*flags, box="108,28,132,52" if change == "example" else BOX) == 0
    assert not detector.resumed_tiles
    assert len(detector.rows) == OBJECTS - (change == "image")


def test_a_record_of_version_1_opens(detector):
    """The stored record, of two, no and one candidates, takes the place of three real tiles."""
    flags = "--all", "--cutoff", "2"
    detector.stop_midway(*flags)
    (path,) = detector.records
    header, arrays = read_record(STORED)
    header["rows"] = dict(zip(read_record(path)[0]["rows"], header["rows"].values(), strict=True))
    write_record(path, header, arrays)
    assert detector.run("--resume", *flags) == 0
    assert detector.resumed_tiles == 3
    columns = "xmin", "ymin", "xmax", "ymax", "score"
    found = {tuple(float(row[name]) for name in columns) for row in read_rows(detector.output)}
    assert found >= {(10, 10, 40, 34, 0.9), (60, 80, 90, 104, 0.4), (300, 20, 330, 44, 0.7)}


def test_a_record_of_a_newer_version_is_refused(detector):
    detector.stop_midway()
    (path,) = detector.records
    header, arrays = read_record(path)
    write_record(path, header | {"version": header["version"] + 1}, arrays)
    assert detector.run("--resume") == 1
    assert "newer" in detector.messages
