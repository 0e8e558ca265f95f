"""How far the detections of the segments method depend on where the tiles are cut.

python benchmarks/segments_tiling.py SCENES_FOLDER [--every 3] [--tile 256]
"""

import argparse
from pathlib import Path

import numpy as np

from godfrey.core.geometry import Box, iou
from godfrey.core.query import Query
from godfrey.core.settings import Settings
from godfrey.evaluation.benchmark.scenes import find_scenes, pick_examples
from godfrey.raster import open_raster
from godfrey.search import Search


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=3, help="use every Nth scene")
    parser.add_argument("--tile", type=int, default=256, help="tile side in working pixels")
    arguments = parser.parse_args()
    shared = total = 0
    for scene in find_scenes(arguments.folder)[:: arguments.every]:
        with open_raster(scene.image) as raster:
            truth = scene.truth(raster.info)
            query = Query((Box(*truth.boxes[pick_examples(truth, 1)[0]]),))
            whole, tiled = (
                Search(raster, Settings("segments"), tile_size=side).run(query, keep_all=False)
                for side in (10**6, arguments.tile)
            )
        same = iou(whole.boxes[:, None], tiled.boxes[None]) >= 0.5
        agreeing = int(np.sum(same.any(axis=0)) + np.sum(same.any(axis=1)))
        shared, total = shared + agreeing, total + len(whole) + len(tiled)
        print(
            f"{scene.name:40} untiled {len(whole):4}  tiled {len(tiled):4}  "
            f"agree {agreeing / (len(whole) + len(tiled)):.1%}"
        )
    print(f"Of {total} detections in the two runs, {shared / total:.1%} are in both.")


if __name__ == "__main__":
    main()
