"""Template files: JSON, with each chip as a PNG in base64.

A chip's alpha channel is its mask: 255 where valid, 0 on nodata, and 1 past the raster's edge.
Its further bands, if any, lie one below the other in a second, grey PNG. The arrays of its
summary are little-endian 16-bit floats, in base64.
"""

from __future__ import annotations

import base64
import io
import sys
from typing import Any

import numpy as np
from PIL import Image, PngImagePlugin

from godfrey.core.errors import GodfreyError
from godfrey.core.images.patch import Patch, Pixels, Size
from godfrey.core.messages import Hint, Message
from godfrey.core.query import Chip, Template
from godfrey.core.system.files import PathLike, write_text
from godfrey.core.system.model_id import unnamed_model_of
from godfrey.formats.stored.head import decode_head, encode_head
from godfrey.formats.stored.values import (
    as_json,
    as_text,
    check_version,
    decode_arrays,
    decode_settings,
    encode_arrays,
    encode_settings,
    expect,
    expect_box,
    expect_form,
    expect_list,
    expect_number,
    migrated_cutoff,
    read_document,
)
from godfrey.raster.further_bands import MOST_BANDS

SUFFIX = ".template"
VERSION = 3
MOST_BYTES = 512 * 2**20
MOST_CHIPS = 5_000
MOST_PIXELS = 200_000_000
LONGEST_SIDE = 8_192

FORMAT = "godfrey-template"
_VALID, _OUTSIDE = 255, 1


def write_template(template: Template, path: PathLike) -> None:
    """Write a template, whole or not at all. Raises `GodfreyError` on failure."""
    text = as_json(encode_template(template))
    shapes = [chip.patch.valid.shape for chip in template.chips]
    if len(text) > MOST_BYTES or _exceeds_limits(shapes):
        raise GodfreyError(f"{path} would be too large for a template. Use fewer verdicts.")
    write_text(path, text)


def read_template(path: PathLike) -> Template:
    """Read a template. Raises `GodfreyError` if the file is missing, damaged or too new."""
    try:
        data = read_document(path, MOST_BYTES)
    except ValueError as error:
        raise _not_a_template(path, str(error)) from None
    if data.get("format") == "godfrey-detector":
        raise GodfreyError(f"{path} is a detector, and no template. Give it as a detector.")
    return decode_template(data, str(path))


def encode_template(template: Template) -> dict[str, Any]:
    """Return the template as plain data, ready for JSON."""
    return {
        "format": FORMAT,
        "version": VERSION,
        "label": template.label,
        "model": template.model,
        # JSON has no infinity.
        "cutoff": float(np.clip(template.cutoff, -sys.float_info.max, sys.float_info.max)),
        "scale": float(template.scale),
        "resolution": None if template.resolution is None else float(template.resolution),
        "settings": encode_settings(template.settings),
        "auto_form": template.auto_form,
        "head": template.head and encode_head(template.head),
        "chips": [_encode_chip(chip) for chip in template.chips],
    }


def decode_template(data: object, source: str) -> Template:
    """Undo `encode_template`, trusting nothing. Errors name `source`."""
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise _not_a_template(source, "it holds something else")
    try:
        check_version(data, VERSION, source, "template")
        settings = decode_settings(data.get("settings"))
        cutoff = expect_number(data.get("cutoff"), "cutoff")
        model = data.get("model", unnamed_model_of(settings.method))
        return Template(
            chips=_decode_chips(expect_list(data.get("chips"), dict, "chips")),
            scale=_measure(data, "scale"),
            resolution=None if data.get("resolution") is None else _measure(data, "resolution"),
            settings=settings,
            cutoff=migrated_cutoff(cutoff, settings) if data["version"] == 1 else cutoff,
            label=expect(data.get("label"), str, "label"),
            model=None if model is None else expect(model, str, "model"),
            head=None
            if data.get("head") is None
            else decode_head(expect(data["head"], dict, "head")),
            auto_form=expect_form(data, "auto_form"),
        )
    except ValueError as error:
        problem = str(error).rstrip(".")
        raise GodfreyError(f"{source} is damaged: {problem}. Save the template again.") from None


