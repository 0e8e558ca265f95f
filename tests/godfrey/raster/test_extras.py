"""What comes with a scene is not searched as a scene of its own."""

from pathlib import Path

import cv2
import numpy as np
import pytest
from support.marked_images import BOX, QUICK, write_image
from support.odd_rasters import UTM, write

from godfrey.cli import main
from godfrey.raster import find_images


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make(files):
    """Write each of NAME:BANDS. A name with "east" lies elsewhere, and a PNG nowhere."""
    for name, count in (file.split(":") for file in files.split(",")):
        Path(name).parent.mkdir(exist_ok=True)
        values = np.ones((int(count), 8, 8), np.uint8)
        if name.endswith(".png"):
            cv2.imwrite(name, values.transpose(1, 2, 0))
        else:
            write(name, values, (1, 0, 733600 + 8 * ("east" in name), 0, -1, 3725100), UTM)


@pytest.mark.parametrize(
    ("scenes", "extras"),
    [
        ("0101_3B_AnalyticMS_SR.tif:4", "0101_3B_udm2.tif:8,0101_3B_AnalyticMS_DN_udm.tif:1"),
        ("0101_Visual.tif:3,0202_Analytic.tif:4", "0101_udm2.tif:8"),
        ("104-visual.tif:3", "104-ms.tif:8,104-data-mask.tif:1,104-pan.tif:1"),
        ("odm_orthophoto.tif:3", "dsm.tif:1,dtm.tif:1,farm_ndvi.tif:1"),
        ("farm_rgb.tif:3", "farm_nir.tif:1,farm_preview.png:3,farm_rgb_detections.png:3"),
        ("image_1.png:3,image_2.png:3", "mask_1.png:1,image_2_gt.png:1"),
        ("images/1.png:3", "masks/1.png:1"),
        ("ortho.tif:3,east_dsm.tif:1", ""),
        ("2023.tif:3,2024_pan.tif:1,red_barn.tif:3", ""),
        ("plot_A1.png:1,plot_B1.png:1,cloud_forest.png:3", ""),
    ],
)
def test_what_comes_with_a_scene_is_left_out_with_a_note(scenes, extras):
    make(",".join(filter(None, (scenes, extras))))
    notes = []
    found = {image.path.as_posix() for image in find_images(["**/*"], notes.append)}
    assert found == {file.partition(":")[0] for file in scenes.split(",")}
    assert len(notes) == bool(extras)


@pytest.mark.parametrize("band", ["red edge", "red_edge", "Red-Edge", "RE", "lwir", "unheard"])
def test_a_further_band_is_no_second_image(band):
    make(",".join(f"farm_{name}.tif:1" for name in ("red", "green", "blue", band)))
    (image,) = find_images(["."])
    assert len(image.parts) == 3 + (band != "unheard")


def test_heights_that_are_named_and_a_mask_that_is_alone_are_searched():
    make("a.tif:3,a_dsm.tif:1,a_mask.tif:1")
    assert [i.name for i in find_images(sorted(Path().iterdir()))] == ["a.tif", "a_dsm.tif"]
    assert [i.name for i in find_images(["a_mask.tif"])] == ["a_mask.tif"]


def test_a_second_run_does_not_search_the_picture_that_the_first_wrote(capsys):
    write_image(Path("scene.tif"), 5)
    for _ in range(2):
        assert main(["detect", ".", "--box", BOX, *QUICK, "-o", "shown.png"]) == 0
        said = capsys.readouterr()
        assert "5 objects in 1 image" in said.out
    assert "Left out shown.png" in said.err
    assert cv2.imread("shown.png").shape == (240, 240, 3)
