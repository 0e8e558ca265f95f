import pickle

import numpy as np
import pytest
import shapely
from support.beacons import BLUES, RADIUS, RED, REDS, box_of, draw, hits, save

from godfrey.core.geometry import Box, as_array, iou
from godfrey.core.images.patch import Patch, Window
from godfrey.core.query import Chip, Query, Template
from godfrey.core.settings import DISTANCES, FEATURES, Settings
from godfrey.core.system.samples import samples
from godfrey.methods.protocol import MarkedChip
from godfrey.methods.segments import Segments
from godfrey.raster import open_raster
from godfrey.search import Search

SEGMENTS = Settings("segments")
ONE_RED = Query((box_of(REDS[0]),))


@pytest.fixture(scope="module")
def raster(tmp_path_factory):
    with open_raster(save(draw(REDS + BLUES), tmp_path_factory.mktemp("a") / "a.png")) as raster:
        yield raster


def learnt(pixels, valid, box, settings=SEGMENTS):
    method, patch = Segments(settings), Patch(pixels * valid[..., None], valid)
    scene = method.prepare(patch, box.size)
    return (
        method,
        scene,
        method.learn(
            [MarkedChip(Chip(patch, box, True), box.size)], [scene], method.statistics([scene])
        ),
    )


def test_one_example_finds_each_rotated_instance_once_and_nothing_else(raster):
    found = Search(raster, SEGMENTS).run(ONE_RED, keep_all=False)
    assert hits(found.markers, REDS) == [1] * len(REDS)
    assert len(found) == len(REDS)
    assert np.median(iou(found.boxes[:, None], as_array(map(box_of, REDS))).max(axis=1)) > 0.7


def test_a_detection_has_an_outline_its_parts_and_a_marker_on_the_brightest(raster):
    search = Search(raster, SEGMENTS)
    found = search.run(ONE_RED, keep_all=False)
    discs = shapely.buffer(shapely.multipoints([beacon[:2] for beacon in REDS]), RADIUS + 3)
    assert shapely.within(found.outlines[:4], discs).all()
    assert shapely.area(found.outlines).min() > RADIUS**2
    assert found.parts.shape == (len(REDS), 4, 4)
    assert np.allclose(1 - found.part_costs.sum(axis=1), found.scores)
    assert set(search.part_links(ONE_RED).ravel()) == {0, 1, 2, 3}
    columns, rows = found.markers.astype(int).T
    assert (raster.read().pixels[rows, columns, 0] >= RED[0][0]).all()


@pytest.mark.parametrize(
    "options",
    [
        *({"features": ("colour", family)} for family in FEATURES),
        *({"distance": distance} for distance in DISTANCES if distance != "HM"),
        *({"context": level} for level in (0, 3, 8)),
        *({"vertices": count} for count in (1, 3)),
    ],
    ids=str,
)
def test_every_setting_ranks_the_instances_first(raster, options):
    found = Search(raster, Settings("segments", **options)).run(ONE_RED)
    assert hits(found.markers[: len(REDS)], REDS) == [1] * len(REDS)


@pytest.mark.parametrize("options", [{"features": ("learned",)}, {"distance": "HM"}], ids=str)
def test_the_rougher_settings_rank_most_instances_first(raster, options):
    found = Search(raster, Settings("segments", **options)).run(ONE_RED)
    assert np.count_nonzero(hits(found.markers[: len(REDS)], REDS)) > len(REDS) / 2


@pytest.mark.parametrize("count", [1, 6, 8])
def test_the_pattern_has_as_many_vertices_as_asked(raster, count):
    found = Search(raster, Settings("segments", vertices=count)).run(ONE_RED)
    assert found.parts.shape[1] == count
    assert found.scores[0] > 0.99


def test_a_lower_threshold_lists_fewer_candidates(raster):
    counts = [
        len(Search(raster, Settings("segments", threshold=threshold)).run(ONE_RED))
        for threshold in (0, 0.02, 0.2)
    ]
    assert 1 == counts[0] < counts[1] < counts[2]


def test_a_second_example_adds_its_own_class(raster):
    query = Query((box_of(REDS[0]), box_of(BLUES[0])))
    found = Search(raster, SEGMENTS).run(query, keep_all=False)
    assert hits(found.markers, REDS) == [1] * len(REDS)
    assert np.count_nonzero(hits(found.markers, BLUES)) == len(found) - len(REDS) >= 3


