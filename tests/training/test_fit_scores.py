import subprocess
import sys
from pathlib import Path

from support.airfield import box_of, fleet, paint, write

from godfrey import Settings
from godfrey.evaluation.benchmark import run_benchmark
from godfrey.methods.parts import ScoreModel


def test_the_script_fits_any_folder_of_scenes_and_holds_each_class_out(tmp_path):
    scenes, models = tmp_path / "scenes", tmp_path / "models"
    for seed, shape in enumerate(["aircraft", "aircraft", "boat", "boat"]):
        folder, things = scenes / f"{shape}_drawn_{seed}", fleet(3, 2, seed=seed, shape=shape)
        folder.mkdir(parents=True)
        write(folder / "image.tif", paint(things, 288, 192, seed))
        boxes = [str(box_of(each)) for each in things]
        (folder / "truth.csv").write_text("\n".join(["xmin,ymin,xmax,ymax", *boxes]))
    options = ["--output", tmp_path / "scores.json", "--held-out", models, "--workers", "1"]
    command = [sys.executable, "-m", "training.fit_scores", scenes, *options]
    subprocess.run(command, cwd=Path(__file__).parents[2], check=True)

    whole = ScoreModel.load(tmp_path / "scores.json")
    aircraft, same, boat = (ScoreModel.load(path) for path in sorted(models.iterdir())[:3])
    assert whole != aircraft == same != boat
    assert run_benchmark(scenes, Settings("parts"), score_models=models).mean["ap"] > 0.95
