import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.graphs import (
    GRADED,
    are_disjoint,
    copies,
    edge_list,
    graphs,
    make,
    plain_description_length,
    random_graph,
)

from extsubdue import (
    Graph,
    Instances,
    Settings,
    compress,
    description_length,
    discover,
    evaluate,
    iterate,
    read_graph,
)
from extsubdue.discovery import beam
from extsubdue.discovery.beam import BeamSearch


def label_count(graph):
    return len({*graph.vertex_labels, *graph.edge_labels})


def value_by_compressing(found, graph, evaluation, compressed=None):
    both = Instances.join([found.instances, found.negative_instances])
    compressed = compressed or compress(graph, both)
    labels = label_count(graph)

    def length(whole, sign, labels):
        part = whole.select_examples(whole.positive == sign)[0]
        if evaluation == "size" or not part.vertex_count:
            return part.size
        sockets = sum(part.vertex_labels[end] == "SUB_1" for end in part.edges.ravel())
        return plain_description_length(part, labels) + sockets * math.log2(
            found.pattern.vertex_count
        )

    after = labels + 1 + (not are_disjoint(both))
    positive, negative = length(graph, True, labels), length(graph, False, labels)
    left = length(compressed, True, after) + negative - length(compressed, False, after)
    total = length(found.pattern, True, labels) + left
    return (positive + negative) / total if total else math.inf


@given(graphs(labels=GRADED))
def test_description_length_follows_the_formula(graph):
    expected = plain_description_length(graph, label_count(graph))
    assert description_length(graph) == pytest.approx(expected)


@settings(max_examples=100)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["mdl", "size"]),
    st.booleans(),
    st.booleans(),
    st.sampled_from([0, 0.3]),
)
def test_the_value_is_that_of_the_graph_really_compressed(
    seed, evaluation, overlap, negatives, threshold
):
    graph = Graph.from_examples(
        [random_graph(seed, 9, 16)], [random_graph(seed + 1, 5, 7)] * negatives
    )
    found = discover(
        graph, evaluation=evaluation, overlap=overlap, threshold=threshold, count=8, limit=5
    )
    assert found
    for best in found:
        assert best.value == pytest.approx(value_by_compressing(best, graph, evaluation))


def test_a_huge_value_from_negative_examples_is_that_of_the_graph_really_compressed(reference_data):
    graph = read_graph(reference_data / "graphs" / "groups.g")
    best = BeamSearch(graph, Settings(), match_again=False).run()[0]
    assert best.value == pytest.approx(value_by_compressing(best, graph, "mdl"))
    assert best.value == pytest.approx(384_933, abs=1)


def test_values_are_right_in_a_graph_large_enough_for_ceilings():
    graph = random_graph(0, 10_500, 14_000, "ab", "x")
    for best in discover(graph, limit=4, count=2, min_vertices=2):
        assert best.value == pytest.approx(value_by_compressing(best, graph, "mdl"), rel=1e-9)


@given(graphs(3, 2, connected=True), graphs(6, 14, connected=True), st.booleans())
def test_a_pattern_from_elsewhere_is_valued_in_the_same_way(pattern, graph, overlap):
    found = evaluate(pattern, graph, overlap=overlap, threshold=0.4)
    assert found.value == pytest.approx(value_by_compressing(found, graph, "mdl"))


def test_the_worked_example_of_the_clustering_paper():
    pattern = make("DABC", [(0, leaf, "a", True) for leaf in (1, 2, 3)])
    compressed = make(
        "SSEF", [(0, 2, "d", True), (0, 2, "e", True), (0, 1, "g", False), (1, 3, "f", True)]
    )
    assert description_length(pattern, 7) == pytest.approx(36.65, abs=0.005)
    assert description_length(compressed, 7) == pytest.approx(44.97, abs=0.005)


def test_set_cover_counts_the_examples_on_the_right_side():
    pair = make("ab", [(0, 1, "x", True)])
    graph = Graph.from_examples([pair, make("ab"), pair], [pair, make("a")])
    assert evaluate(pair, graph, evaluation="setcover").value == 3 / 5
    assert evaluate(make("z"), graph, evaluation="setcover").value == 2 / 5


def test_a_chain_is_found_as_a_recursive_pattern_and_compressed_whole():
    links = [(2 * i, 2 * i + 1, "has", True) for i in range(9)]
    links += [(2 * i, 2 * i + 2, "next", True) for i in range(8) if i != 4]
    graph = make("ab" * 9, links)
    first = next(iterate(graph, recursion=True))
    best = first.found[0]
    assert (best.recursion.label, best.pattern.size, best.counts) == ("next", 3, (2, 0))
    assert first.remainder.size == 2
    looped = make(best.pattern.vertex_labels, [*edge_list(best.pattern), (0, 0, "next", True)])
    charged = replace(best, pattern=looped)
    assert best.value == pytest.approx(value_by_compressing(charged, graph, "mdl", first.remainder))


def test_a_chain_takes_in_every_instance_that_overlaps_at_a_link():
    fans = [(hub, hub + leaf, "has", True) for hub in (0, 3) for leaf in (1, 2)]
    graph = make("abbabb", [*fans, (0, 3, "next", True)])
    options = {"overlap": True, "max_vertices": 2, "evaluation": "size"}
    best = discover(graph, recursion=True, **options)[0]
    assert (best.recursion.label, len(best.instances), best.counts) == ("next", 4, (1, 0))
    assert best.value == pytest.approx(11 / (4 + 1))


@pytest.mark.parametrize("directed", [0, 0.5, 1])
def test_ceilings_bound_the_values_and_skipping_by_them_changes_no_result(monkeypatch, directed):
    noise = random_graph(3, 1000, 800, "a", "xyzuvw", directed)
    planted = copies(random_graph(1, 5, 7, "abcdef", "xyzuvw", directed), 200)
    graph = make(planted.vertex_labels, edge_list(planted) + edge_list(noise))

    def search(worth_bounding):
        monkeypatch.setattr(beam, "_WORTH_BOUNDING", worth_bounding)
        parents = []
        search = BeamSearch(
            graph, Settings(limit=40), progress=lambda step: parents.append(step.parent)
        )
        search.run()
        return search, parents

    slow, (fast, parents) = search(math.inf)[1], search(0)
    assert [(p.value, p.key) for p in parents] == [(p.value, p.key) for p in slow]
    batches = [fast.growth.children(parent) for parent in parents]
    assert all(
        (fast.value.ceilings(batch) >= fast.value(batch)).all() for batch in batches if len(batch)
    )
    assert any(np.isinf(fast.expand(parent).values).any() for parent in parents)
