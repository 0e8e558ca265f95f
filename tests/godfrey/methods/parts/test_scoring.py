import json

from godfrey.methods.parts import ScoreModel


def test_a_score_model_with_the_former_feature_names_still_loads(tmp_path):
    former = {
        "version": 1,
        "candidate": {"presence": 0.7, "fine*leaders_strength": 2.5},
        "image": {"own*leaders_material_gap": -19.5, "one": 6.9},
        "unseen": {"bare*absence": 0.2},
    }
    (tmp_path / "scores.json").write_text(json.dumps(former))
    assert ScoreModel.load(tmp_path / "scores.json") == ScoreModel(
        {"objectness": 0.7, "fine*top_strength": 2.5},
        {"own*top_pooled_gap": -19.5, "one": 6.9},
        {"bare*low_objectness": 0.2},
    )
