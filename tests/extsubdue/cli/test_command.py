import json
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support.graphs import isomorphic, random_graph

from extsubdue import read_graph, write_graph
from extsubdue.cli import console, main
from extsubdue.discovery import beam

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
STORED = Path(__file__).with_name("instances-1.g")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    for path in EXAMPLES.glob("*.g"):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        assert main(command.split()) == status
        return capsys.readouterr()

    return run


def test_the_report_shows_the_best_pattern(run):
    report = run("-nsubs 1 -maxsize 4 bicycles.g").out
    assert "1 positive graphs: 30 vertices, 29 edges" in report
    assert "pos instances = 6, neg instances = 0\n  Graph(4v,3e):\n    v 1 frame\n" in report


def test_json_gives_the_inputs_own_numbers_even_after_compression(run):
    data = json.loads(run("-json -ps wheels.g -discovery 2 -maxsize 2 bicycles.g").out)
    assert (data["version"], data["partial"]) == (1, None)
    assert data["predefined"][0]["substructures"][0]["instances"][1]["vertices"] == [6, 7, 8]
    found = data["iterations"][0]["substructures"]
    assert {"example": 1, "cost": 0, "vertices": [[6, 7, 8], 9]} in found[0]["instances"]
    assert all(best["pattern"]["vertices"][0]["label"] == "PS_SUB_1" for best in found)


def test_the_instances_file_is_as_stored_and_reads_as_its_patterns(run):
    run("-ps wheels.g -maxsize 2 -nsubs 1 -out found.g -fileoutput 3 bicycles.g")
    assert Path("found.g").read_text() == STORED.read_text()
    predefined, discovered = read_graph(STORED).examples()
    assert isomorphic(predefined, read_graph("wheels.g"))
    assert list(discovered.vertex_labels) == ["PS_SUB_1", "saddle"]


def test_without_discovery_only_predefined_patterns_compress(run):
    assert "Best" not in run("-ps wheels.g -discovery 1 -compress bicycles.g").out
    assert read_graph("bicycles.g.cmp").vertex_count == 30 - 6 * 2


def test_compressing_a_compressed_graph_takes_a_new_label(run):
    run("-compress -maxsize 2 bicycles.g")
    run("-compress -maxsize 2 bicycles.g.cmp")
    assert "SUB_2" in read_graph("bicycles.g.cmp.cmp").vertex_labels.plain


def test_found_patterns_classify_the_examples(run):
    assert (
        "all positive examples covered"
        in run("-eval 3 -iterations 0 -limit 20 -out rule.g acids.g").out
    )
    verdict = json.loads(run("test -json rule.g acids.g").out)
    assert [verdict[key] for key in ("tp", "tn", "fp", "fn")] == [3, 3, 0, 0]
    assert "FN = 3\nError = 0.5" in run("test wheels.g acids.g").out


def test_instances_are_numbered_within_their_example(run):
    report = run("-output 3 -nsubs 1 -eval 3 -limit 20 acids.g").out
    assert "Instance 3 in positive example 3:\n    v 3 C\n    v 4 O\n    v 5 OH\n" in report


def test_the_highest_level_traces_the_search(run):
    report = run("-output 5 -limit 2 bicycles.g").out
    assert report.count("Considering Substructure") == 2
    assert "0 substructures left to be considered" in report


