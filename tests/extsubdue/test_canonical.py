import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.graphs import GRADED, edge_list, graphs, isomorphic, make, random_graph, shuffled

from extsubdue import Graph, canonical_label, from_networkx
from extsubdue.canonical import _argsort, invariants
from extsubdue.shapes import Alphabet


@settings(max_examples=150)
@given(graphs(max_vertices=8, max_edges=12, labels=GRADED), st.integers(0, 99))
def test_renumbering_keeps_the_label(graph, seed):
    assert canonical_label(shuffled(graph, seed)) == canonical_label(graph)


@pytest.mark.parametrize("directed", [0, 0.5, 1])
def test_labels_agree_exactly_when_graphs_are_isomorphic(directed):
    pool = [random_graph(seed, 3, 3, "a", "x", directed) for seed in range(30)]
    labelled = [(graph, canonical_label(graph)) for graph in pool]
    verdicts = {
        (a == b, isomorphic(g, h)) for (g, a), (h, b) in itertools.combinations(labelled, 2)
    }
    assert verdicts == {(True, True), (False, False)}


def test_all_graphs_of_six_vertices_get_their_own_label():
    atlas = [from_networkx(graph) for graph in nx.graph_atlas_g() if len(graph) == 6]
    labels = [canonical_label(graph) for graph in atlas]
    assert len(set(labels)) == 156
    assert labels == [canonical_label(shuffled(graph, 1)) for graph in atlas]


def test_regular_graphs_that_colouring_cannot_tell_apart():
    shrikhande = nx.Graph(
        ((x, y), ((x + dx) % 4, (y + dy) % 4))
        for x, y, (dx, dy) in itertools.product(range(4), range(4), [(1, 0), (0, 1), (1, 1)])
    )
    rooks = nx.cartesian_product(nx.complete_graph(4), nx.complete_graph(4))
    family = [
        shrikhande,
        rooks,
        nx.disjoint_union(shrikhande, rooks),
        nx.cycle_graph(12),
        nx.disjoint_union_all(map(nx.cycle_graph, [3, 4, 5])),
        nx.disjoint_union_all(map(nx.cycle_graph, [3, 3, 6])),
        nx.petersen_graph(),
        nx.circular_ladder_graph(5),
        nx.star_graph(40),
        nx.complete_graph(20),
        nx.hypercube_graph(5),
        *(nx.random_regular_graph(3, 30, seed) for seed in range(4)),
    ]
    labels = [
        {canonical_label(shuffled(from_networkx(g), seed)) for seed in range(5)} for g in family
    ]
    assert [len(variants) for variants in labels] == [1] * len(family)
    assert len(set.union(*labels)) == len(family)


def test_all_trees_of_nine_vertices_get_their_own_label():
    trees = [from_networkx(tree) for tree in nx.nonisomorphic_trees(9)]
    labels = [canonical_label(tree) for tree in trees]
    assert len(set(labels)) == 47
    assert labels == [canonical_label(shuffled(tree, 1)) for tree in trees]


@given(graphs(3, 3, connected=True), graphs(3, 3, connected=True), st.integers(0, 99))
def test_a_hub_with_many_equal_branches_keeps_its_label_and_its_invariant(first, second, seed):
    labels, edges = ["a"], []
    for branch in [first] * 9 + [second] * 8:
        edges += [(a + len(labels), b + len(labels), *rest) for a, b, *rest in edge_list(branch)]
        edges.append((0, len(labels), "a", False))
        labels += branch.vertex_labels
    hub = make(labels, edges)
    other = make(labels, [*edges[:-1], (1, *edges[-1][1:])])
    assert canonical_label(shuffled(hub, seed)) == canonical_label(hub) != canonical_label(other)
    alphabet = Alphabet(Graph.from_examples([hub, shuffled(hub, seed), other]))
    rows = (np.arange(3 * n, dtype=np.int32).reshape(3, n) for n in (len(labels), len(edges)))
    own, same, unlike = invariants(alphabet.shapes(*rows))
    assert own == same != unlike


@given(st.integers(0, 10**6), st.integers(1, 200), st.sampled_from([2, 50, 2**64]))
def test_the_kernels_sort_is_a_sort(seed, count, span):
    keys = np.random.default_rng(seed).integers(span, size=count, dtype=np.uint64)
    _argsort(keys, order := np.empty(count, np.int32), count)
    assert (sorted(order), keys[order].tolist()) == (list(range(count)), sorted(keys.tolist()))


def test_the_labels_themselves_count():
    assert len({canonical_label(make([label])) for label in ["a", "b", 1, 1.0, "1"]}) == 4
