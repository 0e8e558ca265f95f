import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import orthogonal_procrustes
from support.sites import SITE, SITE_CLASSES, object_map, planted

from godfrey import UsageError
from godfrey.batch.task import TaskHandle
from godfrey.core.groups import Arrangement
from godfrey.groups import matching
from godfrey.groups.by_example import like_example
from godfrey.groups.plane import as_points


def like(objects, rows=range(5), **options):
    query = Arrangement(objects.members(np.array(rows)), **options)
    return like_example(objects, query, TaskHandle())


def sites(found):
    return sorted(sorted(group.rows) for group in found)


def with_copy(copy, classes=SITE_CLASSES, **options):
    return object_map([*SITE, *(copy + 1000)], [*SITE_CLASSES, *classes], **options)


def grid(side, spacing=20):
    return (np.arange(side)[:, None] * 1j + np.arange(side)).ravel() * spacing


def brute_force(objects, example, tolerance, missing):
    """Try every assignment of objects to members, and measure it with SciPy."""
    count = len(example.places)
    for kept in itertools.combinations(range(count), count - missing):
        part = matching.Part.of(example, kept)
        ours = example.places[part.members]
        choices = [np.flatnonzero(objects.classes == k) for k in example.classes[part.members]]
        for rows in map(list, itertools.product(*choices)):
            theirs = objects.places[rows]
            errors = [abs(ours[a] - ours[b]) - abs(theirs[a] - theirs[b]) for a, b in part.links]
            if (
                len(set(rows)) < len(rows)
                or max(map(abs, errors)) > 3 * tolerance * example.spacing
            ):
                continue
            first, second = as_points(ours - ours.mean()), as_points(theirs - theirs.mean())
            turn = orthogonal_procrustes(first, second)[0]
            if np.linalg.det(turn) < 0 and not example.query.mirrored:
                left, _, right = np.linalg.svd(first.T @ second)
                turn = left @ np.diag([1, -1]) @ right
            error = np.sqrt(((first @ turn - second) ** 2).sum() / (2 * len(rows) - 3))
            if error / example.spacing <= tolerance:
                placed = dict(zip(part.members, rows, strict=True))
                yield tuple(placed.get(n, -1) for n in range(count)), error / example.spacing


@pytest.mark.parametrize(
    ("seed", "missing", "mirrored"), [(0, 0, 0), (1, 0, 1), (2, 1, 0), (3, 1, 1)]
)
def test_the_matches_are_those_of_brute_force(monkeypatch, seed, missing, mirrored):
    monkeypatch.setattr(matching, "_BLOCK_ROOTS", 2)
    rng = np.random.default_rng(seed)
    places = [0, 20, 9 + 17j, 31 + 15j, *(rng.uniform(0, 1, (18, 2)) @ (160, 35j))]
    objects = object_map(places, np.arange(22) % 2)
    query = Arrangement(objects.members(np.arange(4)), mirrored=bool(mirrored))
    example = matching.Example.of(query)
    found = matching.Matches.join(
        [*matching.find_matches(objects, example, 0.3, missing, TaskHandle())]
    )
    expected = dict(brute_force(objects, example, 0.3, missing))
    assert len(found.rows) == len(expected) > 5
    assert dict(zip(map(tuple, found.rows), found.misfits, strict=True)) == pytest.approx(
        expected, abs=1e-6
    )


def test_planted_sites_are_found_once_each_and_few_false_ones():
    scene = planted(6000, 90, neighbours=1)
    found = like(scene.objects(), missing=1)
    true, false = scene.tally([group.rows for group in found])
    assert true >= 0.95 * 90
    assert false <= 0.1 * true
    assert sum(group.missing for group in found) == pytest.approx(30, abs=3)
    assert found.groups[0].is_example


@pytest.mark.parametrize(
    ("copy", "option"), [(SITE.conj(), "mirrored"), (SITE * 1.6j, "scaled"), (SITE * 0.6, "scaled")]
)
def test_mirror_images_and_other_scales_match_only_when_allowed(copy, option):
    assert len(like(with_copy(copy))) == 1
    assert [group.score for group in like(with_copy(copy), **{option: True})] == pytest.approx(
        [1, 1]
    )


