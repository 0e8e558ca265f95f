"""Time the opening of a VRT of many sources, and a worker's reads from it, beside GDAL's own.

python benchmarks/mosaics.py [SOURCES]
"""

import math
import pickle
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import rasterio

from godfrey.raster import ImageRef, Window, open_raster

SIDE, READ = 128, 512


def write_sources(folder: Path, count: int) -> tuple[Path, list[Path]]:
    """Write tiles of noise, and a VRT of them as gdalbuildvrt would."""
    across = math.ceil(math.sqrt(count))
    random, tiles, bands = np.random.default_rng(0), [], ["", "", ""]
    size = f'xSize="{SIDE}" ySize="{SIDE}"'
    for number in range(count):
        x, y = number % across * SIDE, number // across * SIDE
        tiles.append(folder / f"{number}.tif")
        place = {"crs": "EPSG:32616", "transform": rasterio.Affine(1, 0, 5e5 + x, 0, -1, 4e6 - y)}
        with rasterio.open(tiles[-1], "w", "GTiff", SIDE, SIDE, 3, dtype="uint8", **place) as file:
            file.write(random.integers(0, 256, (3, SIDE, SIDE), np.uint8))
        for band in range(3):
            bands[band] += (
                f'<SimpleSource><SourceFilename relativeToVRT="1">{number}.tif</SourceFilename>'
                f'<SourceBand>{band + 1}</SourceBand><SourceProperties RasterXSize="{SIDE}" '
                f'RasterYSize="{SIDE}" DataType="Byte" BlockXSize="{SIDE}" BlockYSize="21"/>'
                f'<SrcRect xOff="0" yOff="0" {size}/><DstRect xOff="{x}" yOff="{y}" {size}/>'
                "</SimpleSource>"
            )
    body = "".join(
        f'<VRTRasterBand dataType="Byte" band="{number}">{sources}</VRTRasterBand>'
        for number, sources in enumerate(bands, 1)
    )
    (folder / "all.vrt").write_text(
        f'<VRTDataset rasterXSize="{across * SIDE}" rasterYSize="{-(-count // across) * SIDE}">'
        f"<SRS>EPSG:32616</SRS><GeoTransform>5e5,1,0,4e6,0,-1</GeoTransform>{body}</VRTDataset>"
    )
    return folder / "all.vrt", tiles


def seconds(work: Callable[[], object]) -> float:
    """Return the least processor time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main(count: int = 1000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        vrt, tiles = write_sources(Path(folder), count)
        with open_raster(vrt) as raster:
            recipe, whole = pickle.dumps(raster.source), Window(0, 0, raster.width, raster.height)
        windows = [
            Window(x, y, READ, READ).intersection(whole)
            for y in range(0, whole.height, READ)
            for x in range(0, whole.width, READ)
        ]

        def gdal_reads() -> None:
            with rasterio.open(vrt) as dataset:
                for w in windows:
                    dataset.read(window=((w.y, w.bottom), (w.x, w.right)))

        def worker_reads() -> None:
            source = pickle.loads(recipe)
            for window in windows:
                source.opened.read(window)

        def open_tiles() -> None:
            for tile in tiles:
                rasterio.open(tile).close()

        rows = {
            "open the VRT": (lambda: open_raster(vrt).close(), lambda: rasterio.open(vrt).close()),
            f"a worker reads {len(windows)} windows": (worker_reads, gdal_reads),
            "open the tiles as a mosaic": (
                lambda: open_raster(ImageRef.mosaic(tiles)).close(),
                open_tiles,
            ),
        }
        print(f"{count:,} sources\n{'':28} {'CPU s':>7} {'GDAL':>7} {'ratio':>6}")
        for name, pair in rows.items():
            ours, gdal = map(seconds, pair)
            print(f"{name:28} {ours:7.3f} {gdal:7.3f} {ours / gdal:6.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
