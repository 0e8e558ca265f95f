import base64
import io
import json
import math
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from godfrey.core.errors import GodfreyError
from godfrey.core.geometry import Box
from godfrey.core.images.patch import Patch
from godfrey.core.query import Chip, Template
from godfrey.core.settings import Settings
from godfrey.formats.stored import template as template_format
from godfrey.formats.stored.template import encode_template, read_template, write_template

STORED = Path(__file__).parents[3] / "fixtures" / "version1.template"


def make_template():
    pixels = (np.arange(12 * 16 * 3) * 37 % 256).astype(np.uint8).reshape(12, 16, 3)
    outside = np.zeros((12, 16), bool)
    outside[:, :2] = True
    valid = ~outside
    valid[0] = False
    chips = (
        Chip(Patch(pixels * valid[..., None], valid, outside), Box(4.25, 3, 12, 9.5), True),
        Chip(Patch(pixels[::-1], np.ones((12, 16), bool)), Box(5, 4, 11, 8), False),
    )
    settings = Settings("segments", ("hu", "colour"), 2, "CB", 0.3, 5)
    return Template(chips, 0.75, 0.31, settings, 0.1 + 0.2, "uçak 飞机")


def assert_same(read, written):
    for name in ("scale", "resolution", "settings", "cutoff", "label"):
        assert getattr(read, name) == getattr(written, name)
    for ours, theirs in zip(read.chips, written.chips, strict=True):
        assert (ours.box, ours.accepted) == (theirs.box, theirs.accepted)
        for name in ("pixels", "valid", "outside", "extra"):
            np.testing.assert_array_equal(getattr(ours.patch, name), getattr(theirs.patch, name))


def read_data(folder, data):
    path = folder / "edited.template"
    path.write_text(json.dumps(data))
    return read_template(path)


@pytest.mark.parametrize("resolution", [0.31, None])
def test_a_template_comes_back_exactly(tmp_path, resolution):
    template = replace(make_template(), resolution=resolution)
    template.save(tmp_path / "a.template")
    assert_same(Template.load(tmp_path / "a.template"), template)


def test_a_summary_and_a_chip_that_is_no_example_come_back(tmp_path):
    template = make_template()
    first, second = template.chips
    summary = {"some": np.arange(6, dtype=np.float16).reshape(2, 3) / 7}
    chips = replace(first, summary=summary), replace(second, accepted=True, is_example=False)
    replace(template, chips=chips).save(tmp_path / "a.template")
    first, second = Template.load(tmp_path / "a.template").chips
    np.testing.assert_equal(first.summary, summary)
    assert (first.is_example, second.is_example, second.summary) == (True, False, {})


def test_the_stored_version_1_file_opens():
    assert_same(read_template(STORED), make_template())


def with_further_bands():
    template = make_template()
    chip = template.chips[0]
    chip = replace(chip, patch=replace(chip.patch, extra=chip.patch.pixels[..., :0:-1]))
    settings = Settings("parts", size_range=(0.5, 4), outlines="round")
    return replace(template, chips=(chip,), settings=settings)


def test_the_stored_version_2_file_opens():
    assert_same(read_template(STORED.with_stem("version2")), with_further_bands())


def test_the_stored_version_3_file_opens_and_names_its_model():
    template = read_template(STORED.with_stem("version3"))
    assert_same(template, with_further_bands())
    assert template.model == "0123456789ab"


def test_a_template_that_names_no_model_is_of_the_model_of_its_time():
    assert read_template(STORED.with_stem("version2")).model == "f97ee020151d"
    assert read_template(STORED).model == ""


def test_further_bands_come_back_exactly(tmp_path):
    with_further_bands().save(tmp_path / "a.template")
    assert_same(Template.load(tmp_path / "a.template"), with_further_bands())


@pytest.mark.parametrize(("old", "new"), [(0.5, 0.5), (1, 64 / 65), (0.25, 1 / 65), (-3, 0)])
def test_a_version_1_cutoff_of_parts_becomes_a_probability(tmp_path, old, new):
    data = json.loads(STORED.read_text("utf-8")) | {"settings": {"method": "parts"}, "cutoff": old}
    assert read_data(tmp_path, data).cutoff == new


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_template_saved_again_by_an_editor_opens(tmp_path, encoding):
    path = tmp_path / "a.template"
    path.write_text(STORED.read_text("utf-8"), encoding, newline="\r\n")
    assert_same(read_template(path), make_template())


