"""What a user gets from one example on the labelled images that ship."""

import numpy as np
import pytest

import godfrey
from godfrey.core.system.samples import samples
from godfrey.evaluation.benchmark.scenes import pick_examples

# The least AP and F, from the sample's own example and as a mean of six others of many sizes.
# They are about 0.05 under what is measured.
FLOORS = {
    "pivots": [(0.95, 0.9), (0.9, 0.85)],
    "trees": [(0.74, 0.74), (0.55, 0.61)],
    "conifers": [(0.57, 0.6), (0.56, 0.54)],
    "buildings": [(0.47, 0.44), (0.33, 0.31)],
}


@pytest.mark.parametrize(
    "sample", [s for s in samples() if s.truth], ids=lambda sample: sample.name
)
def test_a_sample_is_searched_well_from_its_example_and_from_others(sample):
    with godfrey.open_raster(sample.image) as raster:
        truth, search = godfrey.read_truth(sample.truth, raster.info), godfrey.Search(raster)
        boxes = [sample.example, *(godfrey.Box(*b) for b in truth.boxes[pick_examples(truth, 6)])]
        results = [godfrey.evaluate(search.run(godfrey.Query((box,))), truth) for box in boxes]
    own, *others = [(each.figures.ap, each.figures.f1) for each in results]
    np.testing.assert_array_less(FLOORS[sample.name], [own, np.mean(others, axis=0)])


def test_the_demo_finds_the_birds_and_gives_no_warning():
    sample = samples()[0]
    with godfrey.open_raster(sample.image) as raster:
        found, pixels = godfrey.detect(raster, [sample.example]), raster.read().pixels
    x, y = found.markers.astype(int).T
    assert 55 <= found.count <= 80
    assert (pixels[y, x].min(axis=1) > 190).mean() > 0.9
    assert found.doubt is None
