import hashlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from safetensors.numpy import load
from support.airfield import box_of, fleet, paint, write
from support.listener import listening

from godfrey import GodfreyError
from godfrey.networks.features import import_weights, load_network, model_path, runtime, weights

AIRCRAFT = fleet(3, 2)


@pytest.fixture(scope="module")
def published():
    return weights._download(lambda done, total: None)


@pytest.fixture
def empty_cache(tmp_path, monkeypatch, published):
    """A cache of its own, with a download that only counts how often it is asked."""
    downloads = []
    monkeypatch.setenv("GODFREY_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(weights, "_download", lambda _: downloads.append(1) or published)
    return downloads


def describe_slowly(tensors, pixels):
    """ResNet-18's first two stages in plain NumPy, at full precision."""

    def patches(planes, side, stride, fill=0.0):
        padded = np.pad(planes, [(side // 2,) * 2] * 2 + [(0, 0)], constant_values=fill)
        return sliding_window_view(padded, (side, side), axis=(0, 1))[::stride, ::stride]

    def layer(planes, convolution, norm, stride=1):
        kernel = tensors[f"{convolution}.weight"]
        out = np.tensordot(
            patches(planes, kernel.shape[-1], stride), kernel, ((2, 3, 4), (1, 2, 3))
        )
        out = (out - tensors[f"{norm}.running_mean"]) / np.sqrt(
            tensors[f"{norm}.running_var"] + 1e-5
        )
        return out * tensors[f"{norm}.weight"] + tensors[f"{norm}.bias"]

    def block(planes, name, stride=1):
        inner = layer(planes, f"{name}.conv1", f"{name}.bn1", stride).clip(0)
        if stride > 1:
            planes = layer(planes, f"{name}.downsample.0", f"{name}.downsample.1", stride)
        return (planes + layer(inner, f"{name}.conv2", f"{name}.bn2")).clip(0)

    planes = (pixels / 255 - (0.485, 0.456, 0.406)) / (0.229, 0.224, 0.225)
    planes = patches(layer(planes, "conv1", "bn1", 2).clip(0), 3, 2).max(axis=(3, 4))
    first = block(block(planes, "layer1.0"), "layer1.1")
    second = block(block(first, "layer2.0", 2), "layer2.1")
    return np.dstack([np.nanmean(patches(first, 3, 2, np.nan), axis=(3, 4)), second])


def test_the_8_bit_network_follows_the_published_one(published):
    pixels = paint(AIRCRAFT, 150, 131)
    fast, slow = load_network().describe(pixels), describe_slowly(load(published), pixels)
    assert fast.shape == slow.shape == (17, 19, 192)
    assert np.linalg.norm(fast - slow) < 0.15 * np.linalg.norm(slow)


@pytest.mark.parametrize("size", [(64, 96), (150, 131), (33, 42), (21, 19), (8, 8)])
def test_the_rewrites_change_nothing_but_the_rounding_along_the_rim(published, size):
    pixels = np.random.default_rng(0).integers(0, 256, (*size, 3), dtype=np.uint8)
    plain = weights._convert(published)
    assert weights.load_model() != plain
    quick, slow = load_network().describe(pixels), runtime.Network(plain).describe(pixels)
    assert np.array_equal(quick[1:-1, 1:-1], slow[1:-1, 1:-1])
    assert np.linalg.norm(quick - slow) < 0.02 * np.linalg.norm(slow)


def test_the_model_of_an_earlier_release_needs_no_download(empty_cache, published):
    plain = weights._convert(published)
    earlier = model_path().with_name("resnet18-8bit-v1.model")
    earlier.parent.mkdir()
    earlier.write_bytes(plain + hashlib.sha256(plain).digest())
    model = weights.load_model()
    assert model != plain
    for copy in (earlier, model_path()):
        import_weights(copy)
        assert weights.load_model() == model
    assert not empty_cache


def test_blocks_leave_no_seams(monkeypatch):
    pixels = paint(AIRCRAFT, 288, 192)
    whole = load_network().describe(pixels)
    monkeypatch.setattr(runtime, "_BLOCK", 10)
    assert np.linalg.norm(load_network().describe(pixels) - whole) < 0.05 * np.linalg.norm(whole)


def test_the_weights_are_downloaded_once(empty_cache):
    assert weights.load_model() == weights.load_model()
    assert len(empty_cache) == 1


@pytest.mark.parametrize(
    "spoil",
    [lambda b: b"", lambda b: b[:1000], lambda b: b[:5000] + bytes([b[5000] ^ 1]) + b[5001:]],
)
def test_a_broken_cache_is_rebuilt(empty_cache, spoil):
    model = weights.load_model()
    sound = model_path().read_bytes()
    model_path().write_bytes(spoil(sound))
    assert weights.load_model() == model
    assert model_path().read_bytes() == sound


def test_first_runs_at_once_leave_one_sound_cache(empty_cache):
    with ThreadPoolExecutor(3) as pool:
        models = set(pool.map(lambda _: weights.load_model(), range(3)))
    assert list(model_path().parent.iterdir()) == [model_path()]
    assert models == {weights._unseal(model_path().read_bytes())}


def test_the_model_loads_with_no_writable_cache(empty_cache):
    model_path().parent.write_text("a file where the folder should be")
    assert weights.load_model()


def test_importing_the_published_file_needs_no_download(empty_cache, published, tmp_path):
    (tmp_path / "weights").write_bytes(published[:-1])
    with pytest.raises(GodfreyError, match="not the model, or is damaged"):
        import_weights(tmp_path / "weights")
    (tmp_path / "weights").write_bytes(published)
    import_weights(tmp_path / "weights")
    assert weights.load_model()
    assert not empty_cache


@pytest.mark.parametrize(("flags", "status"), [((), 0), (("--method", "parts"), 1)])
def test_without_weights_only_the_default_falls_back(tmp_path, flags, status):
    image = write(tmp_path / "field.tif", paint(AIRCRAFT, 288, 192))
    command = ["detect", image, "--box", box_of(AIRCRAFT[0]), "-o", tmp_path / "out.csv", *flags]
    with listening() as (url, requests):
        empty = dict.fromkeys(("GODFREY_CACHE", "HF_HOME", "HF_HUB_CACHE"), str(tmp_path / "none"))
        done = subprocess.run(
            [sys.executable, "-m", "godfrey", *map(str, command)],
            env=os.environ | empty | {"HF_ENDPOINT": url, "NO_PROXY": "127.0.0.1"},
            capture_output=True,
            text=True,
        )
    assert (done.returncode, len(requests)) == (status, 1)
    assert "godfrey model" in done.stderr
    assert ("segments" in done.stderr) == (tmp_path / "out.csv").exists() == (status == 0)
