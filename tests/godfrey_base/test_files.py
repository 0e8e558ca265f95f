import os

import pytest

from _godfrey_base.errors import BaseError
from _godfrey_base.files import atomic_path, check_writable, read_text, write_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_text_reads_alike_however_it_was_saved(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(f"v 1 é{end}v 2 b{end}".encode(encoding))
    assert read_text(tmp_path / "a") == "v 1 é\nv 2 b\n"


@pytest.mark.parametrize(
    ("data", "message"), [(b"a\n\xe9\n", "line 2: .*Save"), (b"PK\0\0", "binary")]
)
def test_what_is_not_unicode_text_is_refused(tmp_path, data, message):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(BaseError, match=message):
        read_text(tmp_path / "a")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "a.g"
    write_text(target, "old")

    def fail():
        with atomic_path(target) as temporary:
            assert (temporary.parent, temporary.suffix) == (tmp_path.resolve(), ".g")
            temporary.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.g", "old")]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(BaseError, match="does not exist"):
        write_text(tmp_path / "no" / "a.g", "")


def test_a_folder_that_only_claims_to_be_writable_is_refused(tmp_path, monkeypatch):
    def denied(*_):
        raise PermissionError

    check_writable(tmp_path / "a.g")
    assert list(tmp_path.iterdir()) == []
    monkeypatch.setattr(os, "open", denied)
    with pytest.raises(BaseError, match="read-only"):
        check_writable(tmp_path / "a.g")


def test_a_file_is_on_the_disk_before_it_takes_the_old_ones_place_and_mode(tmp_path, monkeypatch):
    target, seen = tmp_path / "a.g", []
    write_text(target, "old")
    target.chmod(0o666)
    monkeypatch.setattr(os, "fsync", lambda _: seen.append(target.read_text()))
    write_text(target, "new")
    assert seen == ["old", "new"][: 1 if os.name == "nt" else 2]
    assert target.stat().st_mode & 0o777 == 0o666
