import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from support.airfield import box_of, fleet, paint, thing

from godfrey.core.images.patch import Patch
from godfrey.core.query import Chip
from godfrey.core.system.assets import asset_folder
from godfrey.methods.parts.correlation import Spectra, transform_filters
from godfrey.methods.parts.frame import LARGEST_STRETCH, ExampleFrame
from godfrey.methods.parts.graph import fit_parts, part_filters
from godfrey.methods.parts.proposals import Response
from godfrey.methods.parts.scene import Scene, Whitening
from godfrey.methods.parts.self_training import top_level
from godfrey.methods.parts.steering import Poses, in_every_pose, lattice, windows
from godfrey.networks.features import load_network

seeds = st.integers(0, 10**6)


def patch_of(picture):
    return Patch(np.ascontiguousarray(picture), np.ones(picture.shape[:2], dtype=bool))


def cubic_slowly(gaps, a=-0.75):
    """Keys (1981), equation 4."""
    s = np.abs(gaps)
    near, far = (a + 2) * s**3 - (a + 3) * s**2 + 1, a * (s**3 - 5 * s**2 + 8 * s - 4)
    return np.select([s < 1, s < 2], [near, far])


def window_slowly(cells, centre, angle, mirrored, offsets):
    places = (offsets[:, 0] + 1j * offsets[:, 1] * (-1 if mirrored else 1)) * np.exp(1j * angle)
    places += complex(*(centre - 0.5) / 8)
    down = cubic_slowly(places.imag[:, None] - np.arange(cells.shape[0]))
    across = cubic_slowly(places.real[:, None] - np.arange(cells.shape[1]))
    window = np.einsum("pi,pj,ijc->pc", down, across, cells)
    with np.load(asset_folder("resources") / "steering.npz") as basis:
        harmonics = basis["harmonics"]
    paired = window[:, -2 * len(harmonics) :]
    rotated = (paired[:, ::2] + 1j * paired[:, 1::2]) * np.exp(-1j * harmonics * angle)
    paired[:, ::2], paired[:, 1::2] = rotated.real, rotated.imag * (-1 if mirrored else 1)
    return window


@given(seeds, st.floats(-400, 400), st.booleans())
def test_windows_agree_with_their_slow_twin(seed, angle, mirrored):
    random = np.random.default_rng(seed)
    cells = random.normal(size=(6, 7, 64)).astype(np.float32)
    centre, offsets = random.uniform(-10, 66, 2), lattice(2, 1).reshape(-1, 2)
    fast = windows(cells, Poses(centre[None], np.array([angle]), np.array([mirrored])), offsets)
    slow = window_slowly(cells, centre, np.radians(angle), mirrored, offsets)
    np.testing.assert_allclose(fast[0], slow, atol=1e-4)


@pytest.mark.parametrize("pose", range(0, 24, 3))
def test_posing_a_window_and_seeing_it_from_that_pose_gives_it_back(pose):
    window = np.random.default_rng(0).normal(size=(5, 5, 64)).astype(np.float32)
    posed = in_every_pose(window, 0, lattice(2, 2))[pose]
    back = windows(posed, Poses.all_round(np.full(2, 16.5), 0)[pose : pose + 1], lattice(2, 2))
    np.testing.assert_allclose(back[0], window, atol=1e-4)


