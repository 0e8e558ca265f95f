import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.graphs import are_disjoint, edge_list, isomorphic, make, random_graph

from extsubdue import Graph, Settings, Vector, classify, discover, match
from extsubdue.discovery import finalists
from extsubdue.discovery.beam import BeamSearch
from extsubdue.discovery.ceiling import Ceiling
from extsubdue.discovery.results import Cut

seeds = st.integers(0, 10**6)


def as_grown(graph, **options):
    return BeamSearch(graph, Settings(**options), match_again=False).run()


@given(seeds, st.sampled_from(["mdl", "size"]), st.sampled_from([0, 0.25]), st.booleans())
def test_without_negative_examples_no_value_falls(seed, evaluation, threshold, recursion):
    graph = random_graph(seed, 30, 40, "ab", "x", 0)
    options = {"evaluation": evaluation, "threshold": threshold, "recursion": recursion, "limit": 8}
    for ours, grown in zip(discover(graph, **options), as_grown(graph, **options), strict=True):
        assert ours.value >= grown.value
        assert are_disjoint(ours.instances)


@given(seeds)
def test_set_cover_counts_every_example_that_has_the_pattern(seed):
    parts = [random_graph(seed + n, 7, 8, "ab", "x", 0) for n in range(8)]
    graph = Graph.from_examples(parts[:4], parts[4:])
    for best in discover(graph, evaluation="setcover", min_vertices=3, limit=12):
        assert best.value == (classify([best.pattern], graph) == graph.positive).mean()


def fork():
    """An a-b-c path, whose a-b loses to another at the same a."""
    return make("abcb", [(0, 3, "x", True), (0, 1, "x", True), (1, 2, "y", True)][::-1])


PATH = make("abc", [(0, 1, "x", True), (1, 2, "y", True)])
FROM_A = {"evaluation": "size", "seed_labels": frozenset("a"), "min_vertices": 3, "count": 1}


def test_instances_that_growth_lost_are_found_on_both_sides():
    graph = Graph.from_examples([PATH] * 5 + [fork()] * 2, [fork()])
    assert as_grown(graph, **FROM_A)[0].counts == (5, 0)
    best = discover(graph, **FROM_A)[0]
    assert isomorphic(best.pattern, PATH)
    assert best.counts == (7, 1)
    assert best.instances.vertices.tolist() == match(best.pattern, graph).vertices[:7].tolist()


def test_a_pattern_too_large_for_the_matcher_keeps_its_instances(monkeypatch):
    monkeypatch.setattr(finalists, "_MOST_CELLS", 10)
    found = discover(Graph.from_examples([PATH] * 5 + [fork()] * 2), **FROM_A)
    assert (found[0].counts, found.partial) == ((5, 0), None)
    # A negative instance that is missed would flatter the pattern.
    assert discover(Graph.from_examples([PATH] * 5, [fork()]), **FROM_A).partial is Cut.INSTANCE_CAP


def test_vector_labels_must_be_equal_and_not_just_match_at_no_cost():
    def ending_in(graph, length):
        labels = [Vector("c", [length], "CS") if x == "c" else x for x in graph.vertex_labels]
        return make(labels, edge_list(graph))

    parts = [ending_in(PATH, 1)] * 5 + [ending_in(fork(), 1), ending_in(fork(), 2)]
    assert discover(Graph.from_examples(parts), **FROM_A)[0].counts == (6, 0)


@pytest.mark.parametrize("evaluation", ["mdl", "size"])
@pytest.mark.parametrize("seed", range(3))
def test_ending_at_the_ceiling_saves_work_and_changes_no_result(monkeypatch, evaluation, seed):
    large = [random_graph(seed, 9, 14, "ab", "x", 0)] * 2
    small = [make("abab", [(0, 1, "x", False), (1, 2, "x", False), (2, 3, "x", False)])] * 40
    graph = Graph.from_examples([*large, *small])
    options = {"evaluation": evaluation, "threshold": 0.1}
    ended = as_grown(graph, **options)
    monkeypatch.setattr(Ceiling, "is_below", lambda *_: False)
    full = as_grown(graph, **options)
    assert [(b.value, b.counts) for b in ended] == [(b.value, b.counts) for b in full]
    assert ended.grown < full.grown
