import numpy as np

from godfrey import Box, Query
from godfrey.core.candidates import Candidates
from godfrey.search.verdicts import Judged, separate


def test_rejecting_a_wide_box_spares_a_small_object_in_it_but_not_its_own_duplicate():
    wide, duplicate, small = (0, 0, 100, 100), (4, 2, 102, 104), (55, 55, 85, 85)
    found = Candidates.from_boxes(np.array([wide, duplicate, small]), np.array([0.4, 0.3, 0.9]))
    others = separate(found, Judged.of(Query(rejected=(Box(*wide),))), 0.6, 0).others
    assert others.boxes.tolist() == [list(small)]
