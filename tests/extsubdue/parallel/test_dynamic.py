import pytest
from support.graphs import contents, copies, isomorphic, make, random_graph
from support.planted import PATTERN, planted

from extsubdue import canonical_label, discover, discover_parallel


def summary(found):
    return [(best.value, contents(best.pattern), best.counts) for best in found]


def test_the_planted_pattern_is_found_with_the_serial_runs_value():
    graph = planted(2000)
    best = discover_parallel(graph, 2, dynamic=True)[0]
    assert isomorphic(best.pattern, PATTERN)
    assert best.value == pytest.approx(discover(graph)[0].value)


@pytest.mark.parametrize("threshold", [0, 0.2])
def test_the_number_of_threads_changes_nothing(threshold):
    graph, options = random_graph(1, 80, 160, "abc"), {"threshold": threshold, "limit": 20}
    one, three = (discover_parallel(graph, n, dynamic=True, **options) for n in (1, 3))
    assert summary(one) == summary(three) != []
    assert one.grown <= 20


def parents_of(graph, **options):
    seen = []
    discover_parallel(graph, 2, dynamic=True, progress=lambda p: seen.append(p.parent), **options)
    return seen


def test_no_two_searches_grow_the_same_pattern():
    ring = make("abcd", [(i, (i + 1) % 4, "x", False) for i in range(4)])
    grown = [
        canonical_label(p.pattern) for p in parents_of(copies(ring, 5), evaluation="size", limit=99)
    ]
    # Four vertices, four edges, four paths of two edges, four of three, and the ring.
    assert len(grown) == len(set(grown)) == 17


def test_each_label_has_a_beam_and_those_below_the_average_are_dropped():
    labels = "ab" * 9 + "cd" * 8 + "ef" * 2
    graph = make(labels, [(i, i + 1, "x", True) for i in range(0, len(labels), 2)])
    pairs = [p for p in parents_of(graph, beam=1, evaluation="size") if len(p.model_edges)]
    assert ["".join(pair.pattern.vertex_labels) for pair in pairs] == ["ab", "cd"]


def test_a_label_that_starts_no_search_is_open_to_all():
    path = make("abc", [(0, 1, "x", True), (1, 2, "x", True)])
    found = discover_parallel(copies(path, 6), 1, dynamic=True, seed_labels=frozenset("c"))
    assert isomorphic(found[0].pattern, path)