@pytest.mark.parametrize(("angle", "mirrored"), [(90, False), (180, False), (0, True)])
def test_the_features_rotate_with_the_picture(angle, mirrored):
    picture = paint(fleet(3, 3, gap=64), 193, 193)
    rotated = picture[::-1] if mirrored else np.rot90(picture, -angle // 90)
    scenes = [Scene.describe(load_network(), patch_of(each)) for each in (picture, rotated)]
    plain, posed = map(Whitening.fit(scenes).apply, scenes)

    def likeness(angle, mirrored):
        pose = Poses(np.full((1, 2), 96.5), np.array([float(angle)]), np.array([mirrored]))
        seen = windows(posed, pose, lattice(10, 10))[0]
        return np.corrcoef(seen.ravel(), plain[2:-2, 2:-2].ravel())[0, 1]

    assert likeness(angle, mirrored) > 0.5
    assert likeness(0, False) < 0.3


@given(seeds, st.integers(1, 50), st.integers(1, 50), st.sampled_from([3, 9, 15]))
def test_correlation_agrees_with_scipy(seed, rows, columns, side):
    random = np.random.default_rng(seed)
    cells = random.normal(size=(rows, columns, 3)).astype(np.float32)
    filters = random.normal(size=(2, side, side, 3)).astype(np.float32)
    slow = [ndimage.correlate(cells, each, mode="constant")[..., 1] for each in filters]
    fast = Spectra(cells, side).correlate(transform_filters(filters))
    np.testing.assert_allclose(fast, slow, atol=1e-3)


@pytest.fixture(scope="module")
def places():
    """Return (places, 2): where a part goes when one of its filters responds far above the rest."""
    frame = ExampleFrame(0.0, np.array([30.0, 30.0]))
    count = len(part_filters(frame, frame.weights)) // 4
    return fit_parts(np.zeros(count), np.tile(np.eye(count), 4)).places[:, 0]


def test_a_part_may_stay_or_move_in_and_out_or_sideways(places):
    assert len(np.unique(places, axis=0)) == len(places)
    assert [0, 0] in places.tolist()
    np.testing.assert_allclose(places.max(axis=0), [np.log(LARGEST_STRETCH), 1])
    np.testing.assert_allclose(places.min(axis=0), -places.max(axis=0))


@given(seed=seeds)
def test_the_score_is_that_of_the_best_placing_of_the_parts(places, seed):
    random = np.random.default_rng(seed)
    whole, parts = random.random(2), random.random((2, 4, len(places))) / 4
    usual = places.tolist().index([0, 0])
    # A part earns half of what it gains by moving, and pays a quadratic deformation cost.
    gains = (parts - parts[..., [usual]]) / 2 - places**2 @ (0.1, 0.02)
    slow = [max(map(sum, itertools.product(*each))) for each in gains.tolist()] + whole
    np.testing.assert_allclose(fit_parts(whole, parts.reshape(2, -1)).scores, slow, atol=1e-4)


@pytest.mark.parametrize("angle", [0, 20, 45, 100, 135])
def test_the_frame_lies_along_a_long_object(angle):
    boat = thing(60, 60, angle, shape="boat")
    frame, _ = ExampleFrame.of(Chip(patch_of(paint([boat], 120, 120)), box_of(boat), accepted=True))
    assert abs(np.sin(np.radians(frame.angle - angle))) < np.sin(np.radians(6))
    np.testing.assert_allclose(frame.extents, (62, 18), atol=9)


@pytest.mark.parametrize("x", [4, 4.2, 4.49])
def test_a_peak_is_as_high_between_the_cells_as_on_one(x):
    rows, columns = np.mgrid[:9, :9]
    overall = (3 - ((columns - x) ** 2 + (rows - 3.7) ** 2) / 2).astype(np.float32)
    frame, valid = ExampleFrame(0.0, np.array([30.0, 30.0])), np.ones((9, 9), dtype=bool)
    poses, heights = Response(frame, valid, np.tile(overall, (24, 1, 1)), overall).peaks(1)
    np.testing.assert_allclose(heights, [3], atol=1e-5)
    np.testing.assert_allclose(poses.centres, [[x * 8 + 0.5, 3.7 * 8 + 0.5]], atol=1e-4)


def test_a_faint_best_match_does_not_raise_the_bar_but_a_clear_one_does():
    values = np.r_[1.8, np.linspace(1.3, 0.5, 40)]
    assert top_level(values, np.ones(41), perfect=12) < 1.3
    assert top_level(values, np.ones(41), perfect=3) > 1.6
