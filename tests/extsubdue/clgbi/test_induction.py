import itertools
import math
from collections import Counter, defaultdict
from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.graphs import are_disjoint, copies, edge_list, graphs, make, random_graph

from extsubdue import ExtSubdueError, Graph, b_gbi, canonical_label, cl_gbi, match
from extsubdue.clgbi import run
from extsubdue.clgbi.criteria import split_scores
from extsubdue.clgbi.settings import Criterion


def linked(labels, *pairs):
    return make(labels, [(a, b, "e", False) for a, b in pairs])


def brute_force(graph, *, induced, by_graph, least, max_vertices=math.inf):
    """Map each frequent pattern to its occurrences, by trying every set of edges."""
    found = defaultdict(set)
    for edges in graph.edges_by_example():
        subsets = (itertools.combinations(edges.tolist(), n + 1) for n in range(len(edges)))
        for chosen in map(list, itertools.chain.from_iterable(subsets)):
            shape = nx.Graph(graph.edges[chosen].tolist())
            vertices = sorted(shape)
            if len(vertices) > max_vertices or not nx.is_connected(shape):
                continue
            if not induced or graph.subgraph(vertices).edge_count == len(chosen):
                found[canonical_label(graph.subgraph(vertices, chosen))].add(frozenset(chosen))

    def support(places):
        homes = {int(graph.example_of(graph.edges[min(edges), 0])) for edges in places}
        return len(homes if by_graph else places)

    return {key: (support(at), at) for key, at in found.items() if support(at) >= least}


def as_found(induction):
    table = {}
    for found in induction:
        places = set(map(frozenset, found.instances.edges.tolist()))
        assert len(places) == len(found.instances) == found.counts.sum()
        table[canonical_label(found.pattern)] = found.support, places
    assert len(table) == len(induction)
    return table


@given(
    st.lists(graphs(max_vertices=5, max_edges=6), min_size=1, max_size=3),
    st.booleans(),
    st.sampled_from(["graphs", "occurrences"]),
    st.integers(1, 3),
)
def test_a_wide_beam_finds_exactly_what_brute_force_finds(parts, induced, support, least):
    graph = Graph.from_examples(parts)
    found = cl_gbi(
        graph, beam=None, levels=None, induced=induced, support=support, min_support=least
    )
    assert found.exhausted
    expected = brute_force(graph, induced=induced, by_graph=support == "graphs", least=least)
    assert as_found(found) == expected


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("support", ["graphs", "occurrences"])
@pytest.mark.parametrize(
    ("seed", "levels"), [(0, 1000), (1, 1000), (2, 1000), (0, None), (1, None)]
)
def test_so_does_a_narrow_beam_with_enough_levels(monkeypatch, seed, levels, support, induced):
    monkeypatch.setattr(run, "_STEP", 150)
    graph = Graph.from_examples([random_graph(seed + n, 6, 7, "ab", "x", 0.2) for n in (0, 7, 9)])
    found = cl_gbi(graph, beam=3, levels=levels, induced=induced, support=support, max_vertices=4)
    by_graph = support == "graphs"
    expected = brute_force(graph, induced=induced, by_graph=by_graph, least=2, max_vertices=4)
    assert found.exhausted
    assert as_found(found) == expected != {}


