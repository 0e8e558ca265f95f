"""What a user gets from one example on the labelled images that ship."""

import pytest

import godfrey
from godfrey.core.system.samples import samples

# The least AP and F: about 0.05 under what is measured.
FLOORS = {
    "pivots": (0.95, 0.9),
    "trees": (0.79, 0.71),
    "conifers": (0.63, 0.55),
    "buildings": (0.56, 0.5),
}


@pytest.mark.parametrize(
    "sample", [s for s in samples() if s.truth], ids=lambda sample: sample.name
)
def test_a_sample_is_searched_well_from_its_example(sample):
    with godfrey.open_raster(sample.image) as raster:
        found = godfrey.detect(raster, [sample.example], method="parts", keep_all=True)
        truth = godfrey.read_truth(sample.truth, raster.info)
    figures = godfrey.evaluate(found, truth).figures
    least_ap, least_f = FLOORS[sample.name]
    assert figures.ap >= least_ap
    assert figures.f1 >= least_f


def test_the_demo_finds_the_birds_and_gives_no_warning():
    sample = samples()[0]
    with godfrey.open_raster(sample.image) as raster:
        found, pixels = godfrey.detect(raster, [sample.example]), raster.read().pixels
    x, y = found.markers.astype(int).T
    assert 55 <= found.count <= 80
    assert (pixels[y, x].min(axis=1) > 190).mean() > 0.9
    assert found.doubt is None
