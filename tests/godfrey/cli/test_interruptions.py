"""A batch in a process of its own, stopped in the ways that real ones are."""

import os
import signal

import pytest
from support.marked_images import BOX, QUICK, read_rows, start_godfrey, write_image

from godfrey.cli import main

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")

COUNTS = [2, 3, 36, *[4] * 21]


@pytest.fixture
def call(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for index, count in enumerate(COUNTS):
        write_image(tmp_path / "in" / f"{index:02}.tif", count, side=480 if index == 2 else 240)
    (tmp_path / "out").mkdir()
    return ["detect", "in", "--box", BOX, *QUICK]


def written(folder):
    return [len(read_rows(path)) for path in sorted(folder.glob("out/[0-9]*.csv"))]


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_stopped_batch_leaves_whole_files_and_resumes(call, tmp_path, capsys, name, status):
    call += ["-o", "out/{name}.csv"]
    # A test runner started in the background passes on an ignored SIGINT.
    process = start_godfrey(*call, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert [process.stdout.readline().split()[0] for _ in range(2)] == ["2", "3"]
    process.send_signal(signal.Signals[name])
    _, errors = process.communicate()
    assert process.returncode == status, errors
    assert "Traceback" not in errors
    assert errors.endswith("Stopped.\n") == (name != "SIGKILL")
    finished = written(tmp_path)
    assert 2 <= len(finished) < len(COUNTS)
    assert finished == COUNTS[: len(finished)]

    stamp = (tmp_path / "out" / "01.csv").stat().st_mtime_ns
    assert main([*call, "--resume"]) == 0
    assert "had been finished before" in capsys.readouterr().err
    assert written(tmp_path) == COUNTS
    assert (tmp_path / "out" / "01.csv").stat().st_mtime_ns == stamp


@pytest.mark.parametrize(("output", "room"), [("{name}.geojson", 8000), ("all.gpkg", 40000)])
def test_a_full_disk_stops_the_batch_and_spoils_nothing(call, tmp_path, capsys, output, room):
    import resource

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    # Kernels are compiled and cached while there is still room.
    assert main(["detect", "in/00.tif", *call[2:], "-o", "warm.csv"]) == 0
    victim = tmp_path / "out" / output.format(name="02")
    assert main(["detect", "in/00.tif", *call[2:], "-o", str(victim)]) == 0
    earlier = victim.read_bytes()
    call += ["-o", f"out/{output}"]
    # Python would leave bytecode that the limit cut short for the next process to read.
    quiet = os.environ | {"GODFREY_PROGRESS_SECONDS": "600", "PYTHONDONTWRITEBYTECODE": "1"}
    process = start_godfrey(*call, preexec_fn=limit_file_size, env=quiet)
    _, errors = process.communicate()
    assert process.returncode == 1
    (line,) = errors.splitlines()
    assert f"{victim.name} cannot be written" in line
    assert "resume" in line
    assert victim.read_bytes() == earlier
    assert [path.suffix for path in (tmp_path / "out").glob(".*")] == [".resume"]

    assert main([*call, "--resume"]) == 0
    result = capsys.readouterr()
    assert f"{sum(COUNTS)} objects" in result.out
    assert f"{2 if 'name' in output else 24} of 24 images had been finished" in result.err


def test_a_closed_pipe_ends_the_command_in_silence(call):
    process = start_godfrey(*call, "-o", "all.csv")
    process.stdout.close()
    assert "Error" not in process.stderr.read()
    assert process.wait() == 141
    process.stderr.close()
