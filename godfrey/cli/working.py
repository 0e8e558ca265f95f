"""What the commands that search many images share: the cluster, the bar, and advice on stopping."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from godfrey.batch.files import journal_of
from godfrey.batch.tiles import holds_tiles
from godfrey.cli.console import ProgressBar, announce_compiling, note
from godfrey.core.errors import GodfreyError

if TYPE_CHECKING:
    from godfrey.search import TileRunner


@contextmanager
def working(scheduler: str | None, output: Path) -> Iterator[tuple[TileRunner | None, ProgressBar]]:
    """Yield what runs tiles on the cluster, if there is one, and a bar for the progress."""
    with ExitStack() as stack:
        runner = None
        if scheduler is not None:
            from godfrey.batch.cluster import ClusterRunner

            logging.disable()  # Dask logs with tracebacks what the runner says in a line.
            stack.callback(logging.disable, logging.NOTSET)
            runner = stack.enter_context(ClusterRunner(scheduler))
        stack.enter_context(announce_compiling())
        try:
            yield runner, stack.enter_context(ProgressBar())
        except (KeyboardInterrupt, GodfreyError):
            if holds_tiles(journal_of(output)):
                note("The finished tiles are kept. Add --resume to go on from them.")
            raise
