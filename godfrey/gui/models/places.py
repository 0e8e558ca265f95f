"""Coordinates as people type them, and distances as they read them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from godfrey.core.errors import UsageError
from godfrey.core.geometry import Floats, Points
from godfrey.core.images.georeference import WGS84
from godfrey.core.images.info import ImageInfo
from godfrey.core.numbers import figure

_NUMBER = r"[-+]?\d+(?:\.\d*)?"
_ANGLE = (
    rf"({_NUMBER})\s*[°ºd ]?\s*(?:({_NUMBER})\s*['′’m ]?\s*)?(?:({_NUMBER})\s*(?:[\"″”]|'')?\s*)?"
)
_AFTER, _BEFORE = re.compile(_ANGLE + "([NSEW])"), re.compile(r"([NSEW])\s*" + _ANGLE)


def locate(text: str, images: Mapping[int, ImageInfo]) -> tuple[int, Floats]:
    """Return the key of the first of the images that has the place, and the place in its pixels.

    Two plain numbers are tried as latitude and longitude, the reverse, map coordinates and pixels.
    """
    pair, is_on_earth = _parsed(text)
    for way in (
        ("pixels",)
        if "px" in text
        else ("earth",)
        if is_on_earth
        else ("earth", "reversed", "map", "pixels")
    ):
        for key, image in images.items():
            for point in _placed(pair, way, image):
                if (point >= 0).all() and (point <= (image.width, image.height)).all():
                    return key, point
    raise UsageError(f"{text.strip()} is on none of the images that have been opened or searched.")


def length_of(line: Points, image: ImageInfo) -> str:
    """Return the length of a line between two pixels, on the ground too where that is known."""
    pixels = f"{figure(math.dist(*line))} px"
    metres = float(
        np.linalg.norm(image.metres_per_pixel(line.mean(axis=0)[None])[0] @ (line[1] - line[0]))
    )
    if math.isnan(metres):
        return pixels
    return (
        f"{figure(metres)} m, {pixels}"
        if metres < 10_000
        else f"{figure(metres / 1000)} km, {pixels}"
    )


def _parsed(text: str) -> tuple[Floats, bool]:
    """Return two numbers, and whether they are known to be latitude and longitude."""
    text = text.replace("−", "-").strip().upper()
    if ";" in text or re.fullmatch(r"-?\d+,\d+\D*\s\D*\d+,\d+\D*", text):
        text = re.sub(r"(\d),(\d)", r"\1.\2", text)
    is_led = text[:1].isalpha()
    angles = [(*m[1:], m[0]) for m in _BEFORE.findall(text)] if is_led else _AFTER.findall(text)
    if sorted(side in "NS" for *_, side in angles) == [False, True]:
        values = {
            side in "NS": (-1 if side in "SW" else 1)
            * sum(abs(float(p or 0)) / 60**n for n, p in enumerate(parts))
            for *parts, side in angles
        }
        return np.array([values[True], values[False]]), True
    if len(numbers := re.findall(_NUMBER, text)) != 2:
        raise UsageError("Give two numbers, such as 48.8584, 2.2945 or 48°51'30\"N 2°17'40\"E.")
    return np.array(numbers, dtype=np.float64), False


def _placed(pair: Floats, way: str, image: ImageInfo) -> Iterator[Floats]:
    if way == "pixels":
        yield pair
    elif image.georeference is not None:
        with suppress(UsageError):
            crs = None if way == "map" else WGS84
            yield image.georeference.to_pixels(pair[::-1] if way == "earth" else pair, crs)


def metres_across(image: ImageInfo) -> float | None:
    """Return the ground width of the middle pixel, for a level scale bar. None if it is unknown."""
    middle = np.array([(image.width / 2, image.height / 2)])
    metres = float(np.linalg.norm(image.metres_per_pixel(middle)[0, :, 0]))
    return metres if metres > 0 else None
