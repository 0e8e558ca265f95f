import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.graphs import (
    GRADED,
    SCALES,
    are_disjoint,
    edit_cost,
    embeddings,
    graphs,
    instance_graphs,
    label_cost,
    make,
)

from extsubdue import ExtSubdueError, match

problems = given(
    graphs(max_vertices=4, max_edges=3, labels=GRADED, connected=True),
    graphs(max_vertices=5, max_edges=14, labels=GRADED, connected=True),
    st.sampled_from([0, 0.31, 0.62, math.inf]),
)


def within(pattern, graph, threshold):
    found = [(cost / pattern.size, *rest) for cost, *rest in embeddings(pattern, graph)]
    return sorted(row for row in found if row[0] <= threshold + 1e-12)


def rows(found):
    return zip(
        found.costs,
        map(tuple, found.vertices.tolist()),
        map(tuple, found.edges.tolist()),
        strict=True,
    )


def cheapest_by(key, listed):
    return {key(vertices, edges): cost for cost, vertices, edges in sorted(listed, reverse=True)}


@settings(max_examples=150)
@problems
def test_every_subgraph_is_found_once_at_its_least_cost(pattern, graph, threshold):
    def subgraph(vertices, edges):
        return frozenset(vertices), frozenset(edges)

    found = match(pattern, graph, threshold, scales=SCALES)
    expected = cheapest_by(subgraph, within(pattern, graph, threshold))
    assert len(found) == len(expected)
    assert cheapest_by(subgraph, rows(found)) == pytest.approx(expected)
    assert (np.diff(found.costs) >= 0).all()


@settings(max_examples=150)
@problems
def test_each_root_gets_its_cheapest_instance(pattern, graph, threshold):
    roots = list(range(0, graph.vertex_count, 2))
    found = match(pattern, graph, threshold, keep="cheapest_per_root", roots=roots, scales=SCALES)
    listed = [row for row in within(pattern, graph, threshold) if row[1][0] in roots]
    expected = cheapest_by(lambda vertices, _: vertices[0], listed)
    assert len(found) == len(expected)
    assert dict(zip(found.vertices[:, 0].tolist(), found.costs, strict=True)) == pytest.approx(
        expected
    )
    for costs, vertices in zip(found.vertex_costs, found.vertices, strict=True):
        pairs = zip(pattern.vertex_labels, (graph.vertex_labels[v] for v in vertices), strict=True)
        assert costs == pytest.approx([label_cost(*pair) for pair in pairs])


@settings(max_examples=150)
@problems
def test_each_disjoint_instance_is_the_cheapest_of_what_is_left(pattern, graph, threshold):
    left = within(pattern, graph, threshold)
    for cost, vertices, edges in rows(
        match(pattern, graph, threshold, keep="disjoint", scales=SCALES)
    ):
        assert (vertices, edges) in [row[1:] for row in left]
        assert cost == pytest.approx(left[0][0])
        left = [row for row in left if not set(row[1]) & set(vertices)]
    assert not left


@given(
    graphs(max_vertices=3, max_edges=3, connected=True),
    graphs(max_vertices=4, max_edges=4),
    st.sampled_from(["all", "disjoint", "cheapest_per_root"]),
)
def test_an_edited_instance_is_no_farther_from_the_pattern_than_it_says(pattern, graph, keep):
    found = match(pattern, graph, 0.5, keep=keep, edits=True)
    for cost, instance in zip(found.costs, instance_graphs(found, graph), strict=True):
        assert edit_cost(pattern, instance) / pattern.size - 1e-9 <= cost <= 0.5
    assert keep != "disjoint" or are_disjoint(found)


def test_edits_allow_a_reversed_edge_a_missing_edge_and_a_missing_vertex():
    triangle = make("abc", [(0, 1, "x", True), (1, 2, "x", True), (2, 0, "x", True)])
    graph = make(
        "abcabcbc",
        [(a, b, "x", True) for a, b in [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (6, 7)]],
    )
    assert len(match(triangle, graph, 0.5)) == 0
    found = match(triangle, graph, 0.5, keep="disjoint", edits=True)
    assert found.vertices.tolist() == [[0, 1, 2], [3, 4, 5], [-1, 6, 7]]
    assert found.costs * 6 == pytest.approx([1, 1, 3])


def test_a_hub_stops_at_the_cap_and_says_so():
    def star(leaves):
        return make("a" * (leaves + 1), [(0, leaf + 1, "x", False) for leaf in range(leaves)])

    found = match(star(6), star(500), max_instances=2000)
    assert (len(found), found.partial) == (2000, True)
    found = match(star(2), star(5), max_instances=10)
    assert (len(found), found.partial) == (10, False)
    assert len(match(star(6), star(500), keep="disjoint")) == 1


@pytest.mark.parametrize("keep", ["all", "disjoint", "cheapest_per_root"])
def test_a_pattern_that_nearly_fits_in_countless_ways_is_given_up(keep):
    def spider(feet):
        legs = [(0, leg + 1, "x", True) for leg in range(20)]
        legs += [(leg + 1, 21 + leg % feet, "x", True) for leg in range(20)]
        return make("h" + "k" * 20 + "f" * feet, legs)

    found = match(spider(20), spider(19), keep=keep)
    assert (len(found), found.partial) == (0, True)


@pytest.mark.parametrize(
    ("pattern", "options", "message"),
    [
        ("ab", {}, "not connected"),
        ("", {}, "empty"),
        ("a", {"threshold": math.nan}, "threshold"),
        ("a", {"keep": "some"}, "all, disjoint"),
        ("a", {"roots": [2]}, "from 0 to 1"),
        ("a", {"scales": {"x": 0}}, "positive"),
    ],
)
def test_a_wrong_call_is_explained(pattern, options, message):
    with pytest.raises(ExtSubdueError, match=message):
        match(make(pattern), make("ab"), **options)
