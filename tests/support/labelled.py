"""A small georeferenced scene of known objects, and writers of its truth in every format."""

import json
import zipfile

import cv2
import numpy as np
import pyogrio.raw
import pytest
import rasterio
import rasterio.warp
import shapely
from rasterio.transform import Affine

from godfrey.core.geometry import centres
from godfrey.formats.readers.saved import SavedDetections

WIDTH, HEIGHT = 320, 240
CRS = "EPSG:32616"
TRANSFORM = Affine(0.5, 0, 733600, 0, -0.5, 3725200)
BOXES = np.array(
    [[20, 30, 50, 60], [100, 40, 130, 70], [200, 30, 230, 60], [60, 150, 90, 180]], dtype=float
)


def saved(boxes, scores=None, cutoff=-np.inf, verdicts=0):
    """Return detections whose markers are their centres, by default best first."""
    boxes = np.array(boxes, dtype=float).reshape(-1, 4)
    scores = -np.arange(len(boxes)) if scores is None else scores
    verdicts = np.full(len(boxes), verdicts, dtype=np.int8)
    return SavedDetections(boxes, centres(boxes), np.array(scores, dtype=float), verdicts, cutoff)


def glyph():
    """Return a 30 x 30 object that no turn or mirror takes to itself."""
    pixels = np.full((30, 30), 90, np.uint8)
    pixels[4:26, 8:13] = pixels[4:9, 8:25] = pixels[14:18, 8:19] = 230
    return pixels


def write_scene(path, boxes=BOXES, seed=0, placed=True):
    """Write a GeoTIFF with a glyph in each box, each a quarter turn on from the last."""
    noise = np.random.default_rng(seed).normal(90, 12, (HEIGHT, WIDTH))
    pixels = cv2.GaussianBlur(noise, (0, 0), 1).astype(np.uint8)
    for turns, (x, y, _, _) in enumerate(np.asarray(boxes, dtype=int)):
        pixels[y : y + 30, x : x + 30] = np.rot90(glyph(), -turns)
    write_raster(path, pixels, TRANSFORM if placed else None)
    return path


def write_raster(path, pixels, transform=None):
    if transform is None:
        cv2.imencode(path.suffix, pixels)[1].tofile(path)
        return
    height, width = pixels.shape
    shape = {"width": width, "height": height, "count": 1, "dtype": pixels.dtype}
    with rasterio.open(path, "w", "GTiff", crs=CRS, transform=transform, **shape) as dataset:
        dataset.write(pixels, 1)


def on_map(boxes, crs):
    def move(points):
        x, y = 733600 + points[:, 0] / 2, 3725200 - points[:, 1] / 2
        return np.array(rasterio.warp.transform(CRS, crs, x, y)).T

    return shapely.transform(shapely.box(*np.asarray(boxes).T), move)


def write_csv(path, boxes=BOXES):
    rows = "".join(f"{a:g},{b:g},{c:g},{d:g},glyph\n" for a, b, c, d in boxes)
    path.write_text("xmin,ymin,xmax,ymax,label\n" + rows)


