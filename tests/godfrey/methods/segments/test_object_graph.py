from itertools import combinations

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from godfrey.core.geometry import Box
from godfrey.methods.segments.object_graph import heaviest_connected, object_segments
from godfrey.methods.segments.regions import Regions


def stripes(*widths):
    return Regions.of(np.tile(np.repeat(np.arange(len(widths), dtype=np.int32), widths), (10, 1)))


@given(st.integers(0, 9999), st.integers(1, 5))
def test_the_heaviest_connected_set_is_the_one_that_brute_force_finds(seed, count):
    graph = nx.gnp_random_graph(9, 0.25, seed)
    weights = np.random.default_rng(seed).integers(1, 12, 9).astype(float)
    best = max(
        weights[list(chosen)].sum()
        for size in range(1, count + 1)
        for chosen in combinations(graph, size)
        if nx.is_connected(graph.subgraph(chosen))
    )
    found = heaviest_connected({vertex: set(graph[vertex]) for vertex in graph}, weights, count)
    assert len(set(found)) == len(found) <= count
    assert nx.is_connected(graph.subgraph(found))
    assert weights[found].sum() == best


def test_the_pattern_leaves_out_the_ground_and_starts_with_its_largest_segment():
    regions = stripes(30, 2, 3, 6, 4, 5, 30)
    assert object_segments(regions, Box(20, 0, 60, 10), 4).tolist() == [3, 5, 4, 2]


def test_a_box_inside_one_segment_takes_that_segment():
    assert object_segments(stripes(30, 30), Box(35, 2, 45, 8), 4).tolist() == [1]


def test_a_box_on_nodata_has_no_pattern():
    regions = Regions.of(np.array([[0, 0, -1, -1]], np.int32))
    assert not len(object_segments(regions, Box(2, 0, 4, 1), 4))
