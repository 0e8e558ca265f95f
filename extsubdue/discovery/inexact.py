"""How patterns are born and grown when instances need only be near them.

Every kind of extension is a pattern of its own, and has as instances all extensions within the
threshold of it. With vector labels each extension is of its own kind, so only a sample become
patterns; those that make the beam are then searched for in the whole graph.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from extsubdue.arrays import Counts, Flags, Indices
from extsubdue.canonical import canonical_forms
from extsubdue.costs import Scales, find_scales, label_costs
from extsubdue.discovery.candidates import Batch, Candidate
from extsubdue.discovery.extension import Extensions, thin_out
from extsubdue.discovery.growth import ExactGrowth, Growth, first_equal_rows
from extsubdue.discovery.settings import Settings
from extsubdue.instances import Instances, stack_rows
from extsubdue.labels import Labels
from extsubdue.matching.cost import search_steps
from extsubdue.matching.edits import Edits, cheapest_edits
from extsubdue.matching.embedding import TOLERANCE
from extsubdue.matching.search import Keep, match
from extsubdue.shapes import Alphabet

# Growing one pattern compares about this many pairs, but makes no fewer children than MIN_CHILDREN.
# With vector labels it makes no more either, as further ones would be near copies.
COMPARISONS = 100_000
MIN_CHILDREN = 48
# A comparison's time goes with the square of the edges. Beyond so many, both of those numbers fall.
_SMALL_EDGES = 8
# Of each kind of vector label, so many vertices are tried as seeds, and so many kept.
SEED_SAMPLE, MAX_SEEDS = 128, 16
# The work spent on one comparison while searching, on one that is reported, and on a second try.
_QUICK_WORK, _THOROUGH_WORK, _DOGGED_WORK = 50_000, 500_000, 100_000_000


class InexactGrowth(ExactGrowth):
    """Compares the kinds of extension with each other by their edit cost."""

    def __init__(
        self, alphabet: Alphabet, settings: Settings, ranks: Indices | None = None
    ) -> None:
        super().__init__(alphabet, settings, ranks)
        graph = alphabet.graph
        self._scales = find_scales((graph.vertex_labels, graph.edge_labels), settings.scales)

    def seeds(self) -> Batch:
        """Return a pattern for each repeated plain label, and a few for each kind of vector."""
        labels, allowed = self._graph.vertex_labels, self._may_seed()
        vertices, bounds = self._label_groups(allowed & (labels.ids < len(labels.plain)))
        groups, sizes = [vertices], np.diff(bounds).tolist()
        for kind in self._scales:
            of_kind = np.zeros(len(labels), np.bool_)
            for start, block in labels.placed_blocks():
                if block.kind == kind:
                    of_kind |= (labels.ids >= start) & (labels.ids < start + len(block))
            for members in self._vector_seeds(np.flatnonzero(allowed & of_kind)):
                groups.append(members.astype(np.int32))
                sizes.append(len(members))
        return self._seed_batch(np.concatenate(groups), np.cumsum([0, *sizes]))

    def children(self, parent: Candidate) -> Batch:
        """Return the patterns that are one of `parent`'s instances plus one edge."""
        largest = 2 * len(parent.model_edges) + 3
        if not self._scales and self._settings.threshold * largest + TOLERANCE < 1:
            # Even the largest child cannot afford one edit.
            return super().children(parent)
        grown = self._extend(parent)
        positives = int(grown.extensions.parents.searchsorted(parent.positives))
        vertices, edges = grown.extensions.rows()
        forms = canonical_forms(self._alphabet.shapes(vertices, edges))
        samples, classes = np.unique(first_equal_rows(forms.certificates), return_inverse=True)
        models = _choose_models(classes[:positives], self._room(len(samples), edges.shape[1]))
        compare = self._comparer(vertices[samples], edges[samples])
        groups, sizes = [np.empty(0, np.int64)], [0]
        similar = np.empty((len(models), len(models)), np.bool_)
        for index, model in enumerate(models.tolist()):
            edits = compare(vertices[model], edges[model], _QUICK_WORK, any_will_do=True)
            near = np.isfinite(edits.costs)
            near[classes[model]] = True
            rows = np.flatnonzero(near[classes])
            ours, theirs = rows[(rows < positives) & (rows != model)], rows[rows >= positives]
            groups += [ours, np.array([model]), theirs]
            sizes += [len(ours) + 1, len(theirs)]
            similar[index] = near[classes[models]]
        batch = self._batch(grown, np.concatenate(groups).astype(np.int32), np.cumsum(sizes))
        return replace(batch, similar=similar)

    def completed(self, candidate: Candidate) -> Batch | None:
        """With vector labels, add the instances whose parts were too costly on their own."""
        if not self._scales or self._settings.overlap or not len(candidate.model_edges):
            return None
        pattern = self._graph.subgraph(candidate.model_vertices, candidate.model_edges)
        threshold = self._settings.threshold
        found = match(pattern, self._graph, threshold, keep=Keep.DISJOINT, scales=self._scales)
        # Later instances win where they overlap, so the cheapest go last.
        vertices = stack_rows([candidate.vertices, found.vertices[::-1]])
        edges = stack_rows([candidate.edges, found.edges[::-1]])
        rows, nothing = np.arange(len(edges), dtype=np.int32), np.full(len(edges), -1, np.int32)
        subgraphs = Extensions(vertices, edges, rows, nothing, nothing)
        kept = thin_out(self._graph.incidence, subgraphs, np.array([0, len(rows)]), 0)
        return candidate.batch_with(vertices[kept], edges[kept])

    def instances(self, candidate: Candidate) -> Instances:
        """Return all of a candidate's instances, in the columns of `candidate.pattern`."""
        compare = self._comparer(candidate.vertices, candidate.edges)
        model = np.sort(candidate.model_vertices), np.sort(candidate.model_edges)
        edits = compare(*model, _THOROUGH_WORK, any_will_do=False)
        sizes = np.maximum(compare.sizes, candidate.pattern.size)
        if (edits.costs / sizes > self._settings.threshold + TOLERANCE).any():
            # That ran out of steps before it came upon the edits that made these instances.
            bounded = compare(*model, _DOGGED_WORK, any_will_do=True)
            better = bounded.costs < edits.costs
            edits.costs[better] = bounded.costs[better]
            edits.vertices[better], edits.edges[better] = (
                bounded.vertices[better],
                bounded.edges[better],
            )
        vertices = _align(candidate.vertices, edits.vertices)
        paired = vertices[:, : len(model[0])]
        labels = self._graph.vertex_labels
        offered = labels.take(paired.ravel())
        table = label_costs(labels.take(model[0]), offered, self._scales)
        vertex_costs = table[np.arange(len(model[0])), offered.ids.reshape(paired.shape)]
        return Instances(
            vertices,
            _align(candidate.edges, edits.edges),
            edits.costs / sizes,
            np.where(paired < 0, 1.0, vertex_costs),
        )

    def _room(self, kinds: int, edges: int) -> int:
        """Return how many children to make, of so many kinds of extension with so many edges."""
        if self._scales:
            return MIN_CHILDREN
        share = min(_SMALL_EDGES / edges, 1) ** 2
        room = max(MIN_CHILDREN, COMPARISONS // max(kinds, 1))
        return max(int(room * share), self._settings.beam)

    def _comparer(self, vertices: Indices, edges: Indices) -> "_Comparer":
        return _Comparer(self._alphabet, self._scales, self._settings.threshold, vertices, edges)

    def _vector_seeds(self, vertices: Counts) -> Iterator[Counts]:
        """Yield the positive, then the negative, instances of seeds that cover most `vertices`."""
        positive = self._graph.in_examples(self._graph.positive)[vertices]
        if not positive.any():
            return
        labels = self._graph.vertex_labels.take(vertices)
        tried = _spread_over(np.flatnonzero(positive), SEED_SAMPLE)
        near = np.array([self._within_threshold(labels, centre) for centre in tried.tolist()])
        uncovered = positive.copy()
        for _ in range(MAX_SEEDS):
            gains = np.count_nonzero(near & uncovered, axis=1)
            best = int(gains.argmax())
            if gains[best] < 2:
                return
            uncovered &= ~near[best]
            members = near[best] & positive
            members[tried[best]] = False
            yield np.append(vertices[members], vertices[tried[best]])
            yield vertices[near[best] & ~positive]

    def _within_threshold(self, labels: Labels, element: int) -> Flags:
        costs = label_costs(labels.view([element]), labels, self._scales)[0]
        near: Flags = (costs <= self._settings.threshold + TOLERANCE)[labels.ids]
        return near


def standard_growth(alphabet: Alphabet, settings: Settings, ranks: Indices | None = None) -> Growth:
    """Return the growth that the threshold calls for."""
    return (InexactGrowth if settings.threshold > 0 else ExactGrowth)(alphabet, settings, ranks)


class _Comparer:
    """Edits one subgraph after another into each of some fixed ones."""

    def __init__(
        self,
        alphabet: Alphabet,
        scales: Scales,
        threshold: float,
        vertices: Indices,
        edges: Indices,
    ) -> None:
        self._alphabet, self._scales, self._threshold = alphabet, scales, threshold
        graph = alphabet.graph
        self._vertex_labels = graph.vertex_labels.take(vertices.ravel())
        self._edge_labels = graph.edge_labels.take(edges.ravel())
        self._shapes = self._alphabet.shapes(vertices, edges)._replace(
            vertex_labels=np.where(
                vertices < 0, np.int32(-1), self._vertex_labels.ids.reshape(vertices.shape)
            ),
            edge_labels=self._edge_labels.ids.reshape(edges.shape),
        )
        self.sizes: Counts = (vertices >= 0).sum(axis=1) + edges.shape[1]

    def __call__(self, vertices: Indices, edges: Indices, work: int, *, any_will_do: bool) -> Edits:
        graph, vertices = self._alphabet.graph, vertices[vertices >= 0]
        model = self._alphabet.shapes(vertices[None], edges[None])._replace(
            vertex_labels=np.arange(len(vertices), dtype=np.int32)[None],
            edge_labels=np.arange(len(edges), dtype=np.int32)[None],
        )
        return cheapest_edits(
            model,
            self._shapes,
            label_costs(graph.vertex_labels.view(vertices), self._vertex_labels, self._scales),
            label_costs(graph.edge_labels.view(edges), self._edge_labels, self._scales),
            np.maximum(self.sizes, len(vertices) + len(edges))
            * (self._threshold if any_will_do else np.inf),
            steps=search_steps(len(vertices), work),
            any_will_do=any_will_do,
        )


def _choose_models(classes: Counts, room: int) -> Counts:
    """Return the last extension of each class or, if need be, of the `room` most frequent."""
    present, from_end, counts = np.unique(classes[::-1], return_index=True, return_counts=True)
    lasts = len(classes) - 1 - from_end
    if len(present) > room:
        least = np.sort(counts)[-room]
        sure = lasts[counts > least]
        lasts = np.append(sure, _spread_over(lasts[counts == least], room - len(sure)))
    return np.sort(lasts)


def _spread_over(items: Counts, count: int) -> Counts:
    """Return up to `count` items: a fixed random sample, as an even one can beat with the input."""
    return items if len(items) <= count else np.random.default_rng(0).choice(items, count, False)


def _align(rows: Indices, partners: Indices) -> Indices:
    """Put `rows[i, partners[i, j]]` in column j, and the entries without a partner after those."""
    padded = np.column_stack([rows, np.full(len(rows), -1, np.int32)])
    paired = np.take_along_axis(padded, partners, axis=1)
    np.put_along_axis(padded, partners, -1, axis=1)
    extra = np.take_along_axis(padded, np.argsort(padded < 0, axis=1, kind="stable"), axis=1)
    return np.hstack([paired, extra[:, : int((extra >= 0).sum(axis=1).max(initial=0))]])
