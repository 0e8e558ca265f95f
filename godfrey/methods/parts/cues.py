"""The evidence for a candidate, as the numbers that the score model weighs."""

from __future__ import annotations

import numpy as np

from godfrey.core.geometry import Floats
from godfrey.core.probabilities import logistic
from godfrey.methods.parts.graph import Fit
from godfrey.methods.parts.learning import Standards
from godfrey.methods.parts.looks import Looks
from godfrey.methods.parts.marks import Examples
from godfrey.methods.parts.model import Matches, Model

Cues = dict[str, Floats]

_FAINT = 0.05
_DARK = 0.12
"""Added to a brightness, so that the noise in a shadow is no colour."""


def match_cues(model: Model, standards: Standards, matches: Matches, fit: Fit) -> Cues:
    """Return what the features say. Every candidate has these."""
    return {
        "match": np.log(fit.scores.clip(_FAINT)),
        "example_match": np.log(model.to_examples(matches).clip(_FAINT)),
        "material_gap": _nearest(matches.materials, standards.materials[: model.example_count]),
        "neighbours": standards.neighbours.vote(matches.materials),
    }


def outline_cues(model: Model, standards: Standards, looks: Looks, extents: Floats) -> Cues:
    """Return what the outline network and the bands say, against what they say of the copies."""
    usual, weights = standards.exemplars, model.weights
    shapes = np.log(looks.spans) - weights @ np.log(usual.spans)
    ours, theirs = (_hues(e.inside[:, : standards.band_count])[:, 3:] for e in (looks, usual))
    examples = theirs[: model.example_count]
    return {
        "presence": _presence(looks) - weights @ _presence(usual),
        "absence": (1 - _presence(looks)) * (weights @ logistic(usual.opinions[:, 0])),
        "fill_gap": np.abs(looks.fill(extents) - weights @ usual.fill(model.frame.extents)),
        "elongation_gap": np.abs(shapes[:, 0] - shapes[:, 1]),
        "band_gap": np.log1p(_nearest(ours, examples))
        - weights @ np.log1p(_nearest(theirs, examples)),
    }


def scene_cues(examples: Examples, model: Model, standards: Standards) -> dict[str, float]:
    """Return what holds for the whole search: above all, whether its best matches are copies."""
    count, usual = model.example_count, standards.exemplars
    copies = model.weights[count:] / max(model.weights[count:].sum(), 1e-9)
    mask, masks = usual.masks[:count].mean(axis=0), usual.masks[count:]
    overlaps = np.minimum(masks, mask).sum(axis=1) / np.maximum(masks, mask).sum(axis=1)
    source, found = examples.source, standards.materials[count:]
    return {
        "leaders_strength": standards.copies.strength,
        "leaders_material_gap": float(copies @ _nearest(found, standards.materials[:count])),
        "leaders_overlap": float(copies @ overlaps),
        "example_presence": float(_presence(usual[:count]).mean()),
        "crowding": standards.crowding,
        "bulk": standards.bulk,
        "agreement": source.agreement(standards.copies, model.frame),
        "missing_materials": float(_nearest(source.materials, found).mean() if len(found) else 1),
        "strength_gain": float(np.log(standards.copies.strength / source.strength)),
    }


def traits_of(looks: Looks) -> Floats:
    """Return the looks by which candidates share a verdict, scaled so that 1 is a long step."""
    columns = [logistic(looks.opinions) / 0.3]
    for colours in (looks.inside, looks.around):
        hues = _hues(colours) / 0.11
        further = hues[:, 3:].sum(axis=1, keepdims=True) / max(hues.shape[1] - 3, 1)
        columns += [np.log(_brightness(colours)) / 0.45, hues[:, :3], further]
    return np.hstack(columns)


def _presence(looks: Looks) -> Floats:
    return np.asarray(np.tanh(looks.opinions[:, 0] / 4))


def _nearest(values: Floats, others: Floats) -> Floats:
    return np.asarray(np.linalg.norm(values[:, None] - others, axis=2).min(axis=1))


def _brightness(colours: Floats) -> Floats:
    return np.asarray(colours[:, :3].mean(axis=1, keepdims=True) + _DARK)


def _hues(colours: Floats) -> Floats:
    """Return every band over the brightness, which for infrared is much like NDVI."""
    return np.asarray((colours + _DARK) / _brightness(colours) - 1)
