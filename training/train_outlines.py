"""Train the outline network on drawn scenes alone. It needs the `train` extra.

python -m training.train_outlines
"""

from __future__ import annotations

import argparse
import io
import time
from collections import deque
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy
from torch.nn.functional import interpolate

from _godfrey_base.files import atomic_path
from godfrey.networks.outlines.crops import SIDE
from godfrey.networks.outlines.hints import Hint, no_hints
from training.drawing import draw_scene
from training.outlines import FULL_NETWORK, INPUTS, OUTPUTS
from training.outlines.layers import OutlineNet
from training.outlines.muon import Muon
from training.outlines.questions import LEAST_FIT, Questions, ask, correct

_SCENES_A_STEP, _CORRECTIONS = 8, 10
_FEWEST_SCENES, _MOST_SCENES, _STEPS_A_SCENE = 1000, 4000, 2
_SEEDS_A_ROUND = 100_000
_DECAY, _WARM_STEPS, _COOLING = 0.05, 150, 0.6
_SMALLEST_MATRIX = 2000
"""Layers with fewer weights than this are left to AdamW."""
_CLICK_WEIGHT, _SAME_CLASS_WEIGHT = 12, 4


def train(
    network: OutlineNet,
    steps: int,
    rate: float,
    seed: int,
    checkpoint: Path | None,
    *,
    in_bfloat16: bool = False,
) -> None:
    """Run one round: a steady rate, and then one that falls to zero. New scenes keep coming."""
    precision = torch.autocast("cpu", torch.bfloat16, enabled=in_bfloat16)
    rng, first = np.random.default_rng(seed), seed * _SEEDS_A_ROUND
    scenes = deque(map(draw_scene, range(first, first + _FEWEST_SCENES)), _MOST_SCENES)
    network.to(memory_format=torch.channels_last).train()
    matrices, others = list[Tensor](), list[Tensor]()
    for name, each in network.named_parameters():
        is_matrix = name.endswith("weight") and each.numel() >= _SMALLEST_MATRIX
        (matrices if is_matrix else others).append(each)
    muon, adam = Muon(matrices, _DECAY), torch.optim.AdamW(others, weight_decay=0.01, fused=True)
    corrections: list[Questions] = []
    losses, started = [], time.process_time()
    for step in range(1, steps + 1):
        if step % _STEPS_A_SCENE == 0:
            scenes.append(draw_scene(first + _FEWEST_SCENES + step // _STEPS_A_SCENE))
        questions = Questions.join([ask(rng, scenes, _SCENES_A_STEP), *corrections])
        *inputs, masks, fits, is_same = map(torch.from_numpy, vars(questions).values())
        with precision:
            logits, confidence_logits = (each.float() for each in network(*inputs))
        loss = _loss(logits, confidence_logits, inputs[2], masks, fits, is_same)
        corrections = [correct(rng, questions, (logits > 0).numpy(), _CORRECTIONS)]
        network.zero_grad()
        loss.backward()
        now = rate * min(step / _WARM_STEPS, 1, (1 - (step - 1) / steps) / _COOLING)
        adam.param_groups[0]["lr"] = now
        adam.step()
        with torch.no_grad(), precision:
            muon.step(now)
        losses.append(loss.item())
        if step % 250 == 0 or step == steps:
            seconds = time.process_time() - started
            print(f"step {step}: loss {np.mean(losses[-250:]):.3f}, {seconds:.0f} s", flush=True)
            if checkpoint:
                with atomic_path(checkpoint) as temporary:
                    torch.save(network.state_dict(), temporary)


def export(network: OutlineNet, path: Path) -> None:
    model, crops = io.BytesIO(), torch.zeros(2, SIDE, SIDE, 3, dtype=torch.uint8)
    torch.onnx.export(
        network.eval(),
        (crops, torch.zeros(2), torch.from_numpy(no_hints(2)), torch.zeros(2, dtype=torch.int64)),
        model,
        input_names=INPUTS,
        output_names=OUTPUTS,
        dynamic_axes={name: {0: "n"} for name in INPUTS + OUTPUTS},
        opset_version=17,
        dynamo=False,
    )
    with atomic_path(path) as temporary:
        temporary.write_bytes(model.getvalue())


def _loss(
    logits: Tensor,
    confidence_logits: Tensor,
    hints: Tensor,
    masks: Tensor,
    fits: Tensor,
    is_same: Tensor,
) -> Tensor:
    shown = fits > 0
    logits, masks = logits[shown], masks[shown] / 255
    guesses = logits.sigmoid()
    answers = torch.stack([fits > LEAST_FIT, fits, torch.zeros_like(fits), is_same], dim=1)
    answers[shown, 2] = _overlap((guesses > 0.5).float(), masks)
    weights = torch.ones_like(answers)
    weights[:, 3] = _SAME_CLASS_WEIGHT * hints[:, Hint.EXAMPLE].flatten(1).any(1)
    clicks = hints[shown, Hint.ADDING_CLICKS :].amax(1, keepdim=True) / 255
    emphasis = 1 + _CLICK_WEIGHT * interpolate(clicks**2, scale_factor=2.0)[:, 0]
    shape = 2 * cross_entropy(logits, masks, emphasis) + 1 - _overlap(guesses, masks).mean()
    return shape + 1.5 * cross_entropy(confidence_logits, answers, weights)


def _overlap(first: Tensor, second: Tensor) -> Tensor:
    shared = (first * second).sum((1, 2))
    return shared / ((first + second).sum((1, 2)) - shared + 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=FULL_NETWORK)
    parser.add_argument("--checkpoint", type=Path, help="keeps the weights, and starts from them")
    parser.add_argument("--steps", type=int, default=10_000)
    parser.add_argument("--rate", type=float, default=4e-3)
    parser.add_argument("--seed", type=int, default=0, help="give each round its own")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--bfloat16", action="store_true", help="quicker, if the processor has it")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    torch.set_num_threads(arguments.threads)
    torch.manual_seed(arguments.seed)
    network = OutlineNet()
    if arguments.checkpoint and arguments.checkpoint.exists():
        network.load_state_dict(torch.load(arguments.checkpoint, weights_only=True))
    train(
        network,
        arguments.steps,
        arguments.rate,
        arguments.seed,
        arguments.checkpoint,
        in_bfloat16=arguments.bfloat16,
    )
    export(network, arguments.output)


if __name__ == "__main__":
    main()
