import re
from pathlib import Path

import cv2
import numpy as np
import pytest
from support.beacons import RED, REDS, draw, save
from support.marked_images import read_rows

from godfrey.cli import main
from godfrey.formats.writers.export import EXPORT_FORMATS
from godfrey.repeats import classes as repeats

DISCOVER = ["discover", "a.png", "--size", "40"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_an_image(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(draw(REDS), "a.png")


def test_the_printed_box_gives_the_printed_count(capsys):
    assert main([*DISCOVER, "-o", "kinds.csv"]) == 0
    count, box = re.match(r"kind 1: (\d+) objects, --box (\S+)", capsys.readouterr().out).groups()
    assert sum(row["label"] == "kind 1" for row in read_rows(Path("kinds.csv"))) == int(count) == 6
    assert main(["detect", "a.png", "--box", box, "-o", "found.csv"]) == 0
    assert len(read_rows(Path("found.csv"))) == 6


def test_a_png_shows_a_thumbnail_of_each_object():
    assert main([*DISCOVER, "--count", "1", "-o", "kinds.png"]) == 0
    red = (cv2.imread("kinds.png")[..., ::-1] == RED[0]).all(axis=2).astype(np.uint8)
    areas = cv2.connectedComponentsWithStats(red)[2][1:, cv2.CC_STAT_AREA]
    assert (areas > 100).sum() == 6


@pytest.mark.parametrize("suffix", EXPORT_FORMATS)
def test_finding_nothing_is_said_and_writes_an_empty_file(capsys, suffix):
    save(np.full((100, 100, 3), 50, np.uint8), "a.png")
    assert main([*DISCOVER, "-o", f"kinds{suffix}"]) == 0
    assert "Try another --size" in capsys.readouterr().out
    assert Path(f"kinds{suffix}").stat().st_size


def test_the_part_looked_at_is_named_only_when_it_is_not_all(capsys, monkeypatch):
    assert main([*DISCOVER, "--area", "0,0,520,130", "-o", "kinds.csv"]) == 0
    assert "Only" not in capsys.readouterr().err
    monkeypatch.setattr(repeats, "MOST_WORKING_PIXELS", 200**2)
    assert main([*DISCOVER, "-o", "kinds.csv"]) == 0
    assert re.search(r"Only [\d,]+ of a.png is looked at", capsys.readouterr().err)


@pytest.mark.parametrize(("output", "message"), [("a.png", "inputs"), ("a.txt", "no known format")])
def test_a_bad_output_is_refused(capsys, output, message):
    assert main([*DISCOVER, "-o", output]) == 2
    assert message in capsys.readouterr().err
