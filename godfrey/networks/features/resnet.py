"""Turn ResNet-18's published weights into the small 8-bit ONNX graph that describes imagery.

The graph takes (n, height, width, 3) 8-bit RGB and returns (n, rows, columns, 192): the first stage
averaged down to stride 8, beside the second. Deeper stages are slower and, on overhead imagery,
no better.

No pictures are needed to choose the 8-bit ranges: each batch normalisation states the mean and
deviation of its output. Every channel gets a step of its own, which the next convolution's weights
absorb, so that ONNX sees tensors of scale one.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

Array = NDArray[Any]

HALVING: dict[str, Any] = {"kernel_shape": [3, 3], "strides": [2, 2], "pads": [1] * 4}

_IMAGENET_MEAN = np.array([0.485, 0.456, 0.406]) * 255
_IMAGENET_DEVIATION = np.array([0.229, 0.224, 0.225]) * 255
_GREY = 116
_BATCH_NORM_EPSILON = 1e-5
_DEVIATIONS = 4
"""How far above its mean a channel may go before it is clipped."""
# With eight-bit weights, the 16-bit sums of processors without VNNI would overflow.
_LARGEST_WEIGHT = 63
_RUNTIME = "com.microsoft"


@dataclass(frozen=True)
class _Tensor:
    """Bytes that stand for `(byte - zero) * scale * steps[channel]`."""

    name: str
    steps: Array
    scale: float = 1.0
    zero: int = 0


class _Builder:
    """Appends nodes to a graph."""

    def __init__(self, weights: Mapping[str, Array]) -> None:
        self.weights = weights
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[TensorProto] = []

    def node(self, operator: str, *inputs: str, **attributes: Any) -> str:
        output = f"{operator}_{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, inputs, [output], **attributes))
        return output

    def constant(self, values: Array | float, dtype: type = np.float32) -> str:
        name = f"constant_{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(np.asarray(values).astype(dtype), name))
        return name

    def coding(self, tensor: _Tensor) -> tuple[str, str]:
        return self.constant(tensor.scale), self.constant(tensor.zero, np.uint8)

    def steps(self, *norms: str) -> Array:
        """Return the step at which each channel of the sum of these outputs fits in a byte."""
        mean = sum(np.maximum(self.weights[f"{norm}.bias"], 0) for norm in norms)
        deviation = np.sqrt(sum(self.weights[f"{norm}.weight"] ** 2 for norm in norms))
        steps: Array = np.maximum(mean + _DEVIATIONS * deviation, 1e-3) / 255
        return steps

    def convolve(
        self,
        source: _Tensor,
        names: tuple[str, str],
        steps: Array,
        *,
        stride: int = 1,
        signed: bool = False,
        offset: Array | float = 0.0,
    ) -> _Tensor:
        """Add a convolution with its normalisation. Unless signed, clipping at zero is its ReLU.

        `offset` is the value for which the source's zero stands, by channel.
        """
        convolution, norm = names
        variance = self.weights[f"{norm}.running_var"]
        gain = self.weights[f"{norm}.weight"] / np.sqrt(variance + _BATCH_NORM_EPSILON)
        kernel = self.weights[f"{convolution}.weight"] * (gain / steps)[:, None, None, None]
        bias = (self.weights[f"{norm}.bias"] - gain * self.weights[f"{norm}.running_mean"]) / steps
        bias += (kernel.sum(axis=(2, 3)) * offset).sum(axis=1)
        kernel = kernel * source.steps[:, None, None]
        grains = np.maximum(np.abs(kernel).max(axis=(1, 2, 3)) / _LARGEST_WEIGHT, 1e-6)
        output = _Tensor("", steps, *((2.0, 128) if signed else (1.0, 0)))
        name = self.node(
            "QLinearConv",
            source.name,
            *self.coding(source),
            self.constant(_round_keeping_sums(kernel / grains[:, None, None, None]), np.int8),
            self.constant(grains),
            self.constant(np.zeros(len(grains)), np.int8),
            *self.coding(output),
            self.constant(np.round(bias / grains), np.int32),
            strides=[stride] * 2,
            pads=[kernel.shape[-1] // 2] * 4,
        )
        return replace(output, name=name)

    def block(self, source: _Tensor, name: str, steps: Array, stride: int = 1) -> _Tensor:
        first, second = ((f"{name}.conv{layer}", f"{name}.bn{layer}") for layer in (1, 2))
        inner = self.convolve(source, first, self.steps(first[1]), stride=stride)
        inner = self.convolve(inner, second, steps, signed=True)
        if stride > 1:
            shortcut = f"{name}.downsample.0", f"{name}.downsample.1"
            source = self.convolve(source, shortcut, steps, stride=stride, signed=True)
        addends = inner.name, *self.coding(inner), source.name, *self.coding(source)
        coding = self.coding(_Tensor("", steps))
        return _Tensor(self.node("QLinearAdd", *addends, *coding, domain=_RUNTIME), steps)


def _round_keeping_sums(kernel: Array) -> Array:
    """Round so that errors cancel along each filter: neighbouring inputs are much alike."""
    running = np.round(np.cumsum(kernel.reshape(len(kernel), -1), axis=1))
    return np.diff(running, axis=1, prepend=0).reshape(kernel.shape)


def build_model(weights: Mapping[str, Array]) -> bytes:
    """Return the serialised ONNX graph."""
    graph = _Builder(weights)
    planes = graph.node("Transpose", "pixels", perm=[0, 3, 1, 2])
    pixels = _Tensor(planes, 1 / _IMAGENET_DEVIATION, zero=_GREY)
    grey = (_GREY - _IMAGENET_MEAN) / _IMAGENET_DEVIATION

    steps = graph.steps("bn1", "layer1.0.bn2", "layer1.1.bn2")
    stem = graph.convolve(pixels, ("conv1", "bn1"), steps, stride=2, offset=grey)
    first = _Tensor(graph.node("MaxPool", stem.name, **HALVING), steps)
    first = graph.block(graph.block(first, "layer1.0", steps), "layer1.1", steps)

    steps = graph.steps("layer2.0.downsample.1", "layer2.0.bn2", "layer2.1.bn2")
    second = graph.block(graph.block(first, "layer2.0", steps, 2), "layer2.1", steps)

    coding = graph.coding(first) * 2
    averaged = graph.node("QLinearAveragePool", first.name, *coding, domain=_RUNTIME, **HALVING)
    cells = graph.node("Concat", averaged, second.name, axis=1)
    cells = graph.node(
        "Cast", graph.node("Transpose", cells, perm=[0, 2, 3, 1]), to=TensorProto.FLOAT
    )
    cells = graph.node("Mul", cells, graph.constant(np.r_[first.steps, second.steps]))
    model = helper.make_model(
        helper.make_graph(
            graph.nodes,
            "resnet18_stride8",
            [helper.make_tensor_value_info("pixels", TensorProto.UINT8, ["n", "h", "w", 3])],
            [helper.make_tensor_value_info(cells, TensorProto.FLOAT, ["n", "rows", "cols", 192])],
            graph.constants,
        ),
        opset_imports=[helper.make_opsetid("", 13), helper.make_opsetid(_RUNTIME, 1)],
        ir_version=7,
    )
    return bytes(model.SerializeToString())
