import pytest
from hypothesis import given
from support.graphs import contents, copies, edge_list, graphs, make

from extsubdue import ExtSubdueError, Graph, compress, match

PAIR = make("ab", [(0, 1, "x", True)])


def test_instances_become_the_first_vertices_and_other_edges_stay():
    graph = make("cab", [(1, 2, "x", True), (0, 2, "y", True), (2, 1, "z", False)])
    result = compress(graph, match(PAIR, graph))
    assert contents(result) == contents(
        make(["SUB_1", "c"], [(1, 0, "y", True), (0, 0, "z", False)])
    )
    assert [result.name_of(0), result.name_of(1)] == [(2, 3), 1]


def test_overlapping_instances_are_linked_and_share_their_outside_edges():
    graph = make("abbc", [(0, 1, "x", True), (0, 2, "x", True), (3, 0, "y", True)])
    result = compress(graph, match(PAIR, graph))
    assert edge_list(result) == [(2, 0, "y", True), (0, 1, "OVERLAP_1", False), (2, 1, "y", True)]


def test_only_the_first_holder_of_a_vertex_is_linked_to_the_others():
    star = make("abbb", [(0, leaf, "x", True) for leaf in (1, 2, 3)])
    assert [edge[:2] for edge in edge_list(compress(star, match(PAIR, star)))] == [(0, 1), (0, 2)]


def edges_as_subdue_compresses(graph, instances):
    """Go through the instances, their vertices and those vertices' edges one by one."""
    parts = [sorted(row) for row in instances.vertices.tolist()]
    free = [v for v in range(graph.vertex_count) if v not in instances.vertices]
    holders = {v: [i for i, part in enumerate(parts) if v in part] for p in parts for v in p}
    home = {v: len(parts) + i for i, v in enumerate(free)} | {v: h[0] for v, h in holders.items()}
    left = [edge for i, edge in enumerate(edge_list(graph)) if i not in instances.edges]
    result = [(home[a], home[b], *rest) for a, b, *rest in left]
    for vertex in sorted(holders, key=lambda v: (home[v], v)):
        first, *others = holders[vertex]
        for later in others:
            if (first, later, "OVERLAP_1", False) not in result:
                result.append((first, later, "OVERLAP_1", False))
            for a, b, label, directed in (edge for edge in left if vertex in edge[:2]):
                if home[a] != home[b]:
                    ends = [(later, home[b]) if a == vertex else (home[a], later)]
                else:
                    ends = [(first, later)] + [(later, later)] * (vertex == max(a, b))
                    ends += [(later, first)] * (a == b and directed)
                result += [(*pair, label, directed) for pair in ends]
    return result


@given(graphs(3, 2, connected=True), graphs(5, 12))
def test_overlap_adds_the_edges_that_subdue_does_in_its_order(pattern, graph):
    found = match(pattern, graph, 0.5)
    assert edge_list(compress(graph, found)) == edges_as_subdue_compresses(graph, found)


def test_examples_survive_and_names_reach_back_through_two_compressions():
    graph = Graph.from_examples(
        [make("c"), make("bca", [(2, 0, "x", True), (0, 1, "y", True)])], [PAIR]
    )
    once = compress(graph, match(PAIR, graph))
    twice = compress(once, match(make(["SUB_1", "c"], [(0, 1, "y", True)]), once), "SUB_2")
    assert contents(twice) == (["c", "SUB_2", "SUB_1"], [], ([0, 1, 2, 3], [True, True, False]))
    assert sorted(twice.name_of(1)) == [1, 2, 3]


def test_no_instances_change_nothing():
    assert contents(compress(PAIR, match(make("z"), PAIR))) == contents(PAIR)


def test_instances_of_another_graph_are_refused():
    with pytest.raises(ExtSubdueError, match="another graph"):
        compress(PAIR, match(PAIR, copies(PAIR, 3)))
