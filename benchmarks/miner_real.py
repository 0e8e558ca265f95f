"""The slow cases on real graphs, each against a plain run, and Cl-GBI against gspan-mining.

    python benchmarks/miner_real.py FOLDER [--gspan | --dynamic]

FOLDER holds the reference graphs, with `real/` and `cases/`. Times are the CPU seconds of whole
commands, once compiled. `--gspan` needs the package gspan-mining. It fails if a floor is missed.
"""

import argparse
import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import extsubdue

PLAIN = "real/mutag.g"
# The most that each may take, in plain runs.
SLOW = {
    "-eval 2 cases/hub-slow/citations.g": 4,
    "-eval 2 real/citeseer.g": 4,
    "-threshold 0.1 cases/threshold-slow/rings.g": 20,
    "-threshold 0.1 real/compound422.g": 20,
}
FREQUENT = {"real/chemical340.g": 34, "cases/clgbi-slow-to-finish/rings.g": 15}
# Its own report needs an old pandas, so it only counts here. That saves it some time.
GSPAN = """
import sys, time
from gspan_mining.gspan import gSpan

class Counting(gSpan):
    found = 0
    def _report(self, projected):
        self.found += 1

miner, started = Counting(sys.argv[1], int(sys.argv[2]), min_num_vertices=2), time.process_time()
miner.run()
print([miner.found, time.process_time() - started])
"""


def timed(folder, *arguments):
    """Return what a Python command prints, as JSON, and its CPU seconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.check_output([sys.executable, *arguments], cwd=folder)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return json.loads(output), sum(after[:2]) - sum(before[:2])


def mined(folder, command):
    return timed(folder, "-m", "extsubdue", "-json", *command.split())


def write_gspan(graph, path):
    lines = []
    for number, example in enumerate(graph.examples()):
        edges = zip(example.edges.tolist(), example.edge_labels, strict=True)
        lines.append(f"t # {number}")
        lines += [f"v {vertex} {label}" for vertex, label in enumerate(example.vertex_labels)]
        lines += [f"e {source} {target} {label}" for (source, target), label in edges]
    path.write_text("\n".join([*lines, "t # -1"]))


def slow_cases(folder):
    for command in SLOW:
        mined(folder, f"-limit 80 {command.rpartition(' ')[0]} real/mutag40.g")
    plain = statistics.median(mined(folder, PLAIN)[1] for _ in range(3))
    print(f"{PLAIN}: {plain:.2f} s")
    for command, most in SLOW.items():
        result, seconds = mined(folder, command)
        value = result["iterations"][0]["substructures"][0]["value"]
        print(f"{command}: {seconds / plain:.1f} times, of {most} at most; value {value:.6g}")
        yield seconds <= most * plain and not result["partial"]


def frequent_patterns(folder):
    mined(folder, "-clgbi -levels 0 -minsupport 30 real/mutag40.g")
    extsubdue.cl_gbi(extsubdue.read_graph(folder / "real/mutag40.g"), levels=None, min_support=30)
    for name, support in FREQUENT.items():
        ours, command = mined(folder, f"-clgbi -levels 0 -minsupport {support} {name}")
        started = time.process_time()
        graph = extsubdue.read_graph(folder / name)
        extsubdue.cl_gbi(graph, levels=None, min_support=support)
        work = time.process_time() - started
        with tempfile.TemporaryDirectory() as scratch:
            write_gspan(graph, path := Path(scratch, "graphs"))
            (theirs, their_work), their_command = timed(folder, "-c", GSPAN, path, str(support))
        print(
            f"{name}: {ours['found']} patterns, and {theirs} by gspan-mining\n"
            f"  reading and mining: {work:.2f} s, {their_work / work:.1f} times as fast\n"
            f"  the whole command: {command:.2f} s, {their_command / command:.1f} times as fast"
        )
        yield ours["found"] == theirs and command < their_command


def dynamic_scheme(folder):
    extsubdue.discover(extsubdue.read_graph(folder / PLAIN))
    for name in ("mutag", "chemical340", "compound422", "citeseer", "anaheim"):
        graph, figures = extsubdue.read_graph(folder / "real" / f"{name}.g"), []
        for dynamic in (False, True):
            started = time.process_time()
            value = extsubdue.discover_parallel(graph, 1, dynamic=dynamic)[0].value
            figures.append((value, time.process_time() - started))
        values, times = (theirs / serial for serial, theirs in zip(*figures, strict=True))
        print(f"{name}: {values:.2f} times the serial run's value, in {times:.2f} times its time")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--gspan", action="store_true", help="time Cl-GBI instead")
    parser.add_argument("--dynamic", action="store_true", help="compare -dynamic instead")
    arguments = parser.parse_args()
    if arguments.dynamic:
        return dynamic_scheme(arguments.folder)
    kept = list((frequent_patterns if arguments.gspan else slow_cases)(arguments.folder))
    return 0 if all(kept) else 1


if __name__ == "__main__":
    sys.exit(main())
