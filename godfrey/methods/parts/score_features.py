"""The named inputs of the score model, and the descriptor for relevance feedback."""

from __future__ import annotations

import numpy as np

from godfrey.core.geometry import Floats
from godfrey.core.probabilities import logistic
from godfrey.methods.parts.graph import Fit
from godfrey.methods.parts.marks import Examples
from godfrey.methods.parts.mask_statistics import MaskStatistics
from godfrey.methods.parts.model import Matches, Model
from godfrey.methods.parts.self_training import ReferenceStatistics
from godfrey.networks.outlines import signed_objectness, signed_sameness

ScoreFeatures = dict[str, Floats]
"""One column for each name, with a row for each candidate."""

_FAINT = 0.05
_DARK = 0.12
"""Added to a brightness, so that the noise in a shadow is no colour."""


def match_features(
    model: Model, reference: ReferenceStatistics, matches: Matches, fit: Fit
) -> ScoreFeatures:
    """Return the score features of the match itself. Every candidate has these."""
    return {
        "match": np.log(fit.scores.clip(_FAINT)),
        "example_match": np.log(model.to_examples(matches).clip(_FAINT)),
        "pooled_gap": _nearest(matches.pooled, reference.pooled[: model.example_count]),
        "neighbours": reference.neighbours.vote(matches.pooled),
    }


def mask_features(
    model: Model, reference: ReferenceStatistics, mask_stats: MaskStatistics, extents: Floats
) -> ScoreFeatures:
    """Return the score features of the masks and bands, mostly relative to the exemplars'."""
    usual, weights = reference.exemplars, model.weights
    shapes = np.log(mask_stats.spans) - weights @ np.log(usual.spans)
    ours, theirs = (_hues(e.inside[:, : reference.band_count])[:, 3:] for e in (mask_stats, usual))
    examples = theirs[: model.example_count]
    return {
        "objectness": _objectness(mask_stats) - weights @ _objectness(usual),
        "same_class": signed_sameness(mask_stats.confidence_logits),
        "low_objectness": (1 - _objectness(mask_stats))
        * (weights @ logistic(usual.confidence_logits[:, 0])),
        "fill_gap": np.abs(mask_stats.fill(extents) - weights @ usual.fill(model.frame.extents)),
        "elongation_gap": np.abs(shapes[:, 0] - shapes[:, 1]),
        "band_gap": np.log1p(_nearest(ours, examples))
        - weights @ np.log1p(_nearest(theirs, examples)),
    }


def search_features(
    examples: Examples, model: Model, reference: ReferenceStatistics
) -> dict[str, float]:
    """Return the score features of the whole search, which say if its top matches are real."""
    count, usual = model.example_count, reference.exemplars
    positives = reference.top_weights
    mask, masks = usual.masks[:count].mean(axis=0), usual.masks[count:]
    overlaps = np.minimum(masks, mask).sum(axis=1) / np.maximum(masks, mask).sum(axis=1)
    source, found = examples.source, reference.pooled[count:]
    return {
        "top_strength": reference.positives.strength,
        "top_pooled_gap": float(positives @ _nearest(found, reference.pooled[:count])),
        "top_overlap": float(positives @ overlaps),
        "example_objectness": model.frame.objectness,
        "crowding": reference.crowding,
        "bulk": reference.bulk,
        "agreement": source.agreement(reference.positives, model.frame),
        "source_pooled_gap": float(_nearest(source.pooled, found).mean() if len(found) else 1),
        "strength_gain": float(np.log(reference.positives.strength / source.strength)),
    }


def mask_descriptor(mask_stats: MaskStatistics) -> Floats:
    """Return the masks' share of the descriptor, scaled so that 1 is a large difference."""
    columns = [logistic(mask_stats.confidence_logits[:, :3]) / 0.3]
    for colours in (mask_stats.inside, mask_stats.around):
        hues = _hues(colours) / 0.11
        further = hues[:, 3:].sum(axis=1, keepdims=True) / max(hues.shape[1] - 3, 1)
        columns += [np.log(_brightness(colours)) / 0.45, hues[:, :3], further]
    return np.hstack(columns)


def _objectness(mask_stats: MaskStatistics) -> Floats:
    return signed_objectness(mask_stats.confidence_logits)


def _nearest(values: Floats, others: Floats) -> Floats:
    return np.asarray(np.linalg.norm(values[:, None] - others, axis=2).min(axis=1))


def _brightness(colours: Floats) -> Floats:
    return np.asarray(colours[:, :3].mean(axis=1, keepdims=True) + _DARK)


def _hues(colours: Floats) -> Floats:
    """Return every band over the brightness, which for infrared is much like NDVI."""
    return np.asarray((colours + _DARK) / _brightness(colours) - 1)
