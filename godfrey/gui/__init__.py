"""The desktop window. Importing this package does not load Qt; calling `run` does."""

from collections.abc import Sequence

from godfrey.core.images.refs import ImageLike

__all__ = ["run"]


def run(
    path: ImageLike | None = None, *, demo: bool = False, more: Sequence[ImageLike] = ()
) -> int:
    """Show the window until it is closed, and return the exit code.

    `path` is a project, an image, a folder or a layer to review. `more` are further images, or a
    layer of their objects. `demo` opens the first sample and searches it. If the window is
    closed on work that cannot be interrupted, the process ends here.
    """
    from godfrey.gui.application import run_application

    return run_application([path, *more] if path else [], demo=demo)
