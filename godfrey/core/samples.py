"""The labelled images that ship with GODFREY."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from godfrey.core.assets import asset_folder
from godfrey.core.geometry import Box


@dataclass(frozen=True)
class Sample:
    """An image, its truth, and a box round one of its objects."""

    name: str
    title: str
    image: Path
    truth: Path
    example: Box
    label: str
    credit: str


def samples() -> list[Sample]:
    """Return the samples, the best for a demonstration first."""
    folder = asset_folder("sample_images")
    catalogue = tomllib.loads((folder / "samples.toml").read_text(encoding="utf-8"))
    return [
        Sample(
            name=name,
            title=entry["title"],
            image=folder / entry["image"],
            truth=folder / f"{name}_truth.csv",
            example=Box(*entry["example"]),
            label=entry["label"],
            credit=entry["credit"],
        )
        for name, entry in catalogue.items()
    ]
