"""A U-Net that spends its parameters where they are cheap to run: on its smallest grids."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional

from godfrey.networks.outlines.crops import SIDE
from godfrey.networks.outlines.hints import HINT_SIDE, Hint

_CONTRAST_FLOOR = 5
_WIDTH = 128


def _convolution(inputs: int, outputs: int, stride: int = 1) -> nn.Module:
    layer = nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class _Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.refine = _convolution(width, width)

    def forward(self, grid: Tensor) -> Tensor:
        return grid + self.refine(grid)


def _down(inputs: int, outputs: int, depth: int) -> nn.Module:
    residuals = (_Residual(outputs) for _ in range(depth))
    return nn.Sequential(_convolution(inputs, outputs, stride=2), *residuals)


class _Up(nn.Module):
    def __init__(self, inputs: int, skipped: int, outputs: int) -> None:
        super().__init__()
        self.narrow = nn.Conv2d(inputs, skipped, 1)
        self.refine = _convolution(skipped, outputs)

    def forward(self, grid: Tensor, skipped: Tensor) -> Tensor:
        return self.refine(_doubled(self.narrow(grid)) + skipped)


def _doubled(grid: Tensor) -> Tensor:
    """Repeat each row and column. In 8 bits, ONNX Runtime gathers far faster than it resizes."""
    if not torch.onnx.is_in_onnx_export():
        return functional.interpolate(grid, scale_factor=2.0)
    twice = torch.tensor([place // 2 for place in range(2 * int(grid.shape[-1]))])
    cells = grid.permute(0, 2, 3, 1)
    return cells.index_select(2, twice).index_select(1, twice).permute(0, 3, 1, 2)


class OutlineNet(nn.Module):
    """Returns the mask logits and four confidence logits of 8-bit crops.

    Those are the objectness, the IoU of the prompt with the object's box, the IoU of the mask, and
    whether the object is of its example's class. The examples are rows of the same batch, so that
    both pass through one encoder. `example_rows` names each crop's, and counts only where the
    crop's `Hint.EXAMPLE` is not empty.
    """

    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Conv2d(3, 16, 4, 2, 1, bias=False)
        self.hints = nn.Conv2d(len(Hint), 16, 1, bias=False)
        self.place = nn.Parameter(torch.zeros(1, 16, HINT_SIDE, HINT_SIDE))
        self.first = nn.Sequential(nn.BatchNorm2d(16), nn.ReLU(inplace=True))
        self.down = nn.ModuleList([_down(16, 32, 1), _down(32, 64, 2), _down(64, _WIDTH, 2)])
        self.elongation = nn.Linear(1, _WIDTH)
        self.gather = nn.Linear(_WIDTH * (SIDE // 16) ** 2, _WIDTH)
        self.compare = nn.Sequential(nn.Linear(3 * _WIDTH, _WIDTH), nn.SiLU())
        self.spread = nn.Linear(2 * _WIDTH, _WIDTH)
        self.embed = nn.Conv2d(32, 16, 1)
        self.likeness = nn.Conv2d(2, 32, 1)
        self.up = nn.ModuleList([_Up(_WIDTH, 64, 64), _Up(64, 32, 32), _Up(32, 16, 16)])
        self.mask = nn.Sequential(nn.Conv2d(16, 4, 1), nn.PixelShuffle(2))
        self.objectness = nn.Sequential(nn.Linear(_WIDTH, 48), nn.ReLU(), nn.Linear(48, 1))
        self.judge = nn.Sequential(nn.Linear(2 * _WIDTH + 3, 64), nn.ReLU(), nn.Linear(64, 3))

    def forward(
        self, crops: Tensor, elongations: Tensor, hints: Tensor, example_rows: Tensor
    ) -> tuple[Tensor, Tensor]:
        hints = hints.float() / 255
        fine, middle, coarse, grid = self._encode(crops, hints)
        whole = self.gather(grid.flatten(1)) + self.elongation(elongations[:, None])
        whole = functional.silu(whole)

        example_masks = functional.avg_pool2d(hints[:, Hint.EXAMPLE : Hint.EXAMPLE + 1], 2)
        is_guided = (example_masks.flatten(1).amax(1, keepdim=True) > 0).float()
        theirs = whole[example_rows]
        compared = self.compare(torch.cat([whole, theirs, (whole - theirs).abs()], 1)) * is_guided
        both = torch.cat([whole, compared], 1)
        likeness = _likeness(self.embed(middle), example_rows, example_masks)
        likeness = likeness * is_guided[..., None, None]

        grid = grid + self.spread(both)[..., None, None]
        for up, skipped in zip(
            self.up, (coarse, middle + self.likeness(likeness), fine), strict=True
        ):
            grid = up(grid, skipped)
        logits = self.mask(grid)[:, 0]
        judged = self.judge(torch.cat([both, _mask_facts(logits.detach(), likeness)], 1))
        return logits, torch.cat([self.objectness(whole), judged], 1)

    def _encode(self, crops: Tensor, hints: Tensor) -> list[Tensor]:
        # Flattened, or ONNX Runtime moves the transpose later and centres rows of three numbers.
        planes = crops.permute(0, 3, 1, 2).flatten(2).float()
        planes = planes - planes.mean(2, keepdim=True)
        contrast = (planes * planes).mean((1, 2), keepdim=True).sqrt()
        seen = self.stem((planes / (contrast + _CONTRAST_FLOOR)).reshape(-1, 3, SIDE, SIDE))
        grids = [self.first(seen + self.hints(hints) + self.place)]
        for down in self.down:
            grids.append(down(grids[-1]))
        return grids


def _likeness(grid: Tensor, example_rows: Tensor, example_masks: Tensor) -> Tensor:
    """Return each cell's cosine with the mean cell of the example, and of the ground round that."""
    cells = functional.normalize(grid.flatten(2), dim=1)
    weights = torch.cat([example_masks, 1 - example_masks], 1).flatten(2)
    prototypes = functional.normalize(weights @ cells[example_rows].transpose(1, 2), dim=2)
    return (prototypes @ cells).reshape(-1, 2, SIDE // 4, SIDE // 4)


def _mask_facts(logits: Tensor, likeness: Tensor) -> Tensor:
    """Return how blurred each mask is, and the mean of each likeness under it."""
    masks = logits[:, None, ::4, ::4].sigmoid()
    sums = (torch.cat([1 - masks, likeness], 1) * masks).sum((2, 3))
    return 3 * sums / (masks.sum((2, 3)) + 0.1)
