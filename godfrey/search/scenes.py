"""The prepared tiles of one raster under one plan and its pyramid, kept within a memory budget."""

from __future__ import annotations

import math
import threading
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from godfrey.core.geometry import Box
from godfrey.core.images.patch import Window
from godfrey.methods import AnyMethod
from godfrey.methods.protocol import Sized
from godfrey.raster import Raster
from godfrey.search.grid import Tile
from godfrey.search.plan import Plan
from godfrey.search.runner import prepare_tile

SAMPLED_TILES = 4
GLANCE = (128, 128)
"""The size at which a tile is previewed."""

_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class SceneCache:
    """Prepares tiles on demand and forgets the least recently used. Safe across threads."""

    def __init__(self, raster: Raster, method: AnyMethod, plan: Plan, budget: int) -> None:
        self.plan = plan
        self._raster = raster
        self._method = method
        self._budget = budget
        self._scenes: OrderedDict[tuple[Plan, Tile], Sized | None] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, key: tuple[Plan, Tile]) -> bool:
        return key in self._scenes

    def has_room_for(self, plan: Plan, tiles: Sequence[Tile]) -> bool:
        """Say whether all these could be kept at once, to judge by the tiles that are.

        If not, each would push out another before it is used again.
        """
        with self._lock:
            held = {key: scene.nbytes for key, scene in self._scenes.items() if scene is not None}
        wanted = sum(_pixels(plan, tile) for tile in tiles)
        return sum(held.values()) * wanted <= self._budget * sum(_pixels(*key) for key in held)

    def get(self, plan: Plan, tile: Tile, *, keep: bool = True) -> Sized | None:
        """Return the tile's scene, or None if it holds no valid pixel."""
        with self._lock:
            if (plan, tile) in self._scenes:
                self._scenes.move_to_end((plan, tile))
                return self._scenes[plan, tile]
        scene = prepare_tile(self._raster, self._method, plan, tile)
        if not keep:
            return scene
        with self._lock:
            self._scenes[plan, tile] = scene
            held = sum(kept.nbytes for kept in self._scenes.values() if kept is not None)
            while held > self._budget:
                _, dropped = self._scenes.popitem(last=False)
                held -= 0 if dropped is None else dropped.nbytes
        return scene


def _pixels(plan: Plan, tile: Tile) -> float:
    return tile.window.area * plan.grid.scale**2


def tiles_to_sample(raster: Raster, plan: Plan, example: Box | None) -> tuple[Tile, ...]:
    """Choose the few tiles from which the statistics and the cut-off of the whole raster come.

    They are those nearest the example, since objects come in groups, or else an even spread.
    """
    tiles = plan.grid.tiles(plan.side, raster.coverage)
    if len(tiles) <= SAMPLED_TILES:
        return tuple(tiles)
    if example is None:
        keys = (np.arange(len(tiles)) * _GOLDEN_RATIO + 0.5) % 1
    else:
        keys = np.array([math.dist(tile.box.centre, example.centre) for tile in tiles])

    def with_imagery() -> Iterator[int]:
        for index in np.argsort(keys, kind="stable"):
            if _has_imagery(raster, tiles[index].core):
                yield int(index)

    return tuple(tiles[index] for index in sorted(islice(with_imagery(), SAMPLED_TILES)))


def _has_imagery(raster: Raster, window: Window) -> bool:
    """Try one corner first: without overviews, even a glance at the whole decodes all of it."""
    corner = Window(window.x, window.y, *GLANCE).intersection(window)
    return any(raster.preview(part, GLANCE).valid.any() for part in (corner, window))
