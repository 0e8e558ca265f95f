from support.marked_images import write_image

import godfrey
from godfrey.core.system import model_id
from godfrey.gui.models.table import HEADINGS, ObjectTable


def test_a_note_is_typed_on_the_selection_and_shows_in_the_table(searched):
    searched.click(120, 120)
    searched.type_in("ask the pilot")
    searched.press("Shift+N")
    assert searched.workspace.selected.notes.tolist() == ["ask the pilot"]
    table = ObjectTable.of(searched.workspace)
    notes = [table.text(row, HEADINGS.index("Note")) for row in range(len(table.rows))]
    assert sorted(notes) == [""] * 6 + ["ask the pilot"]


def test_a_project_of_an_older_model_offers_to_be_searched_again(analyst, tmp_path, monkeypatch):
    project = godfrey.Project([write_image(tmp_path / "a.tif", 3)])
    project.add_example("cross", godfrey.Box(28, 28, 52, 52))
    (saved,) = project.detections()
    project.save(tmp_path / "a.godfrey")
    monkeypatch.setattr(model_id, "_shipped_model", lambda: "newer")
    analyst.name_files(tmp_path / "a.godfrey")
    analyst.press("Ctrl+O")
    analyst.settle()
    assert analyst.found.model == saved.model
    assert "A newer model can search it again" in analyst.messages
    analyst.push_notice("Search again")
    analyst.settle()
    assert analyst.found.model == "newer"
