"""Co-registration: bringing a date onto the reference grid, or finding that it lies elsewhere.

A first placement comes from the georeferences or, without them, from the pixels. Tie points then
measure the shift that is left, from coarse to fine. They are also the proof that the ground is one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from godfrey.change.tie_points import WINDOW, TiePoints, correlate, measure_ties
from godfrey.change.views import ShiftField, View, Warp
from godfrey.core.errors import GodfreyError, UsageError
from godfrey.core.geometry import Boxes, Floats, Points, sides
from godfrey.core.images.patch import Window
from godfrey.core.messages import Hint, Message
from godfrey.raster import Raster

_OVERVIEW, _KEYPOINT_OVERVIEW = 320, 1024
_LEVEL_RATIO = 3
_FEW_WINDOWS, _MANY_WINDOWS, _WINDOW_PITCH = 10, 40, 400
_FEWEST_TIES, _LEAST_SHARE, _AMPLE_SHARE = 5, 0.2, 0.4
_LEAST_OVERLAP, _LEAST_SHARED = 16, 0.3
_MOST_ZOOM = 8


class OtherGroundError(GodfreyError):
    """Two images that were given as dates of one place do not show the same ground."""


@dataclass(frozen=True, eq=False)
class Alignment:
    """How a date lies on the reference grid.

    Attributes:
        shift: how far right and down its content lay, typically, in reference pixels.
        spread: how far from that the shift strays from place to place.
        ties: the number of tie points. With none, the images were taken as they are placed.
    """

    warp: Warp
    shift: tuple[float, float] = (0, 0)
    spread: float = 0
    ties: int = 0

    def summary(self, name: str, reference: str) -> str:
        """Return a sentence for the user."""
        if not self.ties:
            basis = "its georeference says" if self.warp.is_mapped else "it is, corner to corner"
            return (
                f"{name} was not aligned with {reference} by its pixels, and is taken to lie as "
                f"{basis}. If it does not, objects are falsely new or gone."
            )
        x, y = self.shift
        sideways = f"{abs(x):.1f} pixels {'left' if x < 0 else 'right'}"
        text = f"{name} lay {sideways} and {abs(y):.1f} {'up' if y < 0 else 'down'} of {reference}"
        if self.spread >= 1:
            text += f", give or take {self.spread:.0f} from place to place"
        return f"{text}. That shift was removed, by {self.ties:,} tie points."


def align(
    reference: Raster,
    other: Raster,
    *,
    as_placed: bool = False,
    check: Callable[[], None] = lambda: None,
) -> Alignment:
    """Find how `other` lies on the pixels of `reference`.

    With `as_placed` the pixels are not consulted. `check` is called often, and may raise.

    Raises:
        OtherGroundError: if the images do not overlap, or if both show ground and it differs.
    """
    base, stated = View(reference), _stated_warp(reference, other)
    if _overlap(base, View(other, stated)) is None:
        raise OtherGroundError(
            f"{other.ref.name} and {reference.ref.name} do not overlap on the map, so they are not "
            "two dates of one place. Check the files, and their coordinate systems."
        )
    if as_placed:
        return Alignment(stated)
    best: tuple[Warp, TiePoints] | None = None
    is_bare = True
    for guess in _guesses(base, View(other, stated)):
        warp, levels = _refined(base, View(other, guess), check)
        is_bare &= all(ties.textured <= _LEAST_SHARE * ties.tried for ties in levels[-1:])
        for ties in [ties for ties in levels if _is_proof(ties)][-1:]:
            if best is None or len(ties.places) > len(best[1].places):
                best = warp, ties
        if best and any(len(ties.places) >= _AMPLE_SHARE * ties.tried > 0 for ties in levels):
            break
    if best is not None:
        return _described(*best)
    if is_bare:
        # Open water or cloud says nothing either way.
        return Alignment(stated)
    raise OtherGroundError(
        Message(
            f"{other.ref.name} does not seem to show the same ground as {reference.ref.name}: too "
            "few places in them match. Check the files.",
            Hint.TAKE_AS_PLACED,
        )
    )


def _stated_warp(reference: Raster, other: Raster) -> Warp:
    """Return what the files say: their georeferences or, failing that, that the corners agree."""
    ours, theirs = reference.georeference, other.georeference
    if ours and theirs and (ours.crs is None) == (theirs.crs is None):
        return Warp((ours, theirs))
    return Warp(np.diag([other.width / reference.width, other.height / reference.height, 1]))


def _overlap(base: View, view: View) -> Boxes | None:
    try:
        bounds = np.stack([base.bounds, view.bounds])
    except UsageError:
        # One projection does not reach as far as the other image.
        return None
    shared = np.concatenate([bounds[:, :2].max(axis=0), bounds[:, 2:].min(axis=0)])
    return shared if sides(shared).min() >= _LEAST_OVERLAP else None


def _guesses(base: View, stated: View) -> Iterator[Warp]:
    """Yield rough warps, the likeliest and cheapest first."""
    placement, warps = stated.warp.placement, [stated.warp]
    if not isinstance(placement, tuple) and not np.allclose(placement, np.eye(3)):
        # An image of another size is either resampled or cropped.
        warps.append(Warp())
    shifted = [_roughly_shifted(base, View(stated.raster, warp)) for warp in warps]
    yield from (warp for warp, _ in sorted(shifted, key=lambda each: -each[1]))
    yield stated.warp
    if not isinstance(placement, tuple):
        matrix = _matched_keypoints(base.raster, stated.raster)
        if matrix is not None:
            yield Warp(matrix)


def _roughly_shifted(base: View, view: View) -> tuple[Warp, float]:
    """Return the warp with the one shift that fits overviews best, and how well it does."""
    region = _overlap(base, view) if view.warp.is_mapped else None
    region = np.maximum(base.bounds, view.bounds) if region is None else region
    step = max(sides(region).max() / _OVERVIEW, 1)
    width, height = (math.ceil(length / step) for length in sides(region))
    ours, theirs = (next(each.read(region[None], (width, height))) for each in (base, view))
    shift, strength = correlate(ours, theirs)
    shifts = ShiftField((shift * sides(region) / (width, height)).reshape(1, 1, 2))
    return replace(view.warp, shifts=shifts), strength


def _matched_keypoints(reference: Raster, other: Raster) -> Floats | None:
    """Return the similarity that most SIFT matches agree on, for a turned or zoomed image."""
    (ours, our_looks), (theirs, their_looks) = _keypoints(reference), _keypoints(other)
    if min(len(ours), len(theirs)) < _FEWEST_TIES:
        return None
    matches = cv2.BFMatcher(cv2.NORM_L2, crossCheck=True).match(our_looks, their_looks)
    if len(matches) < _FEWEST_TIES:
        return None
    matrix, _ = cv2.estimateAffinePartial2D(
        ours[[match.queryIdx for match in matches]],
        theirs[[match.trainIdx for match in matches]],
        ransacReprojThreshold=4 * max(other.width, other.height, _OVERVIEW) / _KEYPOINT_OVERVIEW,
        maxIters=50_000,
    )
    if matrix is None or not 1 / _MOST_ZOOM < np.hypot(*matrix[0, :2]) < _MOST_ZOOM:
        return None
    return np.vstack([matrix, (0, 0, 1)])


def _keypoints(raster: Raster) -> tuple[Points, cv2.typing.MatLike]:
    step = max(raster.width / _KEYPOINT_OVERVIEW, raster.height / _KEYPOINT_OVERVIEW, 1)
    size = math.ceil(raster.width / step), math.ceil(raster.height / step)
    patch = raster.picture(Window(0, 0, raster.width, raster.height), size)
    grey = cv2.createCLAHE(2.0).apply(cv2.cvtColor(patch.pixels, cv2.COLOR_RGB2GRAY))
    points, looks = cv2.SIFT.create(4000).detectAndCompute(grey, patch.valid.view(np.uint8))
    return (np.reshape([point.pt for point in points], (-1, 2)) + 0.5) * step, looks


def _refined(base: View, view: View, check: Callable[[], None]) -> tuple[Warp, list[TiePoints]]:
    """Return the warp after every level that could better it, and the tie points of them all."""
    region, levels = _overlap(base, view), list[TiePoints]()
    # Of all the slivers that two unplaced images might share, some are alike by chance.
    least = _LEAST_SHARED * min(sides(each.bounds).prod() for each in (base, view))
    if region is None or sides(region).prod() < least * (not view.warp.is_mapped):
        return view.warp, levels
    finest, side = max(view.pixel_size, 1), math.sqrt(sides(region).prod())
    coarsest = max(int(math.log(side / finest / (3 * WINDOW), _LEVEL_RATIO)), 0)
    for level in range(coarsest, -1, -1):
        check()
        wanted = 0 if level else sides(region).max() / finest / _WINDOW_PITCH
        most = int(np.clip(wanted, _FEW_WINDOWS, _MANY_WINDOWS))
        levels.append(measure_ties(base, view, region, finest * _LEVEL_RATIO**level, most))
        if _is_proof(levels[-1]):
            view = View(view.raster, replace(view.warp, shifts=levels[-1].field()))
    return view.warp, levels


def _is_proof(ties: TiePoints) -> bool:
    return len(ties.places) >= max(_FEWEST_TIES, _LEAST_SHARE * ties.tried)


def _described(warp: Warp, ties: TiePoints) -> Alignment:
    shifts = warp.shifts.at(ties.places)
    if not isinstance(warp.placement, tuple):
        shifts = shifts + np.linalg.solve(warp.placement[:2, :2], warp.placement[:2, 2])
    x, y = typical = np.median(shifts, axis=0)
    spread = np.percentile(np.linalg.norm(shifts - typical, axis=1), 90)
    return Alignment(warp, (float(x), float(y)), float(spread), len(ties.places))