@pytest.mark.parametrize("seed", range(4))
def test_whatever_the_beam_a_pattern_has_every_occurrence_that_the_matcher_finds(seed):
    graph = random_graph(seed, 25, 45, edge_labels="x")
    found = cl_gbi(graph, beam=2, levels=4)
    assert not found.exhausted
    assert max(best.pattern.vertex_count for best in found) > 3
    for best in found[:: len(found) // 20 + 1]:
        expected = match(best.pattern, graph).edges.tolist()
        assert sorted(map(sorted, best.instances.edges.tolist())) == sorted(map(sorted, expected))
        for vertices, edges in zip(best.instances.vertices, best.instances.edges, strict=True):
            assert aligned(graph.subgraph(vertices, edges)) == aligned(best.pattern)


@pytest.mark.parametrize("seed", range(3))
def test_without_a_bound_on_the_levels_the_columns_line_up_too(seed):
    graph = Graph.from_examples([random_graph(seed + n, 7, 9, "a", "x", 0.1) for n in (0, 5)])
    for best in cl_gbi(graph, levels=None, max_vertices=5):
        assert best.level == best.pattern.edge_count
        assert np.all(np.diff(graph.example_of(best.instances.vertices[:, 0])) >= 0)
        for vertices, edges in zip(best.instances.vertices, best.instances.edges, strict=True):
            assert aligned(graph.subgraph(vertices, edges)) == aligned(best.pattern)


def aligned(graph):
    edges = [([a, b] if d else sorted([a, b]), label, d) for a, b, label, d in edge_list(graph)]
    return list(graph.vertex_labels), edges


def test_overlapping_occurrences_are_found_where_chunking_misses_them():
    # A-B occurs once, and yet A-B-C three times.
    graph = linked("ABCCC", (0, 1), (1, 2), (1, 3), (1, 4))
    path = canonical_label(linked("ABC", (0, 1), (1, 2)))
    assert as_found(cl_gbi(graph, beam=3, levels=5, min_support=3, induced=True))[path][0] == 3
    assert path not in as_found(b_gbi(graph, beam=100, min_support=3, induced=True))


def test_chunking_the_wrong_pair_hides_a_pattern_in_one_of_two_graphs():
    path = linked("DABC", (0, 1), (1, 2), (2, 3))
    decoys = [linked("BADBC", (0, 1), (1, 2), (1, 3), (3, 4)), copies(linked("AB", (0, 1)), 3)]
    graph, key = Graph.from_examples([path, *decoys]), canonical_label(path)
    assert key not in as_found(b_gbi(graph, beam=1))
    assert as_found(cl_gbi(graph, beam=1, levels=10))[key][0] == 2


def test_a_beam_lets_chunking_find_more():
    graph = copies(linked("ABCD", (0, 1), (1, 2), (1, 3)), 3)
    assert [len(b_gbi(graph, beam=beam)) for beam in (1, 3)] == [6, 7]


def test_occurrences_on_the_same_vertices_are_told_apart():
    triangle = linked("AAA", (0, 1), (1, 2), (2, 0))
    for induced, expected in ((False, {1: 3, 2: 3, 3: 1}), (True, {1: 3, 3: 1})):
        found = cl_gbi(triangle, min_support=1, induced=induced)
        assert {best.pattern.edge_count: best.support for best in found} == expected


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_chunking_reports_true_and_disjoint_occurrences(seed, induced):
    graph = Graph.from_examples([random_graph(seed + n, 6, 8, "ab", "x", 0) for n in (0, 7, 9)])
    found = b_gbi(graph, induced=induced)
    truth = brute_force(graph, induced=induced, by_graph=True, least=2)
    assert found.exhausted
    assert len(found) > 0
    assert all(places <= truth[key][1] for key, (_, places) in as_found(found).items())
    assert all(are_disjoint(best.instances) for best in found)


def test_directions_can_be_ignored():
    graph = make("abab", [(0, 1, "e", True), (3, 2, "e", True)])
    assert [len(cl_gbi(graph, directed=flag)) for flag in (True, False)] == [0, 1]


def test_a_share_of_the_graphs_is_rounded_up():
    graph = Graph.from_examples([linked("ab", (0, 1))] * 7 + [linked("a")] * 93)
    assert [len(cl_gbi(graph, min_support=share)) for share in (0.07, 0.071)] == [1, 0]
    assert cl_gbi(graph)[0].counts.tolist() == [1] * 7 + [0] * 93


@pytest.mark.parametrize(
    ("criterion", "expected"), [("gain", 0.1518), ("gainratio", 0.1518), ("gini", 0.0918)]
)
def test_scores_are_those_of_the_weather_tables_humidity(criterion, expected):
    scores = split_scores(
        Criterion(criterion), np.array([[3, 4], [9, 5], [0, 0]]), np.array([9, 5])
    )
    assert scores.tolist() == pytest.approx([expected, 0, 0], abs=1e-4)


def test_the_gain_ratio_favours_an_uneven_split():
    gain, ratio = (
        split_scores(criterion, np.array([[6, 2]]), np.array([9, 5]))[0]
        for criterion in (Criterion.GAIN, Criterion.GAIN_RATIO)
    )
    assert (gain, ratio) == pytest.approx((0.0481, 0.0488), abs=1e-4)


@pytest.mark.parametrize("criterion", ["gain", "gainratio", "gini"])
def test_a_pattern_that_tells_classes_apart_outranks_frequent_ones(criterion):
    both, split = linked("abc", (0, 1), (1, 2)), linked("abbc", (0, 1), (2, 3))
    graph = Graph.from_examples([both] * 3, [split] * 3)
    assert cl_gbi(graph)[0].support == 6
    (best,) = cl_gbi(graph, criterion=criterion, min_score=0.01)
    assert canonical_label(best.pattern) == canonical_label(both)
    assert not cl_gbi(graph, criterion=criterion, min_score=0.01, classes="xyzxyz")


def test_sizes_bound_what_is_reported():
    chain = copies(linked("abcde", (0, 1), (1, 2), (2, 3), (3, 4)), 2)
    found = cl_gbi(chain, min_vertices=3, max_vertices=4)
    assert Counter(best.pattern.vertex_count for best in found) == {3: 3, 4: 2}


@pytest.mark.parametrize("levels", [5, None])
def test_a_step_past_the_cap_is_left_out_and_counts_stay_exact(levels):
    star = linked("a" + "b" * 30, *((0, leaf) for leaf in range(1, 31)))
    found = cl_gbi(star, levels=levels, max_instances=1000)
    assert (found.partial, found.exhausted) == ("the cap on instances was reached", False)
    assert [best.support for best in found] == [math.comb(30, 2), 30]


@pytest.mark.parametrize("method", [cl_gbi, partial(cl_gbi, levels=None), b_gbi])
def test_ctrl_c_and_the_time_limit_return_the_patterns_so_far(method):
    def interrupt(level, _):
        if level == 2:
            raise KeyboardInterrupt

    graph = copies(linked("abc", (0, 1), (1, 2)), 2)
    found = method(graph, progress=interrupt)
    assert (len(found), found.partial) == (2, "the search was interrupted")
    assert method(graph, time_limit=0).partial == "the time limit was reached"


@pytest.mark.parametrize(
    "options",
    [
        {"beam": 0},
        {"levels": 1.5},
        {"min_support": 0},
        {"min_support": 2.5},
        {"min_support": 0.5},
        {"support": "edges"},
        {"criterion": "gain"},
        {"classes": "ab"},
        {"min_vertices": 3, "max_vertices": 2},
    ],
)
def test_a_wrong_option_is_refused(options):
    with pytest.raises(ExtSubdueError):
        cl_gbi(linked("ab", (0, 1)), **options)
