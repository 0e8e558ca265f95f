"""Pattern features against plain label counts, at telling positive examples from negative ones.

    python benchmarks/miner_features.py GRAPH [--repeats 3]

Patterns are mined inside each fold. All rows have the same folds and the same classifier, a
logistic regression on standardised counts, and nothing is tuned.
"""

import argparse
import time
from collections import Counter

from sklearn.feature_extraction import DictVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import RepeatedStratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import extsubdue


def count_labels(graphs):
    return [
        Counter([*(f"v {x}" for x in graph.vertex_labels), *(f"e {x}" for x in graph.edge_labels)])
        for graph in graphs
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("graph")
    parser.add_argument("--repeats", type=int, default=3, help="of ten folds")
    arguments = parser.parse_args()
    graph = extsubdue.read_graph(arguments.graph)
    folds = RepeatedStratifiedKFold(n_splits=10, n_repeats=arguments.repeats, random_state=0)
    features = {
        "label counts": [FunctionTransformer(count_labels), DictVectorizer(sparse=False)],
        "frequent patterns": [extsubdue.PatternFeatures()],
        "compressing patterns": [extsubdue.PatternFeatures(method="compressing")],
    }
    print(f"The larger class has {max(graph.positive.mean(), 1 - graph.positive.mean()):.3f}.")
    for name, steps in features.items():
        model = make_pipeline(*steps, StandardScaler(), LogisticRegression(max_iter=1000))
        started = time.process_time()
        scores = cross_val_score(
            model, graph.examples(), graph.positive, cv=folds, error_score="raise"
        )
        seconds = (time.process_time() - started) / len(scores)
        print(
            f"{name}: {scores.mean():.3f} ± {scores.std():.3f}, {seconds:.2f} s a fold", flush=True
        )


if __name__ == "__main__":
    main()
