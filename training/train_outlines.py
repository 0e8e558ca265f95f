"""Train `outlines.onnx` on drawn scenes alone. It needs the `train` extra.

python -m training.train_outlines
"""

from __future__ import annotations

import argparse
import io
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from _godfrey_base.files import atomic_path
from godfrey.core.system.assets import asset_folder
from godfrey.networks.outlines.crops import SIDE
from training.drawing import DrawnScene, draw_scene
from training.outlines.layers import OutlineNet
from training.outlines.questions import Questions, ask

_BATCH = 32
_RATE, _DECAY = 5e-3, 0.05
_LEAST_FIT = 0.27
"""An object fills a quarter of the crop at best, so one that overflows it fits less than this."""


def train(network: OutlineNet, scenes: Sequence[DrawnScene], steps: int, seed: int) -> None:
    rng, started = np.random.default_rng(seed), time.monotonic()
    network.to(memory_format=torch.channels_last).train()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _RATE, steps, pct_start=0.04, anneal_strategy="linear", cycle_momentum=False
    )
    losses = []
    for step in range(1, steps + 1):
        loss = _loss(network, ask(rng, scenes, _BATCH))
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % 500 == 0:
            seconds = time.monotonic() - started
            print(f"step {step}: loss {np.mean(losses[-500:]):.3f}, {seconds:.0f} s", flush=True)


def export(network: OutlineNet, path: Path) -> None:
    model = io.BytesIO()
    torch.onnx.export(
        network.eval(),
        (torch.zeros(2, SIDE, SIDE, 3, dtype=torch.uint8), torch.zeros(2)),
        model,
        input_names=["crops", "elongations"],
        output_names=["masks", "opinions"],
        dynamic_axes={name: {0: "n"} for name in ("crops", "elongations", "masks", "opinions")},
        opset_version=17,
        dynamo=False,
    )
    with atomic_path(path) as temporary:
        temporary.write_bytes(model.getvalue())


def _loss(network: OutlineNet, questions: Questions) -> Tensor:
    crops, elongations, masks, fits = map(torch.from_numpy, vars(questions).values())
    if torch.rand(()) < 0.5:
        crops, masks = crops.flip(1), masks.flip(1)
    tints = 1 + 0.06 * torch.randn(len(crops), 1, 1, 3) * torch.rand(len(crops), 1, 1, 1)
    logits, confidence_logits = network(crops * tints, elongations)
    shown = fits > 0
    logits, masks, guesses = logits[shown], masks[shown], logits[shown].sigmoid()
    answers = torch.stack([(fits > _LEAST_FIT).float(), fits, torch.zeros_like(fits)], dim=1)
    answers[shown, 2] = _overlap((guesses > 0.5).float(), masks)
    shape = 2 * cross_entropy(logits, masks) + 1 - _overlap(guesses, masks).mean()
    return shape + 1.5 * cross_entropy(confidence_logits, answers)


def _overlap(first: Tensor, second: Tensor) -> Tensor:
    shared = (first * second).sum((1, 2))
    return shared / ((first + second).sum((1, 2)) - shared + 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=asset_folder("resources") / "outlines.onnx")
    parser.add_argument("--scenes", type=int, default=5000)
    parser.add_argument("--steps", type=int, default=22000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    torch.set_num_threads(arguments.threads)
    torch.manual_seed(arguments.seed)
    first = arguments.seed * arguments.scenes
    with ProcessPoolExecutor(
        arguments.threads, get_context("spawn"), cv2.setNumThreads, (1,)
    ) as pool:
        scenes = list(pool.map(draw_scene, range(first, first + arguments.scenes), chunksize=50))
    network = OutlineNet()
    train(network, scenes, arguments.steps, arguments.seed)
    export(network, arguments.output)


if __name__ == "__main__":
    main()
