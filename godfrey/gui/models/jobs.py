"""The jobs that the welcome page offers, each with the first thing to do."""

from __future__ import annotations

from enum import Enum

_CLICK = "Click one object, or drag a box round it."


class Job(Enum):
    """Each has a title, what it gives, and its first step."""

    COUNT = (
        "Count",
        "How many there are, with error bars",
        f"{_CLICK} The Count tab then checks the number, and writes a report.",
    )
    MAP = (
        "Map",
        "Outlines and sizes for your GIS",
        f"{_CLICK} To mend an outline, select it, and click what it lacks. Then press Export.",
    )
    SURVEY = (
        "Survey",
        "Review a few images, search a folder",
        f"{_CLICK} Correct and finish two images, and then press Train.",
    )
    COMPARE = (
        "Compare dates",
        "What is new or gone between images",
        "Add the images of every date, and choose Images > Dates of one place. Then drag a box "
        "round one object.",
    )
    GROUPS = (
        "Find groups",
        "Sites that are arranged like one you show",
        f"{_CLICK} Then Shift-drag round the objects of one site, and press Shift+G.",
    )

    def __init__(self, title: str, summary: str, first_step: str) -> None:
        self.title, self.summary, self.first_step = title, summary, first_step
