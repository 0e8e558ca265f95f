from support.graphs import copies, edge_list, isomorphic, make

from extsubdue import Settings, cluster
from extsubdue.clustering.purging import purge
from extsubdue.discovery.beam import BeamSearch

STAR = make("ABCD", [(0, leaf, "x", True) for leaf in (1, 2, 3)])


def level_sizes(graph, purge):
    sizes = []
    options = {"value_based": True, "evaluation": "size", "seed_labels": frozenset("A")}
    search = BeamSearch(
        graph, Settings(**options), purge=purge, stop=lambda level: sizes.append(len(level))
    )
    return sizes, search.run()[0]


def test_figure_4_leaves_one_substructure_of_three_and_still_reaches_the_whole():
    (plain, _), (purged, best) = (level_sizes(copies(STAR, 20), how) for how in (None, purge))
    assert (plain, purged) == ([1, 3, 3, 1], [1, 1, 1, 1])
    assert isomorphic(best.pattern, STAR)
    assert best.counts == (20, 0)


def test_equal_children_that_grew_in_other_places_both_stay():
    graph = make("AB" * 5 + "AC" * 5, edge_list(copies(make("AB", [(0, 1, "x", True)]), 10)))
    assert level_sizes(graph, purge)[0] == [1, 2]


def test_clustering_purges_unless_a_beam_of_patterns_is_asked_for(monkeypatch):
    grown = []
    expand = BeamSearch.expand
    monkeypatch.setattr(BeamSearch, "expand", lambda *call: grown.append(1) or expand(*call))
    wide = make("ABCDEFGHI", [(0, leaf, "x", True) for leaf in range(1, 9)])
    efforts = []
    for options in ({}, {"beam": 100}):
        grown.clear()
        assert isomorphic(cluster(copies(wide, 20), **options)[0].pattern, wide)
        efforts.append(len(grown))
    assert efforts[0] < 2**8 <= efforts[1]
