from godfrey.core.project import ObjectClass, Project
from godfrey.project.autosave import RecoveryCopy, abandoned_copies
from godfrey.project.workspace import Workspace


def test_a_copy_is_offered_only_once_its_owner_has_gone(tmp_path):
    folder, project = tmp_path / "autosave", Project(tmp_path / "a.tif", (ObjectClass("ship"),))
    copy = RecoveryCopy.new(folder)
    copy.write(Workspace(project, tmp_path / "a.godfrey"))
    assert list(abandoned_copies(folder)) == []
    copy.release()
    (left,) = abandoned_copies(folder)
    restored = left.read()
    assert (restored.project, restored.path.name, restored.unsaved) == (project, "a.godfrey", True)
    left.remove()
    assert list(folder.iterdir()) == []
