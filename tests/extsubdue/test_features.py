import subprocess
import sys

import networkx as nx
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from support.graphs import embeddings, make, random_graph

from extsubdue import ExtSubdueError, PatternFeatures, features

pytestmark = pytest.mark.filterwarnings("error::extsubdue.errors.InputWarning")


def path(elements, **others):
    graph = nx.path_graph(len(elements))
    for node, element in enumerate(elements):
        graph.nodes[node].update(element=element, **others)
    return graph


@pytest.mark.parametrize("method", ["frequent", "compressing"])
def test_a_pipeline_tells_apart_graphs_with_equal_label_counts(method):
    graphs, classes = [path("CNOC"), path("NCCO")] * 6, ["near", "far"] * 6
    steps = PatternFeatures(method=method, vertex_label="element"), LogisticRegression()
    assert cross_val_score(make_pipeline(*steps), graphs, classes, cv=3).tolist() == [1, 1, 1]


def test_the_counts_are_those_of_brute_force_in_graphs_not_seen_before(monkeypatch):
    monkeypatch.setattr(features, "_BLOCK", 2)
    graphs = [random_graph(seed, 5, 6, "ab", "x", 0) for seed in range(9)]
    fitted = PatternFeatures(12, max_vertices=3, min_support=2).fit(graphs[:6])
    expected = [
        [
            len({(frozenset(v), frozenset(e)) for cost, v, e in embeddings(p, graph) if cost == 0})
            for p in fitted.patterns_
        ]
        for graph in graphs[6:]
    ]
    assert fitted.transform(graphs[6:]).tolist() == expected
    assert len(fitted.patterns_) == 12


def test_columns_are_named_by_their_patterns_the_most_frequent_first():
    step = clone(PatternFeatures(min_support=2, vertex_label="element")).set_output(
        transform="pandas"
    )
    table = step.fit_transform([path("CO"), path("OCO"), path("CN")])
    assert table.columns[:2].tolist() == ["(0:C)", "(0:O)"]
    assert table.to_numpy().tolist() == [[1, 1, 1], [1, 2, 2], [1, 0, 0]]


def test_later_graphs_are_labelled_as_the_first_were():
    with pytest.warns(UserWarning, match="made of: element"):
        fitted = PatternFeatures().fit([path("CC")])
    assert fitted.transform([path("CCC", charge=1)]).tolist() == [[3, 2]]
    with pytest.raises(ExtSubdueError, match="No vertex has the attribute 'element'"):
        fitted.transform([nx.path_graph(2)])


def test_a_count_that_was_cut_short_comes_with_a_warning():
    fitted = PatternFeatures(max_vertices=3).fit([nx.path_graph(3)])
    with pytest.warns(UserWarning, match="too often to count in full"):
        fitted.transform([nx.star_graph(1500)])


@pytest.mark.parametrize(
    ("options", "graphs", "message"),
    [
        ({"method": "best"}, [make("a")], "unknown"),
        ({"count": 0}, [make("a")], "whole number"),
        ({"min_support": 2}, [make("a"), make("b")], "Lower min_support"),
        ({"method": "compressing"}, [make("a")], "nothing repeats"),
        ({}, make("a"), "X is one graph"),
    ],
)
def test_a_wrong_call_is_refused(options, graphs, message):
    with pytest.raises(ExtSubdueError, match=message):
        PatternFeatures(**options).fit(graphs)
    with pytest.raises(NotFittedError):
        PatternFeatures().transform([make("a")])


def test_the_package_works_without_its_optional_libraries():
    script = """
import sys
sys.modules.update(sklearn=None, pandas=None, networkx=None)
from extsubdue import *
try:
    PatternFeatures()
except ExtSubdueError as error:
    print(error)
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.startswith("scikit-learn is not installed")