def test_match_cost_search_and_description_length(run):
    Path("trike.g").write_text(
        "v 1 wheel\nv 2 frame\nv 3 wheel\nv 4 wheel\nd 2 1 front\nd 2 3 rear\nd 2 4 rear\n"
    )
    assert run("gm wheels.g trike.g").out.startswith("Match Cost = 2.000000\nMapping")
    assert "Found 0 instances" in run("sgiso trike.g bicycles.g").out
    assert "Found 6 instances" in run("sgiso -threshold 0.3 trike.g bicycles.g").out
    sizes = json.loads(run("mdl wheels.g bicycles.g -json").out)["size"]
    assert sizes == {"graph": 59, "substructure": 5, "compressed_graph": 35, "value": 59 / 40}
    assert run("mdl bicycles.g").out.startswith("Size of graph = 59\nDL of graph = ")


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("-dot out.dot -threshold 0.1 stations.g", "celsius"),
        ("graph2dot acids.g out.dot", "negative example 4"),
        ("subs2dot wheels.g out.dot", "pattern 1"),
        ("sgiso -dot out.dot wheels.g bicycles.g", "#0072b2"),
    ],
)
def test_graphviz_renders_the_drawings(run, command, shown):
    run(command)
    if not shutil.which("dot"):
        pytest.skip("needs Graphviz")
    assert shown in subprocess.check_output(["dot", "-Tsvg", "out.dot"], encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("", 2, "required: GRAPH"),
        ("-beam 0 bicycles.g", 2, "-beam: '0' is no whole number from 1"),
        ("-threshold nan bicycles.g", 2, "no number from 0 to 1"),
        ("-bream 4 bicycles.g", 2, "unrecognized"),
        ("-minsize 3 -maxsize 2 bicycles.g", 2, "smallest size"),
        ("-discovery 2 bicycles.g", 2, "Add -ps FILE"),
        ("-out bicycles.g bicycles.g", 2, "would be overwritten"),
        ("graph2dot acids.g acids.g", 2, "would be overwritten"),
        ("-out nowhere/found.g bicycles.g", 1, "does not exist"),
        ("missing.g", 1, "missing.g does not exist"),
        (".", 1, "folder"),
        ("sgiso stations.g bicycles.g", 1, "stations.g: The pattern is empty or not connected"),
    ],
)
def test_a_fault_gets_one_line_and_no_report(run, command, status, message):
    out, err = run(command, status)
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_an_empty_result_and_a_partial_one_say_so(run):
    out, err = run("wheels.g -minsize 3")
    assert "No substructures found." in out
    assert "no pattern reached 3 vertices" in err
    assert "Partial results: the time limit was reached." in run("-timelimit 0 bicycles.g").out


def test_a_long_run_shows_progress(run, monkeypatch):
    monkeypatch.setattr(console, "_QUIET_SECONDS", 0)
    assert "grown 1 of at most 14" in run("bicycles.g").err


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_prints_and_writes_the_best_so_far(tmp_path):
    write_graph(random_graph(0, 3000, 9000, "a", "x"), tmp_path / "slow.g")
    command = [
        sys.executable,
        "-m",
        "extsubdue",
        "-beam",
        "99",
        "-output",
        "4",
        "-out",
        "best.g",
        "slow.g",
    ]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stdout if "left to be considered" in line)
        process.send_signal(signal.SIGINT)
        rest = process.stdout.read()
    assert process.returncode == 130
    assert "Partial results: the search was interrupted." in rest
    assert read_graph(tmp_path / "best.g").vertex_count >= 1


def replayed(reference_data, monkeypatch, capsys):
    """Yield each reference's name, and our report and SUBDUE's, through the best pattern."""
    monkeypatch.chdir(reference_data / "graphs")
    references = sorted(Path("reference").glob("*.txt"))
    assert len(references) == 18
    for path in references:
        command, expected = path.read_text().split("\n", 1)
        assert main(command.split()[2:]) == 0
        # SUBDUE may list a pattern twice among the runners-up, so those are not compared.
        ours, theirs = (
            re.sub(r"\d+ seconds", "", re.split(r"\(2\) |SUBDUE done", text)[0])
            for text in (capsys.readouterr().out, expected)
        )
        yield path.stem, ours, theirs


def best_value(report):
    return float(re.search(r"\(1\) Substructure: value = ([\d.]+)", report)[1])


def test_the_search_gives_subdues_best_values_and_the_layout_is_the_same(
    reference_data, monkeypatch, capsys
):
    monkeypatch.setattr(beam, "loses_instances", lambda *_: False)
    for name, ours, theirs in replayed(reference_data, monkeypatch, capsys):
        if name == "groups":
            # Its instances overlap, and the value's denominator is near zero.
            assert best_value(ours) >= best_value(theirs)
            ours, theirs = (text.partition("value = ")[0] for text in (ours, theirs))
        assert ours == theirs, name


def test_matching_again_lowers_only_a_value_that_was_false(reference_data, monkeypatch, capsys):
    rose = {
        name: best_value(ours) > best_value(theirs)
        for name, ours, theirs in replayed(reference_data, monkeypatch, capsys)
        if ours != theirs
    }
    # SUBDUE's perfect rule for groups.g occurs in six of the seven negative examples.
    assert rose.pop("groups-setcover") is False
    assert rose == dict.fromkeys(["carbon", "carbon-inexact", "groups", "overlap", "planted"], True)
