import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import shapely
from support.projects import answer, apply, blank, kept, mark

from godfrey.core.geometry import Box
from godfrey.core.objects import State
from godfrey.project.counting.check import (
    MOST_CELLS,
    checked_count,
    confirmed,
    draw_check,
    next_cell,
)
from godfrey.project.counting.estimate import (
    LEAST_CELLS,
    Estimate,
    draw_order,
    estimate,
    probabilities_of,
)
from godfrey.project.objects import edits

GRID = [Box(x, y, x + 10, y + 10) for x in range(0, 200, 25) for y in range(0, 200, 25)]


def test_the_estimate_is_unbiased_over_every_possible_draw():
    counts = np.array([0, 3, 1, 7, 0, 2, 5.0])
    probabilities = probabilities_of(np.array([4, 3, 0, 2, 0, 0, 9.0]), np.ones(7))
    mean = 0
    for order in map(list, permutations(range(7), LEAST_CELLS)):
        left = 1 - np.cumsum(probabilities[order]) + probabilities[order]
        mean += (probabilities[order] / left).prod() * estimate(
            counts[order], probabilities[order], 7
        ).count
    assert mean == pytest.approx(counts.sum())


def test_cells_are_drawn_by_their_probabilities_and_none_has_no_chance():
    probabilities, random = (
        probabilities_of(np.array([9, 3, 0.0]), np.ones(3)),
        np.random.default_rng(0),
    )
    firsts = [draw_order(probabilities, random)[0] for _ in range(4000)]
    assert np.bincount(firsts) / 4000 == pytest.approx(probabilities, abs=0.02)
    assert probabilities[2] > 0.05


def test_the_interval_covers_a_count_of_which_the_search_missed_a_fifth():
    random, covered = np.random.default_rng(0), []
    for _ in range(300):
        found = random.poisson(random.gamma(0.5, 4, 400))
        truth = random.binomial(found, 0.9) + random.poisson(0.4, 400)
        probabilities = probabilities_of(found * 1.0, np.ones(400))
        cells = draw_order(probabilities, random)[:30]
        result = estimate(truth[cells] * 1.0, probabilities[cells], 400)
        covered.append(result.low <= truth.sum() <= result.high)
    assert np.mean(covered) >= 0.9


def test_seeing_nothing_in_a_few_cells_is_no_proof_that_there_is_nothing():
    result = estimate(np.zeros(20), np.full(20, 1 / 2000), 2000)
    assert (result.count, result.low) == (0, 0)
    assert result.high > 3 / 20 * 2000


def lone_objects(found, missed, random):
    """Return the true counts of 2,000 cells and their probabilities, in the order of a draw."""
    probabilities = probabilities_of((np.arange(2000) < found) * 1.0, np.ones(2000))
    order = draw_order(probabilities, random)[:MOST_CELLS]
    return (order < found + missed) * 1.0, probabilities[order]


@pytest.mark.parametrize("cells", [20, 50])
@pytest.mark.parametrize(("found", "missed"), [(70, 30), (700, 300), (500, 500), (1000, 0)])
def test_the_interval_covers_lone_objects_that_got_no_score(found, missed, cells):
    random = np.random.default_rng(0)
    draws = (lone_objects(found, missed, random) for _ in range(150))
    results = [estimate(counts[:cells], probabilities, 2000) for counts, probabilities in draws]
    assert np.mean([each.low <= found + missed <= each.high for each in results]) >= 0.9


def test_a_wide_interval_says_what_is_known_and_the_cells_that_it_asks_for_do_help():
    counts, probabilities = lone_objects(400, 0, np.random.default_rng(0))
    wide = estimate(counts[:20], probabilities, 2000)
    more = wide.outlook.more_cells
    assert re.search(rf"at least \d+\. 20 cells cannot rule out .* {more} more cells", wide.caveat)
    later = estimate(counts[: 20 + more], probabilities, 2000)
    assert later.high / later.count == pytest.approx(1.5, abs=0.1)
    assert not later.caveat


def test_ground_that_is_full_of_objects_leaves_little_room_for_missed_ones():
    result = estimate(np.full(20, 25.0), np.full(MOST_CELLS, 1 / 2000), 2000)
    assert 0.85 * 50_000 < result.low < 50_000 < result.high < 1.05 * 50_000


def test_an_estimate_has_no_more_digits_than_it_knows():
    assert str(Estimate(1237.4, 1151, 1912.3, 20, 60)) == "1,240 (1,150 to 2,000)"
    assert str(Estimate(37.4, 31, 43.6, 20, 30)) == "37 (31 to 44)"


@pytest.fixture
def checking():
    workspace = blank(side=200)
    mark(workspace, GRID[0])
    answer(workspace, GRID[1:])
    check = draw_check(workspace.findings, 0, np.random.default_rng(0))
    workspace.edit("", workspace.state.with_class(replace(workspace.active_class, check=check)))
    return workspace


def confirm(workspace, cells):
    for _ in range(cells):
        workspace.edit("", confirmed(workspace.findings, 0))


def test_checking_every_cell_gives_the_exact_count(checking):
    apply(checking, edits.deleted, GRID[5:8])
    confirm(checking, checking.active_class.check.total)
    assert next_cell(checking.state, checking.active_class) is None
    assert str(checked_count(checking.state, checking.active_class)) == str(len(GRID) - 3)


def test_learning_changes_neither_the_draw_nor_the_cells_that_are_done(checking):
    confirm(checking, 6)
    cells, before = (
        checking.active_class.check.cells,
        checked_count(checking.state, checking.active_class),
    )
    mark(checking, Box(190, 190, 199, 199), State.REJECTED)
    x, y = cells[0].box.xmin, cells[0].box.ymin
    answer(checking, [late := Box(x + 12, y + 12, x + 22, y + 22)])
    assert checking.active_class.check.cells == cells
    assert checked_count(checking.state, checking.active_class) == before
    assert late not in kept(checking)


def test_another_area_voids_the_check(checking):
    confirm(checking, 6)
    image = replace(checking.image, area=shapely.box(0, 0, 100, 100))
    assert checked_count(checking.state.with_image(image), checking.active_class) is None
