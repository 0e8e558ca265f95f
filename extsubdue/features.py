"""Graphs as rows of numbers, for scikit-learn."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from extsubdue.arrays import Counts
from extsubdue.attributes import Choice, LabelSource, is_networkx
from extsubdue.clgbi.chunkingless import cl_gbi
from extsubdue.clgbi.settings import Support, check_count
from extsubdue.conversion import choose_for
from extsubdue.discovery.beam import discover
from extsubdue.errors import ExtSubdueError, import_optional, warn
from extsubdue.graph import Graph, GraphLike, as_graphs, listed_graphs
from extsubdue.matching.search import match

if TYPE_CHECKING:
    _Transformer = object
else:
    try:
        from sklearn.base import BaseEstimator, TransformerMixin

        class _Transformer(TransformerMixin, BaseEstimator):
            pass
    except ImportError:
        # `from extsubdue import *` must work without scikit-learn.
        _Transformer = object

_METHODS = ("frequent", "compressing")
# Matching so many graphs at a time keeps far from the cap on instances.
_BLOCK = 256


class PatternFeatures(_Transformer):
    """Mines patterns in `fit`, and counts each one's occurrences in each graph in `transform`.

    X is a list of graphs, networkx's or this package's. The classes play no part in mining. To
    choose patterns by them, follow this step with one of scikit-learn's feature selectors.

    Args:
        count: the most patterns to keep. More can tell finer differences, and overfit.
        method: "frequent" keeps those in the most graphs, and "compressing" the best of `discover`.
        min_support: the fewest graphs that a frequent pattern is in; below 1, a share of them.
        max_vertices: the largest pattern. Time grows steeply with it, above all in dense graphs.
        vertex_label: for networkx graphs, as in `from_networkx`; and `edge_label` likewise.

    Attributes:
        patterns_: the pattern of each column.
    """

    def __init__(
        self,
        count: int = 100,
        *,
        method: str = "frequent",
        min_support: float = 0.1,
        max_vertices: int = 8,
        vertex_label: LabelSource = None,
        edge_label: LabelSource = None,
    ) -> None:
        import_optional("sklearn", "scikit-learn")
        self.count, self.method = count, method
        self.min_support, self.max_vertices = min_support, max_vertices
        self.vertex_label, self.edge_label = vertex_label, edge_label

    def fit(self, X: Iterable[GraphLike], y: object = None) -> Self:  # noqa: N803
        """Mine the patterns of the graphs in `X`."""
        check_count("count", self.count)
        check_count("max_vertices", self.max_vertices)
        if self.method not in _METHODS:
            known = ", ".join(_METHODS)
            raise ExtSubdueError(f"method={self.method!r} is unknown. Use one of: {known}.")
        graphs = _samples(X)
        # Later graphs are labelled by the same attributes, whatever others they have.
        self._choice = self._choose(graphs) if any(map(is_networkx, graphs)) else None
        whole = Graph.from_examples(as_graphs(graphs, self._choice))
        patterns, cut = self._mine(whole)
        if cut:
            warn(f"Some patterns were not considered, as {cut}. Lower max_vertices.")
        if not patterns:
            raise ExtSubdueError("No pattern is frequent. Lower min_support, or use fewer labels.")
        self.patterns_ = patterns
        return self

    def transform(self, X: Iterable[GraphLike]) -> Counts:  # noqa: N803
        """Return a row for each graph. Occurrences may overlap, and need not be induced."""
        patterns = self._fitted_patterns()
        graphs = _samples(X)
        graphs = as_graphs(graphs, self._choice or self._choose(graphs))
        counts = np.empty((len(graphs), len(patterns)), np.int64)
        for start in range(0, len(graphs), _BLOCK):
            block = Graph.from_examples(graphs[start : start + _BLOCK])
            for column, pattern in enumerate(patterns):
                found = match(pattern, block)
                if found.partial:
                    warn(f"{pattern} occurs too often to count in full. Lower max_vertices.")
                homes = block.example_of(found.vertices[:, 0])
                counts[start : start + _BLOCK, column] = np.bincount(
                    homes, None, len(block.positive)
                )
        return counts

    def get_feature_names_out(self, input_features: object = None) -> NDArray[Any]:
        """Return each column's pattern as text."""
        return np.array([str(pattern) for pattern in self._fitted_patterns()], object)

    def _choose(self, graphs: list[Any]) -> Choice:
        return choose_for(graphs, self.vertex_label, self.edge_label)

    def _fitted_patterns(self) -> list[Graph]:
        import_optional("sklearn.utils.validation").check_is_fitted(self)
        return self.patterns_

    def _mine(self, graph: Graph) -> tuple[list[Graph], str | None]:
        """Return the patterns, best first, and why some may be missing."""
        if self.method == "compressing":
            # Each size of pattern can give no more of them than the beam holds.
            beam = max(4, self.count // self.max_vertices)
            best = discover(graph, count=self.count, beam=beam, max_vertices=self.max_vertices)
            if not best:
                raise ExtSubdueError(f"No pattern was found: {best.why_empty}")
            return [found.pattern for found in best], best.partial
        frequent = cl_gbi(
            graph,
            levels=None,
            support=Support.GRAPHS,
            min_support=self.min_support,
            max_vertices=self.max_vertices,
        )
        # Cl-GBI's patterns all have an edge.
        labels = graph.vertex_labels
        places = np.unique([labels.ids, graph.example_of(np.arange(len(labels)))], axis=1)
        lone = [
            (support, Graph.from_arrays([labels.entry(entry)], [], [], directed=False))
            for entry, support in enumerate(np.bincount(places[0]).tolist())
            if support >= frequent.min_support
        ]
        ranked = [*lone, *((found.support, found.pattern) for found in frequent.patterns)]
        ranked.sort(key=lambda entry: (-entry[0], entry[1].size))
        return [pattern for _, pattern in ranked[: self.count]], frequent.partial


def _samples(graphs: Iterable[GraphLike]) -> list[Any]:
    if isinstance(graphs, Graph) or is_networkx(graphs):
        raise ExtSubdueError("X is one graph. Give a list of them, such as graph.examples().")
    return listed_graphs(graphs)
