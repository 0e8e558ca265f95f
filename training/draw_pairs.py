"""Draw places at two dates, laid out as `godfrey benchmark --protocol change` reads them."""

from __future__ import annotations

import argparse
from itertools import product
from pathlib import Path

import cv2
import numpy as np

from godfrey.core.geometry import centres, contains
from training.drawing import draw_dates

SUBJECTS = ("aircraft", "boat", "car", "building")
_MOST_SHIFT = 12
_FEWEST_OBJECTS = 3


def write_pairs(folder: Path, seeds: range) -> None:
    """Write a pair of each subject for each seed, unless it has too few objects to search from."""
    for (number, subject), seed in product(enumerate(SUBJECTS), seeds):
        (before, after), boxes, stands = draw_dates(len(SUBJECTS) * seed + number, subject)
        side = len(before) - _MOST_SHIFT
        x, y = np.random.default_rng([seed, number]).integers(_MOST_SHIFT + 1, size=2)
        is_inside = contains(np.array([0, 0, side, side]), centres(boxes))
        boxes, (was, stays) = boxes[is_inside].clip(0, side), stands[is_inside].T
        if was.sum() < _FEWEST_OBJECTS:
            continue
        place = folder / f"{subject}_drawn_{seed}"
        place.mkdir(parents=True, exist_ok=True)
        cv2.imwrite(str(place / "before.png"), before[:side, :side, ::-1])
        cv2.imwrite(str(place / "after.png"), after[y : y + side, x : x + side, ::-1])
        rows = np.array([",".join(f"{edge:.1f}" for edge in box) for box in boxes])
        changed = np.char.add(rows, np.where(was, ",vanished", ",appeared"))[was != stays]
        for name, extra, lines in (("before", "", rows[was]), ("changed", ",change", changed)):
            text = "\n".join([f"xmin,ymin,xmax,ymax{extra}", *lines, ""])
            (place / f"{name}.csv").write_text(text, "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--first", type=int, default=1000, help="the first seed; fitting uses 0 on")
    parser.add_argument("--count", type=int, default=8, help="of pairs for each subject")
    arguments = parser.parse_args()
    write_pairs(arguments.folder, range(arguments.first, arguments.first + arguments.count))


if __name__ == "__main__":
    main()
