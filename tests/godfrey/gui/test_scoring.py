import pytest
from support.marked_images import centres_of

from godfrey.core.settings import METHODS
from godfrey.evaluation import pictures
from godfrey.gui.theme import FALSE_ALARM, HIT, MISS


@pytest.fixture
def scored(searched, tmp_path):
    """The truth lacks the seventh cross, and holds an object where there is none."""
    lines = [f"{x - 12},{y - 12},{x + 12},{y + 12}" for x, y in [*centres_of(6), (200, 200)]]
    (truth := tmp_path / "truth.csv").write_text("\n".join(["xmin,ymin,xmax,ymax", *lines]))
    searched.name_files(truth)
    searched.press("Ctrl+T")
    searched.settle()
    return searched


def figures(analyst):
    return [analyst.window.accuracy.figures[name].text() for name in ("Precision", "Recall", "F")]


def test_truth_colours_hits_false_alarms_and_misses_as_the_report_does(scored):
    def colours_round(x, y):
        return {scored.colour_at(x - 12 + dx / 3, y + dy) for dx in (-2, 0, 2) for dy in (0, 1, 2)}

    scored.choose("Upright boxes")
    assert HIT in colours_round(120, 120)
    assert FALSE_ALARM in colours_round(40, 200)
    assert MISS in colours_round(200, 200)
    reported = (pictures.HIT, pictures.FALSE_ALARM, pictures.MISS)
    assert [outcome.colour for outcome in reported] == [HIT, FALSE_ALARM, MISS]


def test_the_figures_follow_the_cutoff_at_once(scored):
    assert scored.window.accuracy.isVisible()
    assert figures(scored) == ["0.86", "0.86", "0.86"]
    scored.press(*"]" * 60)
    assert figures(scored) == ["1.00", "0.14", "0.25"]
    scored.push(scored.window.accuracy.best)
    assert float(figures(scored)[2]) >= 0.86


def test_all_methods_are_compared_and_one_that_cannot_run_says_why(scored, without_model):
    table = scored.window.accuracy.table
    scored.push(scored.window.accuracy.compare)
    scored.settle()
    rows = {
        item.text(0): item for item in map(table.topLevelItem, range(table.topLevelItemCount()))
    }
    assert tuple(rows) == METHODS
    assert rows["ncc"].text(3) == "0.86"
    assert "cannot be downloaded" in rows["parts"].toolTip(0)
    scored.drag(107, 107, 133, 133)
    assert not table.isVisible(), "the comparison was of other examples"


def test_a_report_is_saved(scored, tmp_path):
    scored.name_files(tmp_path / "report")
    scored.choose("Save accuracy report")
    scored.settle()
    assert "field.tif" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_unreadable_truth_is_reported_and_read_again_once_mended(searched, tmp_path):
    (truth := tmp_path / "truth.csv").write_text("xmin,ymin,xmax,ymax\n28,28,52,soon\n")
    searched.name_files(truth, truth)
    searched.press("Ctrl+T")
    searched.settle()
    assert "truth.csv" in searched.messages
    truth.write_text("xmin,ymin,xmax,ymax\n28,28,52,52\n")
    searched.press("Ctrl+T")
    searched.settle()
    assert figures(searched)[:2] == ["0.14", "1.00"]
