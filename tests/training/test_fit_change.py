"""Fitting the change model, and measuring it by the benchmark's change protocol."""

import json

import pytest

from godfrey.change.model import ChangeModel
from godfrey.cli import main as godfrey
from godfrey.evaluation.benchmark.pairs import find_pairs
from training import fit_change
from training.draw_pairs import write_pairs


@pytest.fixture
def pairs(tmp_path):
    write_pairs(tmp_path / "pairs", range(1000, 1001))
    return tmp_path / "pairs"


def test_a_model_fitted_without_a_pair_finds_its_changes(pairs, tmp_path):
    pair = max(find_pairs(pairs), key=lambda each: len(each.gone))
    folder, models, figures = pairs / pair.name, tmp_path / "models", tmp_path / "figures.json"
    options = ["--drawn", 2, "--output", tmp_path / "change.json", "--held-out", models]
    fit_change.main([str(word) for word in (folder, *options)])
    whole, without = map(ChangeModel.load, (tmp_path / "change.json", *models.iterdir()))
    assert whole != without
    options = [
        "--protocol",
        "change",
        "--method",
        "ncc",
        "--score-models",
        models,
        "--json",
        figures,
    ]
    assert godfrey([str(word) for word in ("benchmark", folder, *options)]) == 0
    measured = json.loads(figures.read_text())
    assert min(measured[name] for name in ("given", "given_halved")) > 0.75


def test_a_pair_whose_objects_only_appear_is_compared_backwards(pairs):
    place = min(pairs.iterdir())
    (place / "before.csv").unlink()
    (place / "changed.csv").write_text("xmin,ymin,xmax,ymax,change\n1,2,30,40,appeared\n")
    (pair,) = find_pairs(place)
    assert (pair.before.name, pair.gone.tolist()) == ("after.png", [[1, 2, 30, 40]])


def test_a_table_of_changes_that_cannot_be_read_is_named(pairs, capsys):
    (min(pairs.iterdir()) / "changed.csv").write_text("xmin,ymin,xmax,ymax,change\n1,2,3,4,moved\n")
    assert godfrey(["benchmark", str(pairs), "--protocol", "change"]) != 0
    assert "changed.csv is not a table of changes" in capsys.readouterr().err
