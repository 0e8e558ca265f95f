"""The errors of this package, and how they become those of the package that called it."""

from collections.abc import Iterator
from contextlib import contextmanager


class BaseError(Exception):
    """Something could not be done. The message names the thing, the cause and the cure."""


class ContentError(BaseError):
    """A file that cannot be understood, with the line at fault where there is one."""

    def __init__(self, source: object, problem: str, line: int | None = None) -> None:
        super().__init__(source, problem, line)
        self.source, self.problem, self.line = str(source), problem, line

    def __str__(self) -> str:
        return located(self.source, self.problem, self.line)


def located(source: str, problem: str, line: int | None) -> str:
    """Return a problem behind the name of its file and line."""
    return f"{source}: {problem}" if line is None else f"{source}, line {line}: {problem}"


@contextmanager
def raised_as(kind: type[Exception]) -> Iterator[None]:
    """Raise `kind` in place of a `BaseError`, in a block or in a decorated function."""
    try:
        yield
    except BaseError as error:
        raise kind(str(error)) from error
