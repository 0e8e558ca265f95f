"""What became of each object, through `godfrey.compare` and the tracker under it."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
import shapely
from support import dates
from support.dates import EARLIER, EXAMPLE, GONE, TRUTH, verdicts

import godfrey
from godfrey.batch.task import TaskHandle
from godfrey.change import evidence
from godfrey.change.known import as_known
from godfrey.change.timeline import Timeline, Tracker
from godfrey.change.views import View
from godfrey.core.geometry import as_array

pytestmark = pytest.mark.usefixtures("shared_inference")


def known(rows, raster):
    return as_known(shapely.box(*as_array(dates.boxes(rows)).T), raster.info)


def checked(later, rows=EARLIER, earlier=None):
    """Ask the earlier date's aircraft about a later picture that lines up with it."""
    first = godfrey.open_raster(dates.before() if earlier is None else earlier)
    tracker = Tracker(View(first), known(rows, first), TaskHandle())
    tracker.look(View(godfrey.open_raster(later)))
    return tracker.timeline.detections()


def test_one_example_tells_new_gone_and_same():
    comparison = godfrey.compare(dates.before(), dates.after(), [EXAMPLE])
    (found,) = comparison.detections
    assert verdicts(found) == TRUTH
    assert comparison.counts == {"new": 2, "gone": 3, "same": 15, "not seen": 0}
    assert comparison.shift == pytest.approx((6, -4), abs=0.3)
    assert ((found.change_scores > 0.5) == (found.changes != "same")).all()
    assert sorted(found.ids) == [*range(1, 21)]


def test_an_example_that_has_gone_still_finds_the_new_ones():
    later = dates.picture(dates.NEW, gain=0.9)
    (found,) = godfrey.compare(dates.before(), later, [EXAMPLE]).detections
    assert verdicts(found) == {"gone": EARLIER, "new": [*dates.NEW]}


def test_known_objects_are_checked_and_teach_what_new_ones_look_like():
    half = cv2.resize(dates.after(), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    (found,) = godfrey.compare(dates.before(), half, objects=dates.boxes(EARLIER)).detections
    assert verdicts(found) == TRUTH


@pytest.mark.parametrize("staying", [EARLIER, EARLIER[:1], EARLIER[1:]])
def test_it_is_right_when_none_most_or_just_one_has_gone(staying):
    found = checked(dates.picture(staying, gain=0.6))
    assert verdicts(found)["same"] == staying


@pytest.mark.parametrize("cover", ["nodata", "cloud", "black"])
def test_what_is_hidden_is_not_seen_and_never_gone(cover):
    later = dates.picture(dates.LATER).astype(np.float32)
    noise = np.random.default_rng(1).normal(0, 3, (384, 192, 1))
    later[:, :192] = {"nodata": 0, "cloud": 238 + noise, "black": 0}[cover]
    mask = np.zeros(later.shape, bool)
    mask[:, :192] = cover == "nodata"
    found = checked(np.ma.array(later.astype(np.uint8), mask=mask))
    assert verdicts(found)["not seen"] == [row for row in EARLIER if row < 8]
    assert verdicts(found)["gone"] == [row for row in GONE if row >= 8]
    assert (np.isnan(found.change_scores) == (found.changes == "not seen")).all()


def test_a_date_that_is_all_cloud_changes_nothing_and_says_so():
    with pytest.warns(UserWarning, match="was not aligned"):
        comparison = godfrey.compare(
            dates.before(), np.full((384, 480, 3), 240, np.uint8), objects=dates.boxes(EARLIER)
        )
    assert comparison.counts == {"new": 0, "gone": 0, "same": 0, "not seen": len(EARLIER)}


def test_objects_are_checked_in_batches_of_any_size(monkeypatch):
    monkeypatch.setattr(evidence, "_BATCH", 5)
    assert verdicts(checked(dates.picture(dates.LATER)))["gone"] == [*GONE]


def test_each_object_has_its_first_and_last_sighting():
    stays = [*range(5, 20)]
    standing = [[0, 1, *stays], [1, 2, 3, *stays], [3, 4, *stays]]
    rasters = [godfrey.open_raster(dates.picture(rows)) for rows in standing]
    tracker = Tracker(View(rasters[0]), known(standing[0], rasters[0]), TaskHandle())
    for rows, raster in zip(standing[1:], rasters[1:], strict=True):
        tracker.look(View(raster))
        tracker.add(known(rows, raster))
    found = tracker.timeline.detections("abc")
    found = found[np.argsort(dates.aircraft_at(found.markers))]
    assert [*found.first_seen + found.last_seen] == ["aa", "ab", "bb", "bc", "cc", *["ac"] * 15]
    assert [*found.changes[:6]] == ["gone", "gone", "gone", "new", "new", "same"]
    assert tracker.timeline.is_present.sum(axis=0).tolist() == [17, 18, 17]


def test_a_change_that_rests_on_one_weak_detection_is_doubtful():
    found = known(range(4), godfrey.open_raster(dates.before()))
    scores, judged = np.array([0.55, 0.55, 0.95, 0.55]), np.array([0, 0, 0, 1], np.int8)
    found = replace(found, scores=scores, verdicts=judged, has_probabilities=True)
    presence = np.array([(1, 0.1), (1, 0.9), (1, 0.1), (1, 0.1)])
    assert Timeline(found, np.zeros(4, int), presence).is_doubtful.tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize("what", [{}, {"examples": [EXAMPLE], "objects": [EXAMPLE]}])
def test_what_to_look_for_is_said_in_one_way(what):
    with pytest.raises(godfrey.UsageError, match="in one way"):
        godfrey.compare(dates.before(), dates.after(), **what)
