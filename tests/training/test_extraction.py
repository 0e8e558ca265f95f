import numpy as np
import pytest
from support.airfield import box_of, fleet, paint, write

from godfrey import Query, Search, Settings, open_raster
from godfrey.methods.parts import Parts
from godfrey.methods.parts.scoring import shipped_model
from godfrey.search.examining import Examiner
from training.scores.extraction import unmarked_candidates


@pytest.mark.parametrize("is_transferred", [False, True])
def test_the_features_are_those_by_which_a_search_scores(tmp_path, is_transferred):
    aircraft = fleet(3, 2)
    query = Query((box_of(aircraft[0]),))
    with open_raster(write(tmp_path / "a.tif", paint(aircraft, 288, 192))) as raster:
        search = Search(raster, Settings("parts"))
        if is_transferred:
            query = Query(template=search.template(query, 0.5))
        found = search.run(query)
        candidates, features = unmarked_candidates(Examiner(raster, Parts()), query)
    kept = found[found.kept & ~found.is_example]
    assert len(kept) == len(aircraft) - len(query.examples)
    rows = np.abs(kept.markers[:, None] - candidates.markers).sum(axis=2).argmin(axis=1)
    np.testing.assert_allclose(candidates.markers[rows], kept.markers, atol=1e-3)
    scores = shipped_model().probabilities(features)
    np.testing.assert_allclose(scores[rows], kept.scores, atol=1e-4)
