"""The ways in which pixels become scored candidates."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from godfrey.core.errors import ModelUnavailableError
from godfrey.core.messages import Message
from godfrey.core.settings import Settings
from godfrey.methods.protocol import Method

AnyMethod: TypeAlias = Method[Any, Any, Any]


def create_method(settings: Settings, note: Callable[[str], None]) -> AnyMethod:
    """Return the method that the settings name. Only that one is imported.

    `note` hears of it when the default method has to give way to another.
    """
    if settings.method in ("ncc", "ssd"):
        from godfrey.methods.correlation import Ncc, Ssd

        return Ncc() if settings.method == "ncc" else Ssd()
    if settings.method != "segments":
        from godfrey.methods.parts import Parts

        try:
            return Parts()
        except ModelUnavailableError as error:
            if settings.method == "parts":
                raise
            note(Message("Using the less accurate segments method.", error.message))
    from godfrey.methods.segments import Segments

    return Segments(settings)
