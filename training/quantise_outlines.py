"""Make the shipped `outlines.onnx` from the trained network, with its convolutions in 8 bits.

    python -m training.quantise_outlines

The ranges come from drawn scenes. Other drawn scenes then show how well the two networks agree.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import onnx

from _godfrey_base.files import atomic_path
from godfrey.core.system.assets import asset_folder
from godfrey.networks.sessions import session_of
from training.drawing import draw_scene
from training.outlines import FULL_NETWORK, INPUTS
from training.outlines.questions import ask

_BATCHES, _SCENES_A_BATCH = 24, 4
_IN_8_BITS = "/down", "/up"
"""The stem, the last layer and the confidence logits cost little, and stay exact."""
_OPERATORS = "Conv", "Relu", "Add", "Transpose", "Gather"


def batches(count: int, seed: int) -> Iterator[dict[str, Any]]:
    """Yield inputs of the network, each from scenes of its own."""
    rng = np.random.default_rng(seed)
    for seeds in rng.integers(2**31, size=(count, _SCENES_A_BATCH)).tolist():
        questions = ask(rng, [*map(draw_scene, seeds)], _SCENES_A_BATCH)
        yield dict(zip(INPUTS, vars(questions).values(), strict=False))


def quantise(source: Path, target: Path, count: int = _BATCHES) -> None:
    session_of(source.read_bytes())  # This imports ONNX Runtime with its telemetry off.
    from onnxruntime import quantization

    class Calibration:
        inputs = batches(count, seed=0)

        def get_next(self) -> dict[str, Any] | None:
            return next(self.inputs, None)

    nodes = [node for node in onnx.load(source).graph.node if node.op_type in _OPERATORS]
    with atomic_path(target) as temporary:
        quantization.quantize_static(
            source,
            temporary,
            Calibration(),
            per_channel=True,
            # With eight-bit weights, the 16-bit sums of processors without VNNI would overflow.
            reduce_range=True,
            activation_type=quantization.QuantType.QUInt8,
            nodes_to_quantize=[node.name for node in nodes if node.name.startswith(_IN_8_BITS)],
            extra_options={"CalibMovingAverage": True},
        )


def agreement(first: Path, second: Path, count: int = _BATCHES) -> float:
    """Return the IoU of all of one network's masks with the other's."""
    sessions, shared, either = [session_of(each.read_bytes()) for each in (first, second)], 0, 0
    for inputs in batches(count, seed=1):
        ours, theirs = (session.run(None, inputs)[0] > 0 for session in sessions)
        shared, either = shared + (ours & theirs).sum(), either + (ours | theirs).sum()
    return float(shared / either)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--source", type=Path, default=FULL_NETWORK)
    parser.add_argument("--output", type=Path, default=asset_folder("resources") / "outlines.onnx")
    options = parser.parse_args()
    quantise(options.source, options.output)
    print(f"The masks agree with an IoU of {agreement(options.source, options.output):.3f}.")


if __name__ == "__main__":
    main()
