"""The clustering paper's artificial domain, wired in many ways, and tables with planted groups.

    python benchmarks/miner_clustering.py [--rows 1000 10000]

The paper names the domain's shapes and labels, but only draws which corners the links join. So
there are two kinds of wiring here: corners drawn at random for each link, and the same corners for
all links. The second is harder, since a link is then as frequent as a side. A third trial
renumbers the manual's example at random.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import extsubdue

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from support.graphs import shuffled  # noqa: E402

CORNERS = {"P": 5, "S": 4, "T": 3}
COPIES, WIRINGS = 4, 25
SEARCHES = {
    "default": {},
    "-valuebased -beam 4": {"beam": 4, "value_based": True},
    "-beam 4": {"beam": 4},
    "-beam 16": {"beam": 16},
}
GROUPS, COLUMNS, OWN_COLUMNS, VALUES = 4, 10, 4, 8


def artificial_domain(number, regular):
    """Return rings of pentagons, squares and triangles, and each kind's sets of vertices."""
    rng, labels, edges, shapes = np.random.default_rng(number), [], [], {}
    for kind, corners in CORNERS.items():
        ring = shapes[kind] = len(labels) + np.arange(COPIES * corners).reshape(COPIES, corners)
        labels += "abcde"[:corners] * COPIES
        for shape, following in zip(ring, np.roll(ring, -1, axis=0), strict=True):
            edges += [(a, b, f"{kind}_side") for a, b in zip(shape, np.roll(shape, 1), strict=True)]
            start, end = (
                np.array(divmod(number, 5) if regular else rng.integers(60, size=2)) % corners
            )
            edges.append((shape[start], following[end], f"{kind}_link"))
    edges += [(rng.choice(shapes["T"][i]), rng.choice(shapes["S"][i]), "TS") for i in (0, 2)]
    graph = extsubdue.Graph.from_arrays(
        labels, [edge[:2] for edge in edges], [edge[2] for edge in edges], directed=False
    )
    return graph, [ring.tolist() for ring in shapes.values()]


def recovers(lattice, shapes):
    """Tell whether the clusters below the root are exactly the planted shapes, sides and all."""
    top = lattice.children()
    members = [[vertices.tolist() for vertices in cluster.members] for cluster in top]
    closed = all(cluster.pattern.edge_count == cluster.pattern.vertex_count for cluster in top)
    return closed and sorted(members) == sorted(shapes)


def has_only_sides(lattice):
    """Tell whether the clusters below the root have exactly the sides of the three shapes."""
    found = sorted(list(cluster.pattern.edge_labels) for cluster in lattice.children())
    return found == [[f"{kind}_side"] * corners for kind, corners in CORNERS.items()]


def planted_table(rows, path):
    """Write a table in which each group fixes its first columns. Return each row's group."""
    rng = np.random.default_rng(rows)
    groups, cells = rng.integers(GROUPS, size=rows), rng.integers(VALUES, size=(rows, COLUMNS))
    cells[:, :OWN_COLUMNS] = groups[:, None]
    header = ",".join(f"trait {column}" for column in range(COLUMNS))
    np.savetxt(path, cells, "%d", ",", header=header, comments="")
    return groups


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, nargs="*", default=[1000, 10_000])
    options = parser.parse_args()
    print(f"Of {WIRINGS} each:\n\n| Search | Random | Regular | Renumbered | CPU seconds |")
    print("|---|---|---|---|---|")
    example = extsubdue.read_graph(ROOT / "docs" / "examples" / "shapes.g")
    extsubdue.cluster(example)
    for name, settings in SEARCHES.items():
        counts, start = [], time.process_time()
        for regular in (False, True):
            domains = (artificial_domain(number, regular) for number in range(WIRINGS))
            counts.append(sum(recovers(extsubdue.cluster(g, **settings), s) for g, s in domains))
        lattices = (extsubdue.cluster(shuffled(example, n), **settings) for n in range(WIRINGS))
        counts.append(sum(map(has_only_sides, lattices)))
        seconds = time.process_time() - start
        print(f"| {name} | {' | '.join(map(str, counts))} | {seconds:.1f} |", flush=True)

    print("\n| Rows | Groups found exactly | CPU seconds |\n|---|---|---|")
    for rows in options.rows:
        with tempfile.TemporaryDirectory() as folder:
            groups = planted_table(rows, Path(folder) / "table.csv")
            start = time.process_time()
            table = extsubdue.read_table(Path(folder) / "table.csv")
        lattice = extsubdue.cluster(table, iterations=GROUPS)
        seconds = time.process_time() - start
        found = [cluster.examples.tolist() for cluster in lattice]
        right = sum(np.flatnonzero(groups == group).tolist() in found for group in range(GROUPS))
        print(f"| {rows:,} | {right} of {GROUPS} | {seconds:.2f} |")


if __name__ == "__main__":
    main()
