"""Muon: momentum whose every step is orthogonalised.

torch's own takes no convolutions, and always computes in bfloat16, which most processors only
emulate.
"""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor

_MOMENTUM = 0.95
_NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)


class Muon:
    """Steps weight matrices by about as much as AdamW would at the same rate."""

    def __init__(self, weights: Sequence[Tensor], decay: float) -> None:
        self._weights, self._decay = weights, decay
        self._momenta = [torch.zeros_like(each) for each in weights]

    def step(self, rate: float) -> None:
        for weight, momentum in zip(self._weights, self._momenta, strict=True):
            assert weight.grad is not None
            ahead = weight.grad.lerp(momentum.lerp_(weight.grad, 1 - _MOMENTUM), _MOMENTUM)
            step = _orthogonalised(ahead.reshape(len(weight), -1))
            weight.mul_(1 - rate * self._decay)
            weight.sub_(step.reshape(weight.shape), alpha=0.2 * rate * max(step.shape) ** 0.5)


def _orthogonalised(matrix: Tensor) -> Tensor:
    """Return a wide matrix with all of its singular values brought near 1."""
    linear, cubic, quintic = _NEWTON_SCHULZ
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = linear * matrix + (cubic * gram + quintic * gram @ gram) @ matrix
    return matrix
