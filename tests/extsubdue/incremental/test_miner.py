import sqlite3
from contextlib import closing

import numpy as np
import pytest
from support.graphs import (
    are_disjoint,
    contents,
    copies,
    instance_graphs,
    isomorphic,
    make,
    random_graph,
)
from support.planted import PATTERN, stream

from extsubdue import (
    ExtSubdueError,
    Graph,
    IncrementalMiner,
    Instances,
    Vector,
    discover,
    evaluate,
    match,
)
from extsubdue.discovery.candidates import Batch
from extsubdue.discovery.values import standard_value
from extsubdue.incremental.history import History
from extsubdue.shapes import Alphabet

PAIR = make("ab", [(0, 1, "x", True)])
OTHER = make("cd", [(0, 1, "y", True)])


def mine(data, **options):
    miner = IncrementalMiner(**options)
    return miner, [miner.extend(*increment, directed=True) for increment in data.increments]


def shared_value(found, graph, evaluation="size"):
    both = Instances.join([found.instances, found.negative_instances])
    return standard_value(Alphabet(graph), evaluation)(Batch.of(found.pattern, both, graph))[0]


@pytest.fixture(scope="module")
def twenty():
    data = stream(20)
    return data, *mine(data)


def test_twenty_increments_give_the_batch_runs_best_three(twenty):
    data, miner, _ = twenty
    batch = discover(data.whole, evaluation="size", beam=8)
    assert len(miner.best()) == len(batch) == 3
    assert isomorphic(miner.best()[0].pattern, PATTERN)
    for ours in miner.best():
        (theirs,) = (best for best in batch if isomorphic(ours.pattern, best.pattern))
        # A counted instance is never given up, where the batch run can choose among all.
        assert ours.value == pytest.approx(theirs.value, rel=0.005)
        whole = evaluate(ours.pattern, data.whole, evaluation="size")
        assert ours.value == pytest.approx(whole.value, rel=0.005)


def test_every_planted_instance_across_a_boundary_is_recovered(twenty):
    data, miner, _ = twenty
    found = set(map(frozenset, miner.discovery()[0].instances.vertices.tolist()))
    assert found == {*data.inside, *data.spanning}
    assert miner.best()[0].spanning == len(data.spanning) == 57
    assert contents(miner.graph()) == contents(data.whole)


def test_the_last_increment_reads_at_most_twice_what_the_second_does(monkeypatch):
    read, plain = [], History._region

    def counting(self, vertices, edges):
        read[-1] += len(vertices) + len(edges)
        return plain(self, vertices, edges)

    monkeypatch.setattr(History, "_region", counting)
    miner = IncrementalMiner()
    for increment in stream(20, vertices=150, inside=8, seed=1).increments:
        read.append(0)
        miner.extend(*increment, directed=True)
    assert 0 < read[-1] <= 2 * read[1]


