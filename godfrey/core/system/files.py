"""Reading text and writing files whole or not at all, with failures as `GodfreyError`."""

from _godfrey_base import files
from _godfrey_base.errors import raised_as
from godfrey.core.errors import GodfreyError, UsageError

PathLike = files.PathLike

read_text = raised_as(GodfreyError)(files.read_text)
write_text = raised_as(GodfreyError)(files.write_text)
check_writable = raised_as(UsageError)(files.check_writable)
