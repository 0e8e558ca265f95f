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


@pytest.mark.parametrize("sample", samples(), ids=lambda sample: sample.name)
def test_a_sample_is_searched_well_from_its_example(sample):
    with godfrey.open_raster(sample.image) as raster:
        found = godfrey.detect(raster, [sample.example], method="parts", keep_all=True)
        truth = godfrey.read_truth(sample.truth, raster.info)
    figures = godfrey.evaluate(found, truth).figures
    least_ap, least_f = FLOORS[sample.name]
    assert figures.ap >= least_ap
    assert figures.f1 >= least_f
