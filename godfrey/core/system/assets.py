"""Where the files that ship with GODFREY are."""

from pathlib import Path
from typing import Literal


def asset_folder(name: Literal["resources", "sample_images"]) -> Path:
    """Return the folder, which lies inside an installed package and beside a checked-out one."""
    package = Path(__file__).resolve().parents[2]
    return package / name if (package / name).is_dir() else package.parent / name
