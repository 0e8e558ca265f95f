import numpy as np
import pytest
from support.airfield import box_of, finds_exactly, fleet, paint, rows_on, thing, write

import godfrey
from godfrey import Box, Query, Search, Settings
from godfrey.evaluation.benchmark import run_benchmark


@pytest.fixture
def search(tmp_path):
    opened = []

    def open_search(picture):
        opened.append(godfrey.open_raster(write(tmp_path / f"{len(opened)}.tif", picture)))
        return Search(opened[-1], Settings("parts"))

    yield open_search
    for raster in opened:
        raster.close()


def test_objects_are_found_at_any_angle_and_the_angle_is_told(search):
    angles = np.arange(0, 360, 23)
    aircraft = [thing(48 + 96 * (i % 4), 48 + 96 * (i // 4), a) for i, a in enumerate(angles)]
    found = search(paint(aircraft, 384, 384)).run(Query((box_of(aircraft[0]),)))
    assert finds_exactly(found, aircraft)
    # The shape is its own mirror image, whose first side points the opposite way.
    rotated = found.angles[np.concatenate(rows_on(found, aircraft))] - angles
    assert np.abs(np.sin(np.radians(rotated - rotated[0]))).max() < np.sin(np.radians(12))


def test_each_detection_has_its_own_size(search):
    scales = [1, 0.8, 1.25] * 4
    aircraft = [thing(55 + 110 * (i % 4), 55 + 110 * (i // 4), 0, s) for i, s in enumerate(scales)]
    found = search(paint(aircraft, 440, 330)).run(Query((box_of(aircraft[0]),)), cutoff=0.3)
    sizes = np.array([Box(*found.boxes[rows[0]]).size for rows in rows_on(found, aircraft)])
    np.testing.assert_allclose(sizes / sizes[0], scales, atol=0.13)


def test_boats_moored_side_by_side_on_a_diagonal_stay_apart(search):
    boats = [thing(60 + 17 * i, 300 - 17 * i, 45, shape="boat") for i in range(14)]
    found = search(paint(boats, 360, 360)).run(Query((box_of(boats[6]),)), keep_all=False)
    assert finds_exactly(found, boats, within=8)
    assert (found.extents[:, 0] > 2 * found.extents[:, 1]).all()


def test_an_object_with_no_match_is_rerotated_alone(search):
    things = [thing(200, 200), *fleet(4, 1, shape="shed", colour=(150, 70, 50))]
    assert finds_exactly(
        search(paint(things, 384, 384)).run(Query((box_of(things[0]),))), things[:1]
    )


def test_a_single_other_instance_is_found(search):
    pair = [thing(100, 100), thing(280, 250, 130)]
    assert finds_exactly(search(paint(pair, 384, 384)).run(Query((box_of(pair[0]),))), pair)


def test_a_template_finds_nothing_where_there_is_nothing(search):
    aircraft = fleet(3, 3)
    template = search(paint(aircraft, 288, 288)).template(Query((box_of(aircraft[0]),)), 0.5)
    sheds = paint(fleet(3, 3, shape="shed", colour=(150, 70, 50)), 288, 288, seed=3)
    assert search(sheds).run(Query(template=template)).count == 0


def test_a_one_band_image_works(search):
    aircraft = fleet(4, 3)
    grey = paint(aircraft, 384, 288)[..., 1:2]
    assert finds_exactly(search(grey).run(Query((box_of(aircraft[0]),))), aircraft)


def test_a_blank_image_gives_the_example_alone(search):
    found = search(np.full((200, 200, 3), 90, dtype=np.uint8)).run(Query((Box(80, 80, 120, 120),)))
    assert found.count == 1


def test_rejecting_a_look_alike_lowers_its_class_and_spares_the_rest(search):
    white = fleet(6, 2)
    yellow = [(outline + np.array([0, 192]), (250, 225, 120)) for outline, _ in fleet(6, 2, seed=5)]
    session = search(paint(white + yellow, 576, 384))
    examples = (box_of(white[0]),)
    assert finds_exactly(session.run(Query(examples)), white + yellow)
    judged = session.run(Query(examples, rejected=tuple(map(box_of, yellow[:3]))))
    assert all(len(rows) for rows in rows_on(judged, white))
    assert sum(len(rows) for rows in rows_on(judged, yellow)) <= 2


def test_a_second_example_adds_its_class(search):
    aircraft = fleet(6, 2)
    sheds = fleet(6, 2, seed=5, shape="shed", colour=(150, 70, 50))
    sheds = [(outline + np.array([0, 192]), colour) for outline, colour in sheds]
    session = search(paint(aircraft + sheds, 576, 384))
    assert finds_exactly(session.run(Query((box_of(aircraft[0]),))), aircraft)
    both = session.run(Query((box_of(aircraft[0]), box_of(sheds[0]))))
    assert finds_exactly(both, aircraft + sheds)


def test_real_scenes_are_searched_well(reference_data):
    scenes = ["aircraft_nwpu_027", "tank_nwpu_308", "vehicle_aerialcars_MOS74", "court_nwpu_338"]
    result = run_benchmark(
        reference_data / "scenes", Settings("parts"), scenes=scenes, examples=1, workers=1
    )
    assert result.mean["ap"] > 0.9
    assert result.mean["f"] > 0.85
