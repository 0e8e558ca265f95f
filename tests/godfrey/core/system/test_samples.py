import csv

import pytest

from godfrey.core.geometry import Box
from godfrey.core.system.assets import asset_folder
from godfrey.core.system.samples import samples
from godfrey.raster import open_raster


@pytest.mark.parametrize(
    "sample", [s for s in samples() if s.truth], ids=lambda sample: sample.name
)
def test_the_example_is_one_of_the_labelled_objects_on_the_image(sample):
    with sample.truth.open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["xmin", "ymin", "xmax", "ymax", "label", "ignore"]
    boxes = [Box(*map(float, row[:4])) for row in rows]
    assert rows[boxes.index(sample.example)][4:] == [sample.label, "0"]
    with open_raster(sample.image) as raster:
        assert all(0 <= box.xmin < box.xmax <= raster.width for box in boxes)
        assert all(0 <= box.ymin < box.ymax <= raster.height for box in boxes)


def test_the_samples_are_small_and_credited():
    folder = asset_folder("sample_images")
    assert sum(file.stat().st_size for file in folder.iterdir()) < 5_000_000
    credits = (folder / "CREDITS.md").read_text(encoding="utf-8")
    assert all(sample.image.name in credits and sample.credit for sample in samples())
