import itertools
import math

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.graphs import GRADED, SCALES, edge_list, graphs, label_cost, make

from extsubdue import ExtSubdueError, Vector, Weights, match

WEIGHT = st.sampled_from([0.0, 0.4, 1.0, 2.3, math.inf])
ANY_WEIGHTS = st.builds(Weights, **dict.fromkeys(vars(Weights()), WEIGHT))


def every_mapping(pattern, graph, weights, exact, limit):
    """Each way to lay a connected part of the pattern on the graph, with its cost."""
    ours, theirs = edge_list(pattern), edge_list(graph)

    def relabelling(wanted, offered, weight):
        cost, is_vector = label_cost(wanted, offered), isinstance(wanted, Vector)
        is_replaced = not isinstance(offered, Vector) if is_vector else wanted != offered
        is_exact = exact is True or (wanted.name if is_vector else wanted) in exact
        return math.inf if cost > limit or (is_exact and is_replaced) else cost and cost * weight

    def choices(edge, images):
        ends = images[edge[0]], images[edge[1]]
        yield -1, weights.dangling_edge if -1 in ends else weights.missing_edge
        for index, other in enumerate(theirs):
            if sorted(ends) == sorted(other[:2]):
                is_turned = edge[3] != other[3] or (edge[3] and ends != other[:2])
                cost = relabelling(edge[2], other[2], weights.edge_label)
                yield index, cost + (weights.direction if is_turned else 0)

    places = [*range(graph.vertex_count), *[-1] * (pattern.vertex_count - 1)]
    for images in set(itertools.permutations(places, pattern.vertex_count)):
        base = sum(
            relabelling(label, graph.vertex_labels[v], weights.vertex_label)
            if v >= 0
            else weights.missing_vertex
            for label, v in zip(pattern.vertex_labels, images, strict=True)
        )
        for chosen in itertools.product(*(choices(edge, images) for edge in ours)):
            used = [index for index, _ in chosen if index >= 0]
            rest = nx.Graph([theirs[index][:2] for index in used])
            rest.add_nodes_from(v for v in images if v >= 0)
            if len(set(used)) == len(used) and nx.is_connected(rest):
                yield (images, tuple(i for i, _ in chosen)), base + sum(c for _, c in chosen)


@settings(max_examples=250)
@given(
    graphs(max_vertices=3, max_edges=4, labels=GRADED, connected=True),
    graphs(max_vertices=4, max_edges=6, labels=GRADED, connected=True),
    ANY_WEIGHTS,
    st.sampled_from([True, (), ("a",), ("t", "b")]),
    st.sampled_from([0.3, math.inf]),
    st.sampled_from([0, 0.313, 0.626, math.inf]),
)
def test_weighted_matches_are_those_of_brute_force(
    pattern, graph, weights, exact, limit, threshold
):
    expected = {
        mapping: cost / pattern.size
        for mapping, cost in every_mapping(pattern, graph, weights, exact, limit)
        if cost / pattern.size <= threshold and cost < math.inf
    }
    options = {"weights": weights, "exact": exact, "max_label_cost": limit, "scales": SCALES}
    found = match(pattern, graph, threshold, keep="mappings", edits=True, **options)
    mappings = zip(*(map(tuple, t.tolist()) for t in (found.vertices, found.edges)), strict=True)
    assert len(found) == len(expected)
    assert dict(zip(mappings, found.costs, strict=True)) == pytest.approx(expected)

    disjoint = match(pattern, graph, threshold, keep="disjoint", edits=True, **options)
    assert disjoint.costs[:1].tolist() == pytest.approx(sorted(expected.values())[:1])


def clique(count, first=0):
    return [(first + a, first + b, "x", False) for a, b in itertools.combinations(range(count), 2)]


def test_the_allowance_for_a_missing_vertex_does_not_pay_for_a_wrong_label():
    pattern = make("abcdefgh", clique(8))
    graph = make("abcdefg" + "abcdefzz", clique(7) + clique(8, first=7))
    weights = Weights(dangling_edge=0, missing_edge=math.inf)
    found = match(pattern, graph, 1 / pattern.size, edits=True, weights=weights, exact=True)
    assert (found.vertices.tolist(), found.partial) == ([[0, 1, 2, 3, 4, 5, 6, -1]], False)


def test_mappings_include_the_symmetries_of_a_subgraph():
    fork = make("abb", [(0, 1, "x", False), (0, 2, "x", False)])
    assert sorted(match(fork, fork, keep="mappings").vertices.tolist()) == [[0, 1, 2], [0, 2, 1]]
    assert len(match(fork, fork)) == 1


def test_one_exact_label_may_be_given_alone():
    assert len(match(make(["tank"]), make(["shed"]), 1, exact="t")) == 1
    assert len(match(make(["tank"]), make(["shed"]), 1, exact="tank")) == 0


@pytest.mark.parametrize("number", [-1, math.nan])
def test_a_wrong_weight_or_limit_is_explained(number):
    with pytest.raises(ExtSubdueError, match="weight missing_edge"):
        Weights(missing_edge=number)
    with pytest.raises(ExtSubdueError, match="max_label_cost"):
        match(make("a"), make("a"), max_label_cost=number)