def write_geojson(path, boxes=BOXES):
    features = [
        {"type": "Feature", "properties": {"Class": "glyph"}, "geometry": shape.__geo_interface__}
        for shape in on_map(boxes, "EPSG:4326")
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write_layer(path, boxes=BOXES, crs="EPSG:3857"):
    labels = np.full(len(boxes), "glyph", dtype=object)
    shapes = shapely.to_wkb(on_map(boxes, crs))
    pyogrio.raw.write(str(path), shapes, [labels], ["label"], crs=crs, geometry_type="Polygon")


def write_coco(path, boxes=BOXES, width=WIDTH):
    images = [
        {"id": 3, "file_name": "other.tif", "width": 50, "height": 50},
        {"id": 7, "file_name": "images/scene.tif", "width": width, "height": HEIGHT},
    ]
    items = [
        {"image_id": 7, "category_id": 2, "bbox": [a, b, c - a, d - b]} for a, b, c, d in boxes
    ]
    items.append({"image_id": 3, "category_id": 2, "bbox": [1, 1, 5, 5]})
    classes = [{"id": 2, "name": "glyph"}]
    path.write_text(json.dumps({"images": images, "annotations": items, "categories": classes}))


def write_voc(path, boxes=BOXES):
    objects = "".join(
        f"<object><name>glyph</name><difficult>0</difficult><bndbox><xmin>{a + 1:g}</xmin>"
        f"<ymin>{b + 1:g}</ymin><xmax>{c:g}</xmax><ymax>{d:g}</ymax></bndbox></object>"
        for a, b, c, d in boxes
    )
    size = f"<size><width>{WIDTH}</width><height>{HEIGHT}</height></size>"
    path.write_text(f"<annotation><filename>scene.tif</filename>{size}{objects}</annotation>")


def write_yolo(path, boxes=BOXES):
    (path.parent / "classes.txt").write_text("other\nglyph\n")
    path.write_text(
        "".join(
            f"1 {(a + c) / 2 / WIDTH} {(b + d) / 2 / HEIGHT} {(c - a) / WIDTH} {(d - b) / HEIGHT}\n"
            for a, b, c, d in boxes
        )
    )


def write_dota(path, boxes=BOXES):
    rows = "".join(f"{a} {b} {c} {b} {c} {d} {a} {d} glyph 0\n" for a, b, c, d in boxes)
    path.write_text("imagesource:GoogleEarth\ngsd:0.5\n" + rows)


def write_nwpu(path, boxes=BOXES):
    path.write_text("".join(f"({a:3g},{b:3g}),({c:3g},{d:3g}),glyph \n" for a, b, c, d in boxes))


def write_labelme(path, boxes=BOXES):
    shapes = [
        {"label": "glyph", "shape_type": "rectangle", "points": [[c, d], [a, b]]}
        for a, b, c, d in boxes
    ]
    about = {"imagePath": "..\\scene.tif", "imageWidth": WIDTH, "imageHeight": HEIGHT}
    path.write_text(json.dumps({"shapes": shapes, **about}))


def mask_of(boxes=BOXES):
    mask = np.zeros((HEIGHT, WIDTH), np.uint8)
    for a, b, c, d in np.asarray(boxes, dtype=int):
        mask[b:d, a:c] = 255
    return mask


TRUTH_WRITERS = {
    "boxes.csv": write_csv,
    "lonlat.geojson": write_geojson,
    "mercator.gpkg": write_layer,
    "mercator.shp": write_layer,
    "coco.json": write_coco,
    "voc.xml": write_voc,
    "yolo.txt": write_yolo,
    "dota.txt": write_dota,
    "nwpu.txt": write_nwpu,
    "labelme.json": write_labelme,
    "mask.png": lambda path: write_raster(path, mask_of()),
}


def assert_boxes(truth, boxes=BOXES):
    assert truth.boxes[np.argsort(truth.boxes[:, 0])] == pytest.approx(
        np.array(sorted(map(tuple, boxes))), abs=0.01
    )


def write_zip(path, members):
    """Write an archive of files on disk, or of texts, by their names in it."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content if isinstance(content, str) else content.read_bytes())
    return path


def kml_of(**folders):
    """Return Google Earth's file of folders, each with boxes that are given in pixels."""

    def placemark(shape):
        ring = " ".join(f"{x},{y},0" for x, y in shape.exterior.coords)
        return (
            "<Placemark><name>Untitled Polygon</name><Polygon><outerBoundaryIs><LinearRing>"
            f"<coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
        )

    body = "".join(
        f"<Folder><name>{name}</name>{''.join(map(placemark, on_map(boxes, 'EPSG:4326')))}</Folder>"
        for name, boxes in folders.items()
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
