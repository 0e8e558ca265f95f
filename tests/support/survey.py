"""A small drawn survey of aircraft among sheds, with its labels."""

from dataclasses import dataclass
from pathlib import Path

from support.airfield import box_of, fleet, paint, thing, write

SIDE = 288


def airfield(seed, scale=1.0):
    """Return six aircraft, and three sheds below them."""
    sheds = [thing(48 + 96 * n, 240, 20 * n + seed, shape="shed") for n in range(3)]
    return [
        [(outline * scale, colour) for outline, colour in each]
        for each in (fleet(3, 2, seed=seed), sheds)
    ]


def write_airfield(path, seed, scale=1.0):
    aircraft, sheds = airfield(seed, scale)
    side = round(SIDE * scale)
    return write(path, paint(aircraft + sheds, side, side, seed), metres=1 / scale)


@dataclass
class Survey:
    images: list[Path]
    labels: Path


def write_survey(folder, count=2, classes=("aircraft", "shed")):
    images = [write_airfield(folder / f"field{seed}.tif", seed) for seed in range(count)]
    lines = ["image,xmin,ymin,xmax,ymax,label"]
    for seed, image in enumerate(images):
        for label, things in zip(classes, airfield(seed), strict=False):
            lines += [f"{image.name},{box_of(each)},{label}" for each in things]
    (folder / "labels.csv").write_text("\n".join(lines))
    return Survey(images, folder / "labels.csv")
