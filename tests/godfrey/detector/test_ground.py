"""What teaches, and what is held out together."""

from pathlib import Path

import numpy as np
import pytest
import shapely
from support.survey import write_survey

from godfrey.core.geometry import boxes_around, centres
from godfrey.core.images.info import ImageInfo
from godfrey.core.images.refs import ImageRef
from godfrey.detector.folds import blocks_of
from godfrey.detector.ground import ReviewedImage
from godfrey.detector.labels import read_reviewed
from godfrey.detector.sampling import Sampler
from godfrey.detector.scales import Scales


def reviewed(count, name="a"):
    points = np.random.default_rng(count).uniform(20, (980, 380), (count, 2))
    objects = {"x": boxes_around(points, np.full(2, 30))}
    return ReviewedImage(
        ImageInfo(Path(name), 1000, 400), objects, {"x": shapely.box(0, 0, 1000, 400)}
    )


def test_whole_images_are_held_out_and_an_empty_one_joins_a_fold():
    blocks, is_by_image = blocks_of([reviewed(n, str(n)) for n in (30, 12, 10, 9, 0)], "x")
    assert is_by_image
    assert all(block.ground.area == 400_000 for block in blocks)
    assert sorted(sum(len(b.own) for b in blocks if b.fold == k) for k in range(3)) == [12, 19, 30]


@pytest.mark.parametrize("counts", [[30], [30, 1]])
def test_one_full_image_is_held_out_in_strips_that_share_its_objects(counts):
    blocks, is_by_image = blocks_of([reviewed(n, str(n)) for n in counts], "x")
    assert not is_by_image
    assert [len(block.own) for block in blocks[:3]] == [10, 10, 10]
    assert centres(blocks[0].own)[:, 0].max() < centres(blocks[1].own)[:, 0].min()


def test_five_hundred_images_need_no_more_chips_than_fifty():
    def cells(count):
        blocks = blocks_of([reviewed(20, str(n)) for n in range(count)], "x")[0]
        return sum(
            order.side**2 for order in Sampler(blocks, Scales.of(blocks, in_metres=False)).first()
        )

    assert cells(500) == cells(50)


def test_ignored_objects_are_no_background_and_an_unlabelled_image_is(tmp_path):
    images = [ImageRef.of(image) for image in write_survey(tmp_path).images]
    rows = ["10,10,50,50,0", "60,60,90,90,0", "100,100,140,140,1"]
    lines = ["image,xmin,ymin,xmax,ymax,ignore", *(f"field0.tif,{row}" for row in rows)]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    (first, second), notes = read_reviewed(images, tmp_path / "a.csv")
    assert len(first.objects["object"]) == 2
    assert first.ground["object"].area == 288**2 - 40**2
    assert (len(second.objects["object"]), second.ground["object"].area) == (0, 288**2)
    assert "nothing on field1.tif" in notes[0]


def test_labels_that_are_points_get_the_size_of_what_lies_under_them(tmp_path):
    image = ImageRef.of(write_survey(tmp_path, 1).images[0])
    (tmp_path / "a.csv").write_text("x,y\n48,240\n144,240\n240,240\n")
    (sheds,), _ = read_reviewed([image], tmp_path / "a.csv")
    assert np.diff(sheds.objects["object"][:, ::2]) == pytest.approx(38, abs=8)