def test_a_rejection_lowers_its_like_and_spares_the_rest(tmp_path):
    dull = [(x, y, 0, ((170, 60, 60), *RED[1:])) for x, y, *_ in BLUES]
    with open_raster(save(draw(REDS + dull), tmp_path / "a.png")) as raster:
        search = Search(raster, SEGMENTS)
        before = search.run(ONE_RED)
        after = search.run(Query(ONE_RED.examples, rejected=(box_of(dull[0]),)))

    def scores(found, beacons):
        rows = iou(as_array(map(box_of, beacons))[:, None], found.boxes).argmax(axis=1)
        return found.scores[rows]

    drops = scores(before, dull[1:]) - scores(after, dull[1:])
    assert drops.min() >= 0
    assert drops.max() > 0.02
    assert np.allclose(scores(after, REDS[:4]), scores(before, REDS[:4]))


def test_a_saved_template_finds_the_objects_of_another_image(raster, tmp_path):
    search = Search(raster, SEGMENTS)
    search.template(ONE_RED, search.run(ONE_RED).cutoff).save(tmp_path / "red.template")
    others = [
        (y, x // 2 + 40, angle + 20, colours) for x, y, angle, colours in REDS[1:] + BLUES[:2]
    ]
    with open_raster(save(draw(others, seed=5), tmp_path / "b.png")) as other:
        query = Query(template=Template.load(tmp_path / "red.template"))
        found = Search(other, SEGMENTS).run(query, keep_all=False)
    assert hits(found.markers, others) == [1] * 5 + [0] * 2
    assert len(found) == 5


def test_a_lone_object_is_returned_alone(tmp_path):
    with open_raster(save(draw(REDS[:1]), tmp_path / "a.png")) as raster:
        assert Search(raster, SEGMENTS).run(ONE_RED).count == 1


def test_a_blank_image_gives_the_example_alone(tmp_path):
    with open_raster(save(np.full((90, 90, 3), 7, np.uint8), tmp_path / "a.png")) as raster:
        assert Search(raster, SEGMENTS).run(ONE_RED).count == 1


def test_plain_discs_on_plain_ground_are_all_kept(tmp_path):
    rows, columns = np.indices((400, 400))
    discs = np.hypot(rows % 80 - 40, columns % 80 - 40) < 15
    pixels = np.dstack([np.uint8(40 + 150 * discs)] * 3)
    with open_raster(save(pixels, tmp_path / "a.png")) as raster:
        assert Search(raster, SEGMENTS).run(Query((Box(22, 22, 58, 58),))).count == 25


def test_an_instance_of_over_twice_the_examples_area_is_dropped():
    pixels = np.full((200, 400, 3), 60, np.uint8)
    pixels[20:60, 20:60] = pixels[20:70, 120:170] = pixels[20:90, 250:320] = 200
    valid, settings = np.ones((200, 400), bool), Settings("segments", context=0, vertices=1)
    method, scene, pattern = learnt(pixels, valid, Box(20, 20, 60, 60), settings)
    found = method.match(scene, pattern)
    assert sorted(found.markers[found.scores > 0.8, 0] // 100) == [0, 1]


def test_nothing_is_found_beside_nodata():
    valid = np.ones((420, 520), bool)
    valid[40:140, 222:260] = False
    method, scene, pattern = learnt(draw(REDS), valid, box_of(REDS[0]))
    found = method.match(scene, pattern)
    assert hits(found.markers[found.scores > 0.4], REDS) == [1, 0, 1, 1, 1, 1]


def test_the_method_and_its_pattern_survive_pickling():
    method, scene, pattern = learnt(draw(REDS), np.ones((420, 520), bool), box_of(REDS[0]))
    method_copy, pattern_copy = pickle.loads(pickle.dumps((method, pattern)))
    expected = method.match(scene, pattern).scores
    assert np.array_equal(method_copy.match(scene, pattern_copy).scores, expected)


def test_layers_show_the_graph_and_heat_on_the_instances(raster):
    ((_, layers),) = Search(raster, SEGMENTS).layers(ONE_RED, Window(0, 0, 520, 420))
    assert len(layers.vertices) == layers.segments.max() + 1 == layers.edges.max() + 1
    assert layers.heat[REDS[1][1] + 8, REDS[1][0]] > 0.8 > layers.heat[BLUES[0][1] + 8, BLUES[0][0]]


def test_tiled_and_untiled_runs_agree():
    sample = next(sample for sample in samples() if sample.name == "trees")
    with open_raster(sample.image) as raster:
        whole, tiled = (
            Search(raster, SEGMENTS, tile_size=side).run(Query((sample.example,)), keep_all=False)
            for side in (None, 160)
        )
    same = iou(whole.boxes[:, None], tiled.boxes) > 0.99
    assert len(whole) > 20
    assert min(same.any(axis=0).mean(), same.any(axis=1).mean()) >= 0.98
