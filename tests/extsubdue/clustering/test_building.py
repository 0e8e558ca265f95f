from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import pytest
from support.graphs import copies, edge_list, make, random_graph, shuffled

import extsubdue
from extsubdue import ExtSubdueError, Graph, cluster, read_graph, read_table
from extsubdue.clustering.hierarchy import Hierarchy
from extsubdue.clustering.minimum import FirstMinimum

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
TRIANGLE = make("abc", [(0, 1, "e", True), (1, 2, "e", True), (2, 0, "e", True)])


def tree(lattice, parent=None):
    return {
        frozenset(line.split(" ", 1)[1] for line in child.description): tree(lattice, child)
        for child in lattice.children(parent)
    }


def traits(**values):
    return frozenset(f"{name}: {value}" for name, value in values.items())


@pytest.mark.parametrize("old_measure", [False, True])
def test_the_animals_fall_into_the_papers_hierarchy(old_measure):
    lattice = cluster(read_table(EXAMPLES / "animals.csv"), exhaust=True, old_measure=old_measure)
    reptile = {"BodyCover": "cornified-skin", "HeartChamber": "imperfect-four"}
    assert tree(lattice) == {
        traits(HeartChamber="four", BodyTemp="regulated", Fertilization="internal"): {
            traits(Name="mammal", BodyCover="hair"): {},
            traits(Name="bird", BodyCover="feathers"): {},
        },
        traits(BodyTemp="unregulated"): {
            traits(Name="reptile", Fertilization="internal", **reptile): {},
            traits(Fertilization="external"): {
                traits(Name="amphibian", BodyCover="moist-skin", HeartChamber="three"): {},
                traits(Name="fish", BodyCover="scales", HeartChamber="two"): {},
            },
        },
    }
    assert [c.examples.tolist() for c in lattice if c.compresses] == [[0, 1], [2, 3, 4], [3, 4]]


@pytest.mark.parametrize("seed", [None, 1, 2])
def test_the_artificial_domain_gives_its_shapes_and_a_cluster_with_two_parents(seed):
    graph = read_graph(EXAMPLES / "shapes.g")
    lattice = cluster(graph if seed is None else shuffled(graph, seed), patience=1)
    top = lattice.children()
    assert [list(c.pattern.edge_labels) for c in top] == [
        ["P_side"] * 5,
        ["S_side"] * 4,
        ["T_side"] * 3,
    ]
    assert [(c.pattern.vertex_count, len(c.members)) for c in top] == [(5, 4), (4, 4), (3, 4)]
    pentagon, square, triangle = (c.label for c in top)
    below = sorted(
        (sorted(c.parents.items()), c.level, len(c.members)) for c in lattice.clusters[3:]
    )
    assert below == [([(pentagon, 2)], 2, 2), ([(square, 2), (triangle, 2)], 2, 2)]


@pytest.mark.parametrize(
    "options", [{}, {"overlap": True}, {"threshold": 0.2}, {"recursion": True}]
)
@pytest.mark.parametrize("seed", range(3))
def test_exhausting_leaves_one_vertex_for_each_connected_part(seed, options):
    graph = Graph.from_examples([random_graph(seed, 12, 12)], [random_graph(seed + 9, 12, 12)])
    lattice = cluster(graph, exhaust=True, beam=4, **options)
    parts = list(nx.connected_components(nx.Graph(graph.edges.tolist())))
    alone = graph.vertex_count - sum(map(len, parts))
    assert (lattice.remainder.vertex_count, lattice.remainder.edge_count) == (len(parts) + alone, 0)
    members = [set(vertices.tolist()) for found in lattice for vertices in found.members]
    assert all(part in members for part in parts)
    assert lattice.remainder.positive.tolist() == [True, False]


