"""What a template transfers to another image, and relevance feedback from other images."""

from dataclasses import replace

import numpy as np
import pytest
from support.airfield import box_of, finds_exactly, fleet, paint, rows_on, write

from godfrey import Query, Search, Settings, Template, open_raster
from godfrey.core.count_warnings import CountWarning

WHITE = fleet(4, 2)
YELLOW = [(outline + np.array([0, 192]), (250, 225, 120)) for outline, _ in fleet(4, 2, seed=5)]
OTHERS = fleet(3, 2, seed=7)
EXAMPLES = (box_of(WHITE[0]),)


@pytest.fixture(scope="module")
def searches(tmp_path_factory):
    folder, others = tmp_path_factory.mktemp("templates"), paint(OTHERS, 288, 192, seed=3)
    pictures = {
        "source": paint(WHITE + YELLOW, 384, 384),
        "twin": paint(WHITE + YELLOW, 384, 384, seed=4),
        "target": others,
        "grey": others[..., 1:2],
    }
    rasters = {name: open_raster(write(folder / f"{name}.tif", p)) for name, p in pictures.items()}
    yield {name: Search(raster, Settings("parts")) for name, raster in rasters.items()}
    for raster in rasters.values():
        raster.close()


@pytest.fixture(scope="module")
def template(searches):
    return searches["source"].template(Query(EXAMPLES), 0.5)


def with_summary(template, summary):
    return Query(template=replace(template, chips=(replace(template.chips[0], summary=summary),)))


def test_a_saved_template_scores_as_the_one_in_memory(searches, template, tmp_path):
    template.save(tmp_path / "a.template")
    ours, theirs = (
        searches["target"].run(Query(template=each))
        for each in (template, Template.load(tmp_path / "a.template"))
    )
    assert finds_exactly(ours, OTHERS)
    assert ours.doubt is None
    np.testing.assert_array_equal(ours.scores, theirs.scores)


@pytest.mark.parametrize(
    "change",
    [
        {"measures": np.array([99, 0, 48, 1], np.float16)},
        {"windows": np.zeros((2, 5, 5, 7), np.float16)},
        {"materials": np.zeros(3, np.float16)},
    ],
    ids=["version", "channels", "materials"],
)
def test_a_summary_of_another_make_is_passed_over(searches, template, change):
    summary = template.chips[0].summary
    bare, odd, whole = (
        searches["target"].run(with_summary(template, each))
        for each in ({}, summary | change, summary)
    )
    assert finds_exactly(bare, OTHERS)
    np.testing.assert_array_equal(odd.scores, bare.scores)
    assert not np.array_equal(whole.scores, bare.scores)


def test_a_template_saved_again_elsewhere_keeps_its_summary(searches, template):
    again = searches["target"].template(Query(template=template), 0.5)
    np.testing.assert_equal(again.chips[0].summary, template.chips[0].summary)


def test_an_example_with_no_match_stores_no_summary_of_the_ground(searches, tmp_path):
    with open_raster(write(tmp_path / "a.tif", paint(WHITE[:1], 288, 288))) as raster:
        template = Search(raster, Settings("parts")).template(Query(EXAMPLES), 0.5)
    assert not template.chips[0].summary
    assert finds_exactly(searches["target"].run(Query(template=template)), OTHERS)


def test_a_template_keeps_nothing_where_there_are_only_other_things(template, tmp_path):
    sheds = paint(fleet(3, 2, shape="shed", colour=(150, 80, 60)), 288, 192)
    with open_raster(write(tmp_path / "a.tif", sheds)) as raster:
        assert Search(raster, Settings("parts")).run(Query(template=template)).count == 0


def test_an_accepted_verdict_travels_as_a_verdict(searches):
    query = Query(EXAMPLES, accepted=(box_of(WHITE[1]),))
    chips = searches["source"].template(query, 0.5).chips
    assert [(chip.accepted, chip.is_example) for chip in chips] == [(True, True), (True, False)]


def test_rejections_from_another_image_lower_their_look_alikes_alone(searches):
    judged = searches["source"].template(Query(EXAMPLES, rejected=(*map(box_of, YELLOW),)), 0.5)
    feedback = replace(judged, chips=judged.chips[1:])
    assert finds_exactly(searches["twin"].run(Query(EXAMPLES)), WHITE + YELLOW)
    found = searches["twin"].run(Query(EXAMPLES, taught_by=(feedback,)))
    assert all(len(rows) for rows in rows_on(found, WHITE))
    assert sum(len(rows) for rows in rows_on(found, YELLOW)) <= 2


def test_a_template_between_grey_and_colour_gets_a_warning(searches, template):
    own = Query((box_of(OTHERS[0]),))
    grey = searches["grey"].template(own, 0.5)
    assert searches["grey"].run(Query(template=template)).doubt is CountWarning.OTHER_COLOURS
    assert searches["target"].run(Query(template=grey)).doubt is CountWarning.OTHER_COLOURS
    assert searches["grey"].run(Query(template=grey)).doubt is None
    assert searches["grey"].run(replace(own, template=template)).doubt is None
