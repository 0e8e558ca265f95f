from godfrey.core.system.assets import asset_folder
from training.outlines import FULL_NETWORK
from training.quantise_outlines import agreement, quantise


def test_the_shipped_network_and_a_fresh_copy_agree_with_the_full_one(tmp_path):
    quantise(FULL_NETWORK, tmp_path / "a.onnx", count=2)
    for each in (tmp_path / "a.onnx", asset_folder("resources") / "outlines.onnx"):
        assert 0.96 < agreement(FULL_NETWORK, each, count=2) < 1