def test_an_infinite_cutoff_still_keeps_nothing(tmp_path):
    write_template(replace(make_template(), cutoff=math.inf), tmp_path / "a.template")
    assert read_template(tmp_path / "a.template").cutoff > 1e300


def test_a_newer_version_is_refused(tmp_path):
    with pytest.raises(GodfreyError, match=r"version 4 template.*Upgrade"):
        read_data(tmp_path, {"format": "godfrey-template", "version": 4})


@pytest.mark.parametrize(
    "content", [b"", b"\x89PNG\0\0", b"[]", b"{}", b"[" * 100_000, STORED.read_bytes()[:300]],
    ids=["empty", "binary", "list", "other", "deep", "cut"],
)  # fmt: skip
def test_another_kind_of_file_is_named(tmp_path, content):
    (tmp_path / "odd").write_bytes(content)
    with pytest.raises(GodfreyError, match="odd is not a GODFREY template"):
        read_template(tmp_path / "odd")


def test_a_missing_file_or_folder_is_named(tmp_path):
    with pytest.raises(GodfreyError, match="gone does not exist"):
        read_template(tmp_path / "gone")
    with pytest.raises(GodfreyError, match="does not exist"):
        write_template(make_template(), tmp_path / "gone" / "a.template")


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (("scale",), 0, "scale"),
        (("scale",), 10**400, "scale"),
        (("resolution",), -1, "resolution"),
        (("cutoff",), math.nan, "cutoff"),
        (("cutoff",), "0.5", "cutoff"),
        (("label",), 3, "label"),
        (("settings", "method"), "magic", "magic"),
        (("settings", "vertices"), 10**6, "vertices"),
        (("chips",), [], "0 chips"),
        (("chips", 1), None, "chips"),
        (("chips", 0, "accepted"), False, "first chip"),
        (("chips", 0, "box"), [0, 0, 1e9, 5], "outside its chip"),
        (("chips", 0, "box"), [1, 2, 3], "3 numbers, not 4"),
        (("chips", 0, "png"), "not base64!", "cannot be read"),
        (("chips", 0, "is_example"), "no", "is_example"),
        (("chips", 0, "summary"), {"a": 1}, "summary"),
        (("chips", 0, "summary"), {"a": {"shape": [10**30], "values": "AAA="}}, "summary"),
        (("chips", 0, "summary"), {"a": {"shape": [1], "values": "AH4="}}, "not numbers"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_damage_is_named_with_its_cause(tmp_path, place, value, cause):
    data = parent = encode_template(make_template())
    for key in place[:-1]:
        parent = parent[key]
    parent[place[-1]] = value
    with pytest.raises(GodfreyError, match=rf"edited\.template is damaged: .*{cause}"):
        read_data(tmp_path, data)


def test_a_picture_cut_short_is_refused(tmp_path):
    data = encode_template(make_template())
    data["chips"][0]["png"] = data["chips"][0]["png"][:80]
    with pytest.raises(GodfreyError, match="cannot be read"):
        read_data(tmp_path, data)


@pytest.mark.parametrize(("side", "copies"), [(1_000_000, 1), (8_000, 50)])
def test_small_files_that_claim_huge_chips_are_refused_unread(tmp_path, side, copies):
    png = io.BytesIO()
    Image.new("RGBA", (1, 1)).save(png, "PNG")
    raw = bytearray(png.getvalue())
    raw[16:24] = struct.pack(">II", side, side)
    raw[29:33] = struct.pack(">I", zlib.crc32(raw[12:29]))
    data = encode_template(make_template())
    data["chips"] = [data["chips"][0] | {"png": base64.b64encode(raw).decode()}] * copies
    with pytest.raises(GodfreyError, match="absurd size"):
        read_data(tmp_path, data)


def test_nothing_is_written_that_could_not_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(template_format, "MOST_CHIPS", 1)
    with pytest.raises(GodfreyError, match="too large"):
        write_template(make_template(), tmp_path / "a.template")
    assert not list(tmp_path.iterdir())
