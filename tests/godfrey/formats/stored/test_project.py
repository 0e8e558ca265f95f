import json
import sqlite3
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import shapely

from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Box
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import State
from godfrey.core.project import ObjectClass, ProjectImage, ProjectState, Snapshot
from godfrey.core.query import Template
from godfrey.core.settings import Settings
from godfrey.formats.stored.project import ProjectFile, read_project, write_project
from godfrey.formats.stored.project.encoding import encode_project
from godfrey.formats.stored.project.fields import Folder
from godfrey.project.counting.check import checked_count
from godfrey.project.searching.findings import Findings

ROOT = Path(__file__).resolve().parents[4]
STORED = ROOT / "tests" / "fixtures" / "version1.godfrey"
SECOND = STORED.with_stem("version2")
SAMPLES = ROOT / "sample_images"


def assert_whole_of_version_1(state):
    (image,) = state.images
    assert image.ref.path == SAMPLES / "trees.tif"
    assert image.area.equals(shapely.box(20, 20, 380, 300))
    assert [(mark.class_key, mark.state, mark.box) for mark in image.marks] == [
        (0, State.EXAMPLE, Box(257, 198, 289, 232)),
        (0, State.ACCEPTED, Box(100.25, 40.5, 131, 75.75)),
        (0, State.REJECTED, Box(30, 230, 62, 264)),
    ]
    assert state.classes == (
        ObjectClass("Kiefer, grün", cutoff=0.625),
        ObjectClass("sand", "#22d3ee", key=1, cutoff="otsu"),
    )
    assert state.settings == Settings("segments", ("colour", "art"), 2, "CB", 0.15, 3)
    assert (state.bands, state.truth) == ((3, 2, 1), SAMPLES / "trees_truth.csv")


def of_images(*refs, **fields):
    images = tuple(ProjectImage(ImageRef.of(ref), key) for key, ref in enumerate(refs))
    return Snapshot(ProjectState(images, **fields))


def pieces_of(path):
    with closing(sqlite3.connect(path)) as database:
        return dict(database.execute("SELECT * FROM pieces"))


def test_a_version_1_project_always_opens_and_loses_nothing_when_saved_again(tmp_path):
    assert_whole_of_version_1(read_project(STORED).state)
    write_project(read_project(STORED), tmp_path / "copy.godfrey")
    assert_whole_of_version_1(read_project(tmp_path / "copy.godfrey").state)


def test_a_version_2_project_always_opens_with_its_objects_and_needs_no_search():
    findings = Findings(read_project(SECOND))
    state = findings.state
    assert [image.ref.path for image in state.images] == [
        SAMPLES / "trees.tif",
        SAMPLES / "pivots.tif",
    ]
    assert [(object_class.name, object_class.lengths) for object_class in state.classes] == [
        ("Kiefer, grün", (1, 9)),
        ("sand", None),
    ]
    assert [image.is_finished for image in state.images] == [False, True]
    assert sorted(state.images[0].objects.states) == [-2, -1, 1, 2, 3]
    assert state.settings == Settings("ncc", size_range=(0.5, 4), outlines="squared")
    assert state.images[0].area.area == 92_000
    assert (state.zones, state.overlays) == (SAMPLES / "z.gpkg", (SAMPLES / "roads.shp",))
    assert not list(findings.all_pending())
    assert [findings.listing(key).count(0) for key in (0, 1)] == [39, 0]
    checked = checked_count(state, state.classes[0])
    assert (checked.cells, checked.seen) == (5, 2)
    assert findings.info(0).georeference.resolution == pytest.approx(0.1, rel=0.01)


def test_a_version_2_project_gets_the_same_distinct_ids_each_time_that_it_is_opened():
    first, second = (Findings(read_project(SECOND)).listing(0).ids for _ in range(2))
    assert first.tolist() == second.tolist()
    assert first.min() > 0
    assert len(set(first)) == len(first)


