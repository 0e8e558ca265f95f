"""How patterns are born and grown when instances must be isomorphic to them."""

import functools
from typing import NamedTuple, Protocol

import numpy as np

from extsubdue.arrays import Counts, Flags, Indices
from extsubdue.canonical import CanonicalForms, canonical_forms, invariants
from extsubdue.compression import Cover
from extsubdue.discovery.candidates import Batch, Candidate
from extsubdue.discovery.extension import (
    Grown,
    extend,
    group,
    number_keys,
    realign,
    thin_out,
)
from extsubdue.discovery.settings import Settings
from extsubdue.instances import Instances
from extsubdue.shapes import Alphabet

# Times the cap on instances: the edges visited in valuing one pattern's unrepeated children.
_VISITS_PER_INSTANCE = 50
# With fewer edge ends in all, canonical forms cost less than ruling some out by invariants.
_WORTH_SIFTING = 1_000


class Growth(Protocol):
    """A way to make candidates. `children` may be called from several threads at once."""

    def seeds(self) -> Batch:
        """Return the patterns of one vertex."""

    def children(self, parent: Candidate) -> Batch:
        """Return the patterns that are `parent` plus one edge."""

    def completed(self, candidate: Candidate) -> Batch | None:
        """Return a pattern that made the beam with the instances it lacks, or None to leave it."""

    def instances(self, candidate: Candidate) -> Instances:
        """Return all of a candidate's instances, in the columns of `candidate.pattern`."""


class _Alignment(NamedTuple):
    """The canonical forms of the moves that may be isomorphic, and each extension's row in them."""

    forms: CanonicalForms
    places: Indices

    def apply(self, tables: tuple[Indices, Indices], own: Indices, leaders: Indices) -> None:
        """Put row i of `tables`, which is extension `own[i]`, in the columns of `leaders[i]`."""
        pairs = self.places.take([own, leaders])
        rows = np.flatnonzero(pairs[0] != pairs[1])
        for table, orders in zip(tables, self.forms[:2], strict=True):
            realign(table, rows, orders, pairs.take(rows, axis=1))


