from dataclasses import replace

import numpy as np

from godfrey.search.grid import Grid
from godfrey.search.plan import Plan
from godfrey.search.runner import TileTask


def test_a_hinted_tile_is_known_by_its_own_places_in_any_order():
    grid = Grid(256, 128, step=32, margin=1)
    tile, task = grid.tiles(128)[0], TileTask(None, None, Plan(grid, 30, 128, None), None, None)

    def names(*places):
        hinted = replace(task, places=np.array(places, float))
        return hinted.key(tile), hinted.slot(tile)

    first = names((10, 10), (50, 50))
    assert names((50, 50), (200, 20), (10, 10)) == first
    assert not {*first} & {*names((10, 10), (90, 50)), task.key(tile), task.slot(tile)}
