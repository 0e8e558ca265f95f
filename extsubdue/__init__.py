"""ExtSUBDUE: finds the patterns that compress a labelled graph, and searches for given ones.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from extsubdue.canonical import canonical_label
    from extsubdue.classification import classify
    from extsubdue.clgbi.chunking import b_gbi
    from extsubdue.clgbi.chunkingless import cl_gbi
    from extsubdue.clgbi.results import Induction, TypicalPattern
    from extsubdue.clustering.building import cluster
    from extsubdue.clustering.lattice import Cluster, Lattice
    from extsubdue.clustering.tables import read_table
    from extsubdue.compression import compress
    from extsubdue.costs import Weights
    from extsubdue.discovery.beam import discover
    from extsubdue.discovery.iterations import evaluate, iterate
    from extsubdue.discovery.results import Discovery, Substructure
    from extsubdue.discovery.settings import Evaluation, Settings
    from extsubdue.distances import Distance
    from extsubdue.encoding import description_length
    from extsubdue.errors import ExtSubdueError
    from extsubdue.features import PatternFeatures
    from extsubdue.formats import read_graph, write_graph
    from extsubdue.formats.networkx import from_networkx, to_networkx
    from extsubdue.formats.pandas import from_pandas
    from extsubdue.formats.tu import read_tu
    from extsubdue.graph import Graph
    from extsubdue.incremental.miner import IncrementalMiner
    from extsubdue.instances import Instances
    from extsubdue.labels import Vector, Vectors
    from extsubdue.matching.cost import match_cost
    from extsubdue.matching.search import Keep, match
    from extsubdue.parallel.functional import discover_parallel
    from extsubdue.parallel.static import discover_partitioned

_HOMES = {
    "Cluster": "clustering.lattice",
    "Discovery": "discovery.results",
    "Distance": "distances",
    "Evaluation": "discovery.settings",
    "ExtSubdueError": "errors",
    "Graph": "graph",
    "IncrementalMiner": "incremental.miner",
    "Induction": "clgbi.results",
    "Instances": "instances",
    "Keep": "matching.search",
    "Lattice": "clustering.lattice",
    "PatternFeatures": "features",
    "Settings": "discovery.settings",
    "Substructure": "discovery.results",
    "TypicalPattern": "clgbi.results",
    "Vector": "labels",
    "Vectors": "labels",
    "Weights": "costs",
    "b_gbi": "clgbi.chunking",
    "canonical_label": "canonical",
    "cl_gbi": "clgbi.chunkingless",
    "classify": "classification",
    "cluster": "clustering.building",
    "compress": "compression",
    "description_length": "encoding",
    "discover": "discovery.beam",
    "discover_parallel": "parallel.functional",
    "discover_partitioned": "parallel.static",
    "evaluate": "discovery.iterations",
    "from_networkx": "formats.networkx",
    "from_pandas": "formats.pandas",
    "iterate": "discovery.iterations",
    "match": "matching.search",
    "match_cost": "matching.cost",
    "read_graph": "formats",
    "read_table": "clustering.tables",
    "read_tu": "formats.tu",
    "to_networkx": "formats.networkx",
    "write_graph": "formats",
}

__all__ = [
    "Cluster",
    "Discovery",
    "Distance",
    "Evaluation",
    "ExtSubdueError",
    "Graph",
    "IncrementalMiner",
    "Induction",
    "Instances",
    "Keep",
    "Lattice",
    "PatternFeatures",
    "Settings",
    "Substructure",
    "TypicalPattern",
    "Vector",
    "Vectors",
    "Weights",
    "b_gbi",
    "canonical_label",
    "cl_gbi",
    "classify",
    "cluster",
    "compress",
    "description_length",
    "discover",
    "discover_parallel",
    "discover_partitioned",
    "evaluate",
    "from_networkx",
    "from_pandas",
    "iterate",
    "match",
    "match_cost",
    "read_graph",
    "read_table",
    "read_tu",
    "to_networkx",
    "write_graph",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
