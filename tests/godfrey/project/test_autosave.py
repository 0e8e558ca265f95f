from contextlib import nullcontext

import pytest
from support.projects import blank, mark, row_of_boxes

from godfrey.formats.stored.project import ChangedOnDiskError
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


@pytest.mark.parametrize("is_changed", [False, True])
def test_restored_work_knows_whether_its_file_was_saved_again_meanwhile(tmp_path, is_changed):
    workspace, path = blank(), tmp_path / "a.godfrey"
    workspace.save(path)
    mark(workspace, row_of_boxes(1)[0])
    (copy := RecoveryCopy.new(tmp_path / "autosave")).write(workspace)
    if is_changed:
        blank(2).save(path)
    with pytest.raises(ChangedOnDiskError) if is_changed else nullcontext():
        copy.read().save(path)
    copy.remove()
