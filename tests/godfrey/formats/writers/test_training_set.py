import csv
import math
import threading
import tracemalloc
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import cv2
import numpy as np
import pytest
import rasterio.features
import shapely
import yaml
from pycocotools.coco import COCO
from support.found import detections
from support.labelled import CRS, TRANSFORM, write_raster

from godfrey.core.errors import CancelledError, UsageError
from godfrey.core.geometry import boxes_around, oriented_corners
from godfrey.core.images.georeference import Georeference, parse_crs, reproject
from godfrey.core.images.info import ImageInfo
from godfrey.formats.writers.training_set import write_training_set
from godfrey.formats.writers.training_set.splitting import split_ground
from godfrey.formats.writers.training_set.writing import PARTS
from godfrey.raster import open_raster

MIDDLES = np.array([(x, y) for x in range(30, 1000, 50) for y in (30, 100, 170)], dtype=float)
ANGLES, EXTENTS = np.arange(60) * 17.0, np.tile([30.0, 12.0], (60, 1))
SHIPS = shapely.polygons(oriented_corners(MIDDLES, EXTENTS, ANGLES))
TILE = 128


@pytest.fixture(scope="module")
def ships(tmp_path_factory):
    """Bright rotated boxes on dark water, which goes on below them."""
    pixels = np.full((600, 1020), 40, np.uint8)
    pixels[rasterio.features.rasterize(SHIPS, pixels.shape) > 0] = 220
    write_raster(path := tmp_path_factory.mktemp("s") / "lïman 1.tif", pixels, TRANSFORM)
    with open_raster(path) as raster:
        columns = {"angles": ANGLES, "extents": EXTENTS, "outlines": SHIPS}
        return detections(raster.info, shapely.bounds(SHIPS), label="gemi ş", **columns)