def _not_a_template(source: object, cause: str) -> GodfreyError:
    return GodfreyError(
        Message(f"{source} is not a GODFREY template: {cause}.", Hint.MAKE_TEMPLATE)
    )


def _encode_chip(chip: Chip) -> dict[str, Any]:
    patch = chip.patch
    alpha = np.where(patch.valid, _VALID, 0).astype(np.uint8)
    if patch.outside is not None:
        alpha[patch.outside] = _OUTSIDE
    entry = {
        "accepted": bool(chip.accepted),
        "box": list(chip.box),
        "png": _as_png(np.dstack([patch.pixels, alpha])),
    }
    if patch.extra is not None:
        entry["further_bands"] = _as_png(np.vstack(list(np.moveaxis(patch.extra, -1, 0))))
    if chip.accepted and not chip.is_example:
        entry["is_example"] = False
    if chip.summary:
        entry["summary"] = encode_arrays(chip.summary)
    return entry


def _as_png(pixels: Pixels) -> str:
    png = io.BytesIO()
    Image.fromarray(pixels).save(png, "PNG")
    return as_text(png.getvalue())


def _decode_chips(entries: list[dict[str, Any]]) -> tuple[Chip, ...]:
    if not 1 <= len(entries) <= MOST_CHIPS:
        raise ValueError(f"it has {len(entries)} chips, not 1 to {MOST_CHIPS}")
    if not expect(entries[0].get("accepted"), bool, "accepted"):
        raise ValueError("its first chip is not an accepted one")
    try:
        # Opening reads the header alone, so sizes are checked before any memory is spent.
        images = [_open_png(expect(entry.get("png"), str, "png")) for entry in entries]
        if _exceeds_limits([image.size for image in images]):
            raise ValueError("its chips claim an absurd size")
        return tuple(map(_decode_chip, entries, images))
    except (OSError, SyntaxError):
        raise ValueError("the picture of a chip cannot be read") from None


def _open_png(text: str, mode: str = "RGBA") -> Image.Image:
    try:
        png = base64.b64decode(text, validate=True)
    except ValueError:
        png = b""
    image = PngImagePlugin.PngImageFile(io.BytesIO(png))
    if image.mode != mode:
        raise ValueError(
            f"the picture of a chip has no {'mask' if mode == 'RGBA' else 'grey bands'}"
        )
    return image


def _decode_chip(entry: dict[str, Any], image: Image.Image) -> Chip:
    box = expect_box(entry.get("box"), "box")
    if not (0 <= box.xmin < box.xmax <= image.width and 0 <= box.ymin < box.ymax <= image.height):
        raise ValueError(f"the box {box} is empty or outside its chip")
    channels = np.asarray(image)
    alpha = channels[..., 3]
    outside = alpha == _OUTSIDE
    extra = _decode_further_bands(entry.get("further_bands"), image.size)
    patch = Patch(
        channels[..., :3].copy(), alpha == _VALID, outside if outside.any() else None, extra
    )
    return Chip(
        patch,
        box,
        expect(entry.get("accepted"), bool, "accepted"),
        expect(entry.get("is_example", True), bool, "is_example"),
        decode_arrays(expect(entry.get("summary", {}), dict, "summary"), "the summary of a chip"),
    )


def _decode_further_bands(text: object, size: Size) -> Pixels | None:
    if text is None:
        return None
    image = _open_png(expect(text, str, "further_bands"), "L")
    count, rest = divmod(image.height, size[1])
    if image.width != size[0] or rest or not 1 <= count <= MOST_BANDS:
        raise ValueError("the further bands of a chip are not of its size")
    return np.dstack(np.vsplit(np.asarray(image), count))


def _exceeds_limits(shapes: list[tuple[int, ...]]) -> bool:
    return (
        len(shapes) > MOST_CHIPS
        or any(max(shape) > LONGEST_SIDE for shape in shapes)
        or sum(shape[0] * shape[1] for shape in shapes) > MOST_PIXELS
    )


def _measure(data: dict[str, Any], name: str) -> float:
    value = expect_number(data.get(name), name)
    if not 1e-6 <= value <= 1e6:
        raise ValueError(f"the {name} is {value:g}, which no image has")
    return value
