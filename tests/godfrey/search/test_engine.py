import pickle
import threading

import numpy as np
import pytest
import shapely
from support.airfield import box_of, finds_exactly, fleet, paint, rows_on, write
from threadpoolctl import threadpool_info

import godfrey
from godfrey import Box, CancelledError, Query, Search, Settings, UsageError, Verdict
from godfrey.core.settings import METHODS
from godfrey.search.cutoff import otsu_cutoff
from godfrey.search.grid import Grid
from godfrey.search.outlining import Outliner

AIRCRAFT = fleet(7, 5)
QUERY = Query((box_of(AIRCRAFT[8]),))


@pytest.fixture(scope="module")
def raster(tmp_path_factory):
    path = write(tmp_path_factory.mktemp("field") / "field.tif", paint(AIRCRAFT, 672, 480))
    with godfrey.open_raster(path) as opened:
        yield opened


@pytest.fixture(scope="module", params=METHODS)
def search(request, raster):
    return Search(raster, Settings(request.param))


def test_one_call_finds_and_outlines_every_object(raster):
    found = godfrey.detect(raster, QUERY.examples)
    assert found.method == "parts"
    assert finds_exactly(found, AIRCRAFT)
    assert len(found) == found.count
    assert shapely.is_valid(found.outlines).all()


def test_the_example_comes_first_and_the_rest_best_first(search):
    found = search.run(QUERY)
    assert found.is_example.tolist() == [True] + [False] * (len(found) - 1)
    assert Box(*found.boxes[0]) == QUERY.examples[0]
    assert (np.diff(found.scores[1:]) <= 0).all()


def test_small_tiles_give_the_detections_of_one_tile(search, raster):
    whole = search.run(QUERY, keep_all=False)
    tiled = Search(raster, search.settings, tile_size=160).run(QUERY, keep_all=False)
    gaps = np.linalg.norm(whole.markers[:, None] - tiled.markers, axis=-1).min(axis=1)
    assert (gaps < 3).sum() >= 0.98 * max(len(whole), len(tiled))


def test_at_one_size_a_tile_is_outlined_as_it_is_searched_and_no_differently(raster, monkeypatch):
    def run(on_progress=None):
        search = Search(raster, Settings(size_range=(0.7, 1.4)), tile_size=160)
        return search.run(QUERY, keep_all=False, on_progress=on_progress)

    def on_progress(progress):
        if progress.stage == "Searching" and progress.done == progress.total:
            monkeypatch.setattr(raster, "read", lambda *what: late.append(what) or read(*what))

    late, read = [], raster.read
    early = run(on_progress)
    assert early.count == len(AIRCRAFT)
    assert len(late) == 1, "only the example, which is outlined in the box that was drawn"
    monkeypatch.setattr(Outliner, "anticipate", lambda *_: None)
    assert shapely.equals_exact(early.outlines, run().outlines, 1e-6).all()


def test_a_judged_detection_never_changes_sides(search):
    first = search.run(QUERY)
    best, worst = Box(*first.boxes[1]), Box(*first.boxes[-1])
    judged = search.run(Query(QUERY.examples, accepted=(worst,), rejected=(best,)))
    for cutoff in (-np.inf, judged.cutoff, np.inf):
        found = judged.with_cutoff(cutoff)
        on_best = np.linalg.norm(found.markers - first.markers[1], axis=1) < 5
        assert found.verdicts[on_best].tolist() == [Verdict.REJECTED]
        assert not found.kept[on_best].any()
        assert worst in [Box(*box) for box in found.boxes[found.kept]]


def test_the_result_depends_on_the_query_alone_and_not_on_earlier_ones(search, raster):
    query = Query(QUERY.examples, rejected=(box_of(AIRCRAFT[0]),))
    search.run(Query((box_of(AIRCRAFT[20]),)))
    search.run(QUERY)
    again, fresh = search.run(query), Search(raster, search.settings).run(query)
    np.testing.assert_allclose(again.scores, fresh.scores, atol=1e-5)


def test_a_verdict_does_not_prepare_the_scene_again(search, monkeypatch):
    search.run(QUERY)
    prepare, widths = search.method.prepare, [0]
    spy = lambda patch, size: widths.append(len(patch.valid)) or prepare(patch, size)  # noqa: E731
    monkeypatch.setattr(search.method, "prepare", spy)
    judged = search.run(Query(QUERY.examples, accepted=(box_of(AIRCRAFT[3]),)))
    assert (judged.verdicts == Verdict.ACCEPTED).sum() == 2
    assert max(widths) < 200, "no more than the verdict's own surroundings"


def test_leaving_out_the_unkept_changes_nothing_else(search):
    everything, kept = search.run(QUERY), search.run(QUERY, keep_all=False)
    np.testing.assert_array_equal(everything.boxes[everything.kept], kept.boxes)


def test_an_area_limits_the_search_but_keeps_the_example(raster):
    found = Search(raster).run(QUERY, area=shapely.box(480, 0, 672, 480))
    assert finds_exactly(found, [AIRCRAFT[8], *AIRCRAFT[25:]])


