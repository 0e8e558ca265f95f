import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import rasterio
from support.labelled import write_scene

from godfrey.core.system.gdal_data import drop_unusable_variables

WHEEL = Path(rasterio.__file__).parent
pytestmark = pytest.mark.skipif(not (WHEEL / "proj_data").is_dir(), reason="needs rasterio's wheel")

EXPORT = """
import sys
{first}
import godfrey
from support.found import detections
from support.labelled import BOXES
with godfrey.open_raster(sys.argv[1]) as raster:
    detections(raster.info, BOXES).save(sys.argv[2])
    print(godfrey.read_truth(sys.argv[2], raster.info).boxes[0].round().tolist())
    print(raster.info.georeference.to_lonlat([0, 0]).round(1).tolist())
"""


@pytest.fixture
def older_proj(tmp_path):
    """The data of a PROJ that is older than the wheel's, as PostGIS installs it."""
    shutil.copy(WHEEL / "proj_data" / "proj.db", tmp_path)
    with closing(sqlite3.connect(tmp_path / "proj.db")) as database, database:
        database.execute("UPDATE metadata SET value = 2 WHERE key LIKE '%VERSION.MINOR'")
    return tmp_path


@pytest.mark.parametrize("first", ["", "import rasterio"])
def test_another_programs_variables_do_no_harm(older_proj, request, first):
    for suffix in (".so", ".dll"):
        (older_proj / f"gdal_ECW{suffix}").write_text("another GDAL's plugin")
    names = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")
    variables = os.environ | dict.fromkeys(names, str(older_proj))
    root = request.config.rootpath
    variables["PYTHONPATH"] = os.pathsep.join([str(root), str(root / "tests")])
    files = write_scene(older_proj / "scene.tif"), older_proj / "found.gpkg"
    command = [sys.executable, "-c", EXPORT.format(first=first), *files]
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert done.stderr == ""
    assert done.stdout.splitlines() == ["[20.0, 30.0, 50.0, 60.0]", "[-84.5, 33.6]"]


def test_only_data_that_works_is_kept(monkeypatch, tmp_path):
    working = {"PROJ_LIB": str(WHEEL / "proj_data"), "GDAL_DATA": str(WHEEL / "gdal_data")}
    for broken in ("", str(tmp_path), str(tmp_path / "gone")):
        monkeypatch.setattr(os, "environ", working | {"PROJ_DATA": broken, "GDAL_CACHEMAX": "9"})
        drop_unusable_variables()
        assert os.environ == working | {"GDAL_CACHEMAX": "9"}
        (tmp_path / "proj.db").write_text("no database")
