"""The colours of exports: Okabe and Ito's, which stay apart under every common colour blindness."""

from typing import TypeAlias

Colour: TypeAlias = tuple[int, int, int]

CLASS_COLOURS = ((240, 228, 66), (213, 94, 0), (204, 121, 167), (0, 158, 115), (230, 159, 0))
EXAMPLE_COLOUR = (86, 180, 233)
UNKEPT_COLOUR = (170, 170, 170)
CHANGE_COLOURS: dict[str, Colour] = {
    "new": (86, 180, 233),
    "gone": (230, 159, 0),
    "same": (255, 255, 255),
    "not seen": (130, 130, 130),
}


def as_hex(colour: Colour) -> str:
    """Return the colour as #rrggbb."""
    return f"#{bytes(colour).hex()}"
