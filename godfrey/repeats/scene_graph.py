"""A whole raster as the graph that the `segments` method searches, for use outside GODFREY."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from extsubdue import Graph, Vectors
from godfrey.core.errors import GodfreyError, UsageError, miner_errors
from godfrey.core.geometry import Box, Boxes, Floats, Points
from godfrey.core.images.info import ImageInfo
from godfrey.core.query import Query
from godfrey.core.settings import Settings
from godfrey.methods.segments import Segments
from godfrey.methods.segments.exemplar import Exemplar
from godfrey.methods.segments.labels import VERTEX_LABEL
from godfrey.methods.segments.scene import WORKING_SIZE
from godfrey.raster import Raster
from godfrey.search.checks import LARGEST_SIDE, SMALLEST_SIDE, check_query, clip
from godfrey.search.plan import make_plan

MOST_WORKING_PIXELS = 25_000_000

# Instances under this share of the usual cost are mostly objects.
_GOOD_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class SceneGraph:
    """A raster's segments as a graph.

    Attributes:
        graph: a vertex for each segment, and an edge for each pair that touch.
        markers: (n, 2) a point on each segment, in the raster's pixels.
        boxes: (n, 4) their bounds.
        areas: (n,) in the raster's pixels.
        patterns: the object graph under each example.
        threshold: a match cost that lets through the first pattern's good instances.
    """

    graph: Graph
    markers: Points
    boxes: Boxes
    areas: Floats
    patterns: list[Graph]
    threshold: float | None


def check_size(image: ImageInfo, size: float) -> None:
    """Raise UsageError unless the image can hold objects that are `size` pixels across."""
    largest = min(max(image.width, image.height), LARGEST_SIDE)
    if not SMALLEST_SIDE <= size <= largest:
        raise UsageError(
            f"The size is {size:g}, but objects in {image.path.name} must be from "
            f"{SMALLEST_SIDE} to {largest} pixels across."
        )


@miner_errors()
def scene_graph(
    raster: Raster, settings: Settings, examples: Sequence[Box] = (), size: float | None = None
) -> SceneGraph:
    """Segment the raster in one piece, for objects of `size` pixels or of the first example's."""
    image = raster.info
    if examples:
        check_query(image, Query(tuple(examples)))
    if size is None:
        size = clip(examples[0], image).size if examples else WORKING_SIZE
    else:
        check_size(image, size)
    method = Segments(settings)
    plan = make_plan(image, method, Box(0, 0, size, size), memory=0)
    grid = plan.grid
    if (pixels := image.width * image.height * grid.scale**2) > MOST_WORKING_PIXELS:
        side = math.floor(math.sqrt(MOST_WORKING_PIXELS) / grid.scale)
        raise UsageError(
            f"{image.path.name} is {pixels / MOST_WORKING_PIXELS:.1f} times too large for one "
            f"graph of objects this small. Cut out at most {side} x {side} pixels."
        )
    window = grid.window_over(Box(0, 0, image.width, image.height))
    patch = grid.read(raster, window)
    if not patch.valid.any():
        raise GodfreyError(
            f"{image.path.name} has no valid pixels. Check its nodata value and mask."
        )
    scene = method.prepare(patch, plan.size)
    statistics = method.statistics([scene])
    labeller, ((_, graph),) = statistics.labeller, statistics.scenes

    exemplars = []
    for box in examples:
        exemplar = Exemplar.of(scene, grid.to_working(clip(box, image), window), labeller)
        if exemplar is None:
            raise UsageError(
                f"The box {box} lies on a part of {image.path.name} that has no data. "
                "Draw it round an object."
            )
        exemplars.append(exemplar)
    threshold = None
    if exemplars:
        threshold = _GOOD_SHARE * exemplars[0].calibrated(statistics.scenes, labeller).usual_cost
        labels = Vectors(VERTEX_LABEL, labeller.labels(scene), settings.distance)
        if labels.distance.needs_scale:
            # A file's distances are shares of the largest in it, not of the largest possible.
            threshold *= labeller.scales[VERTEX_LABEL] / labels.largest_distance()
    regions = scene.regions
    return SceneGraph(
        graph,
        regions.anchors / grid.scale,
        np.minimum(regions.boxes / grid.scale, (image.width, image.height) * 2),
        regions.areas / grid.scale**2,
        [exemplar.graph for exemplar in exemplars],
        threshold,
    )
