"""What steers parallel discovery. It imports little, since the command's help needs it."""

from enum import StrEnum

from _godfrey_base.cores import core_count
from extsubdue.errors import ExtSubdueError


class Variant(StrEnum):
    """What is done about the edges that partitioning cuts."""

    PLAIN = "plain"
    """The local searches do not see them."""
    OVERLAP = "overlap"
    """Each goes to both of its partitions, with the vertex at its far end."""
    DUAL = "dual"
    """The graph is searched a second time, as partitioned without weights."""


def worker_count(workers: int | None) -> int:
    """Return `workers`, or for None the number of cores that this process may use."""
    return core_count() if workers is None else check_count("workers", workers)


def check_count(name: str, count: int) -> int:
    """Return `count` if it is a whole number from 1."""
    if not (hasattr(count, "__index__") and count >= 1):
        raise ExtSubdueError(f"{name} is {count!r}. Give a whole number from 1.")
    return int(count)
