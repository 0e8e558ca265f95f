"""The files that GDAL would open on another's behalf, found without letting it open them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from godfrey.core.errors import GodfreyError
from godfrey.core.images.patch import Window
from godfrey.core.images.refs import as_folder
from godfrey.core.system.offline import is_remote
from godfrey.raster.archives import is_file, read_bytes

_SOURCE_KEYS = {"sourcefilename", "sourcedataset"}
_FREE_TEXT_KEYS = {"mdi", "description", "category"}
_PLAIN_SOURCES = {"SimpleSource", "ComplexSource", "AveragedSource"}
_PLAIN_TAGS = {
    *("SourceFilename", "SourceBand", "SourceProperties", "SrcRect", "DstRect"),
    *("NODATA", "UseMaskBand", "ScaleOffset", "ScaleRatio"),
}
_SIDECAR_ENDINGS = (".ovr", ".OVR", ".msk", ".MSK")
_FEW_SOURCES = 16
"""GDAL looks into the sources of a small VRT unasked, for their overviews."""

_LABEL_SUFFIXES = (".xml", ".dim", ".til", ".safe", ".ers", ".lbl")
_LARGEST_LABEL = 2**24
_NAME_IN_LABEL = re.compile(r"""[">=]\s*([^"<>=\r\n;]{1,250}\.\w{1,5})\s*(?=["<;\r\n])""")
_PIXEL_SUFFIXES = (".tif", ".tiff", ".jp2", ".ntf", ".vrt")
_DRAWS_ON_OTHERS = re.compile(
    rb"<(VRTDataset|GDAL_WM|GDALTileIndex|WCS_GDAL|MRF_META|TileMap|(\w+:)?\w*Capabilities)", re.I
)


@dataclass(frozen=True)
class Link:
    """A linked file. If `part` is given, GDAL leaves it shut until those pixels are read."""

    path: Path
    part: Window | None = None


def links_of(path: Path) -> list[Link]:
    """Return a file's VRT sources, the images that a vendor's label names, and odd sidecars."""
    sidecars = [path.with_name(path.name + ending) for ending in _SIDECAR_ENDINGS]
    links = [Link(sidecar) for sidecar in sidecars if is_file(sidecar) and _is_not_tiff(sidecar)]
    if b"<VRTDataset" in read_bytes(path, 1024):
        return links + _vrt_sources(path)
    if path.suffix.lower() in _LABEL_SUFFIXES:
        links += [Link(named) for named in named_in_label(path) if _needs_checking(named)]
    return links


def named_in_label(label: Path) -> list[Path]:
    """Return the existing files that a vendor's label, such as DIMAP or TIL, mentions."""
    text = read_bytes(label, _LARGEST_LABEL).decode(errors="replace")
    names = {name.strip().replace("\\", "/") for name in _NAME_IN_LABEL.findall(text)}
    # GDAL forgives the case of a name, as vendors mix it.
    spellings = {spelling for name in names for spelling in (name, name.upper(), name.lower())}
    named = (label.parent / name for name in sorted(spellings) if not is_remote(name))
    return [path for path in named if path != label and is_file(path)]


def vrt_coverage(path: Path) -> list[Window]:
    """Return the rectangles that a VRT's sources fill, or none if it is not simply a mosaic."""
    root = _vrt_root(path)
    bands = root.findall("VRTRasterBand")
    if any(element.attrib.get("subClass") for element in (root, *bands)):
        return []
    places = [e.find("DstRect") for band in bands for e in band if e.tag.endswith("Source")]
    rectangles = dict.fromkeys(() if place is None else _rectangle(place) for place in places)
    parts = [_window(rectangle) for rectangle in rectangles]
    return [part for part in parts if part] if all(parts) else []


def _needs_checking(path: Path) -> bool:
    is_pixels = path.suffix.lower() in _PIXEL_SUFFIXES
    return is_pixels or bool(_DRAWS_ON_OTHERS.search(read_bytes(path, 1024)))


def _is_not_tiff(path: Path) -> bool:
    """Overviews and masks are TIFFs, which link to nothing."""
    try:
        return read_bytes(path, 2) not in (b"", b"II", b"MM")
    except GodfreyError:
        return False


def _vrt_root(path: Path) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(read_bytes(path))
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise GodfreyError(f"{path} is a damaged VRT ({error}). Build it again.") from None


def _vrt_sources(path: Path) -> list[Link]:
    root, folder = _vrt_root(path), path.resolve().parent
    links = _take_plain_sources(root, folder)
    for element in root.iter():
        # GDAL ignores case, and takes an attribute wherever it takes an element.
        attributes = {key.lower(): value for key, value in element.attrib.items()}
        links += [Link(Path(attributes[key])) for key in _SOURCE_KEYS & attributes.keys()]
        key, name = element.tag.rpartition("}")[2].lower(), (element.text or "").strip()
        if key in _SOURCE_KEYS or (key not in _FREE_TEXT_KEYS and is_remote(name)):
            links.append(Link(_located(name, attributes.get("relativetovrt", "0"), folder)))
    return list(dict.fromkeys(links))


def _take_plain_sources(root: ElementTree.Element, folder: Path) -> list[Link]:
    """Remove and return the tiles of a large mosaic that are just as gdalbuildvrt writes them."""
    found: dict[tuple[str, ...], None] = {}
    for band in root.findall("VRTRasterBand"):
        if len(band) > _FEW_SOURCES and not band.attrib.get("subClass"):
            described = [(source, _plain_description(source)) for source in band]
            found |= {description: None for _, description in described if description}
            band[:] = [source for source, description in described if not description]
    return [
        Link(_located(name, relative, folder), (part := _window(rectangle)) and part.grown(2, 2))
        for name, relative, *rectangle in found
    ]


def _plain_description(source: ElementTree.Element) -> tuple[str, ...] | None:
    """Return the name, whether it is relative, and the four numbers of its place."""
    children = {child.tag: child for child in source}
    name, place = children.get("SourceFilename"), children.get("DstRect")
    is_plain = (
        source.tag in _PLAIN_SOURCES
        and len(children) == len(source)
        and children.keys() <= _PLAIN_TAGS
        and source.attrib.keys() <= {"resampling"}
    )
    if not is_plain or name is None or place is None:
        return None
    return (name.text or "").strip(), name.get("relativeToVRT", "0"), *_rectangle(place)


def _rectangle(place: ElementTree.Element) -> tuple[str, ...]:
    return tuple(place.get(key, "") for key in ("xOff", "yOff", "xSize", "ySize"))


def _window(rectangle: Sequence[str]) -> Window | None:
    try:
        x, y, width, height = map(float, rectangle)
        part = Window(round(x), round(y), round(x + width) - round(x), round(y + height) - round(y))
    except (ValueError, OverflowError):
        return None
    return part if min(part.width, part.height) > 0 else None


def _located(name: str, relative: str, folder: Path) -> Path:
    return folder / name if relative != "0" and not is_remote(name) else Path(as_folder(name))
