"""Fit `change.json`, the model of whether an object is still there, to drawn and labelled pairs."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from godfrey.change.alignment import OtherGroundError, align
from godfrey.change.evidence import Evidence, gather_evidence
from godfrey.change.model import ChangeModel, calibrated_features, regress
from godfrey.change.views import View
from godfrey.core.geometry import Flags, Floats
from godfrey.core.system.assets import asset_folder
from godfrey.evaluation.benchmark.change import variants
from godfrey.evaluation.benchmark.pairs import LabelledPair, find_pairs
from godfrey.networks.features import load_network
from godfrey.raster import open_raster
from training.draw_pairs import write_pairs

_DRAWN_WEIGHT = 0.2
"""Of a drawn object, beside a real one."""
_INVERSE_SHRINKAGE = 0.5


@dataclass(frozen=True, eq=False)
class Sample:
    """The evidence on one pair's labelled objects, and the truth."""

    name: str
    evidence: Evidence
    is_gone: Flags
    weight: float


def samples_of(pair: LabelledPair, suffixes: Sequence[str], weight: float) -> Iterator[Sample]:
    """Yield a sample for each of these variants of the later image that can be aligned."""
    with open_raster(pair.before) as before, open_raster(pair.after) as after:
        for later in map(variants(after).__getitem__, suffixes):
            try:
                views = View(before), View(later, align(before, later).warp)
            except OtherGroundError:
                continue
            evidence = gather_evidence(load_network(), *views, pair.earlier.boxes)
            yield Sample(pair.name, evidence, pair.is_gone, weight / len(suffixes))


def fit(samples: Sequence[Sample]) -> ChangeModel:
    """Fit the first regression, and then the second to what the first says of each pair."""
    alone = _regression(samples, [sample.evidence.features for sample in samples])
    features = [
        calibrated_features(s.evidence, regress(alone, s.evidence.features)) for s in samples
    ]
    return ChangeModel(alone, _regression(samples, features))


def _regression(
    samples: Sequence[Sample], features: Sequence[Mapping[str, Floats]]
) -> dict[str, float]:
    seen = np.concatenate([sample.evidence.is_seen for sample in samples])
    table = np.vstack([np.column_stack(list(each.values())) for each in features])[seen]
    truth = np.concatenate([sample.is_gone for sample in samples])[seen]
    weights = np.concatenate([np.full(len(s.is_gone), s.weight) for s in samples])[seen]
    means, spreads = table.mean(axis=0), table.std(axis=0)
    fitted = LogisticRegression(C=_INVERSE_SHRINKAGE).fit((table - means) / spreads, truth, weights)
    slopes = fitted.coef_[0] / spreads
    terms = zip(
        [*features[0], "one"], [*slopes, fitted.intercept_[0] - slopes @ means], strict=True
    )
    return {name: round(float(value), 4) for name, value in terms}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="of labelled pairs")
    parser.add_argument("--drawn", type=int, default=40, help="pairs to draw of each subject")
    parser.add_argument("--output", type=Path, default=asset_folder("resources") / "change.json")
    parser.add_argument("--held-out", type=Path, help="write PAIR.json here, fitted without PAIR")
    parser.add_argument("--family", action="append", default=[], help="pairs held out together")
    options = parser.parse_args(arguments)

    pairs = [pair for folder in options.folders for pair in find_pairs(folder)]
    samples = [sample for pair in pairs for sample in samples_of(pair, ("", "_halved"), 1)]
    with tempfile.TemporaryDirectory() as scratch:
        write_pairs(Path(scratch), range(options.drawn))
        for pair in find_pairs(Path(scratch)):
            samples += samples_of(pair, ("",), _DRAWN_WEIGHT)
    fit(samples).save(options.output)
    for pair in pairs if options.held_out else ():
        family = [each for each in options.family if fnmatchcase(pair.name, each)] or [pair.name]
        others = [s for s in samples if not any(fnmatchcase(s.name, each) for each in family)]
        options.held_out.mkdir(parents=True, exist_ok=True)
        fit(others).save(options.held_out / f"{pair.name}.json")


if __name__ == "__main__":
    main()
