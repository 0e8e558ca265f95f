import itertools
import math
import re
import sys
from xml.etree import ElementTree

import networkx as nx
import pytest
from hypothesis import given
from support.graphs import GRADED, copies, edge_list, graphs, make

from extsubdue import ExtSubdueError, Graph, cl_gbi, cluster, discover, from_networkx, match

FORK = make("abc", [(0, 1, "x", True), (2, 1, "y", False)])


def test_a_pattern_prints_as_walks_and_a_large_graph_as_its_size():
    assert str(FORK) == "(0:a)-[x]->(1:b)-[y]-(2:c)"
    assert (
        str(make("abc", [(1, 0, "edge", True), (1, 1, 2, False)])) == "(0:a)<--(1:b)-[2]-(1), (2:c)"
    )
    large = copies(FORK, 50)
    assert (str(large), large._repr_svg_()) == ("<Graph: 150 vertices, 100 edges>", None)


@given(graphs())
def test_the_text_has_every_vertex_and_edge_once(graph):
    text, edges = str(graph), []
    assert sorted(re.findall(r"\((\d):(\w)\)", text)) == [
        (str(v), x) for v, x in enumerate(graph.vertex_labels)
    ]
    for a, back, label, forth, b in re.findall(r"\((\d)[:\w]*\)(<?)-\[(\w)\]-(>?)(?=\((\d))", text):
        ends = [b, a] if back else [a, b] if forth else sorted([a, b])
        edges.append((*map(int, ends), label, bool(back or forth)))
    expected = [(*((a, b) if d else sorted([a, b])), x, d) for a, b, x, d in edge_list(graph)]
    assert sorted(edges) == sorted(expected)


def vertex_centres(drawing):
    boxes = [box.attrib for box in drawing.findall("{*}rect[@rx]")]
    return [complex(float(b["x"]) + float(b["width"]) / 2, float(b["y"]) + 13) for b in boxes]


@given(graphs(labels=GRADED))
def test_the_drawing_has_every_element_within_its_frame_and_no_two_vertices_together(graph):
    drawing = ElementTree.fromstring(graph._repr_svg_())
    centres = vertex_centres(drawing)
    counts = len(centres), *(len(drawing.findall(f"{{*}}{tag}")) for tag in ("path", "polygon"))
    assert counts == (graph.vertex_count, graph.edge_count, graph.directed.sum())
    left, top, width, height = map(float, drawing.get("viewBox").split())
    assert all(0 < c.real - left < width and 0 < c.imag - top < height for c in centres)
    assert all(abs(a - b) > 26 for a, b in itertools.combinations(centres, 2))


def test_a_ring_is_drawn_as_a_regular_polygon():
    centres = vertex_centres(ElementTree.fromstring(from_networkx(nx.cycle_graph(6))._repr_svg_()))
    side = abs(centres[0] - centres[1])
    distances = [abs(centres[0] - other) / side for other in centres]
    assert distances == pytest.approx([0, 1, math.sqrt(3), 2, math.sqrt(3), 1], abs=0.02)


def test_labels_cannot_break_the_markup():
    found = discover(copies(make(["<b>&\0", "a"], [(0, 1, '"</svg>', True)]), 9))
    table = ElementTree.fromstring(found._repr_html_())
    assert {"<b>& ", '"</svg>'} <= {text.text for text in table.findall(".//{*}text")}


@pytest.mark.parametrize(
    ("miner", "figures"),
    [
        (discover, {"positives": 9, "negatives": 0}),
        (cl_gbi, {"support": 9, "occurrences": 9, "level": 2}),
        (cluster, {"label": "SUB_1", "level": 1, "instances": 9}),
    ],
)
def test_results_convert_to_a_table_and_show_themselves(miner, figures):
    found = miner(copies(FORK, 9))
    frame, expected = found.to_frame(), figures | {"vertices": 3, "edges": 2}
    assert (len(frame), frame.iloc[0][list(expected)].to_dict()) == (len(found), expected)
    assert frame["pattern"][0] is found[0].pattern
    assert str(found[0].pattern) in repr(found[0]) in repr(found)
    assert (found._repr_html_().count("<svg"), found[0]._repr_html_().count("<svg")) == (
        len(found),
        1,
    )


def test_a_partial_or_empty_result_says_so_in_every_form():
    cut, empty = discover(copies(FORK, 9), time_limit=0), discover(FORK)
    assert cut.to_frame().attrs["partial"] == "the time limit was reached"
    for show in (repr, lambda found: found._repr_html_()):
        assert "partial: the time limit" in show(cut)
        assert "Nothing was found: no two positive vertices" in show(empty)
    assert empty.to_frame().shape == (0, 7)


def test_instances_convert_to_a_table_of_the_sources_own_names():
    source = nx.Graph([("p", "q")])
    nx.set_node_attributes(source, {"p": "a", "q": "b"}, "label")
    found = match(make("ba", [(0, 1, "edge", False)]), [source, source])
    assert found.to_frame([source, source]).to_numpy().tolist() == [
        [0, 0, "q", "p"],
        [1, 0, "q", "p"],
    ]
    with pytest.raises(ExtSubdueError, match="another graph"):
        found.to_frame(Graph.from_examples([source]))


def test_without_pandas_a_table_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ExtSubdueError, match="pip install pandas"):
        discover(FORK).to_frame()
