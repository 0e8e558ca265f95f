"""The mean of an example's views is still that example, and hangs less on how its box was drawn."""

import numpy as np
import pytest
from support.airfield import paint, thing

import godfrey
from godfrey.core.images.patch import Patch
from godfrey.core.system.samples import samples
from godfrey.evaluation.benchmark.protocols import steady_share
from godfrey.evaluation.benchmark.scenes import pick_examples
from godfrey.methods.parts.augmentation import augmented_window, dealt_views
from godfrey.methods.parts.frame import ExampleFrame
from godfrey.methods.parts.scene import Scene, Whitening
from godfrey.methods.parts.steering import Poses, windows
from godfrey.networks.features import load_network

FRAME = ExampleFrame(0.0, np.array([36.0, 36.0]))
(VIEWS,) = dealt_views(1)
(TREES,) = (sample for sample in samples() if sample.name == "trees")


def windows_at(picture, places, views=VIEWS, angle=0.0, mirrored=False):
    """Return the plain window at each place, and then the augmented one, as unit filters."""
    network, patch = load_network(), Patch(picture, np.ones(picture.shape[:2], dtype=bool))
    scene = Scene.describe(network, patch)
    whitening = Whitening.fit([scene])
    poses = Poses(np.array(places), np.full(len(places), angle), np.full(len(places), mirrored))
    plain = windows(whitening.apply(scene), poses, FRAME.offsets)
    means = [
        augmented_window(patch, poses[row : row + 1], FRAME, views, network, whitening)
        for row in range(len(poses))
    ]
    return [FRAME.filters(np.array(each)).reshape(len(poses), -1) for each in (plain, means)]


@pytest.mark.parametrize(("angle", "mirrored"), [(0.0, False), (70.0, False), (200.0, True)])
def test_the_views_agree_with_the_object_as_it_lies(angle, mirrored):
    picture = paint([thing(96, 96, 25)], 192, 192)
    (plain,), (mean,) = windows_at(picture, [(96.5, 96.5)], VIEWS, angle, mirrored)
    (across,), _ = windows_at(picture, [(96.5, 96.5)], VIEWS, angle + 90, mirrored)
    assert mean @ plain > 0.75
    assert mean @ plain > mean @ across + 0.2


def test_a_slip_of_the_hand_changes_the_mean_far_less_than_one_view():
    with godfrey.open_raster(TREES.image) as raster:
        picture = raster.read().pixels
    middles = np.random.default_rng(0).uniform(80, 320, (8, 2))

    def change(views):
        before, after = (windows_at(picture, middles + slip, views)[1] for slip in (0, 2))
        return 1 - (before * after).sum(axis=1).mean()

    assert change(VIEWS) < 0.6 * change(VIEWS[:1])


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 20])
def test_examples_share_the_views_and_leave_none_out(count):
    dealt = dealt_views(count)
    assert len(dealt) == count
    assert set(np.concatenate(dealt)) == set(VIEWS)
    assert min(map(len, dealt)) >= 2
    assert sum(map(len, dealt)) <= max(16, 2 * count)


def test_most_redrawn_trees_keep_their_count():
    with godfrey.open_raster(TREES.image) as raster:
        truth, search = godfrey.read_truth(TREES.truth, raster.info), godfrey.Search(raster)
        steady = [steady_share(search, box) for box in truth.boxes[pick_examples(truth, 6)]]
    assert np.mean(steady) > 0.7
