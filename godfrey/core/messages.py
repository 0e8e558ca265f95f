"""What the user is told. A hint that depends on where they sit travels as data."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum
from typing import Self


class Hint(Enum):
    """Something that the user can do. The value words it for a caller in Python.

    The command line and the window each have a wording of their own. Names in braces are filled
    from the message's details.
    """

    REVIEW_AND_TRAIN = "Review some of this image, and train again."
    ADD_EXAMPLE = "If there should be some, a second example would help most."
    GIVE_VERDICTS = "A few verdicts on those would help most."
    REDRAW_EXAMPLE = "Draw its box closely round one object."
    CHANGE_SHARES = "Review more, or change the argument `shares`."
    ENLARGE_TILES = "Choose larger tiles with the argument `tile`."
    CHOOSE_BANDS = "Choose others with the argument `bands`."
    CHOOSE_CLASS = "Pick one with the argument `label`."
    CHOOSE_IMAGE = "Say which image is meant."
    CHOOSE_VARIABLE = "Name one, as in {example}, or three with commas as red, green and blue."
    CHOOSE_ZONE_FIELD = "Choose a column with the argument `zone_field`."
    COMPARE_DATES = "If they are dates of one place, use godfrey.compare."
    FETCH_MODEL = "Try again when online, or bring {url} here and import it with the command line."
    GIVE_BOX_CRS = "If these are map coordinates, take them from {crs} to pixels first."
    GIVE_IMAGE = "Give the image too."
    GIVE_LABEL_FILE = "Name a label file."
    GIVE_PIXELS = "Give it in pixels."
    GIVE_TRUTH_CRS = "If so, name their CRS."
    JOIN_TILES = "If they are tiles of one picture, make them a mosaic."
    LOWER_MEMORY = "Give them more memory or fewer threads, or lower the budget for tiles."
    MAKE_TEMPLATE = "Make one with Search.template."
    RAISE_CUTOFF = "If they are not all real, raise the cut-off, or reject a false one."
    RESUME = "Finished images are kept: mend this, then resume the batch."
    SET_CUTOFF = "To list them, give a cut-off, such as 0.5."
    START_AFRESH = "Upgrade, or start afresh."
    TAKE_AS_PLACED = "If they do line up, as over open water, pass as_placed=True."


Wording = Mapping[Hint, str]


class Message(str):
    """Sentences and hints, in order. As a string, it has the wording for Python."""

    parts: tuple[str | Hint, ...]
    details: dict[str, object]

    def __new__(cls, *parts: str | Hint, **details: object) -> Self:
        flat: list[str | Hint] = []
        for part in parts:
            if isinstance(part, Message):
                flat += part.parts
                details = part.details | details
            else:
                flat.append(part)
        message = super().__new__(cls, _joined(flat, details, {}))
        message.parts, message.details = tuple(flat), details
        return message

    @property
    def hints(self) -> list[Hint]:
        return [part for part in self.parts if isinstance(part, Hint)]


def worded(text: str, wording: Wording) -> str:
    """Return a message with its hints in a front end's words. An empty wording drops a hint."""
    return _joined(list(text.parts), text.details, wording) if isinstance(text, Message) else text


def counted(count: int, noun: str) -> str:
    """Return the likes of "1 object" and "1,200 objects"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _joined(parts: list[str | Hint], details: Mapping[str, object], wording: Wording) -> str:
    texts = (
        wording.get(part, part.value).format_map(details) if isinstance(part, Hint) else part
        for part in parts
    )
    return " ".join(text for text in texts if text)
