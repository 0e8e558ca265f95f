"""What a file, a stack of band files and a mosaic have in common."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from numpy.typing import NDArray

from godfrey.core.geometry import Flags
from godfrey.core.images.georeference import Georeference
from godfrey.core.images.patch import Size, Window

Values: TypeAlias = NDArray[Any]
"""(bands, h, w), of the file's own type."""


@dataclass(frozen=True)
class Header:
    """What is known of an image before any pixel is read. Bands count from 1.

    Attributes:
        extent: the whole upright picture.
        band_names: each band's name, or "" for none.
        colours: the bands to show if the user chooses none: one, or red, green and blue.
        guess: what to tell the user if that choice is a guess.
        notes: what else they should know. Each follows the image's name.
        is_sequential: whether it can only be decoded from the top.
        is_costly: whether even a small window is slow to read.
        coverage: the rectangles outside which it has no data, if it is made of tiles.
        scalings: each band's declared scale and offset, if any does declare them.
    """

    extent: Window
    georeference: Georeference | None
    band_names: tuple[str, ...]
    colours: tuple[int, ...]
    guess: str | None = None
    notes: tuple[str, ...] = ()
    is_sequential: bool = False
    is_costly: bool = False
    coverage: tuple[Window, ...] = ()
    scalings: tuple[tuple[float, float], ...] = ()

    @property
    def covered(self) -> tuple[Window, ...]:
        """The rectangles that may hold data. They may overlap."""
        return self.coverage or (self.extent,)


class Reader(Protocol):
    """Reads some bands' own values, and which of them are data, from windows inside the image."""

    @property
    def header(self) -> Header: ...

    @property
    def is_8_bit(self) -> bool:
        """Whether the values need no stretch."""

    def read(self, window: Window, *, mend: bool = True) -> tuple[Values, Flags]:
        """Return values and their validity. With `mend`, scattered nodata is filled in."""

    def read_roughly(self, window: Window, size: Size) -> tuple[Values, Flags]:
        """Like `read`, but resampled by nearest neighbour, from overviews if there are any."""

    def may_have_gaps(self) -> bool:
        """Say whether any pixel could be nodata, without reading them all."""

    def findings(self) -> tuple[str, ...]:
        """Return notes on what a look at the pixels showed, such as a collar."""


class Storage(Protocol):
    """An open image. Any thread may use it."""

    @property
    def header(self) -> Header: ...

    def reader(self, bands: tuple[int, ...]) -> Reader: ...

    def measured_bands(self) -> list[int]:
        """Return the bands that are worth searching: not transparency, for one."""

    def files(self) -> tuple[Path, ...]:
        """Return the local files that it draws on."""

    def rest(self) -> None:
        """Give up the open files, until they are needed again."""

    def close(self) -> None: ...
