"""The evidence for a candidate, as the numbers that the score model weighs."""

from __future__ import annotations

import numpy as np

from godfrey.core.chances import logistic
from godfrey.core.geometry import Floats
from godfrey.methods.parts.graph import Fit
from godfrey.methods.parts.learning import Standards
from godfrey.methods.parts.looks import Looks
from godfrey.methods.parts.model import Matches, Model

Cues = dict[str, Floats]


def match_cues(model: Model, standards: Standards, matches: Matches, fit: Fit) -> Cues:
    """Return what the features say. Every candidate has these."""
    examples = standards.materials[: model.example_count]
    to_examples, likeness = model.to_examples(matches), model.likeness(matches)
    kin, strangers = standards.neighbours.votes(matches.materials)
    return {
        "match": _log(fit.scores),
        "rigid_match": _log(likeness / standards.typical),
        "example_match": _log(to_examples),
        "example_rel": _log(to_examples / standards.to_examples),
        "strength": likeness / float(np.linalg.norm(model.frame.weights)),
        "material_gap": np.linalg.norm(matches.materials[:, None] - examples, axis=2).min(axis=1),
        "material_copies": np.linalg.norm(
            matches.materials - model.weights @ standards.materials, axis=1
        ),
        "kin": kin,
        "strangers": strangers,
    }


def outline_cues(model: Model, standards: Standards, looks: Looks, extents: Floats) -> Cues:
    """Return what the outline network and the colours say, against what they say of the copies."""
    usual, weights = standards.exemplars, model.weights
    opinions, expected = logistic(looks.opinions), weights @ logistic(usual.opinions)
    mask = weights @ usual.masks
    shapes = np.log(looks.spans) - weights @ np.log(usual.spans)
    bands = standards.band_count
    presence = np.tanh(looks.opinions[:, 0] / 4)
    return {
        "presence": (presence - weights @ np.tanh(usual.opinions[:, 0] / 4)),
        "presence_x": (presence - 1) * expected[0],
        "misfit": np.maximum(expected[1] - opinions[:, 1], 0),
        "fit": opinions[:, 1],
        "quality": opinions[:, 2] - expected[2],
        "mask_overlap": np.minimum(looks.masks, mask).sum(1) / np.maximum(looks.masks, mask).sum(1),
        "fill_gap": np.abs(looks.fill(extents) - weights @ usual.fill(model.frame.extents)),
        "elongation_gap": np.abs(shapes[:, 0] - shapes[:, 1]),
        "hue_gap": _surprise(
            _hues(looks.inside[:, :bands]), _hues(usual.inside[:, :bands]), weights, 0.015
        ),
        "brightness_gap": _surprise(
            _brightness(looks.inside), _brightness(usual.inside), weights, 0.08
        ),
    }


def scene_cues(model: Model, standards: Standards) -> dict[str, float]:
    """Return what holds for the whole search: whether its best matches are copies at all."""
    count, weights, full = model.example_count, model.weights, np.linalg.norm(model.frame.weights)
    usual, copies = standards.exemplars, weights[count:] / max(weights[count:].sum(), 1e-9)
    gaps = np.linalg.norm(standards.materials[count:, None] - standards.materials[:count], axis=2)
    own = usual.masks[:count].mean(axis=0)
    overlaps = np.minimum(usual.masks[count:], own).sum(1) / np.maximum(
        usual.masks[count:], own
    ).sum(1)
    return {
        "leaders_match": float(np.log(standards.to_examples)),
        "leaders_contrast": float(np.log(standards.typical / standards.spread)),
        "leaders_strength": float(standards.typical / full),
        "leaders_material_gap": float(copies @ gaps.min(axis=1)),
        "leaders_overlap": float(copies @ overlaps),
        "leaders_quality": float(
            copies @ logistic(usual.opinions[count:, 2])
            - logistic(usual.opinions[:count, 2]).mean()
        ),
        "foreignness": float(np.linalg.norm(standards.materials[:count].mean(axis=0))),
        "example_strength": float(model.own_responses[:count].mean() / full),
        "example_presence": float(np.tanh(usual.opinions[:count, 0] / 4).mean()),
        "crowding": standards.crowding,
        "copies": standards.copies,
        "examples": float(np.log(count)),
    }


def traits_of(materials: Floats, looks: Looks, extents: Floats) -> Floats:
    """Return what makes two candidates share a verdict, scaled so that a step of one is much."""
    colours = [
        (_brightness(each) / 0.45, _hues(each)[:, :3] / 0.11)
        for each in (looks.inside, looks.around)
    ]
    further = (
        np.zeros((len(materials), 1))
        if looks.inside.shape[1] == 3
        else _hues(looks.inside)[:, 3:].mean(axis=1, keepdims=True) / 0.11
    )
    return np.hstack([*colours[0], *colours[1], further, logistic(looks.opinions) / 0.3])


def _log(values: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(values, 0.05)))


def _brightness(colours: Floats) -> Floats:
    return np.asarray(np.log(colours[:, :3].mean(axis=1, keepdims=True) + 0.1))


def _hues(colours: Floats) -> Floats:
    """Return every band against the brightness, so that an index such as NDVI is among them."""
    brightness = colours[:, :3].mean(axis=1, keepdims=True)
    return np.asarray((colours - brightness) / (brightness + 0.15))


def _surprise(values: Floats, usual: Floats, weights: Floats, least_spread: float) -> Floats:
    """Say how far values lie from the copies'. So colour counts for pools, and not for cars."""
    mean = weights @ usual
    variances = weights @ (usual - mean) ** 2 + least_spread**2
    return np.asarray(np.log1p(((values - mean) ** 2 / variances).mean(axis=1)))
