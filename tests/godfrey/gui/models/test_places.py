from pathlib import Path

import numpy as np
import pytest

from godfrey.core.errors import UsageError
from godfrey.core.images.georeference import Georeference, parse_crs
from godfrey.core.images.info import ImageInfo
from godfrey.gui.models.places import length_of, locate, metres_across

IN_DEGREES = Georeference((0.001, 0, -71, 0, -0.001, -33), parse_crs("EPSG:4326"))
IMAGE = ImageInfo(Path("a.tif"), 1000, 1000, IN_DEGREES)


@pytest.mark.parametrize(
    "text",
    [
        "-33.5, -70.75",
        "-70.75 -33.5",
        "33°30'S 70°45'00\"W",
        "S 33.5 W 70.75",
        "−33,5; −70,75",
        "250, 500 px",
    ],
)
def test_a_place_is_read_however_it_is_typed(text):
    assert locate(text, {7: IMAGE})[1] == pytest.approx((250, 500))


@pytest.mark.parametrize(("text", "complaint"), [("Paris", "two numbers"), ("10N 10E", "on none")])
def test_a_place_that_is_none_or_elsewhere_is_refused(text, complaint):
    with pytest.raises(UsageError, match=complaint):
        locate(text, {7: IMAGE})


def test_the_ruler_gives_metres_where_it_can():
    line = np.array([[0.0, 0], [0, 10]])
    assert length_of(line, IMAGE) == "1,109 m, 10 px"
    assert length_of(line, ImageInfo(Path("a.png"), 20, 20)) == "10 px"


def test_the_scale_bar_goes_by_the_width_of_a_pixel_that_is_not_square():
    assert metres_across(IMAGE) == pytest.approx(92.9, abs=0.1)
    assert metres_across(ImageInfo(Path("a.png"), 9, 9)) is None
