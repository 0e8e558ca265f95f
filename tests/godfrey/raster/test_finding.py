from pathlib import Path

import pytest

from godfrey.core.errors import UsageError
from godfrey.raster import find_images


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ("b.TIF", "a.jpg", "a.jgw", "._a.jpg", "ç 图.png", "x[1].tif", "sub/c.tif", "d.ppm")
    for name in names:
        Path("in", name).parent.mkdir(exist_ok=True)
        Path("in", name).touch()


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        (["in"], ["a.jpg", "b.TIF", "x[1].tif", "ç 图.png"]),
        (["in/a*"], ["a.jpg"]),
        (["in/**/c.tif"], ["c.tif"]),
        (["in/*.ppm"], ["d.ppm"]),
        (["in/x[1].tif"], ["x[1].tif"]),
        (["in/b.TIF", "in/a.jpg", "in/sub/../b.TIF", "gone.tif"], ["b.TIF", "a.jpg", "gone.tif"]),
    ],
)
def test_files_folders_and_globs_give_each_image_once(inputs, expected):
    assert [path.name for path in find_images(inputs)] == expected


@pytest.mark.parametrize(("entry", "cause"), [(".", "subfolders"), ("in/*.jp2", "No image")])
def test_a_folder_or_glob_without_images_is_a_wrong_call(entry, cause):
    with pytest.raises(UsageError, match=cause):
        find_images([entry])
