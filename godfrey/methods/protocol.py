"""What a search asks of a method.

A method sees nothing but patches at its own *working scale*, and answers in their pixels. Reading,
resampling, tiling, NMS, verdicts and export are the search's business.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from godfrey.core.candidates import Candidates
from godfrey.core.count_warnings import CountWarning
from godfrey.core.geometry import Box, Floats, Indices, Points
from godfrey.core.images.patch import Patch
from godfrey.core.query import Arrays, Chip

NEXT_LEVEL = 0.5
"""A relative size that lies between the pyramid's first finer level and its second."""


@dataclass(frozen=True)
class Needs:
    """What a method needs to look for objects of a given size.

    Attributes:
        scale: working pixels per raster pixel. The search takes a step close to this.
        margin: how far past an object's centre the method looks, in object sizes.
        bytes_per_pixel: peak memory while one tile is worked on, per working pixel.
        spacing: how close a weaker candidate may come to a better one, in the sides of
            either. Raising it drops more duplicates, and more objects that touch.
        sizes: the range that it looks for unless told otherwise, in multiples of the example.
            None is the example's own scale alone.
        finest_scale: a slender object is enlarged up to it, to be as wide as a
            compact one.
        fine_steps: whether the steps of scale lie half as far apart. A redrawn example that falls
            on the next step then changes the count less, but shares prepared tiles less often.
    """

    scale: float
    margin: float
    bytes_per_pixel: int
    spacing: float
    sizes: tuple[float, float] | None = None
    finest_scale: float = 0
    fine_steps: bool = False


class Sized(Protocol):
    """A prepared scene knows its memory, so that the cache can keep to a budget."""

    @property
    def nbytes(self) -> int: ...


SceneT = TypeVar("SceneT", bound=Sized)
StatisticsT = TypeVar("StatisticsT")
PatternT = TypeVar("PatternT")


@dataclass(frozen=True, eq=False)
class MarkedChip(Generic[SceneT]):
    """An example or a verdict, at the working scale.

    The search passes the same object for as long as the mark stands, so a method may cache slow
    work on it in a `WeakKeyDictionary`.

    Attributes:
        chip: the box and its surroundings.
        size: of the box, in the raster's own pixels.
        is_transferred: whether it comes from a template.
        is_example: whether it was given to define the object, rather than to correct a result.
        places: its box in the pixels of each sampled tile, which it may lie outside.
    """

    chip: Chip
    size: float
    is_transferred: bool = False
    is_example: bool = True
    places: Mapping[SceneT, Box] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Layers:
    """What a method saw in a patch, for showing to the analyst. Any may be missing.

    Attributes:
        segments: (height, width) the segment of each pixel, or -1.
        vertices: (n, 2) where the scene graph's vertices sit.
        edges: (m, 2) the vertices that each edge joins.
        heat: scores on a regular grid, at any resolution, that covers the patch.
    """

    segments: NDArray[np.int32] | None = None
    vertices: Points | None = None
    edges: Indices | None = None
    heat: NDArray[np.float32] | None = None


class Method(Protocol[SceneT, StatisticsT, PatternT]):
    """A way from pixels to scored candidates.

    `prepare` and `match` run on several threads at once, and on other machines: the method and
    its pattern must pickle, and a result must not depend on where the tiles were cut.
    """

    name: ClassVar[str]

    def needs(self, size: float) -> Needs:
        """Say what it takes to look for objects of this size, in raster pixels."""

    def prepare(self, patch: Patch, size: float) -> SceneT:
        """Do the slow work on one tile. `size` is the objects' rough size in its pixels."""

    def statistics(self, scenes: Sequence[SceneT]) -> StatisticsT:
        """Gather the statistics that hold for the whole raster, from a few of its tiles."""

    def learn(
        self, marks: Sequence[MarkedChip[SceneT]], scenes: Sequence[SceneT], statistics: StatisticsT
    ) -> PatternT:
        """Make the pattern. The first mark is an example. Runs after every verdict.

        Returning the same object as before spares the search a second visit to any tile.
        """

    def match(self, scene: SceneT, pattern: PatternT, relative_size: float = 1) -> Candidates:
        """Return the candidates in one tile, none on or beside invalid pixels. Must be quick.

        The tile is scaled so that objects of `relative_size` times the example look as it does.
        """

    def cutoff(self, pattern: PatternT, scores: Floats) -> float | None:
        """Choose the cut-off from the sampled tiles' unjudged scores, best first.

        None leaves the choice to Otsu's threshold.
        """

    def layers(self, scene: SceneT, pattern: PatternT) -> Layers:
        """Return what there is to show of one tile."""

    def part_links(self, pattern: PatternT) -> Indices:
        """Return (m, 2): the pattern's edges, as columns of `Candidates.parts`."""


@runtime_checkable
class Calibrated(Protocol):
    """A method whose scores are probabilities, and whose candidates have a descriptor (`traits`).

    The search applies verdicts to its scores, and warns when the count is unsure.
    """

    def score_mark(self, mark: MarkedChip[Any], pattern: Any) -> Candidates:
        """Return one row with the score and descriptor of a marked object."""

    def summary(self, pattern: Any) -> Arrays:
        """Return what a template should store on its first chip, to be judged by elsewhere."""

    def warning(self, pattern: Any) -> CountWarning | None:
        """Return the reason to distrust a pattern whatever it finds, if there is one."""


@runtime_checkable
class Glimpsing(Protocol):
    """A calibrated method that can search round some places for less than a whole tile costs.

    Attributes:
        finest_whole: the least relative size of a level that is searched everywhere, unless the
            matches at the first level show that the objects are not small.
    """

    finest_whole: ClassVar[float]

    def glimpse_area(self, pattern: Any) -> int:
        """Return the working pixels that one place costs."""

    def match_near(
        self, patch: Patch, places: Points, pattern: Any, relative_size: float
    ) -> Candidates:
        """Return the candidates beside places in a patch. Each place is searched on its own."""
