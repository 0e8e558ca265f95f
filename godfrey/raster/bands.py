"""Choosing the bands that make the picture."""

import re
from collections.abc import Sequence

from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader

from godfrey.core.errors import UsageError
from godfrey.core.images.refs import ImageRef
from godfrey.core.messages import Hint, Message

_COLOURS = ("red", "green", "blue")
# WorldView and PlanetScope put coastal blue first, and so on up the spectrum.
_USUAL_ORDERS = {8: (5, 3, 2), 12: (4, 3, 2), 13: (4, 3, 2)}

_NUMBERED = re.compile(r"(?:SR_|TOA_)?B(?:AND)?[ _]?0*(\d+)(?:[,_ ].*)?", re.IGNORECASE)
_SENSOR_NUMBERED = re.compile(r"(SR_|TOA_)B|B0\d|B8A|B\d+, central", re.IGNORECASE)
_SENSORS = {
    # Landsat 4, 5 and 7 have no coastal band before blue.
    r"L[TE]0?[457]": (3, 2, 1),
    r"L[CO]0?[89]|S2[A-D]|HLS|T\d\d[A-Z]{3}(?![A-Z])": (4, 3, 2),
}
_MAXAR_BANDS = {"C": "coastal", "B": "blue", "G": "green", "Y": "yellow", "R": "red"} | {
    "RE": "red edge",
    "N": "nir",
    "N2": "nir2",
}
_NANOMETRES = {"red": (620, 690), "green": (520, 580), "blue": (450, 510)}


def check_bands(image: ImageRef, bands: Sequence[int], count: int) -> tuple[int, ...]:
    """Return the user's choice of bands, or raise `UsageError`."""
    if len(bands) not in (1, 3) or not all(band in range(1, count + 1) for band in bands):
        raise UsageError(
            f"{image} has {count} band{'s' * (count > 1)}, so {_listed(bands) or 'nothing'} cannot "
            "be shown. Name one band, or three as red, green and blue, counting from 1."
        )
    return tuple(int(band) for band in bands)


def band_names(dataset: DatasetReader) -> tuple[str, ...]:
    """Return what the file, or the Maxar .IMD beside it, calls each band."""
    names = tuple((text or "").strip() for text in dataset.descriptions)
    if any(names) or dataset.count < 4:
        return names
    groups = {key.partition(".")[0] for key in dataset.tags(ns="IMD")}
    maxar = tuple(name for letter, name in _MAXAR_BANDS.items() if f"BAND_{letter}" in groups)
    return maxar if len(maxar) == dataset.count else names


def choose_bands(dataset: DatasetReader, file_name: str) -> tuple[tuple[int, ...], str | None]:
    """Return one band or three (red, green, blue), and a note if they are a guess."""
    names, meanings = band_names(dataset), [meaning.name for meaning in dataset.colorinterp]
    # Names come first, since GDAL labels any three 8-bit bands as RGB unasked.
    if colours := named_colours(names):
        return colours, None
    if any(map(_SENSOR_NUMBERED.match, names)) and (choice := numbered_colours(names, file_name)):
        return choice
    if colours := named_colours(meanings) or _by_wavelength(dataset):
        return colours, None
    usable = [band for band, name in enumerate(meanings, 1) if name != "alpha"] or [1]
    if len(usable) > 1 and any("time" in key.lower() for key in dataset.tags(1) if "DIM" in key):
        return (1,), Message(
            f"holds {len(usable)} times, one a band, and the first is shown.", Hint.CHOOSE_BANDS
        )
    return guess_colours(usable)


def named_colours(names: Sequence[str]) -> tuple[int, ...] | None:
    """Return the bands that are called red, green and blue."""
    plain = [re.sub(r"[ _]band$|^band[ _]", "", name.lower()) for name in names]
    if all(colour in plain for colour in _COLOURS):
        return tuple(plain.index(colour) + 1 for colour in _COLOURS)
    return None


def numbered_colours(
    names: Sequence[str], product: str
) -> tuple[tuple[int, ...], str | None] | None:
    """Return the colours among a sensor's bands, such as B04 or SR_B4, and a note on a guess."""
    numbers = [int(match[1]) if (match := _NUMBERED.fullmatch(name)) else 0 for name in names]
    known = [
        order
        for sensor, order in _SENSORS.items()
        if re.search(rf"(?<![A-Z0-9])({sensor})", product.upper())
    ]
    is_sentinel = any(re.match(r"B0\d|B8A|B\d+, central", name.upper()) for name in names)
    is_sure = bool(known) or (is_sentinel and 4 in numbers)
    has_coastal = any(map(_SENSOR_NUMBERED.match, names)) or 1 not in numbers
    usual = [(4, 3, 2), (3, 2, 1)] if has_coastal or len(names) > 6 else [(3, 2, 1)]
    for order in known[:1] or usual:
        if set(order) <= set(numbers):
            bands = tuple(numbers.index(number) + 1 for number in order)
            using = ", ".join(names[band - 1] for band in bands)
            note = f"does not name its sensor, so {using} are taken as red, green and blue."
            return bands, None if is_sure else Message(note, Hint.CHOOSE_BANDS)
    return None


def guess_colours(usable: Sequence[int]) -> tuple[tuple[int, ...], str | None]:
    """Return the likeliest picture from bands that say nothing of themselves, and a note."""
    if len(usable) == 1:
        return (usable[0],), None
    if len(usable) == 2:
        guess: tuple[int, ...] = (usable[0],)
        using = f"band {usable[0]} is shown as grey"
    else:
        guess = tuple(usable[rank - 1] for rank in _USUAL_ORDERS.get(len(usable), (1, 2, 3)))
        using = f"bands {_listed(guess)} are taken as red, green and blue"
    return guess, Message(f"does not name its bands' colours, so {using}.", Hint.CHOOSE_BANDS)


def alpha_band(dataset: DatasetReader) -> int | None:
    """Return the band that is labelled as transparency, if any."""
    meanings = list(dataset.colorinterp)
    return meanings.index(ColorInterp.alpha) + 1 if ColorInterp.alpha in meanings else None


def _by_wavelength(dataset: DatasetReader) -> tuple[int, ...] | None:
    """Return the bands nearest to red, green and blue, from wavelengths such as ENVI's."""
    try:
        lengths = [float(dataset.tags(band)["wavelength"]) for band in dataset.indexes]
    except (KeyError, ValueError):
        return None
    lengths = [length * 1000 if length < 100 else length for length in lengths]
    bands = []
    for low, high in _NANOMETRES.values():
        misses = [abs(length - (low + high) / 2) for length in lengths]
        if min(misses) > (high - low) / 2:
            return None
        bands.append(misses.index(min(misses)) + 1)
    return tuple(bands)


def _listed(bands: Sequence[int]) -> str:
    return ",".join(map(str, bands))
