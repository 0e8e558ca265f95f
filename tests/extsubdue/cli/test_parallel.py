import json
import sys

import pytest
from support.miner_command import run_fixture  # noqa: F401


@pytest.mark.parametrize("workers", [0, 3])
def test_workers_change_nothing_in_the_results(run, workers):
    command = "-json -iterations 2 -ps wheels.g bicycles.g"
    assert run(f"-workers {workers} {command}").out == run(command).out


def test_partitions_report_the_whole_graphs_value_and_say_if_metis_is_missing(run, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setitem(sys.modules, "pymetis", None)
    command = "-json -maxsize 4 -iterations 2 bicycles.g"
    output = run(f"-partitions 2 -variant dual {command}")
    assert output.err.count("pymetis is not installed") == 1
    ours, serial = (
        json.loads(text)["iterations"][0]["substructures"][0]
        for text in (output.out, run(command).out)
    )
    assert ours["value"] == pytest.approx(serial["value"], rel=0.01)
    assert len(ours["instances"]) == 6


def test_the_dynamic_scheme_finds_the_same_best_pattern_here(run):
    ours, serial = (
        json.loads(run(f"-json {flags} bicycles.g").out)["iterations"][0]["substructures"][0]
        for flags in ("-dynamic", "")
    )
    assert ours["value"] == serial["value"]


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "cluster extra" in run("-partitions 2 bicycles.g", 1).err
    assert "Best 3" in run("-workers 2 bicycles.g").out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-variant dual", "Add -partitions"),
        ("-workers 2 -scheduler tcp://127.0.0.1", "Add -partitions"),
        ("-partitions 2 -recursion", "-recursion does not go with -partitions"),
        ("-dynamic -partitions 2", "-dynamic does not go with -partitions"),
        ("-workers 2 -cluster", "does not go with"),
        ("-workers 2 -discovery 2", "Add -ps"),
    ],
)
def test_a_wrong_call_is_explained(run, flags, message):
    assert message in run(f"{flags} bicycles.g", 2).err
