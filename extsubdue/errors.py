"""The errors that the package raises on purpose."""

from _foundation.errors import located


class ExtSubdueError(Exception):
    """A fault in the input or the call. The message names the thing, the cause and the cure."""


class FormatError(ExtSubdueError):
    """A file that cannot be understood, with the line at fault where there is one."""

    def __init__(self, source: object, problem: str, line: int | None = None) -> None:
        super().__init__(source, problem, line)
        self.source, self.problem, self.line = str(source), problem, line

    def __str__(self) -> str:
        return located(self.source, self.problem, self.line)
