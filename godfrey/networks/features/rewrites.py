"""Two steps of the network, respelled in the operators that ONNX Runtime runs quickly.

They work on the finished graph, so that one that an earlier release cached gains too.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import onnx
from onnx import GraphProto, NodeProto, TensorProto, helper, numpy_helper
from onnx.helper import make_node

from godfrey.networks.features.resnet import HALVING

_FIRST_CHANNELS = 64


def quickened(model: bytes) -> bytes:
    """Return the graph of `build_model` with both rewrites, unless it has them already."""
    proto = onnx.load_from_string(model)
    graph = proto.graph
    if graph.node[0].op_type != "Transpose":
        return model
    to_planes, stem, *body, average, join, _, cast, scaling = graph.node
    nodes = [
        *_folded_stem(graph, to_planes, stem),
        *body,
        *_convolved_average(graph, average),
        *_as_cells(join.input[1], "second"),
        make_node("Concat", ["first", "second"], cast.output, axis=3),
        scaling,
    ]
    graph.CopyFrom(
        helper.make_graph(nodes, graph.name, graph.input, graph.output, graph.initializer)
    )
    return bytes(proto.SerializeToString())


def _folded_stem(graph: GraphProto, to_planes: NodeProto, stem: NodeProto) -> list[NodeProto]:
    """Give the first convolution more channels than three, which halves its time.

    Each square of 2 x 2 pixels becomes one of 12 channels, and the 7 x 7 kernel of stride 2
    becomes one of 4 x 4 and stride 1.
    """
    (kernel,) = (constant for constant in graph.initializer if constant.name == stem.input[3])
    eight_wide = np.pad(numpy_helper.to_array(kernel), ((0, 0), (0, 0), (1, 0), (1, 0)))
    folded = eight_wide.reshape(-1, 3, 4, 2, 4, 2).transpose(0, 3, 5, 1, 2, 4).reshape(-1, 12, 4, 4)
    kernel.CopyFrom(numpy_helper.from_array(folded, kernel.name))
    _name(graph, np.int64, square=[1, 2, 2, 1], none=[0] * 4, rows_of_pairs=[0, 0, -1, 6])
    _name(graph, np.int64, zero=[0], one=[1], two=[2], end=[2**31])
    return [
        make_node("Shape", ["pixels"], ["shape"]),
        make_node("Mod", ["shape", "square"], ["odd"]),
        make_node("Concat", ["none", "odd"], ["padding"], axis=0),
        # Past the picture, the convolution itself sees its input's zero point.
        make_node("Pad", ["pixels", "padding", stem.input[2]], ["even"]),
        make_node("Reshape", ["even", "rows_of_pairs"], ["pairs"]),
        make_node("Slice", ["pairs", "zero", "end", "one", "two"], ["upper"]),
        make_node("Slice", ["pairs", "one", "end", "one", "two"], ["lower"]),
        make_node("Concat", ["upper", "lower"], ["folded"], axis=3),
        make_node("Transpose", ["folded"], to_planes.output, perm=[0, 3, 1, 2]),
        make_node("QLinearConv", stem.input, stem.output, pads=[2, 2, 1, 1]),
    ]


def _convolved_average(graph: GraphProto, average: NodeProto) -> list[NodeProto]:
    """Average the first stage by a convolution, which unlike the pooling stays in 8 bits.

    That counts the padding as zeros, so the cells along the rim are scaled back up.
    """
    source, *coding = average.input
    _name(graph, np.int8, box=np.ones((_FIRST_CHANNELS, 1, 3, 3)), no_offset=0)
    _name(graph, np.float32, ninth=1 / 9)
    _name(graph, np.int64, one_plane=[1, 1], size_axes=[2, 3])
    unit = numpy_helper.from_array(np.ones(1, np.float32))
    inputs = [source, *coding[:2], "box", "ninth", "no_offset", *coding[2:]]
    return [
        make_node("QLinearConv", inputs, ["ninths"], group=_FIRST_CHANNELS, **HALVING),
        *_as_cells("ninths", "dimmed"),
        make_node("Shape", [source], ["stage_shape"]),
        make_node("Gather", ["stage_shape", "size_axes"], ["stage_size"]),
        make_node("Concat", ["one_plane", "stage_size"], ["plane_shape"], axis=0),
        make_node("ConstantOfShape", ["plane_shape"], ["ones"], value=unit),
        make_node("AveragePool", ["ones"], ["inside"], count_include_pad=1, **HALVING),
        *_as_cells("inside", "shares"),
        make_node("Div", ["dimmed", "shares"], ["first"]),
    ]


def _as_cells(planes: str, name: str) -> list[NodeProto]:
    return [
        make_node("Transpose", [planes], [f"{name}_as_stored"], perm=[0, 2, 3, 1]),
        make_node("Cast", [f"{name}_as_stored"], [name], to=TensorProto.FLOAT),
    ]


def _name(graph: GraphProto, dtype: type, **constants: Any) -> None:
    for name, values in constants.items():
        graph.initializer.append(numpy_helper.from_array(np.asarray(values, dtype), name))
