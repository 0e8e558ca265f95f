import json

import pytest
import shapely
from support.marked_images import CRS, NORTH, WEST, write_image

from godfrey.core.images.refs import ImageRef
from godfrey.project.exchange.importing import read_labels
from godfrey.project.workspace import Workspace


def imported(folder, wests, middles, radius=10):
    """Import discs, or points, onto images. All lie so many metres east of `WEST`."""
    shapes = [shapely.Point(WEST + x, NORTH - 25 * row - 20) for row, x in enumerate(middles)]
    features = [
        {"type": "Feature", "properties": {}, "geometry": shapely.geometry.mapping(shape)}
        for shape in (shapely.buffer(shapes, radius) if radius else shapes)
    ]
    crs = {"type": "name", "properties": {"name": CRS}}
    layer = {"type": "FeatureCollection", "crs": crs, "features": features}
    (folder / "a.geojson").write_text(json.dumps(layer))
    images = [ImageRef.of(write_image(folder / f"{x}.tif", 0, west=WEST + x)) for x in wests]
    result = read_labels(folder / "a.geojson", Workspace.of_images(images).findings.snapshot())
    counts = [len(result.objects.get(key, ())) for key in range(len(wests))]
    return counts, [note.split(": ")[-1] for note in result.notes]


@pytest.mark.parametrize("radius", [10, 0])
def test_a_label_across_a_seam_is_imported_once(tmp_path, radius):
    counts, notes = imported(tmp_path, [0, 240, 5000], [100, 236, 240, 243, 400], radius)
    assert counts in ([3, 2, 0], [2, 3, 0])
    assert notes == ["clipped 3 objects to an image's edge."] * bool(radius)


def test_only_labels_that_are_on_no_image_are_left_out(tmp_path):
    counts, notes = imported(tmp_path, [0, 240], [-4, 300, 900])
    assert (counts, notes[-1]) == ([1, 1], "left out 1 object outside the images.")


def test_a_label_on_shared_ground_is_on_both_images_with_a_note(tmp_path):
    counts, notes = imported(tmp_path, [0, 200], [100, 220])
    assert counts == [2, 1]
    assert notes == ["put 1 object on more than one image, where the images overlap."]
