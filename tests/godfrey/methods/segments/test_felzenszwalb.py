import numpy as np
import pytest
import skimage.segmentation
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from godfrey.core.images.patch import Window
from godfrey.core.system.samples import samples
from godfrey.methods.segments.felzenszwalb import felzenszwalb
from godfrey.raster import open_raster


def everywhere(pixels):
    return np.ones(pixels.shape[:2], bool)


def in_reading_order(labels):
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse].reshape(labels.shape)


def slow_felzenszwalb(pixels, scale, min_size):
    """The paper's algorithm on a grey image, whose differences are then far from any rounding."""
    height, width = pixels.shape
    links = sorted(
        (
            (abs(int(pixels[y, x]) - int(pixels[y + dy, x + dx])), (y, x), (y + dy, x + dx))
            for y, x in np.ndindex(height, width)
            for dx, dy in ((1, 0), (0, 1), (1, 1), (-1, 1))
            if y + dy < height and 0 <= x + dx < width
        ),
        key=lambda link: link[0],
    )
    labels = np.arange(height * width).reshape(height, width)
    inner = np.zeros(height * width)
    for weight, here, there in links:
        pair = labels[here], labels[there]
        if pair[0] != pair[1] and all(
            weight < inner[s] + scale / (labels == s).sum() for s in pair
        ):
            labels[labels == pair[1]] = pair[0]
            inner[pair[0]] = weight
    for _, here, there in links:
        if min((labels == labels[end]).sum() for end in (here, there)) < min_size:
            labels[labels == labels[there]] = labels[here]
    return in_reading_order(labels)


@given(st.integers(0, 999), st.integers(1, 9), st.integers(1, 9), st.integers(1, 8))
def test_it_gives_the_segments_of_the_plain_algorithm(seed, height, width, min_size):
    grey = np.random.default_rng(seed).integers(0, 60, (height, width), dtype=np.uint8)
    pixels = np.dstack([grey, 0 * grey, 0 * grey])
    found = felzenszwalb(pixels, everywhere(pixels), scale=37.3, sigma=0, min_size=min_size)
    assert np.array_equal(found, slow_felzenszwalb(grey, 37.3, min_size))


@pytest.mark.parametrize(("scale", "sigma", "min_size"), [(50, 0.7, 30), (200, 1.2, 10)])
def test_it_agrees_with_scikit_image_on_real_imagery(scale, sigma, min_size):
    sample = next(sample for sample in samples() if sample.name == "trees")
    with open_raster(sample.image) as raster:
        pixels = raster.read(Window(100, 100, 160, 140)).pixels
    ours = felzenszwalb(pixels, everywhere(pixels), scale=scale, sigma=sigma, min_size=min_size)
    theirs = skimage.segmentation.felzenszwalb(pixels, scale, sigma, min_size)
    overlaps = np.zeros((ours.max() + 1, theirs.max() + 1))
    np.add.at(overlaps, (ours, theirs), 1)
    assert min(overlaps.max(axis=0).sum(), overlaps.max(axis=1).sum()) > 0.97 * ours.size


def test_segments_are_connected_and_no_smaller_than_asked():
    pixels = np.random.default_rng(0).integers(0, 255, (50, 60, 3), dtype=np.uint8)
    segments = felzenszwalb(pixels, everywhere(pixels), scale=20, sigma=0.7, min_size=12)
    assert np.bincount(segments.ravel()).min() >= 12
    for segment in range(segments.max() + 1):
        assert ndimage.label(segments == segment, np.ones((3, 3)))[1] == 1


@pytest.mark.parametrize(("ample_size", "count"), [(100, 2), (101, 1)])
def test_two_ample_segments_stay_apart(ample_size, count):
    pixels = np.full((10, 20, 3), 100, np.uint8)
    pixels[:, 10:] += 1
    options = {"scale": 500, "sigma": 0, "min_size": 1, "ample_size": ample_size}
    assert felzenszwalb(pixels, everywhere(pixels), **options).max() + 1 == count


def test_invalid_pixels_join_no_segment_and_leave_no_rim():
    valid = np.ones((30, 40), bool)
    valid[:, 18:22] = False
    pixels = np.full((30, 40, 3), 200, np.uint8) * valid[..., None]
    segments = felzenszwalb(pixels, valid, scale=10, sigma=1.5, min_size=1)
    assert np.array_equal(segments[0], [0] * 18 + [-1] * 4 + [1] * 18)
    assert (segments == segments[0]).all()
