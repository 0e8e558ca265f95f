import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from support.graphs import contents, copies, make
from support.planted import stream, write_increments

from extsubdue import ExtSubdueError, IncrementalMiner

ROOT = Path(__file__).parents[3]
PAIRS = copies(make("ab", [(0, 1, "x", True)]), 3)

# Stops just before the third change is committed, once its pages have spilled into the file.
STALLING_RUN = """
import sqlite3, sys
from extsubdue.cli import main

plain = sqlite3.connect

def connect(*arguments, **options):
    connection, changes = plain(*arguments, **options), set()

    def stall(statement):
        if statement == "COMMIT" and connection.total_changes:
            changes.add(connection.total_changes)
            if len(changes) == 3:
                print("stalled", file=sys.stderr, flush=True)
                sys.stdin.read()

    connection.execute("PRAGMA cache_size = 1")
    connection.set_trace_callback(stall)
    return connection

sqlite3.connect = connect
main(sys.argv[1:])
"""


def figures(miner):
    found = [
        (b.value, contents(b.pattern), b.instances.vertices.tolist()) for b in miner.discovery()
    ]
    return miner.increments, contents(miner.graph()), found


def change(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copy(ROOT / "tests" / "fixtures" / "version1.state", tmp_path))


def test_a_kill_loses_only_the_increment_under_way(tmp_path):
    files, path = write_increments(stream(4), tmp_path / "day"), tmp_path / "day.state"
    command = [sys.executable, "-c", STALLING_RUN, "-inc", "-state", path, tmp_path / "day"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as run:
        try:
            assert "stalled\n" in run.stderr
        finally:
            run.kill()
    assert Path(f"{path}-journal").stat().st_size > 0
    with IncrementalMiner(path) as resumed, IncrementalMiner() as unbroken:
        assert resumed.increments == 2
        for file in files[2:]:
            resumed.add_file(file)
        for file in files:
            unbroken.add_file(file)
        assert figures(resumed) == figures(unbroken)


def test_the_stored_state_opens_and_goes_on(stored):
    with IncrementalMiner(stored) as miner:
        assert (miner.increments, miner.graph().vertex_count) == (2, 31)
        assert miner.came_from(2, ROOT / "docs" / "examples" / "orders_2.g")
        best = miner.add_file(ROOT / "docs" / "examples" / "orders_3.g").best[0]
    assert sorted(best.pattern.vertex_labels) == ["customer", "order", "parcel"]
    assert (best.positives, best.spanning, best.value) == (12, 2, pytest.approx(84 / 41))


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 2", "version 2 .* Upgrade"),
        ("PRAGMA application_id = 7", "no state of incremental"),
        ("DROP TABLE tallies", "damaged"),
        ("UPDATE patterns SET pattern = '[]'", "damaged"),
        ("UPDATE instances SET data = '{'", "damaged"),
        ("DELETE FROM labels", "damaged"),
        ("UPDATE matching SET threshold = 0.5", "threshold of 0.5"),
    ],
)
def test_a_state_that_cannot_be_used_is_explained(stored, statement, message):
    change(stored, statement)
    with pytest.raises(ExtSubdueError, match=message), IncrementalMiner(stored) as miner:
        figures(miner)


def test_a_state_that_was_cut_short_is_called_damaged(stored):
    stored.write_bytes(stored.read_bytes()[:5000])
    with pytest.raises(ExtSubdueError, match="damaged"), IncrementalMiner(stored) as miner:
        figures(miner)


def test_another_kind_of_file_is_left_as_it_is(tmp_path):
    (path := tmp_path / "notes.txt").write_text("v 1 a\n")
    with pytest.raises(ExtSubdueError, match="no state of incremental"):
        IncrementalMiner(path)
    assert path.read_text() == "v 1 a\n"


def test_two_runs_cannot_mix_their_increments(tmp_path, monkeypatch):
    connect = sqlite3.connect

    def connect_without_waiting(*arguments, **options):
        return connect(*arguments, **options | {"timeout": 0})

    monkeypatch.setattr(sqlite3, "connect", connect_without_waiting)

    def meanwhile(_):
        with pytest.raises(ExtSubdueError, match="in use"):
            second.add(PAIRS)

    path = tmp_path / "s"
    with IncrementalMiner(path, progress=meanwhile) as first, IncrementalMiner(path) as second:
        first.add(PAIRS)
        with pytest.raises(ExtSubdueError, match="Another run"):
            second.add(PAIRS)
    with pytest.raises(ExtSubdueError, match="closed"):
        first.best()
