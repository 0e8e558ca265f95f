"""The errors raised on purpose. Each message names the thing, the cause and the cure."""

from collections.abc import Iterator
from contextlib import contextmanager

from extsubdue import ExtSubdueError
from godfrey.core.messages import Message


class GodfreyError(Exception):
    """Something could not be done. The message is written for the user."""

    @property
    def message(self) -> Message:
        """The text, with any cure still as data, for a front end to word."""
        is_whole = len(self.args) == 1 and isinstance(self.args[0], Message)
        return Message(self.args[0] if is_whole else str(self))


class UsageError(GodfreyError, ValueError):
    """The call itself is wrong, such as a box outside the image or an unknown method."""


class ModelUnavailableError(GodfreyError):
    """The network's weights are neither cached nor reachable."""


class CancelledError(GodfreyError):
    """The caller asked a running search to stop."""


@contextmanager
def miner_errors() -> Iterator[None]:
    """Raise `GodfreyError` in place of the miner's error, in a block or a decorated function."""
    try:
        yield
    except ExtSubdueError as error:
        raise GodfreyError(str(error)) from error


class FatalError(GodfreyError):
    """Work on many images cannot go on, as when the disk is full."""
