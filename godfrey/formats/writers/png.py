"""A PNG that says who made it, so that no later search takes it for a scene."""

import struct
import zlib

import cv2

from godfrey.core.images.patch import Pixels
from godfrey.raster.extras import OWN_PNG_MARK

_HEADER_BYTES = 33
"""The signature and the IHDR chunk, which must come first."""


def png_of(pixels: Pixels) -> bytes:
    """Return the content of a file for RGB pixels."""
    plain = cv2.imencode(".png", pixels[..., ::-1])[1].tobytes()
    length, checksum = len(OWN_PNG_MARK) - len(b"tEXt"), zlib.crc32(OWN_PNG_MARK)
    chunk = struct.pack(">I", length) + OWN_PNG_MARK + struct.pack(">I", checksum)
    return plain[:_HEADER_BYTES] + chunk + plain[_HEADER_BYTES:]