@pytest.mark.parametrize("seed", range(3))
def test_each_instance_holds_its_parents_instances_and_its_own_labels(seed):
    part = random_graph(seed, 10, 12, vertex_labels="abc")
    graph = Graph.from_examples([part, copies(TRIANGLE, 3), part], [copies(TRIANGLE, 2), part])
    lattice, labels = cluster(graph, exhaust=True), {}
    for found in lattice:
        inside = [labels.get(label, [label]) for label in found.pattern.vertex_labels]
        labels[found.label] = sorted(label for some in inside for label in some)
        for example, vertices in zip(found.examples, found.members, strict=True):
            assert sorted(graph.vertex_labels.take(vertices)) == labels[found.label]
            assert set(graph.example_of(vertices)) == {example}
            for parent, times in found.parents.items():
                assert sum(set(own) <= set(vertices) for own in lattice[parent].members) == times
    assert len(lattice) > 1


def test_the_first_minimum_ends_a_search_before_a_later_and_lower_one():
    def stops(values, patience):
        rule = FirstMinimum(patience)
        levels = [
            [SimpleNamespace(value=v, model_edges=[0], model_vertices=[0, 1])] for v in values
        ]
        return next((index for index, level in enumerate(levels) if rule(level)), None)

    values = [1.1, 1.3, 1.2, 1.4, 1.3, 1.2, 1.5]
    assert [stops(values, patience) for patience in (1, 2, 3)] == [2, 5, None]


def test_more_patience_finds_a_larger_and_rarer_cluster():
    chain = make("abcdefghijkl", [(v, v + 1, "e", True) for v in range(11)])
    graph = Graph.from_examples([copies(chain, 4), copies(chain.subgraph([0, 1]), 14)])
    hasty, thorough = (cluster(graph, patience=n, iterations=1, limit=200) for n in (2, 0))
    assert (hasty[0].pattern.vertex_count, len(hasty[0].members)) == (2, 18)
    assert (thorough[0].pattern.vertex_count, len(thorough[0].members)) == (12, 4)


def test_iterations_bound_the_clusters_even_among_the_leftovers():
    animals = read_table(EXAMPLES / "animals.csv")
    assert [len(cluster(animals, exhaust=True, iterations=n)) for n in (1, 3, 5)] == [1, 3, 5]


def test_a_label_of_the_input_is_not_taken_for_a_cluster():
    lattice = cluster(copies(make(["SUB_1", "b", "c"], edge_list(TRIANGLE)), 4))
    assert [(found.label, found.parents) for found in lattice] == [("SUB_2", {})]


def test_predefined_patterns_become_the_first_clusters():
    lattice = cluster(copies(TRIANGLE, 6), predefined=[TRIANGLE.subgraph([0, 1]), make("z")])
    assert [(c.pattern.vertex_count, c.parents) for c in lattice] == [(2, {}), (2, {"SUB_1": 1})]


def test_a_graph_without_repeats_has_no_clusters():
    assert len(cluster(TRIANGLE)) == len(cluster(make("aa"), exhaust=True)) == 0


def test_the_time_limit_marks_the_lattice_as_partial():
    lattice = cluster(copies(TRIANGLE, 4), time_limit=0, exhaust=True)
    assert (len(lattice), lattice.partial) == (0, "the time limit was reached")


def test_ctrl_c_keeps_the_clusters_so_far(monkeypatch):
    add = Hierarchy.add

    def add_once(hierarchy, found):
        if hierarchy.clusters:
            raise KeyboardInterrupt
        return add(hierarchy, found)

    monkeypatch.setattr(Hierarchy, "add", add_once)
    lattice = cluster(read_graph(EXAMPLES / "shapes.g"))
    assert (len(lattice), lattice.partial) == (1, "the search was interrupted")


@pytest.mark.parametrize(
    "options", [{"patience": -1}, {"iterations": 0.5}, {"evaluation": "size"}, {"max_vertices": 1}]
)
def test_a_wrong_option_is_refused(options):
    with pytest.raises(ExtSubdueError):
        extsubdue.cluster(TRIANGLE, **options)