def test_each_tile_is_reported_under_the_one_cutoff(raster):
    heard = []
    found = Search(raster, tile_size=256).run(QUERY, on_progress=heard.append)
    tiles = [progress for progress in heard if progress.found is not None]
    assert [progress.done for progress in tiles] == list(range(1, tiles[0].total + 1))
    assert {progress.found.cutoff for progress in tiles} == {found.cutoff}
    assert sum(progress.found.count for progress in tiles) == found.count - 1


def test_a_cancelled_search_stops_and_can_run_again(raster):
    search, cancel = Search(raster, tile_size=160), threading.Event()
    with pytest.raises(CancelledError):
        search.run(QUERY, cancel=cancel, on_progress=lambda p: p.found is None or cancel.set())
    assert finds_exactly(search.run(QUERY), AIRCRAFT)


def test_a_small_memory_budget_still_finds_everything(raster):
    assert finds_exactly(Search(raster, memory=2**20).run(QUERY), AIRCRAFT)


def test_a_task_gives_the_same_answer_after_travelling(search, raster):
    def elsewhere(task, tiles, cancel):
        arrived = pickle.loads(pickle.dumps(task))
        return ((tile, arrived(tile)) for tile in tiles)

    near = Search(raster, search.settings, tile_size=352).run(QUERY)
    far = Search(raster, search.settings, tile_size=352, runner=elsewhere).run(QUERY)
    np.testing.assert_array_equal(near.boxes, far.boxes)


def test_a_search_gives_the_matrix_library_its_threads_back(raster):
    search = Search(raster, Settings("ncc"))
    search.run(QUERY)
    before = [pool["num_threads"] for pool in threadpool_info()]
    search.run(Query((box_of(AIRCRAFT[0]),)))
    assert [pool["num_threads"] for pool in threadpool_info()] == before


@pytest.mark.parametrize("metres", [0.6, 1.0, 1.5])
def test_a_template_adjusts_to_the_ground_resolution(raster, tmp_path, metres):
    others = fleet(4, 3, gap=96 / metres, seed=1, scale=1 / metres)
    picture = paint(others, round(384 / metres), round(288 / metres), seed=1)
    Search(raster).template(QUERY, 0.5).save(tmp_path / "aircraft.template")
    template = godfrey.Template.load(tmp_path / "aircraft.template")
    with godfrey.open_raster(write(tmp_path / "other.tif", picture, metres)) as other:
        found = godfrey.detect(other, template=template)
    assert finds_exactly(found, others, within=12 / metres)
    sizes = [Box(*found.boxes[rows[0]]).size for rows in rows_on(found, others, 12 / metres)]
    assert np.median(sizes) == pytest.approx(QUERY.examples[0].size / metres, rel=0.2)


def test_a_template_carries_its_cutoff(search):
    template = search.template(QUERY, 0.777)
    assert search.run(Query(template=template)).cutoff == 0.777


@pytest.mark.parametrize(
    ("query", "complaint"),
    [
        (Query(), "nothing to look for"),
        (Query((Box(5, 5, 5, 50),)), "empty"),
        (Query((Box(5, 5, 7, 7),)), "at least 4"),
        (Query((Box(-50, 5, 1, 50),)), "at least 4"),
        (Query((Box(0, 5, 600, 10),)), "as long as wide"),
        (Query((Box(500_010, 3_999_900, 500_050, 3_999_950),)), "from EPSG:32617"),
        (Query(QUERY.examples, rejected=QUERY.examples), "both wanted and rejected"),
    ],
)
def test_a_hopeless_query_is_refused_before_the_method_loads(raster, query, complaint):
    search = Search(raster)
    with pytest.raises(UsageError, match=complaint):
        search.run(query)
    assert "method" not in vars(search)


@pytest.mark.parametrize(
    "box", [Box(0, 0, 4, 4), Box(-20, -20, 30, 30), Box(0, 0, 672, 480), Box(9, 9, 209, 18)]
)
def test_an_awkward_box_gives_finite_scores(search, box):
    found = search.run(Query((box,)), area=shapely.box(0, 0, 60, 60))
    assert found.is_example[0]
    assert np.isfinite(found.scores).all()


def test_tiles_cover_every_point_once():
    grid = Grid(1000, 777, step=25, margin=2)
    points = np.mgrid[-10:1011:5, -10:790:5].reshape(2, -1).T
    assert (sum(grid.owned(tile, points) for tile in grid.tiles(256)) == 1).all()


def test_otsu_agrees_with_trying_every_split():
    scores = np.random.default_rng(0).gamma(2, size=200)

    def spread(cutoff):
        return sum(
            side.var() * len(side) for side in (scores[scores >= cutoff], scores[scores < cutoff])
        )

    assert spread(otsu_cutoff(scores)) == pytest.approx(min(map(spread, np.sort(scores)[1:])))
