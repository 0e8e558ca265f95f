import os
import socket
import sys
import time
from contextlib import closing
from http.client import HTTPConnection

import pytest
from support.dask_cluster import start_cluster
from support.graphs import contents, copies, isomorphic, make
from support.planted import PATTERN, planted

from _godfrey_base import cluster
from extsubdue import ExtSubdueError, Graph, discover, discover_partitioned, evaluate
from extsubdue.discovery.results import Cut
from extsubdue.parallel import partitioning, static

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
pytestmark = pytest.mark.filterwarnings("ignore:pymetis is not installed")


def figures(found):
    return [(best.value, contents(best.pattern), len(best.instances)) for best in found]


@pytest.mark.parametrize("variant", ["plain", "overlap", "dual"])
@pytest.mark.parametrize(("seed", "partitions"), [(0, 2), (1, 2), (2, 4)])
def test_the_value_is_the_whole_graphs_and_near_the_serial_runs(seed, partitions, variant):
    graph = planted(2000, seed)
    best = discover_partitioned(graph, partitions, variant=variant)[0]
    assert isomorphic(best.pattern, PATTERN)
    assert best.value == pytest.approx(evaluate(best.pattern, graph).value)
    assert best.value >= 0.99 * discover(graph)[0].value
    assert len(best.instances) == 100


def test_without_metis_it_says_so_and_finds_the_pattern(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)
    assert not partitioning.has_metis()
    with pytest.warns(UserWarning, match="pymetis is not installed"):
        assert isomorphic(discover_partitioned(planted(2000), 4)[0].pattern, PATTERN)


@pytest.mark.parametrize("evaluation", ["mdl", "size", "setcover"])
def test_negative_examples_count_in_whichever_partition_they_lie(evaluation):
    ours, theirs = make("ab", [(0, 1, "x", True)]), make("cd", [(0, 1, "x", True)])
    graph = Graph.from_examples([copies(ours, 3), copies(theirs, 4)] * 3, [copies(theirs, 9)] * 3)
    found = discover_partitioned(graph, 4, evaluation=evaluation)
    assert set(found[0].pattern.vertex_labels) <= set(ours.vertex_labels)
    assert found[0].value == pytest.approx(discover(graph, evaluation=evaluation)[0].value)


def test_an_empty_result_has_a_reason():
    assert "nothing repeats" in discover_partitioned(make("abc"), 8).why_empty


def test_the_time_limit_and_ctrl_c_give_the_best_so_far():
    def interrupt(stage):
        if stage.step == "searched":
            raise KeyboardInterrupt

    graph = planted(3000)
    whole = discover_partitioned(graph, 4, workers=1).grown
    for options, cut in (
        ({"time_limit": 0}, Cut.TIME_LIMIT),
        ({"progress": interrupt}, Cut.INTERRUPTED),
    ):
        found = discover_partitioned(graph, 4, workers=1, **options)
        assert (found.partial, len(found)) == (cut, 3)
        assert found.grown < whole


def test_the_local_cluster_listens_on_loopback_alone_and_only_while_it_runs():
    psutil = pytest.importorskip("psutil")

    def listening():
        return {c.laddr for c in psutil.Process().net_connections() if c.status == "LISTEN"}

    before = listening()
    with cluster.Cluster(None, 1) as running:
        assert {address.ip for address in listening() - before} == {"127.0.0.1"}
        web = running._client.scheduler_info()["services"]["dashboard"]
        with closing(HTTPConnection("127.0.0.1", web)) as connection:
            connection.request("GET", "/status")
            assert connection.getresponse().status == 404
    assert listening() == before


def test_a_real_cluster_survives_the_death_of_a_worker(tmp_path, monkeypatch):
    graph, killed = planted(6000), []
    with (
        start_cluster(tmp_path) as real,
        distributed.Client(real.address, set_as_default=False) as c,
    ):

        def kill_a_busy_worker(stage):
            if not killed and stage.done:
                pids = c.run(os.getpid)
                busy = next(address for address, keys in c.processing().items() if keys)
                killed.append(next(w for w in real.workers if w.pid == pids[busy]))
                killed[0].kill()

        found = discover_partitioned(graph, 8, scheduler=real.address, progress=kill_a_busy_worker)
        assert killed[0].wait() != 0
        assert figures(found) == figures(discover_partitioned(graph, 8))

        for worker in real.workers:
            worker.kill()
        while c.nthreads():
            time.sleep(0.05)
        monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 1.5)
        with pytest.raises(ExtSubdueError, match="has had no worker"):
            discover_partitioned(planted(100), 2, scheduler=real.address)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ExtSubdueError, match=f"{address} does not answer"):
            discover_partitioned(planted(100), 2, scheduler=address)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"partitions": 0}, "partitions is 0"),
        ({"variant": "triple"}, "plain, overlap, dual"),
        ({"recursion": True}, "Leave recursion off"),
        ({"scheduler": "tcp://127.0.0.1"}, "not a scheduler's address"),
    ],
)
def test_a_wrong_call_is_explained(options, message):
    with pytest.raises(ExtSubdueError, match=message):
        static.discover_partitioned(planted(100), **{"partitions": 2} | options)
