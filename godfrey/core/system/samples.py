"""The images that ship with GODFREY."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from godfrey.core.geometry import Box
from godfrey.core.settings import Settings
from godfrey.core.system.assets import asset_folder


@dataclass(frozen=True)
class Sample:
    """An image, its truth if it has one, an example, and the settings to show it with."""

    name: str
    title: str
    image: Path
    truth: Path | None
    example: Box
    label: str
    credit: str
    settings: Settings


def samples() -> list[Sample]:
    """Return the samples, the best for a demonstration first."""
    folder = asset_folder("sample_images")
    catalogue = tomllib.loads((folder / "samples.toml").read_text(encoding="utf-8"))
    return [
        Sample(
            name=name,
            title=entry["title"],
            image=folder / entry["image"],
            truth=truth if (truth := folder / f"{name}_truth.csv").exists() else None,
            example=Box(*entry["example"]),
            label=entry["label"],
            credit=entry["credit"],
            settings=_settings(entry.get("settings", {})),
        )
        for name, entry in catalogue.items()
    ]


def _settings(entry: dict[str, Any]) -> Settings:
    values: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in entry.items()}
    return Settings(**values)