def test_a_wrong_class_or_size_is_a_missing_member_at_best():
    sides = np.full((10, 2), 8.0)
    sides[9] = 20
    for objects in (with_copy(SITE, [0, 0, 1, 0, 0]), with_copy(SITE, sides=sides)):
        assert len(like(objects, tolerance=0.3)) == 1
    assert sites(like(with_copy(SITE, [0, 0, 1, 0, 0]), missing=1))[1] == [5, 6, 7, 8]


@pytest.mark.parametrize(("angle", "count"), [(40, 2), (220, 2), (130, 1)])
def test_long_objects_must_lie_as_in_the_example(angle, count):
    copy = SITE * np.exp(1j * np.radians(40))
    assert len(like(with_copy(copy, sides=(12, 4), angles=[0] * 5 + [angle] * 5))) == count


def test_axis_aligned_boxes_of_long_objects_match_at_any_rotation():
    copy, sides = SITE * np.exp(1j * np.pi / 4), [(24, 2)] * 5 + [(18, 18)] * 5
    # Such boxes are a little askew in another CRS.
    assert len(like(with_copy(copy, sides=sides, angles=2))) == 2


def test_a_gap_is_found_in_a_tight_row_of_long_objects():
    row = np.arange(5) * 6
    objects = object_map([*row, *np.delete(row, 2) + 500], sides=(5, 40))
    _, group = like(objects, missing=1)
    assert group.gaps[0].place - objects.places[0] == pytest.approx(512)


def test_no_member_is_missing_where_it_would_overlap_an_object():
    objects = with_copy(SITE + np.array([0, 0, 0, 0, 11]), sides=(16, 16))
    assert len(like(objects, missing=1, tolerance=0.02)) == 1


@pytest.mark.parametrize("copy", [SITE * 1j, SITE.conj() * 1.5j])
def test_a_missing_member_is_placed(copy):
    objects = with_copy(copy[:4], SITE_CLASSES[:4])
    _, group = like(objects, missing=1, mirrored=True, scaled=True)
    (gap,) = group.gaps
    assert gap.place - objects.places[0] == pytest.approx(copy[4] + 1000)
    assert (gap.class_key, group.score) == (1, pytest.approx(0.8))


def test_the_tolerance_decides_on_a_bent_copy():
    objects = with_copy(SITE + np.array([0, 0, 0, 0, 9]))
    assert [len(like(objects, tolerance=share)) for share in (0.02, 0.15)] == [1, 2]


def test_a_grid_is_tiled_and_only_its_holes_are_missing():
    places = grid(20)
    assert len(like(object_map(places), [0, 1, 20, 21], missing=1)) == 100

    holes = [105, 212, 333]
    objects = object_map(np.delete(places, holes))
    found = like(objects, [0, 1, 20, 21], missing=1)
    gaps = [gap.place - objects.places[0] for group in found for gap in group.gaps]
    assert sorted(np.round(gaps).tolist(), key=abs) == sorted(places[holes].tolist(), key=abs)
    rows = [row for group in found for row in group.rows]
    assert len(rows) == len(set(rows)) > 0.8 * len(objects)


def test_countless_matches_lower_the_tolerance_and_say_so():
    found = like(object_map(grid(12)), [0, 1, 2, 12, 13, 14, 24, 25, 26], tolerance=0.3)
    assert len(found) == 16
    assert found.tolerance < 0.3
    assert "countless" in found.notes[0]


def test_matches_that_chance_explains_are_cut_or_come_with_a_warning():
    places = np.random.default_rng(0).uniform(0, 1000, (1000, 2)) @ (1, 1j)
    objects = object_map([0, 40, 10 + 30j, *places])
    assert len(like(objects, range(3))) < 5
    found = like(objects, range(3), tolerance=0.1)
    assert len(found) > 50
    assert "by chance" in found.notes[-1]


def test_an_example_that_reaches_over_everything_is_refused():
    objects = object_map(grid(60))
    with pytest.raises(UsageError, match="closer together"):
        like(objects, [0, 59, 3599])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"missing": 3}, "0 to 2"),
        ({"missing": -1}, "0 to 2"),
        ({"tolerance": 5}, "share of the spacing"),
        ({"members": ()}, "3 to 12"),
        ({"members": object_map([0, 0, 1]).members(np.arange(3))}, "one spot"),
    ],
)
def test_an_impossible_query_is_explained(change, message):
    with pytest.raises(UsageError, match=message):
        replace(Arrangement(object_map(SITE).members(np.arange(5))), **change)