def index_of(folder):
    with (folder / "tiles.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def picture(folder, row):
    return cv2.imread(str(folder / "images" / row["part"] / row["tile"]), cv2.IMREAD_GRAYSCALE)


def yolo_shapes(folder, row):
    text = (folder / "labels" / row["part"] / row["tile"]).with_suffix(".txt").read_text()
    for line in text.splitlines():
        numbers = np.array(line.split()[1:], dtype=float) * TILE
        assert 0 <= numbers.min() <= numbers.max() <= TILE
        is_box = len(numbers) == 4
        yield (
            shapely.box(*boxes_around(numbers[:2], numbers[2:]))
            if is_box
            else shapely.Polygon(numbers.reshape(-1, 2))
        )


@pytest.mark.parametrize("form", ["yolo", "yolo-oriented", "yolo-outline"])
def test_every_object_is_whole_in_some_tile_and_its_label_lies_on_it(ships, tmp_path, form):
    written = write_training_set([ships], tmp_path / "set", form=form, tile=TILE)
    assert (written.objects, written.notes) == ({"train": 42, "val": 12, "test": 6}, [])
    assert yaml.safe_load((tmp_path / "set/data.yaml").read_text("ascii")) == {
        **{part: f"images/{part}" for part in PARTS},
        "names": {0: "gemi ş"},
    }
    placed = []
    for row in index_of(tmp_path / "set"):
        assert (row["image"], row["tile"].isascii()) == ("lïman 1.tif", True)
        pixels = picture(tmp_path / "set", row)
        for shape in yolo_shapes(tmp_path / "set", row):
            placed.append(shapely.affinity.translate(shape, int(row["left"]), int(row["top"])))
            if form == "yolo-outline":
                assert pixels[int(shape.centroid.y), int(shape.centroid.x)] > 200
    expected = shapely.envelope(SHIPS) if form == "yolo" else SHIPS
    assert shapely.hausdorff_distance(expected[:, None], placed).min(axis=1).max() < 0.02


@pytest.mark.filterwarnings("ignore:__array__ implementation")
def test_pycocotools_finds_the_objects_under_their_masks(ships, tmp_path):
    classes = [ships[::2], replace(ships[1::2], label="barge")]
    write_training_set(classes, tmp_path, form="coco", tile=TILE)
    coco = COCO(tmp_path / "annotations" / "val.json")
    assert [kind["name"] for kind in coco.cats.values()] == ["gemi ş", "barge"]
    assert {item["category_id"] for item in coco.anns.values()} == {1, 2}
    for item in coco.anns.values():
        pixels = picture(
            tmp_path, {"part": "val", "tile": coco.imgs[item["image_id"]]["file_name"]}
        )
        mask = coco.annToMask(item) > 0
        assert (pixels[mask] > 200).mean() > 0.9
        assert mask.sum() == pytest.approx(item["area"], rel=0.15)


def test_every_reviewed_pixel_is_shown_in_exactly_one_part(ships, tmp_path):
    ground = shapely.Polygon([(0, 0), (1020, 0), (1020, 135), (400, 135), (0, 500)])
    options = {"reviewed": {ships.image: ground}, "background": math.inf}
    written = write_training_set([ships], tmp_path, tile=TILE, **options)
    shown = np.zeros((3, 600 + TILE, 1020 + TILE), dtype=bool)
    for row in index_of(tmp_path):
        x, y = int(row["left"]), int(row["top"])
        shown[PARTS.index(row["part"]), y : y + TILE, x : x + TILE] |= picture(tmp_path, row) > 0
    assert np.array_equal(shown.sum(axis=0), rasterio.features.rasterize([ground], shown.shape[1:]))
    assert sum(written.objects.values()) == 47


def test_few_empty_tiles_are_written_but_every_one_with_a_rejected_row(ships, tmp_path):
    wrong = detections(ships.image, [[500, 500, 520, 520]], verdicts=[-1], label=ships.label)
    write_training_set([ships, wrong], tmp_path, tile=TILE, background=0)
    empty = [row for row in index_of(tmp_path) if not list(yolo_shapes(tmp_path, row))]
    assert empty
    assert all(0 <= 510 - int(row[side]) <= TILE for row in empty for side in ("left", "top"))


def image_at(name, crs, x, y, metres=1.0):
    return ImageInfo(
        Path(name), 1000, 800, Georeference((metres, 0, x, 0, -metres, y), parse_crs(crs))
    )


def scattered(seed, count=100):
    middles = np.random.default_rng(seed).uniform(0, (1000, 800), (count, 2))
    return boxes_around(middles, np.array([10, 10]))


def test_images_of_the_same_ground_are_split_alike_in_any_crs():
    x, y = reproject([733900, 3725000], CRS, "EPSG:32617")
    images = [
        image_at("2023.tif", CRS, 733600, 3725200),
        image_at("2024.tif", CRS, 733600, 3725200, metres=0.5),
        image_at("next zone.tif", "EPSG:32617", x, y),
    ]
    boxes = [scattered(seed) for seed in range(3)]
    grounds = split_ground(images, boxes, (60, 20, 20))

    def on_map(shape, image):
        place = image.georeference
        return shapely.transform(shape, lambda xy: reproject(place.to_map(xy), place.crs, CRS))

    parts = [
        shapely.union_all(list(map(on_map, own, images))) for own in zip(*grounds, strict=True)
    ]
    assert max(a.intersection(b).area for a, b in combinations(parts, 2)) < 5
    assert shapely.area(grounds).sum(axis=1) == pytest.approx([800_000] * 3, abs=5)
    inside = [
        shapely.contains_xy(np.c_[own], b[:, :2] + 5) for own, b in zip(grounds, boxes, strict=True)
    ]
    assert np.hstack(inside).mean(axis=1) == pytest.approx([0.6, 0.2, 0.2], abs=0.1)


@pytest.mark.parametrize(("shares", "counts"), [((7, 2, 1), [7, 2, 1]), ((1, 0, 1), [5, 0, 5])])
def test_separate_images_stay_whole(shares, counts):
    images = [image_at(f"{n}.tif", CRS, 700000 + 5000 * n, 3725200) for n in range(5)]
    images += [ImageInfo(Path(f"{n}.png"), 1000, 800) for n in range(5)]
    areas = shapely.area(
        split_ground(images, [scattered(n, 99 + n % 3) for n in range(10)], shares)
    )
    assert set(areas.ravel()) == {0, 800_000}
    assert (areas > 0).sum(axis=0).tolist() == counts


def test_a_part_that_lacks_a_class_and_a_tile_that_is_too_small_get_notes(ships, tmp_path):
    written = write_training_set([ships[:1]], tmp_path, tile=48)
    assert written.objects == {"train": 1}
    assert [note[:22] for note in written.notes] == [
        "The val part has no ge",
        "The test part has no g",
        "1 object of over half ",
        "There is no val part, ",
    ]
    about = yaml.safe_load((tmp_path / "data.yaml").read_text())
    assert about["train"] == about["val"] == "images/train"


def test_images_without_georeference_are_not_compared_in_pairs():
    def peak(count):
        images = [ImageInfo(Path(f"{n}.png"), 1000, 800) for n in range(count)]
        tracemalloc.start()
        split_ground(images, [scattered(0, 1)] * count, (7, 2, 1))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(300) < 15 * peak(30)


def test_nothing_is_replaced_and_nothing_is_left_half_done(ships, tmp_path):
    stop = threading.Event()
    with pytest.raises(CancelledError):
        write_training_set([ships], tmp_path / "a", on_progress=lambda *_: stop.set(), cancel=stop)
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "mine.txt").touch()
    with pytest.raises(UsageError, match="in use already"):
        write_training_set([ships], tmp_path)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"form": "voc"}, "Choose from yolo"),
        ({"tile": 8}, "not 8"),
        ({"shares": (80, 20)}, "three shares"),
        ({"shares": (0, 1, 1)}, "three shares"),
        ({"background": -1}, "0 or more"),
    ],
)
def test_a_wrong_call_is_explained(ships, tmp_path, options, cause):
    with pytest.raises(UsageError, match=cause):
        write_training_set([ships], tmp_path, **options)
    with pytest.raises(UsageError, match="no objects"):
        write_training_set([ships[:0]], tmp_path)
