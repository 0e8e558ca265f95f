"""Every speed and memory benchmark, each beside its baseline, one after another.

    python benchmarks/everything.py [SCENES_FOLDER]

Those that need labelled scenes are left out when no folder is given. Keep the machine idle.
"""

import argparse
import subprocess
import sys
from pathlib import Path

ON_SCENES = ("search_speed", "search_ratios", "peer")
ON_THEIR_OWN = (
    "segments_speed",
    "outlines",
    "startup",
    "scale",
    "mosaics",
    "growth",
    "exports",
    "groups",
    "window",
    "miner_speed",
    "miner_clustering",
    "miner_clgbi",
    "miner_incremental",
    "miner_parallel",
)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", nargs="?", help="labelled scenes, as for godfrey benchmark")
    folder = parser.parse_args().folder
    calls = [(name, [folder]) for name in ON_SCENES if folder]
    failed = []
    for name, arguments in calls + [(name, []) for name in ON_THEIR_OWN]:
        print(f"\n## {name}", flush=True)
        script = Path(__file__).with_name(f"{name}.py")
        if subprocess.run([sys.executable, script, *arguments]).returncode:
            failed.append(name)
    if failed:
        print(f"\nFailed: {', '.join(failed)}", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
