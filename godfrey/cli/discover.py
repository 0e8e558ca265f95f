"""`godfrey discover`: the classes of object that repeat in an image."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from godfrey.cli import options
from godfrey.cli.console import ProgressBar, announce_compiling, note
from godfrey.cli.options import option


def discover(
    image: Annotated[str, typer.Argument(metavar="IMAGE", help="The raster to look at.")],
    size: Annotated[float, option("--size", "PIXELS", "The objects' typical width.")],
    output: Annotated[
        Path,
        option(
            "--output -o",
            "OUT",
            "The file to write, with a class for each kind: .csv, .geojson, .gpkg, .shp, "
            ".json (COCO), or .png for thumbnails.",
        ),
    ],
    count: Annotated[int, option("--count", "KINDS", "The most kinds to offer. Default: 5.")] = 5,
    area: Annotated[
        str | None, option("--area", "BOX|FILE", "Look only in a box or a vector file.")
    ] = None,
    bands: options.BandsOption = None,
) -> None:
    """Find the classes of object that repeat, with no example.

    Each kind comes with a count, and a --box that godfrey detect takes as the example.
    """
    given = None if area is None else options.parse_area(area)

    import shapely

    from godfrey.formats.readers.regions import read_regions
    from godfrey.formats.writers.contact_sheet import write_contact_sheet
    from godfrey.formats.writers.export import check_output, write_detections
    from godfrey.raster import open_raster
    from godfrey.repeats.classes import discover_classes, part_to_search

    with open_raster(image, options.parse_bands(bands)) as raster:
        check_output(output, [*raster.files, *([given] if isinstance(given, Path) else [])])
        whole = shapely.box(0, 0, raster.width, raster.height)
        if isinstance(given, Path):
            region = shapely.union_all(read_regions(given, raster.info))
        else:
            region = given and shapely.box(*given)
        part = part_to_search(raster, size, region)
        for line in raster.notes:
            note(line)
        if not shapely.box(*part).covers(whole if region is None else whole & region):
            note(
                f"Only {part} of {raster.ref.name} is looked at, and the counts are for that part. "
                "Choose another with --area."
            )
        with announce_compiling(), ProgressBar() as bar:
            classes = discover_classes(
                raster,
                size,
                count=count,
                area=region,
                on_progress=lambda step: bar.show(step.stage, step.done, step.total),
            )
        rows = [
            (f"{k.found.label}: {k.count} objects, --box {k.example}", k.found) for k in classes
        ]
        nothing = f"Nothing about {size:g} pixels across repeats. Try another --size."
        if output.suffix.lower() == ".png":
            write_contact_sheet(raster, rows, output, if_empty=nothing)
        else:
            for line in write_detections([repeated.found for repeated in classes], output):
                note(line)
    print("\n".join(caption for caption, _ in rows) or nothing)
