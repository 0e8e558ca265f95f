"""A trained head as plain data. Its arrays are little-endian 16-bit floats, in base64."""

from __future__ import annotations

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from godfrey.core.head import (
    FUSED_FEATURES,
    GROUND_CHANNELS,
    Figures,
    Head,
    HeldOut,
    Weights,
    network_shapes,
)
from godfrey.formats.stored.values import (
    decode_arrays,
    encode_arrays,
    expect,
    expect_list,
    expect_number,
)

_MOST_NETWORKS = 16


def encode_head(head: Head) -> dict[str, Any]:
    return {
        "held_out": head.held_out and asdict(head.held_out),
        "working_size": head.working_size,
        "sizes": [float(size) for size in head.sizes],
        "fusion": dict(head.fusion),
        "cutoff": head.cutoff,
        "networks": [encode_arrays(network) for network in head.networks],
        "ground": encode_arrays({"descriptors": head.ground}),
    }


def decode_head(entry: dict[str, Any]) -> Head:
    """Undo `encode_head`. Raises `ValueError` unless a search can use the result."""
    networks = tuple(map(_arrays, expect_list(entry.get("networks"), dict, "networks")))
    if not 1 <= len(networks) <= _MOST_NETWORKS:
        raise ValueError(f"its head has {len(networks)} networks")
    wanted = network_shapes(len(np.atleast_1d(networks[0].get("bands", ()))))
    if any({name: each.shape for name, each in one.items()} != wanted for one in networks):
        raise ValueError("its networks are not of the right shape")
    ground = _arrays(expect(entry.get("ground"), dict, "ground")).get("descriptors")
    if ground is None or ground.shape[1:] != (GROUND_CHANNELS,):
        raise ValueError("the descriptors of its ground are not of the right shape")
    fusion = expect(entry.get("fusion"), dict, "fusion")
    if not fusion or not {part for name in fusion for part in name.split("*")} <= {*FUSED_FEATURES}:
        raise ValueError("it weighs score features that do not exist")
    sizes = [
        _within(size, "sizes", 0.01, 100) for size in expect(entry.get("sizes"), list, "sizes")
    ]
    if len(sizes) != 2 or sizes[0] > sizes[1]:
        raise ValueError("'sizes' is no range")
    figures = entry.get("held_out")
    return Head(
        networks,
        _within(entry.get("working_size"), "working_size", 1, 1000),
        (sizes[0], sizes[1]),
        {name: _within(weight, "fusion", -1e3, 1e3) for name, weight in fusion.items()},
        _within(entry.get("cutoff"), "cutoff", 0, 1),
        ground,
        None if figures is None else _held_out(expect(figures, dict, "held_out")),
    )


def _arrays(entries: dict[str, Any]) -> Weights:
    arrays = decode_arrays(entries, "the trained head")
    return {name: array.astype(np.float32) for name, array in arrays.items()}


def _within(value: object, key: str, low: float, high: float) -> float:
    if not low <= (number := expect_number(value, key)) <= high:
        raise ValueError(f"'{key}' holds {number:g}, which is not from {low:g} to {high:g}")
    return number


def _held_out(entry: dict[str, Any]) -> HeldOut:
    def figures(name: str) -> Figures:
        counts = expect(entry.get(name), dict, name)
        return Figures(*(expect(counts.get(f.name), int, f.name) for f in fields(Figures)))

    return HeldOut(
        figures("trained"),
        figures("examples_alone"),
        expect(entry.get("objects"), int, "objects"),
        expect(entry.get("images"), int, "images"),
        expect(entry.get("is_by_image"), bool, "is_by_image"),
    )