def test_a_version_3_project_always_opens_with_its_ids_and_notes():
    findings = Findings(read_project(STORED.with_stem("version3")))
    stored = findings.state.images[0].objects
    assert dict(zip(stored.ids.tolist(), stored.notes, strict=True))[2] == "schräg, 傾いた"
    assert findings.numbering.next_id == 1000
    assert not list(findings.all_pending())
    assert findings.listing(0).count(0) == 39


def test_a_project_comes_back_exactly_as_it_was_written(tmp_path):
    before = read_project(SECOND)
    # Copies of the tables, so that they are encoded anew.
    images = tuple(replace(image, objects=image.objects[:]) for image in before.state.images)
    results = {key: replace(r, found=r.found[:]) for key, r in before.results.items()}
    write_project(
        Snapshot(replace(before.state, images=images), results, before.facts), tmp_path / "a"
    )
    ours, theirs = Findings(before).listing(0), Findings(read_project(tmp_path / "a")).listing(0)
    for column in ("boxes", "markers", "scores", "angles", "extents", "classes", "states", "kept"):
        assert np.array_equal(getattr(ours, column), getattr(theirs, column))
    assert shapely.to_wkb(ours.outlines).tolist() == shapely.to_wkb(theirs.outlines).tolist()


def test_a_version_1_cutoff_of_parts_becomes_a_probability(tmp_path):
    (tmp_path / "a").write_text(
        json.dumps(json.loads(STORED.read_text("utf-8")) | {"settings": {}})
    )
    cutoffs = [object_class.cutoff for object_class in read_project(tmp_path / "a").state.classes]
    assert cutoffs == [pytest.approx(0.792, abs=1e-3), "otsu"]


def test_paths_are_stored_relative_to_the_project_and_urls_without_tokens(tmp_path):
    (path := tmp_path / "projects" / "a.godfrey").parent.mkdir()
    write_project(
        of_images(tmp_path / "images" / "a.tif", "https://me:secret@localhost/b.tif?secret"), path
    )
    images = [entry["image"] for entry in json.loads(pieces_of(path)["index"])["images"]]
    assert images == ["../images/a.tif", {"address": "https://localhost/b.tif"}]
    assert b"secret" not in path.read_bytes()


def test_a_template_travels_inside_the_project(tmp_path):
    template = Template.load(STORED.with_suffix(".template"))
    write_project(of_images("a.tif", classes=(ObjectClass(template=template),)), tmp_path / "a")
    copy = read_project(tmp_path / "a").state.classes[0].template
    assert copy.cutoff == template.cutoff
    assert np.array_equal(copy.chips[0].patch.pixels, template.chips[0].patch.pixels)


@pytest.mark.parametrize(
    ("piece", "old", "new", "complaint"),
    [
        ("index", b'"version":2', b'"version":4', "Upgrade GODFREY"),
        ("index", b'"objects/0"', b'"objects/9"', "is missing"),
        ("index", b'"key":1', b'"key":0', "one key"),
        ("index", b'"done":', b'"done":-', "impossible"),
        ("index", b'"area":"', b'"area":"ZZ', "area cannot be read"),
        ("objects/0", b"\x01\x03\x00\x00\x00", b"", "breaks off"),
        ("objects/0", b"\x01\x03\x00\x00\x00", b"\x01\x63\x00\x00\x00", "cannot be read"),
    ],
)
def test_a_damaged_piece_is_refused_with_the_cause(tmp_path, piece, old, new, complaint):
    (path := tmp_path / "bad.godfrey").write_bytes(SECOND.read_bytes())
    with closing(sqlite3.connect(path)) as database, database:
        data = pieces_of(path)[piece].replace(old, new)
        database.execute("REPLACE INTO pieces VALUES (?, ?)", (piece, data))
    with pytest.raises(GodfreyError, match=f"bad.godfrey.*{complaint}"):
        read_project(path)


