"""Time every export format on many detections, beside GDAL's own writers for the text formats.

python benchmarks/exports.py [ROWS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections
from godfrey.core.system.samples import samples
from godfrey.formats.writers.export import EXPORT_FORMATS, write_detections
from godfrey.formats.writers.layer import Layer
from godfrey.raster import open_raster


def scattered(count: int) -> Detections:
    (sample,) = (sample for sample in samples() if sample.name == "buildings")
    random = np.random.default_rng(0)
    with open_raster(sample.image) as raster:
        corners = random.uniform(0, raster.width - 8, (count, 2))
        boxes = np.hstack([corners, corners + random.uniform(4, 8, (count, 2))])
        return Detections(
            **vars(Candidates.from_boxes(boxes, random.random(count))),
            is_example=np.arange(count) == 0,
            verdicts=np.zeros(count, dtype=np.int8),
            image=raster.info,
            method="parts",
            cutoff=0,
            auto_cutoff=0,
            otsu_cutoff=0,
        )


def write_with_gdal(found: Detections, path: Path) -> None:
    layer = Layer([found], "box")
    columns = layer.columns()
    table = {"field_data": list(columns.values()), "fields": list(columns)}
    if path.suffix == ".csv":
        pyogrio.raw.write(path, None, **table)
    else:
        shapes = shapely.to_wkb(layer.geometries("EPSG:4326"))
        pyogrio.raw.write(path, shapes, **table, geometry_type="Polygon", crs="EPSG:4326")


def cpu_seconds(function, *arguments) -> float:
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def main(count: int = 500_000) -> None:
    found = scattered(count)
    print(f"{count:,} rows\n{'format':12} {'CPU s':>6} {'MB':>6}  against GDAL's writer")
    for suffix, name in EXPORT_FORMATS.items():
        with tempfile.TemporaryDirectory() as folder:
            seconds = cpu_seconds(write_detections, [found], Path(folder, f"ours{suffix}"))
            size = sum(file.stat().st_size for file in Path(folder).iterdir())
            line = f"{name:12} {seconds:6.1f} {size / 1e6:6.0f}"
            if suffix in (".csv", ".geojson"):
                baseline = cpu_seconds(write_with_gdal, found, Path(folder, f"gdal{suffix}"))
                line += f"  {baseline / seconds:.1f} times as fast"
        print(line, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
