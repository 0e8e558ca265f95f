"""Undo and redo over immutable states."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

StateT = TypeVar("StateT")


@dataclass(frozen=True)
class _Step(Generic[StateT]):
    label: str
    state: StateT


class History(Generic[StateT]):
    """A line of states, each with the name of the edit that led to it."""

    def __init__(self, first: StateT) -> None:
        self._steps = [_Step("", first)]
        self._position = 0
        self._gesture: object = None

    @property
    def state(self) -> StateT:
        return self._steps[self._position].state

    @property
    def undo_label(self) -> str | None:
        """The edit that `undo` would take back, if there is one."""
        return self._steps[self._position].label if self._position else None

    @property
    def redo_label(self) -> str | None:
        following = self._position + 1
        return self._steps[following].label if following < len(self._steps) else None

    def push(self, label: str, state: StateT, gesture: object = None) -> None:
        """Record an edit. Successive edits with the same `gesture`, such as one drag, are one."""
        if state == self.state:
            return
        if gesture is None or gesture != self._gesture:
            self._position += 1
        self._steps[self._position :] = [_Step(label, state)]
        self._gesture = gesture

    def amend(self, state: StateT) -> None:
        """Change the present state, without a step of its own."""
        self._steps[self._position] = _Step(self._steps[self._position].label, state)

    def undo(self) -> None:
        self._position = max(self._position - 1, 0)
        self._gesture = None

    def redo(self) -> None:
        self._position = min(self._position + 1, len(self._steps) - 1)
        self._gesture = None
