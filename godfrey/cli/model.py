"""`godfrey model`: having the network's weights at hand before they are needed."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from godfrey.cli.console import ProgressBar
from godfrey.cli.options import option
from godfrey.core.errors import GodfreyError


def model(
    source: Annotated[
        Path | None,
        option("--import", "FILE", "Take the published weights, or another machine's model."),
    ] = None,
) -> None:
    """Fetch the model ahead of time, and print where it is kept.

    For a machine that is never online, copy that file over and name it after --import.
    """
    from godfrey.networks.features import import_weights, load_network, model_path

    if source is not None:
        import_weights(source)
    else:
        with ProgressBar() as bar:
            load_network(lambda done, total: bar.show("Downloading the model", done, total))
    if not model_path().is_file():
        raise GodfreyError(
            f"{model_path()} cannot be written. Set GODFREY_CACHE to a writable folder."
        )
    print(model_path())
