import json

import pytest
from support import labelled

from godfrey.formats.readers.truth import read_truth
from godfrey.raster import open_raster


@pytest.fixture(scope="session")
def image(tmp_path_factory):
    with open_raster(labelled.write_scene(tmp_path_factory.mktemp("s") / "scene.tif")) as raster:
        return raster.info


@pytest.fixture
def read(tmp_path, image):
    """Write text, or anything else as JSON, and read it back as the image's truth."""

    def read_content(content, name="truth.csv", **options):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_truth(tmp_path / name, image, **options)

    return read_content
