"""Small windows spread over an image, which stand for all of it."""

from godfrey.core.images.patch import Window
from godfrey.raster.storage import Header

_SIDE = 128


def sample_windows(header: Header, count: int | None = None) -> list[Window]:
    """Return a grid of up to `count` x `count` windows, or the whole if they would cover it."""
    extent = header.extent
    count = count or (4 if header.is_costly else 8)
    return [
        Window(x, y, width, height)
        for y, height in _spans(extent.height, count)
        for x, width in _spans(extent.width, count)
    ]


def _spans(length: int, count: int) -> list[tuple[int, int]]:
    """Return (start, length) of evenly spread spans."""
    if length <= max(count, 8) * _SIDE:
        return [(0, length)]
    middles = ((2 * step + 1) * length // (2 * count) for step in range(count))
    return [(middle - _SIDE // 2, _SIDE) for middle in middles]
