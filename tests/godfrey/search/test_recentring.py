from dataclasses import replace
from pathlib import Path

import pytest
from support.survey import write_airfield

import godfrey
from godfrey.search import recentring

STORED = Path(__file__).parents[2] / "fixtures" / "version1.detector"


@pytest.mark.parametrize(
    ("tops", "resolution", "size"),
    [
        ([0.2], None, 1),
        ([-1, 0.2, -1, 0.9], None, 1.7**2),
        ([-1, 0.4, 0.2, 0.3], None, 1.7),
        ([-1, -0.2, -0.4, -0.3], None, 1),
        ([], 1, 1),
    ],
)
def test_a_weak_head_moves_to_the_nearest_size_that_it_is_sure_of(
    tmp_path, monkeypatch, tops, resolution, size
):
    """`tops` are the head's best log-odds at the sizes 1, 1.7, 0.6 and 2.9."""
    (template,) = godfrey.Detector.load(STORED).templates
    head, left = replace(template.head, sizes=(0.5, 3)), list(tops)
    query = godfrey.Query(template=replace(template, resolution=resolution, head=head))
    monkeypatch.setattr(recentring, "top_log_odds", lambda scenes: left.pop(0))
    with godfrey.open_raster(write_airfield(tmp_path / "a.tif", 7, size)) as raster:
        search = godfrey.Search(raster)
        assert search.run(query).count == 6
        scale = search._learn(query).query.template.scale
    assert template.scale / scale == pytest.approx(size, rel=0.05)
    assert not left
