"""Rewrites the network's first convolution, to give the same bytes in half the time.

ONNX Runtime's quick 8-bit kernels need many channels, and a picture has three. So each square of
2 x 2 pixels becomes one of 12 channels, and the 7 x 7 kernel of stride 2 becomes 4 x 4 of stride 1.
"""

from __future__ import annotations

import numpy as np
import onnx
from onnx import helper, numpy_helper

_NUMBERS = {
    "square": [1, 2, 2, 1],
    "none": [0, 0, 0, 0],
    "rows_of_pairs": [0, 0, -1, 6],
    "zero": [0],
    "one": [1],
    "two": [2],
    "end": [2**31],
}


def with_folded_stem(model: bytes) -> bytes:
    """Return the graph of `build_model` with that rewrite, unless it has it already."""
    proto = onnx.load_from_string(model)
    graph = proto.graph
    if graph.node[0].op_type != "Transpose":
        return model
    to_planes, stem, *rest = graph.node
    (kernel,) = (constant for constant in graph.initializer if constant.name == stem.input[3])
    eight_wide = np.pad(numpy_helper.to_array(kernel), ((0, 0), (0, 0), (1, 0), (1, 0)))
    folded = eight_wide.reshape(-1, 3, 4, 2, 4, 2).transpose(0, 3, 5, 1, 2, 4).reshape(-1, 12, 4, 4)
    kernel.CopyFrom(numpy_helper.from_array(folded, kernel.name))
    graph.initializer.extend(
        numpy_helper.from_array(np.array(v, np.int64), n) for n, v in _NUMBERS.items()
    )
    node = helper.make_node
    nodes = [
        node("Shape", ["pixels"], ["shape"]),
        node("Mod", ["shape", "square"], ["odd"]),
        node("Concat", ["none", "odd"], ["padding"], axis=0),
        # Past the picture, the convolution itself sees its input's zero point.
        node("Pad", ["pixels", "padding", stem.input[2]], ["even"]),
        node("Reshape", ["even", "rows_of_pairs"], ["pairs"]),
        node("Slice", ["pairs", "zero", "end", "one", "two"], ["upper"]),
        node("Slice", ["pairs", "one", "end", "one", "two"], ["lower"]),
        node("Concat", ["upper", "lower"], ["folded"], axis=3),
        node("Transpose", ["folded"], to_planes.output, perm=[0, 3, 1, 2]),
        node("QLinearConv", stem.input, stem.output, pads=[2, 2, 1, 1]),
        *rest,
    ]
    graph.CopyFrom(
        helper.make_graph(nodes, graph.name, graph.input, graph.output, graph.initializer)
    )
    return bytes(proto.SerializeToString())