class ExactGrowth:
    """Groups extensions by what was added where, and merges the groups that are isomorphic.

    Given `ranks` for the vertices, a pattern gains none that ranks below all of its own.
    """

    def __init__(
        self, alphabet: Alphabet, settings: Settings, ranks: Indices | None = None
    ) -> None:
        self._ranks = ranks
        self._alphabet, self._graph, self._settings = alphabet, alphabet.graph, settings
        self._cap = settings.instance_cap(self._graph)
        self._most_edges = int(np.diff(self._graph.incidence.starts).max(initial=0))

    def seeds(self) -> Batch:
        """Return a pattern for each label that two or more positive vertices have."""
        return self._seed_batch(*self._label_groups(self._may_seed()))

    def children(self, parent: Candidate) -> Batch:
        """Return the patterns that are `parent` plus one edge."""
        grown = self._extend(parent)
        positives = int(grown.extensions.parents.searchsorted(parent.positives))
        classes, alignment = self._classify(grown)
        return self._batch(grown, *group(classes, positives), alignment)

    def completed(self, candidate: Candidate) -> Batch | None:
        """Return None: as in SUBDUE, a pattern has only the instances grown from its parent's."""
        return None

    def instances(self, candidate: Candidate) -> Instances:
        """Return all of a candidate's instances, in the columns of `candidate.pattern`."""
        return Instances.exact(
            candidate.vertices.take(np.argsort(candidate.model_vertices), axis=1),
            candidate.edges.take(np.argsort(candidate.model_edges), axis=1),
        )

    def _extend(self, parent: Candidate) -> Grown:
        grown = extend(self._alphabet, parent.vertices, parent.edges, self._cap)
        if self._ranks is None:
            return grown
        gained, lowest = grown.extensions.new_vertices, self._ranks[parent.model_vertices].min()
        return grown.take(np.flatnonzero((gained < 0) | (self._ranks[gained] >= lowest)))

    def _may_seed(self) -> Flags:
        labels, wanted = self._graph.vertex_labels, self._settings.seed_labels
        if wanted is None:
            return np.ones(len(labels), np.bool_)
        return np.isin(labels.ids, [i for i, label in enumerate(labels.plain) if label in wanted])

    def _label_groups(self, allowed: Flags) -> tuple[Indices, Counts]:
        """Group vertices by label, in the order in which the labels first appear."""
        labels, positive = self._alphabet.vertices, self._graph.in_examples(self._graph.positive)
        repeated = np.bincount(labels[positive], minlength=self._alphabet.size) > 1
        allowed = allowed & repeated[labels]
        vertices = np.append(
            np.flatnonzero(allowed & positive), np.flatnonzero(allowed & ~positive)
        )
        numbers, firsts = number_keys(labels[vertices].astype(np.int64))
        groups = 2 * numbers + ~positive[vertices]
        bounds = np.append(0, np.cumsum(np.bincount(groups, minlength=2 * len(firsts))))
        return vertices[np.argsort(groups, kind="stable")].astype(np.int32), bounds

    def _seed_batch(self, vertices: Indices, bounds: Counts) -> Batch:
        """Return one-vertex patterns. Each one's model is its last positive instance."""
        models, no_edges = vertices[bounds[1::2] - 1, None], np.empty((len(vertices), 0), np.int32)
        cover = Cover.of(vertices[:, None], no_edges)
        return Batch(self._graph, models, no_edges[: len(models)], cover, bounds)

    def _classify(self, grown: Grown) -> tuple[Indices, _Alignment | None]:
        """Return each extension's isomorphism class, and how to align the rows of a class."""
        moves, firsts = number_keys(grown.moves)
        doubtful = _repeated(grown.additions[firsts])
        if not len(doubtful):
            return moves, None
        shapes = self._alphabet.shapes(*grown.extensions.take(firsts[doubtful]).rows())
        if shapes.ends.size > _WORTH_SIFTING:
            alike = _repeated(invariants(shapes))
            shapes, doubtful = shapes.take(alike), doubtful[alike]
        forms = canonical_forms(shapes)
        places, classes = np.full(len(firsts), -1, np.int32), np.arange(len(firsts), dtype=np.int32)
        places[doubtful] = np.arange(len(doubtful))
        classes[doubtful] = doubtful[first_equal_rows(forms.certificates)]
        return classes.take(moves), _Alignment(forms, places.take(moves))

    def _batch(
        self, grown: Grown, order: Indices, bounds: Counts, alignment: _Alignment | None = None
    ) -> Batch:
        """Return a pattern for each group of extensions, modelled on its last positive one."""
        subgraphs, overlap = grown.extensions.take(order), self._settings.overlap
        lasts = bounds[1::2] - 1
        models = subgraphs.take(lasts).rows()
        kept = thin_out(self._graph.incidence, subgraphs, bounds, self._cap if overlap else 0)
        partial, chosen = grown.partial or (overlap and not kept.all()), np.flatnonzero(kept)
        bounds = chosen.searchsorted(bounds)
        if (wanted := self._affordable(models[0], bounds)) is not None:
            sizes, halves = np.diff(bounds), np.repeat(wanted, 2)
            chosen, bounds = (
                chosen[np.repeat(halves, sizes)],
                np.append(0, np.cumsum(sizes[halves])),
            )
            models, lasts, partial = (models[0][wanted], models[1][wanted]), lasts[wanted], True
        instances = subgraphs.take(chosen)
        tables = instances.rows()
        if alignment:
            alignment.apply(tables, order[chosen], np.repeat(order[lasts], np.diff(bounds[::2])))
        cover = Cover.of(*tables)
        return Batch(self._graph, *models, cover, bounds, partial, parents=instances.parents)

    def _affordable(self, models: Indices, bounds: Counts) -> Flags | None:
        """Tell which patterns to value, or return None for all.

        A hub with d unlike neighbours makes d patterns that occur once, each with d edges to visit.
        """
        visits = _VISITS_PER_INSTANCE * self._cap
        if models.size * self._most_edges <= visits:
            return None
        lone = np.flatnonzero(np.diff(bounds[::2]) == 1)
        members, starts = models[lone], self._graph.incidence.starts
        reach = ((starts[members + 1] - starts[members]) * (members >= 0)).sum(axis=1)
        if reach.sum() <= visits:
            return None
        wanted = np.ones(len(models), np.bool_)
        wanted[lone] = np.cumsum(reach) <= visits
        return wanted


def _repeated(keys: Counts) -> Counts:
    """Return the places of the keys that occur more than once."""
    numbers = number_keys(keys)[0]
    return np.flatnonzero(np.bincount(numbers)[numbers] > 1)


def first_equal_rows(table: Counts) -> Indices:
    """Return for each row of `table` the index of the first one that equals it."""
    numbers, firsts = number_keys(table @ _weights(table.shape[1]))
    if np.array_equal(table.take(firsts[numbers], axis=0), table):
        return firsts[numbers]
    # Two unequal rows have the same weighted sum.
    rows = table.view(f"V{table.itemsize * table.shape[1]}").ravel()
    _, leaders, inverse = np.unique(rows, return_index=True, return_inverse=True)
    return leaders[inverse].astype(np.int32)


@functools.cache
def _weights(count: int) -> Counts:
    return np.random.default_rng(0).integers(2**63, size=count) | 1
