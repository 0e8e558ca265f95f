"""Searching tiles on the workers of a Dask cluster. It needs the `cluster` extra.

Workers read their own windows of the image, and get the model with the task.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from typing import Self

from _godfrey_base.cluster import Cluster, DeadlyTaskError, check_address, import_distributed
from _godfrey_base.errors import raised_as
from godfrey.core.candidates import Candidates
from godfrey.core.errors import CancelledError, FatalError, GodfreyError, UsageError
from godfrey.core.messages import Hint, Message
from godfrey.search.grid import Tile
from godfrey.search.runner import TileTask


class ClusterError(FatalError):
    """The cluster as a whole cannot do the work."""


class ClusterRunner:
    """A `TileRunner` that uses a Dask scheduler. Use it in a `with` block.

    Tiles of a worker that dies are done again by the others.

    Args:
        address: the scheduler's, such as tcp://10.0.0.5:8786.
        patience: seconds to wait for the scheduler, or while there is no worker.
    """

    def __init__(self, address: str, patience: float | None = None) -> None:
        with raised_as(GodfreyError):
            import_distributed()
        with raised_as(UsageError):
            check_address(address)
        with raised_as(ClusterError):
            self._cluster = Cluster(address, patience=patience)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self._cluster.__exit__(*details)

    def __call__(
        self, task: TileTask, tiles: Sequence[Tile], cancel: threading.Event
    ) -> Iterator[tuple[Tile, Candidates]]:
        """Yield `(tile, task(tile))` as each finishes."""
        with raised_as(ClusterError):
            try:
                for finished in self._cluster.stream(_search, self._cluster.share(task), tiles):
                    if cancel.is_set():
                        raise CancelledError("The search was cancelled.")
                    yield from finished
            except DeadlyTaskError:
                raise GodfreyError(
                    Message(
                        f"Workers kept dying on one tile of {task.source.ref}.", Hint.LOWER_MEMORY
                    )
                ) from None


def _search(task: TileTask, tile: Tile) -> Candidates:
    try:
        return task(tile)
    except (GodfreyError, OSError) as error:
        raise GodfreyError(
            f"On a worker, which must see the image under the same path: {error}"
        ) from None
