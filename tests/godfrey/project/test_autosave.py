from support.projects import blank, mark, row_of_boxes

from godfrey.project.autosave import RecoveryCopy, abandoned_copies


def test_a_copy_holds_the_last_edit_and_is_offered_only_once_its_owner_has_gone(tmp_path):
    folder, workspace = tmp_path / "autosave", blank()
    workspace.path = tmp_path / "a.godfrey"
    copy = RecoveryCopy.new(folder)
    for box in row_of_boxes(3):
        mark(workspace, box)
        copy.write(workspace)
    assert list(abandoned_copies(folder)) == []
    copy.release()
    (left,) = abandoned_copies(folder)
    restored = left.read()
    assert restored.image.marks == workspace.image.marks
    assert (restored.path.name, restored.unsaved) == ("a.godfrey", True)
    left.remove()
    assert list(folder.iterdir()) == []
