import networkx as nx
import numpy as np
import pytest
from support.graphs import contents, edge_list, make
from support.miner_command import run_fixture  # noqa: F401

import extsubdue
from extsubdue import ExtSubdueError, Graph, canonical_label, discover, from_networkx, match

pytestmark = pytest.mark.filterwarnings("error::extsubdue.errors.InputWarning")


def path(labels, attribute="label", **others):
    graph = nx.path_graph(len(labels))
    for node, label in enumerate(labels):
        graph.nodes[node].update({attribute: label, **others})
    return graph


def patterns(found):
    return [canonical_label(best.pattern) for best in found]


CALLS = {
    "discover": lambda g: patterns(discover(g)),
    "discover_parallel": lambda g: patterns(extsubdue.discover_parallel(g, 2)),
    "discover_partitioned": lambda g: patterns(extsubdue.discover_partitioned(g, 2, workers=1)),
    "iterate": lambda g: [patterns(step.found) for step in extsubdue.iterate(g)],
    "cluster": lambda g: patterns(extsubdue.cluster(g, predefined=[path("ab")])),
    "cl_gbi": lambda g: patterns(extsubdue.cl_gbi(g)),
    "b_gbi": lambda g: patterns(extsubdue.b_gbi(g)),
    "add": lambda g: patterns(extsubdue.IncrementalMiner().add(g).best),
    "match": lambda g: match(path("ab"), g).vertices.tolist(),
    "evaluate": lambda g: extsubdue.evaluate(path("ab"), g).value,
    "classify": lambda g: extsubdue.classify([path("ab")], g).tolist(),
    "compress": lambda g: contents(extsubdue.compress(g, match(path("ca"), g))),
    "canonical_label": canonical_label,
    "description_length": extsubdue.description_length,
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_every_miner_takes_a_networkx_graph_or_a_list(call):
    one = path("abc" * 4)
    plain = make("abc" * 4, [(i, i + 1, "edge", False) for i in range(11)])
    assert call(one) == call(plain)
    assert call([one, plain, one]) == call(Graph.from_examples([plain] * 3))
    assert call(plain)


def test_the_other_functions_take_them_too(tmp_path):
    assert extsubdue.match_cost(path("abc"), path("abb")).total == 1
    extsubdue.write_graph(path("ab"), tmp_path / "pair.g")
    assert edge_list(extsubdue.read_graph(tmp_path / "pair.g")) == [(0, 1, "edge", False)]
    both = Graph.from_examples([path("ab")], [path("c")])
    assert contents(both) == (list("abc"), [(0, 1, "edge", False)], ([0, 2, 3], [True, False]))


def test_several_attributes_make_one_label_whatever_their_order_and_type():
    graph = path("CCCC", "element", charge=0, x=1.5)
    graph.nodes[1]["charge"], graph.nodes[2]["charge"] = np.float32(0), float("nan")
    graph.nodes[3]["charge"] = 1
    for names in (["element", "charge"], ("charge", "element")):
        assert list(from_networkx(graph, vertex_label=names).vertex_labels) == [
            *["charge=0,element=C"] * 2,
            "element=C",
            "charge=1,element=C",
        ]


def test_an_attribute_becomes_a_label_unasked_only_with_a_note_at_the_callers_line():
    graph = path("aaa")
    nx.set_edge_attributes(graph, {(0, 1): 0.5, (1, 2): 0.7}, "weight")
    with pytest.warns(UserWarning, match=r"edge label .* weight \(2 distinct\)") as notes:
        discover([graph, graph])
    assert [note.filename for note in notes] == [__file__]
    assert list(from_networkx(graph, edge_label="weight").edge_labels) == [0.5, 0.7]
    assert list(from_networkx(graph, edge_label=False).edge_labels) == ["edge"] * 2


def test_the_command_says_the_note_in_one_line(run, tmp_path):
    nx.write_graphml(path("aaa", "kind"), tmp_path / "kinds.graphml")
    (line,) = (x for x in run("kinds.graphml").err.splitlines() if "compiling" not in x)
    assert line.startswith("extsubdue: No vertex label was named, so it is made of: kind")


def test_all_graphs_of_a_list_are_labelled_by_the_same_attributes():
    joined = from_networkx([path("a", "kind"), path("b", kind="c")])
    assert list(joined.vertex_labels) == ["vertex", "b"]


def test_a_patterns_attributes_label_the_graph():
    with pytest.warns(UserWarning, match="made of: element "):
        found = match(path("CO", "element"), path("NCO", "element", charge=0))
    assert found.vertices.tolist() == [[1, 2]]
    with pytest.raises(ExtSubdueError, match=r"No vertex has the attribute 'label'.*: element"):
        match(path("CO"), path("CO", "element"))


@pytest.mark.parametrize("wrong", ["bicycles.g", None, 3, [path("a"), "b"], np.eye(2), []])
def test_what_is_no_graph_is_refused(wrong):
    with pytest.raises(ExtSubdueError, match=r"is no graph|no examples"):
        discover(wrong)


def test_an_attribute_that_is_not_there_is_refused():
    with pytest.raises(ExtSubdueError, match=r"'chrage'. There are: charge, label"):
        from_networkx(path("ab", charge=0), vertex_label=["label", "chrage"])
