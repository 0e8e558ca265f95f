from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.graphs import (
    SCALES,
    are_disjoint,
    contents,
    copies,
    edge_list,
    edit_cost,
    instance_graphs,
    isomorphic,
    make,
    random_graph,
)

from extsubdue import (
    ExtSubdueError,
    Graph,
    Settings,
    Vector,
    canonical_label,
    discover,
    iterate,
    match,
)
from extsubdue.discovery.beam import BeamSearch
from extsubdue.discovery.results import Cut

HOUSE = make("abcd", [(0, 1, "x", True), (1, 2, "y", True), (2, 0, "x", False), (2, 3, "z", True)])
seeds = st.integers(0, 10**6)


def summary(found):
    return [
        (best.value, contents(best.pattern), best.instances.vertices.tolist()) for best in found
    ]


def test_a_repeated_pattern_is_found_whole():
    best = discover(copies(HOUSE, 12))[0]
    assert isomorphic(best.pattern, HOUSE)
    assert best.counts == (12, 0)


@given(seeds, st.booleans(), st.sampled_from(["a", "ab"]))
def test_every_instance_is_the_pattern_column_for_column(seed, overlap, labels):
    graph = Graph.from_examples(
        [random_graph(seed, 10, 14, labels, "x")], [random_graph(seed + 1, 6, 9, labels, "x")]
    )
    for best in discover(graph, overlap=overlap, count=6, limit=8):
        for instances, positive in ((best.instances, True), (best.negative_instances, False)):
            assert overlap or are_disjoint(instances)
            assert len(instances.distinct()) == len(instances)
            assert (graph.positive[graph.example_of(instances.vertices)] == positive).all()
            parts = list(instance_graphs(instances, graph))
            assert all(isomorphic(part, best.pattern) for part in parts[:2])
            assert all(unordered(part) == unordered(best.pattern) for part in parts)


def unordered(graph):
    edges = [((a, b) if directed else {a, b}, label) for a, b, label, directed in edge_list(graph)]
    return list(graph.vertex_labels), edges


@pytest.mark.parametrize("seed", range(8))
def test_with_overlap_growth_misses_no_instance(seed):
    graph = random_graph(seed, 8, 12, "a", "x", 0.3)
    for best in discover(graph, overlap=True, count=20, limit=9):
        assert len(best.instances) == len(match(best.pattern, graph))


@pytest.mark.parametrize("seed", range(10))
def test_inexact_instances_cost_what_brute_force_says_and_no_more_than_allowed(seed):
    labels = ["a", *(Vector("t", [x], "CB") for x in (0, 1, 3, 10))]
    graph = random_graph(seed, 12, 16, labels)
    found = discover(graph, threshold=0.3, max_vertices=3, limit=7, min_vertices=2, scales=SCALES)
    assert found
    for best in found:
        assert are_disjoint(best.instances)
        for cost, part in zip(
            best.instances.costs, instance_graphs(best.instances, graph), strict=True
        ):
            assert cost == pytest.approx(
                edit_cost(best.pattern, part) / max(part.size, best.pattern.size)
            )
            assert cost <= 0.3 + 1e-9


def weather():
    """The thesis's example 3.4.3, with far extremes that make near labels cheap."""
    pairs = [(("temp", [t]), ("wind", [w])) for t, w in [(35, 3.1), (30, 5.3), (27, 2.9)]]
    pairs += [(("pos", p), ("altitude", [a])) for p, a in [([3.5, 9.2], 1500), ([3.8, 9.1], 1650)]]
    labels = [Vector(*label, "CB") for pair in pairs for label in pair]
    return make(labels, [(2 * i, 2 * i + 1, "link", False) for i in range(5)])


def test_diversity_reports_each_family_of_patterns_once():
    def reported(**options):
        scales = {"temp": 100, "wind": 100, "pos": 100, "altitude": 5000}
        found = discover(
            weather(), threshold=0.1, scales=scales, min_vertices=2, limit=9, **options
        )
        return [(best.pattern.vertex_labels[0].name, len(best.instances)) for best in found]

    assert reported() == [("temp", 3)] * 3
    assert reported(diverse=True) == [("temp", 3), ("pos", 2)]


def test_noisy_vectors_repeat_only_under_a_threshold():
    noise = np.random.default_rng(0).normal(0, 0.3, (60, 3))
    labels = [Vector("t", [x], "CB") for x in (noise + np.array([0, 10, 20])).ravel()]
    graph = make(labels, edge_list(copies(make("abc", [(0, 1, "x", True), (1, 2, "x", True)]), 60)))
    assert "Raise the threshold" in discover(graph).why_empty
    best = discover(graph, threshold=0.04)[0]
    assert (best.pattern.size, len(best.instances)) == (5, 60)
    assert len(np.unique(best.instances.costs)) > 50


@pytest.mark.parametrize("threshold", [0, 0.2])
def test_results_repeat_and_threads_change_nothing(threshold):
    graph, options = random_graph(1, 80, 160), {"threshold": threshold, "limit": 12}
    with ThreadPoolExecutor(3) as pool:
        threaded = BeamSearch(graph, Settings(**options), mapper=pool.map).run()
    assert (
        summary(discover(graph, **options))
        == summary(discover(graph, **options))
        == summary(threaded)
    )


def test_reported_patterns_differ_and_keep_to_the_size_bounds():
    found = discover(random_graph(2, 60, 120), beam=8, count=10, min_vertices=2, max_vertices=3)
    assert {best.pattern.vertex_count for best in found} == {2, 3}
    assert len({canonical_label(best.pattern) for best in found}) == 10


