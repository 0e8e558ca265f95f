"""Choosing the bands that make the picture."""

from collections.abc import Sequence
from pathlib import Path

from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader

from godfrey.core.errors import UsageError
from godfrey.core.messages import Cure, Message

_COLOURS = ("red", "green", "blue")
# WorldView and PlanetScope put coastal blue first, and so on up the spectrum.
_USUAL_ORDERS = {8: (5, 3, 2), 12: (4, 3, 2), 13: (4, 3, 2)}


def check_bands(path: Path, bands: Sequence[int], count: int) -> tuple[int, ...]:
    """Return the user's choice of bands, or raise `UsageError`."""
    if len(bands) not in (1, 3) or not all(band in range(1, count + 1) for band in bands):
        raise UsageError(
            f"{path} has {count} band{'s' * (count > 1)}, so {_listed(bands) or 'nothing'} cannot "
            "be shown. Name one band, or three as red, green and blue, counting from 1."
        )
    return tuple(int(band) for band in bands)


def choose_bands(dataset: DatasetReader) -> tuple[tuple[int, ...], str | None]:
    """Return one band or three (red, green, blue), and a note if they are a guess."""
    meanings = [meaning.name for meaning in dataset.colorinterp]
    descriptions = [(text or "").strip().lower() for text in dataset.descriptions]
    # Descriptions come first, since GDAL labels any three 8-bit bands as RGB unasked.
    for names in (descriptions, meanings):
        if all(colour in names for colour in _COLOURS):
            return tuple(names.index(colour) + 1 for colour in _COLOURS), None
    usable = [band for band, name in enumerate(meanings, 1) if name != "alpha"] or [1]
    if len(usable) == 1:
        return (usable[0],), None
    if len(usable) == 2:
        guess: tuple[int, ...] = (usable[0],)
        using = f"band {usable[0]} is shown as grey"
    else:
        guess = tuple(usable[rank - 1] for rank in _USUAL_ORDERS.get(len(usable), (1, 2, 3)))
        using = f"bands {_listed(guess)} are taken as red, green and blue"
    return guess, Message(f"does not name its bands' colours, so {using}.", Cure.CHOOSE_BANDS)


def alpha_band(dataset: DatasetReader) -> int | None:
    """Return the band that is labelled as transparency, if any."""
    meanings = list(dataset.colorinterp)
    return meanings.index(ColorInterp.alpha) + 1 if ColorInterp.alpha in meanings else None


def _listed(bands: Sequence[int]) -> str:
    return ",".join(map(str, bands))
