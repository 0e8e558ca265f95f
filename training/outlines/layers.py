"""A U-Net that spends its numbers where they are cheap to run: on its smallest grids."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional

from godfrey.networks.outlines.crops import SIDE

_CONTRAST_FLOOR = 6


def _convolution(inputs: int, outputs: int, side: int = 3, stride: int = 1) -> nn.Module:
    layer = nn.Conv2d(inputs, outputs, side, stride, (side - 1) // 2, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class _Down(nn.Module):
    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.halve = _convolution(inputs, outputs, stride=2)
        self.refine = _convolution(outputs, outputs)

    def forward(self, grid: Tensor) -> Tensor:
        grid = self.halve(grid)
        return grid + self.refine(grid)


class _Up(nn.Module):
    def __init__(self, inputs: int, skipped: int, outputs: int) -> None:
        super().__init__()
        self.narrow = nn.Conv2d(inputs, skipped, 1)
        self.refine = _convolution(skipped, outputs)

    def forward(self, grid: Tensor, skipped: Tensor) -> Tensor:
        return self.refine(functional.interpolate(self.narrow(grid), scale_factor=2.0) + skipped)


class OutlineNet(nn.Module):
    """Takes 8-bit crops and their elongations. Returns mask logits and three confidence logits.

    Those are the objectness, the IoU of the prompt with the object's box, and the IoU of the mask.
    """

    def __init__(self) -> None:
        super().__init__()
        self.stem = _convolution(3, 16, side=4, stride=2)
        self.place = nn.Parameter(torch.zeros(1, 16, SIDE // 2, SIDE // 2))
        self.down = nn.ModuleList([_Down(16, 32), _Down(32, 64), _Down(64, 96)])
        self.elongation = nn.Linear(1, 96)
        self.gather = nn.Linear(96 * (SIDE // 16) ** 2, 96)
        self.spread = nn.Linear(96, 96)
        self.confidence = nn.Sequential(nn.Linear(96, 48), nn.ReLU(), nn.Linear(48, 3))
        self.up = nn.ModuleList([_Up(96, 64, 48), _Up(48, 32, 32), _Up(32, 16, 16)])
        self.mask = nn.Sequential(nn.Conv2d(16, 4, 1), nn.PixelShuffle(2))

    def forward(self, crops: Tensor, elongations: Tensor) -> tuple[Tensor, Tensor]:
        planes = crops.float().permute(0, 3, 1, 2)
        planes = planes - planes.mean((2, 3), keepdim=True)
        contrast = (planes * planes).mean((1, 2, 3), keepdim=True).sqrt()
        grids = [self.stem(planes / (contrast + _CONTRAST_FLOOR)) + self.place]
        for down in self.down:
            grids.append(down(grids[-1]))
        grid = grids.pop()
        whole = self.gather(grid.flatten(1)) + self.elongation(elongations[:, None])
        whole = functional.silu(whole)
        grid = grid + self.spread(whole)[..., None, None]
        for up in self.up:
            grid = up(grid, grids.pop())
        return self.mask(grid)[:, 0], self.confidence(whole)