def levels(graph, **options):
    seen = []
    BeamSearch(
        graph, Settings(**options), stop=lambda level: seen.append([c.value for c in level])
    ).run()
    return seen


def test_a_value_based_beam_keeps_all_ties():
    star = copies(make("habcde", [(0, leaf, "x", True) for leaf in range(1, 6)]), 4)
    options = {"beam": 1, "limit": 99, "evaluation": "size"}
    assert [len(level) for level in levels(star, **options)] == [6, 1, 1, 1, 1, 1]
    assert [len(level) for level in levels(star, value_based=True, **options)] == [
        6,
        5,
        10,
        10,
        5,
        1,
    ]


def test_pruning_stops_growth_that_loses_value():
    graph = random_graph(4, 60, 120)
    pruned = [level[0] for level in levels(graph, prune=True)]
    assert pruned == sorted(pruned)
    assert len(pruned) < len(levels(graph))


def test_the_value_and_the_stop_rule_can_be_replaced():
    def most_instances(_):
        return lambda batch: np.diff(batch.bounds)[::2].astype(float)

    found = BeamSearch(
        copies(HOUSE, 5), Settings(), value=most_instances, stop=lambda _: True
    ).run()
    assert [(best.value, best.pattern.size) for best in found] == [(5, 1)] * 3
    assert found.partial is None


def test_ctrl_c_returns_the_best_so_far():
    def press(progress):
        if progress.grown == 2:
            raise KeyboardInterrupt

    found = discover(copies(HOUSE, 12), progress=press)
    assert found.partial is Cut.INTERRUPTED
    assert found[0].pattern.edge_count == 1


def test_a_time_limit_returns_the_best_so_far():
    found = discover(copies(HOUSE, 12), time_limit=0)
    assert (found.partial, len(found)) == (Cut.TIME_LIMIT, 3)


def test_a_hub_with_overlap_stops_at_the_cap():
    hub = make("a" * 2001, [(0, leaf, "x", False) for leaf in range(1, 2001)])
    found = discover(hub, overlap=True, limit=6, max_instances=20_000)
    assert found.partial is Cut.INSTANCE_CAP
    assert found
    assert discover(hub).partial is None


def test_a_hub_of_unlike_neighbours_stops_at_the_cap_but_keeps_what_repeats():
    edges = [(leaf % 2, leaf + 2, "x", False) for leaf in range(1000)]
    found = discover(
        make(["hub", "hub", *range(998), "z", "z"], edges), max_instances=2000, evaluation="size"
    )
    assert found.partial is Cut.INSTANCE_CAP
    assert list(found[0].pattern.vertex_labels) == ["hub", "z"]


@pytest.mark.parametrize(
    ("graph", "options", "reason"),
    [
        (HOUSE, {}, "same label"),
        (make(""), {}, "no vertex"),
        (Graph.from_examples([], [copies(HOUSE, 2)]), {}, "no vertex in a positive"),
        (copies(HOUSE, 9), {"min_vertices": 5}, "Lower the smallest size"),
        (copies(HOUSE, 9), {"min_vertices": 4, "limit": 1}, "Raise the limit"),
        (copies(HOUSE, 9), {"seed_labels": frozenset("q")}, "may start"),
        (make(["SUB_1"] * 2), {}, "compressed"),
    ],
)
@pytest.mark.parametrize("threshold", [0, 0.1])
def test_an_empty_result_says_why(graph, options, reason, threshold):
    found = discover(graph, threshold=threshold, **options)
    with pytest.raises(IndexError, match=reason):
        found[0]


@pytest.mark.parametrize(
    "options",
    [
        {"beam": 0},
        {"limit": 1.5},
        {"threshold": 2},
        {"evaluation": "best"},
        {"min_vertices": 3, "max_vertices": 2},
    ],
)
def test_wrong_options_are_refused(options):
    with pytest.raises(ExtSubdueError):
        discover(HOUSE, **options)


def two_patterns():
    other = make("pqr", [(0, 1, "u", True), (1, 2, "v", True)])
    return Graph.from_examples([copies(HOUSE, 9), copies(other, 8)])


def test_iterations_go_on_until_nothing_compresses():
    steps = list(iterate(two_patterns()))
    assert [step.found[0].pattern.size for step in steps] == [8, 5]
    assert list(steps[-1].remainder.vertex_labels) == ["SUB_1"] * 9 + ["SUB_2"] * 8
    assert steps[-1].ending == "graph fully compressed"
    assert [step.compresses for step in iterate(random_graph(0, 20, 20, "abcdef", "uvwxyz"))][
        -1
    ] is False


def test_compressing_by_all_skips_instances_that_a_better_pattern_took():
    step = next(iterate(two_patterns(), compress_all=True, count=12, beam=12))
    assert (step.remainder.size, len(set(step.remainder.vertex_labels))) == (17, 2)


def test_set_cover_removes_the_examples_it_has_covered():
    def pair(label):
        return make("aa", [(0, 1, label, True)])

    graph = Graph.from_examples([pair("x"), pair("y"), pair("x")], [pair("z")] * 2)
    steps = list(iterate(graph, evaluation="setcover"))
    assert [(step.found[0].pattern.edge_labels[0], step.examples.tolist()) for step in steps] == [
        ("x", [0, 1, 2, 3, 4]),
        ("y", [1, 3, 4]),
    ]
