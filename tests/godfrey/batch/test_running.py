import json
import os
import shutil
import threading
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from support.marked_images import CRS, NORTH, WEST, read_rows, write_image

from godfrey.batch import journal as batch_journal
from godfrey.batch.job import Job, PlacedBox
from godfrey.batch.journal import Journal
from godfrey.batch.running import run_batch
from godfrey.core.errors import CancelledError, GodfreyError, UsageError
from godfrey.core.geometry import Box
from godfrey.core.images.info import ImageInfo
from godfrey.core.query import Query
from godfrey.core.settings import Settings
from godfrey.search import Search

JOB = Job(Query((Box(28, 28, 52, 52),)), Settings("ncc"), cutoff=0.8)
STORED = Path(__file__).parents[2] / "fixtures" / "version1-journal.npz"


@pytest.fixture
def images(tmp_path):
    counts = {"a": 3, "b": 5, "c": 0}
    return [write_image(tmp_path / "in" / f"{name}.tif", n) for name, n in counts.items()]


def counts(report):
    return [image.count for image in report.images]


def redone(report):
    return "".join(image.image.stem for image in report.images if not image.resumed)


def test_one_layer_holds_the_objects_of_every_image(images, tmp_path):
    report = run_batch(images, JOB, tmp_path / "all.csv")
    rows = read_rows(tmp_path / "all.csv")
    assert Counter(row["image"] for row in rows) == {"a.tif": 3, "b.tif": 5}
    assert [row["image"] for row in rows if row["example"] == "1"] == ["a.tif"]
    table = [(row["image"], row["count"]) for row in read_rows(tmp_path / "all-counts.csv")]
    assert table == list(zip(map(str, images), "350", strict=True))
    assert report.count == 8


def test_each_image_can_have_its_own_file(images, tmp_path):
    report = run_batch(images, JOB, tmp_path / "{name}.geojson")
    files = [json.loads((tmp_path / f"{name}.geojson").read_text()) for name in "abc"]
    assert [len(file["features"]) for file in files] == [3, 5, 0]
    assert report.counts == tmp_path / "counts.csv"


def test_bad_files_are_reported_and_the_rest_go_on(images, tmp_path):
    (tmp_path / "text.tif").write_text("not an image")
    (tmp_path / "cut.tif").write_bytes(images[1].read_bytes()[:50_000])
    bad = [tmp_path / name for name in ("text.tif", "cut.tif", "gone.tif")]
    report = run_batch([images[0], *bad, images[1]], JOB, tmp_path / "all.csv")
    assert counts(report) == [3, None, None, None, 5]
    assert all(failure.image.name in failure.error for failure in report.failed)
    assert [bool(row["error"]) for row in read_rows(report.counts)] == [0, 1, 1, 1, 0]


def test_the_first_image_must_open_only_if_it_holds_the_boxes(images, tmp_path):
    template = run_batch(images[:1], JOB, tmp_path / "one.csv").template
    broken = [tmp_path / "gone.tif", *images]
    with pytest.raises(GodfreyError, match=r"gone\.tif"):
        run_batch(broken, JOB, tmp_path / "all.csv")
    assert counts(run_batch(broken, JOB.transferred(template), tmp_path / "all.csv")) == [
        None,
        3,
        5,
        0,
    ]


@pytest.mark.parametrize("shape", ["box", "outline"])
def test_resuming_gives_the_same_layer_without_searching(images, tmp_path, monkeypatch, shape):
    output, job = tmp_path / "all.geojson", replace(JOB, shape=shape, keep_all=True)
    run_batch(images, job, output)
    first = output.read_bytes()
    output.unlink()
    monkeypatch.delattr(Search, "run")
    assert redone(run_batch(images, job, output, resume=True)) == ""
    assert output.read_bytes() == first


def test_resuming_notices_new_and_changed_images(images, tmp_path):
    output = tmp_path / "all.csv"
    run_batch(images, JOB, output)
    write_image(images[1], 7)
    images.append(write_image(tmp_path / "d.tif", 1))
    report = run_batch(images, JOB, output, resume=True)
    assert (redone(report), counts(report)) == ("bd", [3, 7, 0, 1])
    assert redone(run_batch(images, JOB, output)) == "abcd"


def test_resuming_notices_a_new_sidecar(images, tmp_path):
    run_batch(images, JOB, tmp_path / "all.csv")
    nodata = '<PAMRasterBand band="1"><NoDataValue>0</NoDataValue></PAMRasterBand>'
    Path(f"{images[1]}.aux.xml").write_text(f"<PAMDataset>{nodata}</PAMDataset>")
    assert redone(run_batch(images, JOB, tmp_path / "all.csv", resume=True)) == "b"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"cutoff": 0.7}, "abc"),
        ({"settings": Settings("ssd")}, "abc"),
        ({"query": Query((Box(27, 27, 53, 53),))}, "abc"),
        ({"query": replace(JOB.query, label="cross")}, "abc"),
        ({"keep_all": True}, "abc"),
        ({"shape": "oriented"}, "abc"),
        ({"bands": (1,)}, "abc"),
        ({"area": PlacedBox(Box(0, 0, 100, 100))}, "abc"),
        ({"workers": 1, "memory": 2**29}, ""),
    ],
)
def test_resuming_notices_every_setting_that_shapes_results(images, tmp_path, change, expected):
    output = tmp_path / "{name}.csv"
    run_batch(images, JOB, output)
    assert redone(run_batch(images, replace(JOB, **change), output, resume=True)) == expected


