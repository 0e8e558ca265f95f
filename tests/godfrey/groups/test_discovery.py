import numpy as np
from support.sites import object_map, planted

from godfrey.batch.task import TaskHandle
from godfrey.groups.discovery import discover


def test_two_arrangements_are_discovered_whole_among_other_objects():
    scene = planted(500, 25, neighbours=0.5, lacking=0)
    corners = np.array([0, 15, 15j])
    triangles = [300 * n - 500j + corners * np.exp(1j * n) for n in range(12)]
    objects = object_map(np.append(scene.places, triangles), [*scene.classes, *[1] * 36])
    by_size = {len(each.query.members): each for each in discover(objects, 3, TaskHandle())}
    assert sorted(by_size) == [3, 5]
    assert scene.tally([group.rows for group in by_size[5].found]) == (25, 0)
    assert sorted(by_size[3].rows) == list(range(500, 536))


def test_nothing_repeats_among_scattered_objects_or_a_few():
    places = np.random.default_rng(0).uniform(0, 3000, (600, 2)) @ (1, 1j)
    assert discover(object_map(places), 3, TaskHandle()) == []
    assert discover(object_map(places[:4]), 3, TaskHandle()) == []