def test_a_file_that_was_cut_short_is_refused(tmp_path):
    (path := tmp_path / "cut.godfrey").write_bytes(SECOND.read_bytes()[:9000])
    with pytest.raises(GodfreyError, match=r"cut\.godfrey is damaged"):
        read_project(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_project_saved_again_by_a_windows_editor_opens(tmp_path, encoding):
    (path := tmp_path / "a").write_text(STORED.read_text("utf-8"), encoding, newline="\r\n")
    assert read_project(path).state.classes == read_project(STORED).state.classes


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"version": 1', '"version": 4', "Upgrade GODFREY"),
        ('"version": 1', '"version": "1"', "'version' holds"),
        ("godfrey-project", "other", "not a GODFREY project"),
        ("]\n}", "", "not JSON"),
        ('"image"', '"picture"', "'image' is missing"),
        ('"classes": [', '"classes": [], "old": [', "no classes"),
        ("257.0, 198.0,", "257.0,", "3 numbers, not 4"),
        ("257.0", "NaN", "where a number belongs"),
        ("0.625", '"high"', "'cutoff' holds"),
        ("#22d3ee", "blue", "#rrggbb"),
        ('"segments"', '"magic"', "no method 'magic'"),
        ("[3, 2, 1]", "[true]", "'bands' holds"),
        ('"template": null', '"template": 3', "not a GODFREY template"),
    ],
)
def test_a_bad_project_is_refused_with_its_name_and_the_cause(tmp_path, old, new, complaint):
    (path := tmp_path / "bad.godfrey").write_text(
        STORED.read_text("utf-8").replace(old, new), "utf-8"
    )
    with pytest.raises(GodfreyError, match=complaint) as caught:
        read_project(path)
    assert "bad.godfrey" in str(caught.value)


def test_a_file_name_that_is_not_text_survives(tmp_path):
    truth = tmp_path.resolve() / "v\udce9rit.csv"
    write_project(of_images("a.tif", truth=truth), tmp_path / "work.godfrey")
    assert read_project(tmp_path / "work.godfrey").state.truth == truth


def test_no_flipped_bit_opens_as_another_project(tmp_path):
    write_project(read_project(SECOND), path := tmp_path / "a.godfrey")
    sound, folder = path.read_bytes(), Folder(tmp_path.resolve())
    expected, random = encode_project(read_project(path), folder), np.random.default_rng(0)
    for place in random.choice(np.flatnonzero(np.frombuffer(sound, np.uint8)), 150):
        flipped = bytearray(sound)
        flipped[place] ^= 1 << random.integers(8)
        path.write_bytes(flipped)
        with suppress(GodfreyError):
            assert encode_project(read_project(path), folder) == expected


def test_a_file_that_is_kept_up_to_date_keeps_its_checksums_true(tmp_path):
    file = ProjectFile(path := tmp_path / "a.godfrey")
    for names in (["a.tif", "b.tif"], ["c.tif"]):
        file.write(of_images(*names))
        assert [image.ref.name for image in read_project(path).state.images] == names
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE pieces SET data = replace(data, 'c.tif', 'b.tif')")
    with pytest.raises(GodfreyError, match="damaged: the piece index does not match its checksum"):
        read_project(path)


def test_a_locked_project_is_neither_called_damaged_nor_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr("godfrey.formats.stored.project.database._LOCK_SECONDS", 0)
    write_project(of_images("a.tif"), path := tmp_path / "a.godfrey")
    with closing(sqlite3.connect(path)) as database:
        database.execute("BEGIN EXCLUSIVE")
        for use in (read_project, partial(write_project, of_images("b.tif"))):
            with pytest.raises(GodfreyError, match=r"a\.godfrey is locked by another program"):
                use(path)
    assert read_project(path).state.images[0].ref.name == "a.tif"


def test_a_read_only_project_opens_and_is_not_replaced(tmp_path):
    write_project(of_images("a.tif"), path := tmp_path / "a.godfrey")
    path.chmod(0o444)
    with pytest.raises(GodfreyError, match=r"a\.godfrey is read-only"):
        write_project(of_images("b.tif"), path)
    assert read_project(path).state.images[0].ref.name == "a.tif"