def test_resuming_restores_a_deleted_output_and_redoes_a_damaged_record(images, tmp_path):
    output = tmp_path / "{name}.csv"
    run_batch(images, JOB, output)
    untouched = (tmp_path / "a.csv").stat().st_mtime_ns
    (tmp_path / "b.csv").unlink()
    assert redone(run_batch(images, JOB, output, resume=True)) == ""
    assert len(read_rows(tmp_path / "b.csv")) == 5
    assert (tmp_path / "a.csv").stat().st_mtime_ns == untouched
    for record, size in zip(tmp_path.glob(".*.resume/*"), (0, 20, 900), strict=True):
        record.write_bytes(record.read_bytes()[:size])
    assert redone(run_batch(images, JOB, output, resume=True)) == "abc"


def test_a_record_of_a_newer_version_is_refused(images, tmp_path, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(batch_journal, "VERSION", 2)
        run_batch(images, JOB, tmp_path / "all.csv")
    with pytest.raises(GodfreyError, match="newer GODFREY"):
        run_batch(images, JOB, tmp_path / "all.csv", resume=True)


def test_the_stored_version_1_record_opens(images, tmp_path):
    run_batch(images[:1], JOB, tmp_path / "all.csv")
    (record,) = tmp_path.glob(".*.resume/*")
    shutil.copy(STORED, record)
    found = Journal(record.parent).recall(ImageInfo(images[0], 240, 240), "stored")
    np.testing.assert_array_equal(found.boxes, [[1, 2, 9, 8], [20, 20, 30, 30]])
    assert (found.count, found.label, found.cutoff) == (1, "ship", 0.5)
    assert list(found.outlines) == [shapely.box(1, 2, 9, 8), None]


def test_cancelling_keeps_finished_images_and_writes_no_partial_layer(images, tmp_path):
    cancel, output = threading.Event(), tmp_path / "all.csv"
    with pytest.raises(CancelledError):
        run_batch(images, JOB, output, cancel=cancel, on_image=lambda _: cancel.set())
    assert not output.exists()
    assert redone(run_batch(images, JOB, output, resume=True)) == "bc"


def test_progress_rises_by_pixels_and_tells_the_time_left(images, tmp_path):
    write_image(images[1], 5, side=480)
    steps = []
    run_batch(images, JOB, tmp_path / "all.csv", on_progress=steps.append)
    shares = [step.share for step in steps]
    assert shares == sorted(shares)
    second = next(step for step in steps if step.index == 1)
    assert second.share == pytest.approx(1 / 6)
    assert second.seconds_left > 0
    assert (steps[0].seconds_left, steps[-1].seconds_left, shares[-1]) == (None, 0, 1)


@pytest.mark.parametrize("as_file", [False, True])
def test_images_outside_the_area_count_nothing_and_do_not_fail(images, tmp_path, as_file):
    write_image(images[1], 5, west=WEST + 1000)
    box = Box(WEST + 1000, NORTH - 80, WEST + 1240, NORTH)
    area = PlacedBox(box, CRS)
    if as_file:
        area = tmp_path / "area.geojson"
        feature = {"type": "Feature", "geometry": shapely.box(*box).__geo_interface__}
        crs = {"type": "name", "properties": {"name": CRS}}
        area.write_text(
            json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]})
        )
    # The example itself is always listed.
    assert counts(run_batch(images, replace(JOB, area=area), tmp_path / "all.gpkg")) == [0, 3, 0]


def test_no_input_is_overwritten_under_any_name(images, tmp_path):
    picture = shutil.copy(images[0], tmp_path / "b.png")
    os.link(picture, tmp_path / "linked.png")
    (tmp_path / "all-counts.csv").write_text("mine")
    for output in ("{name}.png", "linked.png", "all.csv"):
        with pytest.raises(UsageError, match="Name another"):
            run_batch(
                [*images[:1], picture],
                JOB,
                tmp_path / output,
                protected=[tmp_path / "all-counts.csv"],
            )
    assert picture.read_bytes() == images[0].read_bytes()
    assert not list(tmp_path.glob(".*"))


def test_a_name_that_is_not_utf8_is_called_that_and_the_rest_go_on(images, tmp_path):
    try:
        odd = images[1].rename(images[1].with_name(os.fsdecode(b"a\xe9roport.tif")))
    except (OSError, UnicodeError):
        pytest.skip("This file system takes only Unicode names.")
    report = run_batch([images[0], odd, images[2]], JOB, tmp_path / "all.csv")
    assert counts(report) == [3, None, 0]
    assert "a\\xe9roport.tif is not UTF-8" in read_rows(tmp_path / "all-counts.csv")[1]["error"]


def test_a_cutoff_that_keeps_the_ground_itself_is_pointed_out_once(tmp_path):
    images = [
        write_image(tmp_path / f"{name}.tif", 3, 640, WEST + east)
        for name, east in (("a", 0), ("b", 640))
    ]
    assert run_batch(images, JOB, tmp_path / "all.csv").notes == ()
    (warning,) = run_batch(images, replace(JOB, cutoff=0.01), tmp_path / "all.csv").notes
    assert "cover most of a.tif and 1 more" in warning
