"""Counts that hold across sizes, boxes, bands and mosaics, and that say when they do not."""

import numpy as np
import pytest
import rasterio
from support.airfield import box_of, finds_exactly, fleet, paint, rows_on, thing, write

import godfrey
from godfrey import Box, Query, Search, Settings, UsageError, open_raster
from godfrey.core.count_warnings import CountWarning
from godfrey.core.system.assets import asset_folder
from godfrey.core.system.samples import samples
from godfrey.evaluation.benchmark.figures import measure
from godfrey.evaluation.benchmark.scenes import find_scenes, pick_examples
from godfrey.methods.parts import Parts, ScoreModel
from godfrey.methods.parts.scoring import shipped_model

TREES, TREE = asset_folder("sample_images") / "trees.tif", Box(257, 198, 289, 232)
SCALES = [1, 1, 1, 1, 0.5, 0.5, 2.1, 2.1]
MIXED = [thing(70 + 130 * (i % 4), 70 + 130 * (i // 4), 40 * i, s) for i, s in enumerate(SCALES)]


def found_in(path, *boxes, **settings):
    with open_raster(path) as raster:
        return Search(raster, Settings("parts", **settings)).run(Query(boxes))


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    return write(tmp_path_factory.mktemp("a") / "a.tif", paint(MIXED, 530, 280))


@pytest.fixture(scope="module")
def trees():
    return found_in(TREES, TREE)


def test_objects_of_half_and_twice_the_size_are_found_once_each(mixed):
    assert finds_exactly(found_in(mixed, box_of(MIXED[0])), MIXED)


def test_a_size_range_leaves_the_others_out(mixed):
    found = found_in(mixed, box_of(MIXED[0]), size_range=(0.85, 1.3))
    assert [len(rows) for rows in rows_on(found, MIXED)] == [1] * 4 + [0] * 4


def test_an_example_of_another_size_widens_the_range(mixed):
    found = found_in(mixed, box_of(MIXED[0]), box_of(MIXED[6]), size_range=(0.7, 1.4))
    assert finds_exactly(found, MIXED[:4] + MIXED[6:])


def test_the_examples_own_size_is_shown_first(mixed):
    heard = []
    with open_raster(mixed) as raster:
        Search(raster).run(Query((box_of(MIXED[0]),)), on_progress=heard.append)
    first, *later = (step.found for step in heard if step.found is not None)
    assert all(len(rows) for rows in rows_on(first, MIXED[1:4]))
    assert all(len(rows) for rows in rows_on(later[0], MIXED[6:], 25))


@pytest.mark.parametrize("sizes", [(2, 1), (0, 2), (1, 99), (1,), (np.nan, 2)])
def test_a_size_range_that_cannot_be_is_refused(sizes):
    with pytest.raises(UsageError, match="size range"):
        Settings(size_range=sizes)


def test_scores_are_probabilities(trees):
    assert ((trees.scores >= 0) & (trees.scores <= 1)).all()
    assert trees.auto_cutoff == 0.5


@pytest.mark.parametrize("box", [Box(256, 197, 290, 233), Box(258, 199, 288, 231)])
def test_a_box_one_pixel_off_keeps_the_count(trees, box):
    assert found_in(TREES, box).count == pytest.approx(trees.count, rel=0.15)


def test_a_16_bit_copy_keeps_the_count(trees, tmp_path):
    with rasterio.open(TREES) as source:
        profile, values = source.profile | {"dtype": "uint16", "nodata": None}, source.read()
    with rasterio.open(tmp_path / "deep.tif", "w", **profile) as copy:
        copy.write(values.astype(np.uint16) * 257)
    assert found_in(tmp_path / "deep.tif", TREE).count == pytest.approx(trees.count, rel=0.15)


def test_each_copy_in_a_mosaic_has_the_count_of_one_alone(trees, tmp_path):
    with open_raster(TREES) as raster:
        mosaic = write(tmp_path / "mosaic.tif", np.tile(raster.read().pixels, (3, 3, 1)))
    assert found_in(mosaic, TREE).count / 9 == pytest.approx(trees.count, rel=0.15)


@pytest.mark.parametrize(("margin", "level"), [(5, 255), (77, 255), (79, 0), (200, 0)])
def test_a_margin_keeps_the_count_however_the_cells_fall(trees, tmp_path, margin, level):
    with open_raster(TREES) as raster:
        padding = (margin, margin), (margin, margin), (0, 0)
        picture = np.pad(raster.read().pixels, padding, constant_values=level)
    found = found_in(write(tmp_path / "a.tif", picture), Box(*(edge + margin for edge in TREE)))
    assert found.count == pytest.approx(trees.count, rel=0.2)


def test_an_object_that_touches_nodata_is_found(tmp_path):
    sheds = [thing(x, y, shape="shed") for x in (60, 160, 260) for y in (60, 160)]
    picture = paint(sheds, 400, 220)
    picture[:, 272:] = 0
    path = write(tmp_path / "a.tif", picture, nodata=0)
    assert finds_exactly(found_in(path, box_of(sheds[0])), sheds)


def test_sparing_the_outline_network_changes_nothing_that_is_kept():
    class AlwaysPromising(ScoreModel):
        def promise(self, features):
            return np.ones_like(features["match"])

    with open_raster(TREES) as raster:
        settings = Settings("parts", size_range=(0.4, 2.5))
        trees, search = Search(raster, settings).run(Query((TREE,))), Search(raster, settings)
        search.method = Parts(AlwaysPromising(**vars(shipped_model())))
        thorough = search.run(Query((TREE,)))
    assert np.isnan(thorough.traits[:, -1]).sum() < np.isnan(trees.traits[:, -1]).sum()
    np.testing.assert_allclose(thorough.boxes[thorough.kept], trees.boxes[trees.kept], atol=0.01)


def test_a_rejection_never_raises_the_count():
    with open_raster(TREES) as raster:
        search, rejected, counts = Search(raster), (), []
        for turn in range(12):
            found = search.run(Query((TREE,), accepted=(Box(203, 67, 227, 90),), rejected=rejected))
            counts.append(found.count)
            open_boxes = found.boxes[found.verdicts == 0]
            rejected += (Box(*open_boxes[[3, -1, 30][turn % 3]]),)
    assert counts == sorted(counts, reverse=True)


def test_a_band_past_three_lets_verdicts_tell_look_alikes_apart(tmp_path):
    sheds = fleet(6, 3, shape="shed", colour=(60, 130, 60))
    live, painted = sheds[::2], sheds[1::2]
    infrared = paint([(outline, (250,) * 3) for outline, _ in live], 576, 288)[..., :1]
    picture = np.dstack([paint(sheds, 576, 288), infrared])
    path = write(tmp_path / "a.tif", picture, photometric="RGB", alpha="UNSPECIFIED")
    query = Query((box_of(live[0]),), rejected=tuple(map(box_of, painted[:3])))
    with open_raster(path) as raster:
        search = Search(raster)
        search.template(query, 0.5).save(tmp_path / "a.template")
        transferred = Query(template=godfrey.Template.load(tmp_path / "a.template"))
        for found in (search.run(each).with_cutoff(0) for each in (query, transferred)):
            ours, theirs = (
                [found.scores[rows].max() for rows in rows_on(found, group)]
                for group in (live[1:], painted[3:])
            )
            assert min(ours) > max(theirs)
    with open_raster(write(tmp_path / "rgb.tif", picture[..., :3])) as raster:
        assert all(map(len, rows_on(Search(raster).run(transferred).with_cutoff(0.01), sheds)))


def test_a_clear_search_has_no_warning(mixed):
    assert found_in(mixed, box_of(MIXED[0])).doubt is None


def test_an_example_of_mottled_ground_gets_a_warning(mixed):
    assert found_in(mixed, Box(110, 110, 150, 150)).doubt is not None


def test_an_example_of_plain_ground_gets_a_warning_and_finds_nothing(tmp_path):
    picture = paint(MIXED, 530, 400)
    picture[280:] = 90
    found = found_in(write(tmp_path / "a.tif", picture), Box(200, 320, 240, 360))
    assert (found.count, found.doubt) == (1, CountWarning.PLAIN_EXAMPLE)


def test_an_example_with_no_match_gets_a_warning(tmp_path):
    lone = thing(100, 100)
    found = found_in(write(tmp_path / "a.tif", paint([lone], 300, 300)), box_of(lone))
    assert (found.count, found.doubt) == (1, CountWarning.NO_CLEAR_COPIES)


@pytest.mark.parametrize(
    ("name", "least_f"),
    [("scenes/vehicle_dota_P1888", 0.8), ("wide-scenes/tree_neon_sjer052", 0.5)],
)
def test_scenes_that_drifted_or_gave_nothing_are_counted(reference_data, name, least_f):
    (scene,) = find_scenes(reference_data / name)
    with open_raster(scene.image) as raster:
        truth = scene.truth(raster.info)
    rows = pick_examples(truth, 1)
    figures, _ = measure(found_in(scene.image, Box(*truth.boxes[rows[0]])), truth.ignoring(rows))
    assert figures["f"] > least_f


@pytest.mark.parametrize("name", ["palm_oilpalm_5632-3584", "rare_airbus-aircraft_4e8c95f3"])
def test_neither_a_closed_canopy_nor_a_rare_class_is_taken_for_nothing(reference_data, name):
    (scene,) = find_scenes(reference_data / "wide-scenes" / name)
    with open_raster(scene.image) as raster:
        truth, search = scene.truth(raster.info), Search(raster)
        for box in truth.boxes[pick_examples(truth, 3)]:
            assert search.run(Query((Box(*box),))).count >= len(truth) / 2


def test_adding_the_missed_objects_does_not_flood_the_search(reference_data):
    (scene,) = find_scenes(reference_data / "scenes/building_whu_38")
    examples = Box(283, 322, 335, 361), Box(244, 192, 272, 216)
    with open_raster(scene.image) as raster:
        search, truth = Search(raster), scene.truth(raster.info)
        before = godfrey.evaluate(search.run(Query(examples)), truth)
        missed = tuple(Box(*box) for box in truth.boxes[before.misses])
        after = godfrey.evaluate(search.run(Query(examples, accepted=missed)), truth)
    assert len(missed) > 5
    assert after.figures.f1 > before.figures.f1


def test_twins_of_one_tree_do_not_raise_the_bar_for_the_others():
    sample = next(sample for sample in samples() if sample.name == "conifers")
    with open_raster(sample.image) as raster:
        forest = raster.read().pixels

    def count(twins):
        strip = np.full((180, forest.shape[1], 3), np.median(forest, axis=(0, 1)), np.uint8)
        for n in range(twins):
            strip[:, 203 * n : 203 * n + 180] = forest[372:552, 383:563][:, :: (-1) ** n]
        with open_raster(np.vstack([forest, strip])) as raster:
            search = Search(raster, Settings("parts", size_range=(0.7, 1.4)))
            found = search.run(Query((sample.example,)), keep_all=False)
        return (found.markers[:, 1] < len(forest)).sum()

    assert count(5) > 0.8 * count(0) > 40
