import os
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.marked_images import BOX, QUICK, read_rows, write_image

from godfrey.cli import app, display, main
from godfrey.cli.console import ProgressBar

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems have a display")


def modules_loaded_by(*calls):
    script = (
        f"import sys, godfrey.cli as c; assert not any(map(c.main, {calls})); print(*sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return set(result.stdout.splitlines()[-1].split())


def test_help_and_version_load_nothing_heavy():
    calls = [["--help"], ["--version"], *([name, "--help"] for name in app.COMMANDS)]
    assert not {"numpy", "numba", "rasterio", "PySide6", "rich"} & modules_loaded_by(*calls)


def test_a_search_loads_neither_qt_nor_dask_nor_vector_drivers(tmp_path):
    image = write_image(tmp_path / "a.tif", 2)
    call = ["detect", str(image), "--box", BOX, *QUICK, "-o", str(tmp_path / "a.csv")]
    assert not {"PySide6", "dask", "pyogrio"} & modules_loaded_by(call)


def test_the_version_is_the_package_s(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"godfrey {version('godfrey')}\n"


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["detcet"], "Did you mean 'detect'?"),
        (["--bogus"], "godfrey --help"),
        (["detect", "a.tif"], "--output"),
        (["detect", "a.tif", "-o", "a.csv", "--workers", "many"], "godfrey detect --help"),
        (["[bold]gone[/].tif"], "[bold]gone[" + os.sep + "].tif does not exist"),
    ],
)
def test_a_wrong_call_is_one_line_and_status_2(capsys, arguments, expected):
    assert main(arguments) == 2
    result = capsys.readouterr()
    (line,) = result.err.splitlines()
    assert expected in line
    assert result.out == ""


@pytest.mark.parametrize(
    ("error", "expected"),
    [
        (KeyError("two\nlines"), "GODFREY_DEBUG"),
        (MemoryError(), "--memory"),
        (PermissionError(13, "Permission denied", "a.tif"), "a.tif: Permission denied."),
    ],
)
def test_any_fault_is_one_line_unless_debugging(capsys, monkeypatch, error, expected):
    def fail():
        raise error

    monkeypatch.setitem(app.COMMANDS, "fail", fail)
    monkeypatch.delenv("GODFREY_DEBUG", raising=False)
    assert main(["fail"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert expected in line
    monkeypatch.setenv("GODFREY_DEBUG", "1")
    with pytest.raises(type(error)):
        main(["fail"])


def test_compiling_is_announced(capsys):
    import numba

    from godfrey.cli.console import announce_compiling

    with announce_compiling():
        assert numba.njit(lambda: 1)() == 1
    assert "first run only" in capsys.readouterr().err


def test_kernels_still_get_blas_after_the_quick_start():
    script = (
        "import sys, numba, numpy;"
        "from _godfrey_base.startup import skip_blas_probe; skip_blas_probe();"
        "assert 'scipy.linalg' not in sys.modules;"
        "assert numba.njit(lambda a: a @ a)(numpy.ones(3)) == 3"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_bar_shows_names_as_they_are(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with ProgressBar() as bar:
        bar.show("[/bold]:ship:.tif", 1, 4, seconds_left=61)
    shown = capsys.readouterr().err
    assert "[/bold]:ship:.tif" in shown
    assert "25%, 0:01:01 left" in shown


def test_a_log_gets_a_line_of_progress_now_and_then(capsys, monkeypatch):
    clock = SimpleNamespace(monotonic=iter([0, 0, 1, 20, 21]).__next__)
    monkeypatch.setattr("godfrey.cli.console.time", clock)
    with ProgressBar() as bar:
        for done in range(4):
            bar.show("Searching", done, 8)
    assert capsys.readouterr().err == "Searching: 25%, 0:01:00 left\n"


@pytest.fixture
def no_display(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


@linux_only
def test_the_window_says_when_there_is_no_display(no_display, capsys):
    assert main([]) == 1
    assert "no display" in capsys.readouterr().err


@linux_only
def test_qt_failing_to_start_does_not_abort_the_command(no_display, capsys, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "no-such-platform")
    assert main([]) == 1
    assert len(capsys.readouterr().err.splitlines()) == 1


@linux_only
@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libEGL.so.1", "libegl1"),
        ("libxcb-cursor.so.0", "libxcb-cursor0"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
        ("libglib-2.0.so.0", "libglib2.0-0"),
    ],
)
def test_a_missing_system_library_is_named_with_its_package(monkeypatch, library, package):
    complaint = f"{library}: cannot open shared object file"
    monkeypatch.setattr(display, "_PROBE", f"raise ImportError({complaint!r})")
    assert package in display.window_obstacle().partition("apt install")[2].split()


def test_an_image_opens_in_the_window(tmp_path, monkeypatch):
    opened = []
    gui = SimpleNamespace(
        run=lambda *first, demo, more: opened.append(([r.path for r in first + more], demo)) or 3
    )
    monkeypatch.setitem(sys.modules, "godfrey.gui", gui)
    monkeypatch.setattr(display, "window_obstacle", lambda: None)
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    image = write_image(tmp_path / "a.tif", 1)
    assert [main([str(image)]), main([str(tmp_path), str(image)]), main([]), main(["demo"])] == [
        3
    ] * 4
    assert opened == [([image], False), ([tmp_path, image], False), ([], False), ([], True)]


@linux_only
def test_the_demo_without_a_display_leaves_the_working_folder_alone(
    no_display, tmp_path, monkeypatch
):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    assert main(["demo"]) == 0
    (folder,) = scratch.glob("godfrey-demo-*")
    assert len(read_rows(folder / "demo.csv")) > 3
    assert (folder / "demo.png").read_bytes().startswith(b"\x89PNG")
    assert not list(Path().glob("*demo*"))


def test_the_model_can_be_carried_to_another_machine(tmp_path, capsys, monkeypatch):
    assert main(["model"]) == 0
    fetched = capsys.readouterr().out.strip()
    monkeypatch.setenv("GODFREY_CACHE", str(tmp_path))
    assert main(["model", "--import", __file__]) == 1
    assert main(["model", "--import", fetched]) == 0
    (imported,) = tmp_path.iterdir()
    assert capsys.readouterr().out == f"{imported}\n"
