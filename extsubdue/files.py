"""Reading text and writing files whole or not at all, with failures as `ExtSubdueError`."""

from _godfrey_base import files
from _godfrey_base.errors import raised_as
from extsubdue.errors import ExtSubdueError

PathLike = files.PathLike

read_text = raised_as(ExtSubdueError)(files.read_text)
write_text = raised_as(ExtSubdueError)(files.write_text)
check_writable = raised_as(ExtSubdueError)(files.check_writable)
