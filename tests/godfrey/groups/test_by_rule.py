import itertools

import networkx as nx
import numpy as np
import pytest
from support.sites import object_map

from godfrey.batch.task import TaskHandle
from godfrey.core.groups import Proximity
from godfrey.groups.by_rule import by_rule


def sites(objects, *rule):
    return sorted(sorted(g.rows) for g in by_rule(objects, Proximity(*rule), TaskHandle()))


@pytest.mark.parametrize("size", [2, 3, 4, 5])
def test_the_sites_are_those_of_brute_force(size):
    places = np.random.default_rng(size).uniform(0, 100, (70, 2)) @ (1, 1j)
    pairs = itertools.combinations(range(70), 2)
    graph = nx.Graph((a, b) for a, b in pairs if abs(places[a] - places[b]) <= 15)
    members = {row for clique in nx.find_cliques(graph) if len(clique) >= size for row in clique}
    expected = sorted(map(sorted, nx.connected_components(graph.subgraph(members))))
    assert expected
    assert sites(object_map(places), 15, size) == expected


def test_a_chain_is_no_group_and_the_distance_itself_counts():
    chain = object_map(np.arange(8) * 100)
    assert sites(chain, 299, 4) == []
    assert sites(chain, 300, 4) == [list(range(8))]


def test_a_rule_may_count_one_class():
    objects = object_map([0, 10, 20, 10j], [0, 0, 1, 0])
    assert [sites(objects, 50, *rule) for rule in ((4,), (4, 0), (3, 0), (2, 7))] == [
        [[0, 1, 2, 3]],
        [],
        [[0, 1, 3]],
        [],
    ]
