import pandas as pd
import pytest
from support.graphs import contents, edge_list, make

from extsubdue import ExtSubdueError, discover, from_pandas

pytestmark = pytest.mark.filterwarnings("error::extsubdue.errors.InputWarning")

EDGES = pd.DataFrame({"source": [7, 5], "target": [5, 9], "weight": [0.5, 2.0]})
ATOMS = pd.DataFrame({"id": [9, 5, 7, 1], "element": list("OCNH")})


@pytest.mark.parametrize(
    "vertices", [ATOMS, ATOMS.set_index("id"), ATOMS.set_index("id")["element"]]
)
def test_an_edge_list_with_its_vertices(vertices):
    graph = from_pandas(EDGES, vertices, directed=True, vertex_label="element", edge_label="weight")
    assert contents(graph) == contents(make("OCNH", [(2, 1, 0.5, True), (1, 0, 2, True)]))
    assert [repr(graph.name_of(vertex)) for vertex in range(4)] == ["9", "5", "7", "1"]


def test_without_vertices_they_are_the_ends_and_a_column_is_a_label_only_with_a_note():
    renamed = EDGES.rename(columns={"source": "from", "target": "to"})
    with pytest.warns(UserWarning, match="made of: weight"):
        graph = from_pandas(renamed, source="from", target="to")
    assert (list(graph.names), edge_list(graph)) == (
        [7, 5, 9],
        [(0, 1, 0.5, False), (1, 2, 2, False)],
    )
    assert list(from_pandas(EDGES, edge_label=False).edge_labels) == ["edge"] * 2


@pytest.mark.parametrize("dtype", [object, "Int64", float, "category"])
def test_a_missing_value_is_no_label(dtype):
    edges = EDGES.assign(label=pd.Series([1, None], dtype=dtype))
    assert list(from_pandas(edges).edge_labels) == [1, "edge"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: from_pandas(EDGES, source="a"), "no column 'a'.*source=: source, target, weight"),
        (lambda: from_pandas(EDGES.assign(target=[5, None])), "row 1 has no target"),
        (lambda: from_pandas(EDGES, ATOMS[:2], vertex_label=False, edge_label=False), "ends at 7"),
        (lambda: from_pandas(EDGES[["source", "target", "target"]]), "two columns called 'target'"),
        (lambda: from_pandas([(1, 2)]), "Give a pandas DataFrame"),
        (lambda: discover(EDGES), "from_pandas"),
    ],
)
def test_a_wrong_table_is_refused(call, message):
    with pytest.raises(ExtSubdueError, match=message):
        call()
