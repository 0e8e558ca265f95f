import threading

import pytest
from support.graphs import contents, random_graph
from support.planted import planted

from extsubdue import ExtSubdueError, Graph, discover, discover_parallel
from extsubdue.discovery.beam import BeamSearch
from extsubdue.discovery.results import Cut


def everything(found):
    listed = [(s.value, contents(s.pattern), s.cover.vertices.tolist()) for s in found]
    return listed, found.grown, found.exhausted, found.partial


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"overlap": True},
        {"threshold": 0.2, "diverse": True},
        {"evaluation": "setcover"},
        {"prune": True, "value_based": True},
        {"recursion": True, "evaluation": "size"},
    ],
)
def test_threads_find_exactly_what_the_serial_run_does(options):
    graph = Graph.from_examples(
        [random_graph(seed, 30, 45) for seed in range(3)], [random_graph(9, 30, 45)]
    )
    options |= {"limit": 14}
    serial = everything(discover(graph, **options))
    assert everything(discover_parallel(graph, 3, **options)) == serial


def test_so_they_do_in_a_graph_large_enough_for_children_to_be_skipped():
    graph = planted(12_000)
    assert everything(discover_parallel(graph, 4)) == everything(discover(graph))


def test_patterns_are_grown_at_the_same_time(monkeypatch):
    meeting, plain = threading.Barrier(2, timeout=60), BeamSearch.expand

    def expand(self, parent):
        meeting.wait()
        return plain(self, parent)

    monkeypatch.setattr(BeamSearch, "expand", expand)
    assert discover_parallel(planted(200), 2, limit=2).grown == 2


def test_ctrl_c_gives_the_best_so_far_and_leaves_no_thread():
    def interrupt(_):
        raise KeyboardInterrupt

    found = discover_parallel(planted(500), 2, progress=interrupt)
    assert (found.partial, len(found)) == (Cut.INTERRUPTED, 3)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("extsubdue")]


def test_no_workers_is_refused():
    with pytest.raises(ExtSubdueError, match="workers is 0"):
        discover_parallel(planted(100), 0)
