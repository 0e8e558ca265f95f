"""The reference folder's real graphs, and its cases that once failed."""

import csv
import json
import math
import runpy

import pytest
from support.graphs import are_disjoint, isomorphic, shuffled
from support.miner_command import run_fixture  # noqa: F401

from extsubdue import (
    Settings,
    canonical_label,
    cl_gbi,
    classify,
    description_length,
    discover,
    match,
    read_graph,
)
from extsubdue.cli import flags
from extsubdue.discovery.beam import BeamSearch


@pytest.fixture
def real(reference_data):
    return reference_data / "graphs" / "real"


@pytest.fixture
def cases(reference_data):
    return reference_data / "graphs" / "cases"


def test_the_search_gives_subdues_values_and_matching_again_no_less(real):
    rows = list(csv.DictReader((real / "values.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(rows) == 9
    for row in rows:
        arguments = flags.main_parser("").parse_args([*row["flags"].split(), row["graph"]])
        graph, settings = read_graph(real / row["graph"]), flags.settings_from(arguments)
        grown, matched = (
            BeamSearch(graph, settings, match_again=again).run()[0] for again in (False, True)
        )
        assert f"{grown.value:.6g}" == row["value"], row
        assert matched.value >= grown.value, row


def test_all_six_rings_are_counted(real):
    best = discover(read_graph(real / "compound422.g"), limit=60)[0]
    assert (best.pattern.vertex_count, best.pattern.edge_count, best.counts) == (6, 6, (717, 0))
    assert are_disjoint(best.instances)


def test_a_recursive_pattern_pays_for_its_edge(cases):
    graph = read_graph(cases / "recursion-values" / "chains.g")
    assert discover(graph, recursion=True, evaluation="size")[0].value == pytest.approx(87 / 9)
    # SUBDUE's 3.569 comes of counting the instances' 30 edges as still there, among 7 labels.
    whole, value = description_length(graph), discover(graph, recursion=True)[0].value
    assert whole / (whole / value + 30 * (1 + math.log2(7))) == pytest.approx(3.569, abs=5e-4)


def test_overlap_finds_subdues_best(cases):
    folder = cases / "overlap-misses-best"
    best = discover(read_graph(folder / "rings.g"), overlap=True, limit=30)[0]
    assert f"{best.value:.6g}" == "3.38909"
    assert isomorphic(best.pattern, read_graph(folder / "c-best.g"))


def test_an_instance_that_growth_lost_is_counted(cases):
    folder = cases / "undercount"
    best = discover(read_graph(folder / "rings.g"), evaluation="size")[0]
    assert (best.counts, f"{best.value:.7g}") == ((8, 0), "2.730769")
    assert isomorphic(best.pattern, read_graph(folder / "best.g"))


@pytest.mark.parametrize("seed", range(3))
def test_no_instance_is_left_beside_the_reported_ones_in_any_numbering(real, seed):
    graph = shuffled(read_graph(real / "mutag40.g"), seed)
    for best in discover(graph, evaluation="size"):
        free = sorted(set(range(graph.vertex_count)) - set(best.instances.vertices.ravel()))
        assert not len(match(best.pattern, graph.subgraph(free)))


def test_the_mdl_companion_differs_from_subdues_as_the_manual_says(cases, run):
    folder = cases / "mdl-companion"
    bits = json.loads(run(f"mdl -json {folder}/pattern.g {folder}/chains.g").out)["bits"]
    assert bits["value"] == pytest.approx(1.385884)
    # Each of 27 outside edges takes a bit. SUBDUE counts the 11 of its first six instances.
    left = bits["substructure"] + bits["compressed_graph"] - (27 - 11)
    assert bits["graph"] / left == pytest.approx(1.444211)


def test_a_search_that_missed_negative_instances_begins_anew(reference_data):
    graph = read_graph(reference_data / "graphs" / "groups.g")
    claimed = BeamSearch(graph, Settings(evaluation="setcover"), match_again=False).run()[0]
    assert (claimed.value, classify([claimed.pattern], graph).sum()) == (1, 9)
    best = discover(graph, evaluation="setcover")[0]
    assert best.value == (classify([best.pattern], graph) == graph.positive).mean() == 0.7


def test_the_instances_of_large_patterns_are_reported_within_the_threshold(real):
    options = {"threshold": 0.15, "limit": 45, "min_vertices": 15, "count": 8, "beam": 2}
    found = discover(read_graph(real / "mutag40.g"), **options)
    assert max(best.instances.costs.max() for best in found) <= 0.15


def test_hubs_are_searched_to_the_end(cases):
    found = discover(read_graph(cases / "hub-slow" / "citations.g"), evaluation="size")
    assert found.exhausted
    assert found[0].value >= 1.38257


def test_a_search_with_a_threshold_ends_long_before_its_limit(cases):
    found = discover(read_graph(cases / "threshold-slow" / "rings.g"), threshold=0.1, beam=2)
    assert (found.exhausted, found.partial) == (True, None)
    assert found.grown < 100


@pytest.mark.parametrize(
    ("name", "support", "count"),
    [("real/chemical340.g", 34, 844), ("cases/clgbi-slow-to-finish/rings.gspan", 15, 1034)],
)
def test_exhaustive_cl_gbi_finds_as_many_patterns_as_gspan(reference_data, name, support, count):
    found = cl_gbi(read_graph(reference_data / "graphs" / name), min_support=support, levels=None)
    assert found.exhausted
    assert len(found) == len({canonical_label(best.pattern) for best in found}) == count


def test_every_call_of_the_notebook_works(cases, capsys):
    with pytest.warns(UserWarning, match="label was named"):
        runpy.run_path(str(cases / "networkx-input" / "notebook.py"))
    output = capsys.readouterr().out
    assert (output.count(" -> "), output.count("Error")) == (6, 0)
