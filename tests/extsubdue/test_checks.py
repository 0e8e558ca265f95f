import networkx as nx
import pytest
from support.graphs import make

import extsubdue
from extsubdue import ExtSubdueError, Graph, Vectors, discover, match
from extsubdue.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("error::extsubdue.errors.InputWarning")

COLOURED = Graph.from_arrays(Vectors("colour", [[0], [2]]), [(0, 1)], "next", directed=False)
MINERS = [
    *(discover, extsubdue.iterate, extsubdue.cluster, extsubdue.cl_gbi, extsubdue.b_gbi),
    lambda graph, **options: extsubdue.evaluate(graph, graph, **options),
    lambda graph, **options: extsubdue.discover_parallel(graph, 2, **options),
    lambda graph, **options: extsubdue.discover_partitioned(graph, 2, **options),
    lambda _, **options: extsubdue.IncrementalMiner(**options),
]


@pytest.mark.parametrize("mine", MINERS)
def test_an_unknown_option_gets_its_cure(mine):
    with pytest.raises(ExtSubdueError, match=r"from_networkx\(graph, vertex_label="):
        mine(nx.path_graph(3), vertex_label="kind")
    with pytest.raises(TypeError, match="Did you mean max_vertices"):
        mine(nx.path_graph(3), max_verts=3)


@pytest.mark.parametrize("name", ["color", "COLOUR"])
def test_a_misspelt_scale_is_refused(name):
    with pytest.raises(ExtSubdueError, match=f"{name}.*Did you mean 'colour'"):
        match(COLOURED, COLOURED, scales={name: 4})
    with pytest.raises(ExtSubdueError, match="Did you mean 'colour'"):
        discover(COLOURED, threshold=0.1, scales={name: 4})


def test_a_spare_scale_is_noted_only_if_a_label_goes_without():
    assert len(match(COLOURED, COLOURED, scales={"colour": 4, "height": 9})) == 1
    with pytest.warns(InputWarning, match="'height'.*default scale: colour"):
        match(COLOURED, COLOURED, scales={"height": 9})


@pytest.mark.parametrize("is_directed", [False, True])
@pytest.mark.parametrize(
    "find",
    [
        match,
        extsubdue.evaluate,
        lambda pattern, graph: extsubdue.classify([pattern], graph),
        lambda pattern, graph: extsubdue.cluster(graph, predefined=[pattern]),
    ],
)
def test_a_pattern_whose_edges_cannot_fit_the_graph_is_noted(find, is_directed):
    pattern, graph = (make("ab", [(0, 1, "e", each)]) for each in (is_directed, not is_directed))
    with pytest.warns(InputWarning, match=f"has {'un' * (not is_directed)}directed edges"):
        find(pattern, graph)
    find(graph, graph)
