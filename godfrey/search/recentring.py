"""Finding how large a trained class is in an image whose ground resolution does not say.

`parts` learns from the first level of the pyramid alone, so that must be where the objects are.
"""

from __future__ import annotations

from dataclasses import replace
from typing import cast

from godfrey.core.query import Template
from godfrey.methods.protocol import NEXT_LEVEL
from godfrey.methods.trained.scene import HeadScene, top_log_odds
from godfrey.raster import Raster
from godfrey.search.plan import pyramid
from godfrey.search.scenes import SceneCache, tiles_to_sample

_WEAK, _SURE = 0.0, 0.5
"""The head's log-odds for the best places of a level."""


def recentred(template: Template, raster: Raster, cache: SceneCache) -> Template:
    """Return the template at the nearest size of which its head is sure, if its own is weak.

    If the head is sure at none, the best size serves, unless that is weak too.
    """
    head, georeference = template.head, raster.georeference
    if head is None or (template.resolution and georeference and georeference.resolution):
        return template
    tops: dict[float, float] = {}
    for plan in pyramid(cache.plan, head.sizes, is_asked=False):
        if (size := plan.relative_size) < NEXT_LEVEL:
            continue
        scenes = (cache.get(plan, tile) for tile in tiles_to_sample(raster, plan, None))
        tops[size] = top_log_odds([cast(HeadScene, each) for each in scenes if each is not None])
        if tops[size] >= (_WEAK if size == 1 else _SURE):
            break
    size = max(tops, key=tops.__getitem__, default=1)
    if size == 1 or tops[size] < _WEAK:
        return template
    sizes = head.sizes[0] / size, head.sizes[1] / size
    return replace(template, scale=template.scale / size, head=replace(head, sizes=sizes))
