"""Recognising by their names the files that each hold one band of a scene."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

_WORDS = (
    *("coastal", "coastalblue", "blue", "green", "yellow", "red"),
    *("rededge", "rededge1", "rededge2", "rededge3", "nir", "nir1", "nir2", "nir08", "nir09"),
    *("swir1", "swir16", "swir2", "swir22", "lwir", "tir", "thermal", "pan", "panchro"),
    *("vv", "hh", "vh", "hv"),
)
"""In the order of the spectrum, and then of radar's polarisations."""

WORDED_BAND = rf"red[ _-]edge(?:[ _-]?[123])?|coastal[ _-]blue|{'|'.join(_WORDS)}"
ANCILLARY = (
    r"qa|bqa|qa60|msk|fmask|udm2?|scl|aot|wvp|pvi|cld|snw|[sv][az]a"
    r"|st_(atran|cdist|drad|emis|emsd|trad|urad)|sr_atmos|thumb|thumbnail|browse|preview|icon"
    r"|layout|quick-?look|ql"
)
"""What vendors call their masks and previews."""
COMPOSITE = "tci|visual"
"""What they call a picture in colour that is made from the bands."""


def words_pattern(words: str) -> re.Pattern[str]:
    """Return a pattern that finds these as whole words of a name, in any case."""
    return re.compile(rf"(?<![a-z0-9])(?:{words})(?![a-z0-9])", re.IGNORECASE)


_NUMBERED = r"(?:s[rt]_|toa_)?b(?:and)?[_ ]?(?P<number>\d{1,2})(?P<letter>a?)(?:_vcid_\d)?"
_BAND = words_pattern(f"{_NUMBERED}|{WORDED_BAND}")
_RESOLUTION = re.compile(r"[_.-]?(?<![a-z0-9])r?[126]0m(?![a-z0-9])", re.IGNORECASE)
_GLUED = re.compile(r"(?<=[a-z0-9])(?=B(0\d|1[012]|8A)$)")
_INITIALS = {"R": "red", "G": "green", "B": "blue", "RE": "rededge", "N": "nir"}
_INITIAL = words_pattern("(?:[RGBN]|RE)$")
_COMPANION = words_pattern(f"{ANCILLARY}|{COMPOSITE}")


@dataclass(frozen=True)
class BandFile:
    """What a file's name says.

    Attributes:
        scene: the folder and the name that it shares with the scene's other bands.
        band: such as B04, SR_B4 or red.
        rank: sorts the bands of a scene.
    """

    scene: Path
    band: str
    rank: tuple[int, int, str]


def band_file(path: Path) -> BandFile | None:
    """Read a name such as T33UUP_20240101_B04_10m.jp2, if it has a band in it."""
    stem = _GLUED.sub("_", _RESOLUTION.sub("", path.stem))
    stem = _INITIAL.sub(lambda letter: _INITIALS[letter[0].upper()], stem)
    matches = list(_BAND.finditer(stem))
    if not matches or is_companion(path):
        return None
    match = matches[-1]
    name = (stem[: match.start()].rstrip("_.- ") + stem[match.end() :]).strip("_.- ")
    # Sentinel-2 has a folder for each resolution.
    folder = path.parent.parent if _RESOLUTION.fullmatch(path.parent.name) else path.parent
    scene = folder / (name or folder.absolute().name or "bands")
    return BandFile(scene, match[0], band_rank(match[0]) or (0, 0, ""))


def band_rank(name: str) -> tuple[int, int, str] | None:
    """Return what sorts a band among the others, or None if this is not the name of a band."""
    match = _BAND.fullmatch(name)
    if match and match["number"]:
        return 0, int(match["number"]), match["letter"].lower()
    return (1, _WORDS.index(re.sub("[ _-]", "", name.lower())), "") if match else None


def is_companion(path: Path) -> bool:
    """Tell whether a name is that of a mask, a preview or the like, which vendors add."""
    return bool(_COMPANION.search(path.stem))
