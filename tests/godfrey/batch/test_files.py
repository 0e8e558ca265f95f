from pathlib import Path

import pytest

from godfrey.batch.files import plan_outputs
from godfrey.raster import ImageRef


@pytest.mark.parametrize(
    ("images", "expected"),
    [
        (["may/a.tif", "june/A.tif", "may/b.tif"], ["may_a", "june_A", "b"]),
        (["in/a.tif", "in/a.png"], ["a_tif", "a_png"]),
        (["x/in/a.tif", "y/in/a.tif"], ["a_1", "a_2"]),
        (["a.nc:red", "a.nc:nir"], ["a_red", "a_nir"]),
        (["in/counts.tif"], ["in_counts"]),
    ],
)
def test_images_of_one_name_get_outputs_of_their_own(images, expected):
    outputs = plan_outputs(list(map(ImageRef.of, images)), Path("{name}.csv"))
    assert [path.stem for path in outputs.layers] == expected