@pytest.mark.parametrize("threshold", [0, 0.25])
@pytest.mark.parametrize("seed", range(5))
def test_no_instance_is_missed_and_values_are_the_whole_graphs(seed, threshold):
    graph = random_graph(seed, vertices=48, edges=70)
    labels, edge_labels = np.array(list(graph.vertex_labels)), np.array(list(graph.edge_labels))
    # Some edges come after both of their ends.
    arrivals = np.minimum(graph.edges.max(axis=1) // 12 + (np.arange(70) % 5 == 0), 3)
    miner = IncrementalMiner(threshold=threshold, max_vertices=4, min_vertices=2, limit=10)
    for at in range(4):
        now = arrivals == at
        columns = labels[12 * at : 12 * at + 12], graph.edges[now], edge_labels[now]
        miner.extend(*columns, directed=graph.directed[now])
    whole = miner.graph()
    assert len(miner.discovery()) == 3
    for found in miner.discovery():
        assert are_disjoint(found.instances)
        assert found.value == pytest.approx(shared_value(found, whole))
        rest = whole.subgraph(np.setdiff1d(np.arange(48), found.instances.vertices))
        assert not len(match(found.pattern, rest, threshold, edits=True))
        if not threshold:
            assert all(
                isomorphic(g, found.pattern) for g in instance_graphs(found.instances, whole)
            )


def test_the_globally_best_pattern_need_not_be_best_in_any_increment():
    miner = IncrementalMiner()
    for rival in "pqr":
        stronger = copies(make([rival, rival.upper()], [(0, 1, "z", True)]), 6)
        update = miner.add(Graph.from_examples([stronger, copies(PAIR, 4)]))
        assert not isomorphic(update.local[0].pattern, PAIR)
    assert isomorphic(update.best[0].pattern, PAIR)
    assert update.best[0].positives == 12


def test_a_pattern_that_rises_late_is_counted_in_the_older_increments():
    miner = IncrementalMiner(count=1)
    miner.add(Graph.from_examples([copies(PAIR, 5), OTHER]))
    update = miner.add(copies(OTHER, 5))
    assert update.recounted == 1
    assert isomorphic(update.best[0].pattern, OTHER)
    assert update.best[0].positives == 6


def test_an_increment_of_edges_alone_completes_instances():
    miner = IncrementalMiner()
    miner.extend(list("ababab"), [(0, 1), (2, 3)], "x", directed=True)
    update = miner.extend([], [(4, 5)], "x", directed=True)
    assert (update.links, update.best[0].positives, update.best[0].spanning) == (1, 3, 1)


@pytest.mark.parametrize("evaluation", ["size", "setcover"])
def test_negative_examples_count_as_in_a_batch_run(evaluation):
    both = Graph.from_examples([copies(PAIR, 2), copies(OTHER, 2)])
    miner = IncrementalMiner(evaluation=evaluation)
    miner.add(Graph.from_examples([both, both], [copies(OTHER, 3)]))
    miner.add(Graph.from_examples([], [OTHER]))
    miner.add(both)
    miner.extend(list("ab"), [(4, 5)], "x", directed=True)
    assert miner.graph().positive.tolist() == [True, True, False, False, True, True]
    batch = discover(miner.graph(), evaluation=evaluation)
    assert miner.best()[0].value == pytest.approx(batch[0].value)
    for found in miner.discovery():
        assert found.value == pytest.approx(shared_value(found, miner.graph(), evaluation))


def test_vector_labels_keep_the_scale_of_their_first_increment(tmp_path):
    def pairs(*lengths):
        labels = [label for x in lengths for label in ("a", Vector("t", [x], "CB"))]
        return make(labels, [(v, v + 1, "x", True) for v in range(0, len(labels), 2)])

    for graph in pairs(0, 0.1, 0.2, 10), pairs(0.1, 9, 1000):
        with IncrementalMiner(tmp_path / "s", threshold=0.05, min_vertices=2) as miner:
            best = miner.add(graph).best[0]
    assert best.positives == 4


def test_ctrl_c_leaves_the_increment_untaken():
    def interrupt(_):
        if miner.increments == 1 and not tried:
            tried.append(True)
            raise KeyboardInterrupt

    tried, miner = [], IncrementalMiner(progress=interrupt)
    miner.add(copies(PAIR, 3))
    with pytest.raises(KeyboardInterrupt):
        miner.add(copies(PAIR, 4))
    assert (miner.increments, miner.graph().vertex_count) == (1, 6)
    assert miner.add(copies(PAIR, 4)).best[0].positives == 7


def test_the_followed_patterns_stay_few(tmp_path):
    with IncrementalMiner(tmp_path / "s", count=1) as miner:
        for number in range(8):
            miner.add(copies(make([number, "b"], [(0, 1, "x", True)]), 2))
    with closing(sqlite3.connect(tmp_path / "s")) as state:
        assert state.execute("SELECT count(*) FROM patterns").fetchone() == (4,)


@pytest.mark.parametrize("options", [{"evaluation": "mdl"}, {"overlap": True}, {"recursion": True}])
def test_values_that_do_not_add_up_are_refused(options):
    with pytest.raises(ExtSubdueError, match="do not add up"):
        IncrementalMiner(**options)


def test_bad_increments_are_refused_and_change_nothing():
    miner = IncrementalMiner()
    assert (miner.best(), len(miner.discovery())) == ((), 0)
    miner.add(PAIR)
    with pytest.raises(ExtSubdueError, match="vertex 3, but there are 3"):
        miner.extend(["a"], [(0, 3)], "x", directed=True)
    assert contents(miner.graph()) == contents(PAIR)
