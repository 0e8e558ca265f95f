import json

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.graphs import contents, edge_list, graphs, isomorphic, make

from extsubdue import (
    ExtSubdueError,
    Graph,
    Vector,
    from_networkx,
    read_graph,
    to_networkx,
    write_graph,
)

CLEAN = """\
% a comment
v 1 person
v 2 "New % York" % another
v 3 money 1:2:3200:-1.5e-3
e 1 2 1.0
u 2 3 1
XN
v 1 18
d 1 1 pull CS:1:2
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("graphs") / "input"

    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_graph(path, **options)

    return read


def test_a_file_with_every_feature(read):
    assert contents(read(CLEAN)) == (
        ["person", "New % York", Vector("money", [3200, -0.0015], "CB"), 18],
        [(0, 1, 1, True), (1, 2, 1, False), (3, 3, Vector("pull", [2], "CS"), True)],
        ([0, 3, 4], [True, False]),
    )
    assert read(CLEAN, undirected=True).directed.tolist() == [False, False, True]


@pytest.mark.parametrize(
    "variant",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("v ", "V\t").replace("\ne ", "\n  E \t").replace("XN", "xn\n\n"),
        "XP\n" + CLEAN.replace(":", " : ").rstrip(),
    ],
)
def test_a_file_reads_alike_however_it_was_typed(read, variant):
    assert contents(read(variant)) == contents(read(CLEAN))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("v 1 a\nv 3 b", "line 2: this is vertex 3, but 2 comes next"),
        ("v 1 a\n\nd 1 2 x", "line 3: this example has no vertex 2"),
        ("v 1 a\nXN\nd 1 1 x", "line 3: this example has no vertex 1"),
        ("v 1", "line 1: a vertex needs"),
        ("v 1 a\nu 1 1", "line 2: an edge needs"),
        ("v one a", "line 1: 'one' is no vertex number"),
        ("v 1 New York", "line 1: .* double quotes"),
        ('v 1 "New York', "line 1: a quoted label is not closed"),
        ("v 1 a 1:2:5", "line 1: .* given as '2', but 1 values"),
        ("v 1 a 9:1:5", "line 1: '9' is no distance"),
        ("v 1 a 1:1:nan", "line 1: 'nan' in a vector"),
        ("vertex 1 a", "line 1: 'vertex' is no keyword"),
        ("% nothing", "no vertices"),
        ("% extsubdue instances, version 2\nS\nv 1 a", "version 2 .* Upgrade"),
        ('[\n{"vertex": }]', "line 2: this is not valid JSON"),
        ('[{"vertex": {}}]', "entry 1 lacks 'id'"),
        ('[{"edge": {"source": 1, "target": 2}}]', "ends at '1', which is no vertex"),
        ("<graphml>\n<graph></graphml>", "line 2: this is not valid XML"),
        ("t # 0\nv 0 1\ne 0 1 2", "line 3: an end of this edge"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cause(read, text, message):
    with pytest.raises(ExtSubdueError, match=f"input.*{message}"):
        read(text)


WORDS = [
    "v",
    "d",
    "u",
    "XP",
    "XN",
    "S",
    "I",
    "t",
    "1",
    "2",
    "0",
    "-1",
    "a",
    '"',
    '""',
    "%",
    ":",
    "1:1:1",
    "1e999",
    "²",
    "9" * 5000,
    "\n",
    "\nv 1 a\n",
    "[",
    "<",
]


@settings(max_examples=400)
@given(
    st.one_of(st.binary(max_size=30), st.lists(st.sampled_from(WORDS)).map(" ".join)),
    st.integers(0, len(CLEAN)),
    st.integers(0, 12),
)
def test_any_input_gives_a_graph_or_a_clear_error(read, noise, at, cut):
    noise = noise if isinstance(noise, bytes) else noise.encode()
    for content in (noise, CLEAN[:at].encode() + noise + CLEAN[at + cut :].encode()):
        try:
            graph = read(content)
        except ExtSubdueError as error:
            message = str(error)
        else:
            message = None
            assert sum(part.size for part in graph.examples()) == graph.size
        assert message is None or ("input" in message and "\n" not in message)


numbers = st.floats(allow_nan=False, allow_infinity=False)
words = st.text(
    st.characters(exclude_characters="\n\r\0", codec="utf-8"), max_size=4
) | st.sampled_from(["1", '"', "a b"])
any_label = (
    words
    | numbers
    | st.integers()
    | st.builds(Vector, words, st.lists(numbers, min_size=1, max_size=3))
)


@given(graphs(3, 3, any_label), graphs(2, 2, any_label))
def test_what_is_written_reads_back(tmp_path_factory, first, second):
    path, graph = (
        tmp_path_factory.getbasetemp() / "written.g",
        Graph.from_examples([first], [second]),
    )
    write_graph(graph, path)
    assert contents(read_graph(path)) == contents(graph)


@given(graphs(), graphs())
def test_networkx_round_trip(first, second):
    back = from_networkx(to_networkx(Graph.from_examples([first], [second])))
    assert back.positive.tolist() == [True, False]
    assert all(map(isomorphic, back.examples(), [first, second]))


def test_networkx_nodes_keep_their_names_and_lists_become_vectors():
    source = nx.Graph([("p", (1, 2))])
    nx.set_node_attributes(source, {"p": [1, 2], (1, 2): [3, 4]}, "position")
    graph = from_networkx(source, vertex_label="position")
    assert list(graph.vertex_labels) == [Vector("position", [1, 2]), Vector("position", [3, 4])]
    assert list(to_networkx(graph)) == ["p", (1, 2)]


def test_graphml_asks_which_attribute_is_the_label(read):
    source = nx.DiGraph()
    source.add_nodes_from(
        [("n", {"element": "C", "mass": 12}), ("m", {"element": "O", "mass": 16})]
    )
    source.add_edge("m", "n", order=2.0)
    text = "\n".join(nx.generate_graphml(source))
    with pytest.raises(ExtSubdueError, match=r"element, mass\. Name it with -vertexlabel"):
        read(text)
    assert list(read(text, vertex_label=False, edge_label=False).edge_labels) == ["edge"]
    with pytest.warns(UserWarning, match=r"made of: order .* -edgelabel"):
        graph = read(text, vertex_label="element")
    assert contents(graph) == contents(make("CO", [(1, 0, 2, True)]))
    assert graph.name_of(1) == "m"


def test_python_subdue_json_compares_all_attributes(read):
    entries = [
        {"vertex": {"id": "7", "attributes": {"label": "a"}, "timestamp": "1"}},
        {"vertex": {"id": "3", "attributes": {"size": "2", "label": "a"}}},
        {"edge": {"source": "3", "target": "7", "attributes": {"label": "x"}, "directed": "true"}},
        {"edge": {"source": "3", "target": "7", "attributes": {}, "directed": "false"}},
    ]
    graph = read(json.dumps(entries))
    assert list(graph.vertex_labels) == ["a", "label=a,size=2"]
    assert edge_list(graph) == [(1, 0, "x", True), (1, 0, "edge", False)]


def test_gspan_graphs_are_undirected_examples(read):
    graph = read("t # 0\nv 0 2\nv 1 3\ne 0 1 5\nt # 1\nv 0 2\nt # -1\n")
    assert contents(graph) == ([2, 3, 2], [(0, 1, 5, False)], ([0, 2, 3], [True, True]))
    assert [graph.name_of(vertex) for vertex in range(3)] == [0, 1, 0]
