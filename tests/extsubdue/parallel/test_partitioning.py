from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.graphs import edge_list, graphs, make, random_graph
from support.planted import PATTERN, planted

from extsubdue import Graph, Settings, evaluate, match
from extsubdue.parallel import partitioning, tasks
from extsubdue.parallel.partitioning import assign, edge_frequencies, split
from extsubdue.shapes import Alphabet

EXAMPLES = Graph.from_examples(
    [random_graph(seed, 20, 30) for seed in range(3)], [random_graph(9, 20, 30)]
)


@pytest.fixture(params=["metis", "tree"])
def either_way(request, monkeypatch):
    if request.param == "metis":
        pytest.importorskip("pymetis")
    else:
        monkeypatch.setattr(partitioning, "has_metis", lambda: False)


def described(graph):
    labels = list(graph.vertex_labels)
    return [
        (x, directed, (labels[a], labels[b]) if directed else frozenset([labels[a], labels[b]]))
        for a, b, x, directed in edge_list(graph)
    ]


@given(graphs())
def test_an_edges_weight_is_the_number_like_it(graph):
    kinds = described(graph)
    assert edge_frequencies(Alphabet(graph)).tolist() == [kinds.count(kind) for kind in kinds]


@given(graphs(), st.integers(1, 8))
def test_any_small_graph_is_split_without_losing_a_vertex(graph, count):
    parts = split(graph, assign(graph, count, edge_frequencies(Alphabet(graph))))
    assert 1 <= len(parts) <= count
    assert sum(part.graph.vertex_count for part in parts) == graph.vertex_count


def test_weights_keep_the_planted_instances_whole_in_equal_parts(either_way):
    graph = planted(2000)
    instances = match(PATTERN, graph).vertices
    weighted, plain = (assign(graph, 4, w) for w in (edge_frequencies(Alphabet(graph)), None))
    assert np.bincount(weighted) == pytest.approx([500] * 4, rel=0.05)
    intact = [np.mean(np.ptp(homes[instances], axis=1) == 0) for homes in (weighted, plain)]
    assert intact[0] > 0.75 > intact[1]


def test_a_graph_without_edges_is_split_evenly(either_way):
    assert np.bincount(assign(make("a" * 9), 3, None)).tolist() == [3, 3, 3]


def test_overlap_gives_a_cut_edge_to_both_sides():
    graph = planted(300)
    homes = assign(graph, 3, None)
    cut = Counter(np.array(described(graph), object)[np.ptp(homes[graph.edges], axis=1) > 0, 0])
    for overlap, expected in (
        (False, Counter(graph.edge_labels) - cut),
        (True, Counter(graph.edge_labels) + cut),
    ):
        parts = split(graph, homes, overlap=overlap)
        assert Counter(x for part in parts for x in part.graph.edge_labels) == expected


@pytest.mark.parametrize("evaluation", ["size", "setcover"])
def test_the_partitions_scores_add_up_to_the_whole_value_if_nothing_is_cut(evaluation):
    pattern, settings = make("ab", [(0, 1, "x", True)]), Settings(evaluation=evaluation)
    parts = split(EXAMPLES, np.repeat([0, 1, 0, 2], 20))
    scores = [tasks.score(part, [pattern], settings)[0] for part in parts]
    whole = evaluate(pattern, EXAMPLES, evaluation=evaluation).value
    assert tasks.combine(scores, EXAMPLES, evaluation) == pytest.approx(whole)
