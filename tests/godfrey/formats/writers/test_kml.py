import zipfile

import pytest
from support.found import detections
from support.labelled import BOXES, write_scene

from godfrey.raster.reader import info_of


@pytest.mark.parametrize("limit", [zipfile.ZIP64_LIMIT, 1000])
def test_a_kmz_is_zip64_only_past_the_limit_of_a_plain_archive(limit, tmp_path, monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", limit)
    detections(info_of(write_scene(tmp_path / "a.tif")), BOXES).save(tmp_path / "a.kmz")
    with zipfile.ZipFile(tmp_path / "a.kmz") as archive:
        assert archive.read("doc.kml").count(b"<Placemark>") == len(BOXES)
        assert (archive.getinfo("doc.kml").extract_version >= 45) == (limit == 1000)
