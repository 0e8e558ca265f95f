import pytest
from support.graphs import contents, edge_list, make
from support.miner_command import run_fixture  # noqa: F401

from extsubdue import ExtSubdueError, Graph, Vector, read_graph, read_tu

pytestmark = pytest.mark.filterwarnings("error::extsubdue.errors.InputWarning")

TABLES = {
    "A": "1, 2\n2, 1\n3, 2\n2, 3\n4, 5\n5, 4\n5, 5\n",
    "graph_indicator": "1\n1\n1\n2\n2\n",
    "graph_labels": "1\n-1\n",
    "node_labels": "0\n1\n2\n0\n1\n",
    "edge_labels": "7\n7\n8\n8\n7\n7\n9\n",
    "node_attributes": "0.5, 1\n1.5, 1\n2.5, 1\n3.5, 1\n4.5, 1\n",
}
GRAPHS = [
    make([0, 1, 2], [(0, 1, 7, False), (1, 2, 8, False)]),
    make([0, 1], [(0, 1, 7, False), (1, 1, 9, False)]),
]


@pytest.fixture
def write(tmp_path):
    def write(encoding="utf-8", **changes):
        (folder := tmp_path / "TOY").mkdir()
        for name, text in (TABLES | changes).items():
            if text is not None:
                (folder / f"TOY_{name}.txt").write_bytes(text.encode(encoding))
        return folder

    return write


def test_a_folder_gives_graphs_and_classes_and_serves_as_a_graph_file(write, run):
    folder = write()
    graphs, classes = read_tu(folder)
    assert (list(map(contents, graphs)), classes.tolist()) == (list(map(contents, GRAPHS)), [1, -1])
    for path in (folder, folder / "TOY_A.txt"):
        assert contents(read_graph(path)) == contents(Graph.from_examples(GRAPHS))
    assert "2 positive graphs: 5 vertices, 4 edges" in run("TOY").out


@pytest.mark.parametrize(
    ("delimiter", "encoding"),
    [(",", "utf-8-sig"), ("\t", "utf-16"), (" ", "ascii"), (";", "ascii")],
)
def test_other_ways_to_save_it_change_nothing(write, delimiter, encoding):
    saved = {
        k: t.replace(", ", delimiter).replace("\n", "\r\n") + "\r\n" for k, t in TABLES.items()
    }
    assert list(map(contents, read_tu(write(encoding, **saved))[0])) == list(map(contents, GRAPHS))


def test_labels_may_be_absent_ignored_several_or_vectors(write):
    folder = write(edge_labels=None, graph_labels=None, node_labels="0, 1\n" * 5)
    (first, _), classes = read_tu(folder)
    assert (first.vertex_labels[0], first.edge_labels[0], classes) == ("0,1", "edge", None)
    assert read_graph(folder, vertex_label=False).vertex_labels[0] == "vertex"
    assert read_graph(folder, vertex_label="attributes").vertex_labels[4] == Vector(
        "node", [4.5, 1]
    )


def test_edges_listed_one_way_are_directed_with_a_note(write):
    folder = write(A="2, 1\n2, 3\n3, 2\n", edge_labels=None)
    with pytest.warns(UserWarning, match="so all are directed"):
        assert edge_list(read_graph(folder)) == [
            (a, b, "edge", True) for a, b in [(1, 0), (1, 2), (2, 1)]
        ]
    assert edge_list(read_graph(folder, undirected=True)) == [
        (1, 0, "edge", False),
        (1, 2, "edge", False),
    ]


def test_the_nodes_of_a_graph_need_not_stand_together(write):
    graph = read_graph(write(A="1, 3\n3, 1\n", graph_indicator="2\n1\n2\n1\n1\n", edge_labels=None))
    assert contents(graph) == ([1, 0, 1, 0, 2], [(3, 4, "edge", False)], ([0, 3, 5], [True] * 2))
    assert list(graph.names) == [2, 4, 5, 1, 3]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"A": "1, 2\n\n0, 1\n"}, r"TOY_A.txt, line 3: an end is no node. .* from 1 to 5"),
        ({"A": "3, 4\n"}, "line 1: this edge joins two graphs"),
        ({"A": "1,5; 2\n"}, "line 1: this is no row of numbers. Give 2 numbers, with commas"),
        ({"A": "1, 2, 3\n"}, "line 1: this line does not fit"),
        ({"A": "1, 2.5\n"}, "line 1: this file takes whole numbers only"),
        ({"A": ""}, "there are no edges"),
        ({"A": None}, "there is no NAME_A.txt here"),
        ({"graph_indicator": None}, "TOY_graph_indicator.txt does not exist"),
        ({"graph_indicator": ""}, "there are no nodes"),
        ({"graph_indicator": "0\n0\n0\n1\n1\n"}, "line 1: this is no graph's number"),
        ({"node_labels": "0\n"}, "TOY_node_labels.txt: there are 1 lines for 5 nodes"),
        ({"graph_labels": "1\n2\n3\n"}, "3 lines for 2 graphs"),
    ],
)
def test_a_fault_is_refused_with_its_file_and_line(write, changes, message):
    with pytest.raises(ExtSubdueError, match=message):
        read_tu(write(**changes))
