"""How the canvas looks and behaves just now. None of this is saved or undone."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum

from godfrey.core.geometry import Box, Shape
from godfrey.gui.models.contrast import Contrast
from godfrey.gui.models.viewport import Viewport
from godfrey.project.review import Order


class Tool(Enum):
    """What the left mouse button does."""

    EXAMPLE = "example"
    SEGMENTS = "segments"
    MISSED = "missed"
    UNWANTED = "unwanted"
    SELECT = "select"
    POLYGON = "polygon"
    SPLIT = "split"
    RULER = "ruler"
    AREA = "area"
    REVIEW = "review"
    PAN = "pan"


class Layer(Enum):
    """Something that can be drawn over the image. The value is its caption."""

    DETECTIONS = "Detections"
    OUTLINES = "Outlines"
    BELOW_CUTOFF = "Below the cut-off"
    ORIENTED = "Oriented boxes"
    TRUTH = "Hits and misses"
    VECTORS = "Zones and layers"
    OVERVIEW = "Overview map"
    HEAT = "Heat map of scores"
    SEGMENTS = "Segments"
    GRAPH = "Scene graph"
    PATTERN = "Pattern"


class Blend(Enum):
    """How another date is shown with the present one. The value is its caption."""

    NONE = ""
    SWIPE = "Swipe"
    FLICKER = "Flicker"


ADVANCED_LAYERS = frozenset({Layer.SEGMENTS, Layer.GRAPH, Layer.PATTERN})
_FIRST_LAYERS = frozenset(
    {Layer.DETECTIONS, Layer.OUTLINES, Layer.TRUTH, Layer.VECTORS, Layer.OVERVIEW}
)


@dataclass(frozen=True)
class Display:
    """The state of the view.

    Attributes:
        follows_view: whether a new example, or Search, takes the part in view as the area.
        highlights: boxes pointed out for a moment, such as one kind of repeated object.
        ruler: the ends of the line last measured, as x, y, x, y.
        is_checking: whether the analyst is being shown the cells of a check.
        is_advanced: whether what only researchers need is on show.
        shows_change: whether the objects of all dates are drawn, coloured by their change.
    """

    view: Viewport = field(default_factory=Viewport)
    contrast: Contrast = field(default_factory=Contrast)
    tool: Tool = Tool.EXAMPLE
    layers: frozenset[Layer] = _FIRST_LAYERS
    order: Order = Order.SCORE
    follows_view: bool = False
    highlights: tuple[Box, ...] = field(default=(), repr=False)
    ruler: tuple[float, ...] | None = None
    is_checking: bool = False
    is_advanced: bool = False
    blend: Blend = Blend.NONE
    shows_change: bool = False

    def afresh(self) -> Display:
        """Return the display for another project, with only the user's preferences kept."""
        return Display(
            self.view,
            layers=self.layers,
            order=self.order,
            is_advanced=self.is_advanced,
            shows_change=self.shows_change,
        )

    @property
    def shape(self) -> Shape:
        """The geometry in which objects are drawn, and so exported."""
        if Layer.OUTLINES in self.layers:
            return "outline"
        return "oriented" if Layer.ORIENTED in self.layers else "box"

    def layers_showing(self, shape: Shape) -> frozenset[Layer]:
        """Return the layers, changed so that objects are drawn in this geometry."""
        wanted = {"outline": {Layer.OUTLINES}, "oriented": {Layer.ORIENTED}}.get(shape, set())
        return (self.layers - {Layer.OUTLINES, Layer.ORIENTED}) | wanted
