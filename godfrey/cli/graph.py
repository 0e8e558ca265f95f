"""`godfrey graph`: an image as a graph file for ExtSUBDUE."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from godfrey.cli import options
from godfrey.cli.console import announce_compiling, note
from godfrey.cli.options import option
from godfrey.core.errors import UsageError, miner_errors
from godfrey.formats.paths import check_replaceable

if TYPE_CHECKING:
    from godfrey.repeats.scene_graph import SceneGraph


def graph(
    image: Annotated[str, typer.Argument(metavar="IMAGE", help="The raster to segment.")],
    output: Annotated[Path, option("--output -o", "SCENE.g", "The graph file to write.")],
    boxes: Annotated[
        list[str] | None,
        option("--box", options.BOX, "An object, in pixels, whose pattern is written too."),
    ] = None,
    size: Annotated[
        float | None,
        option("--size", "PIXELS", "The objects' rough width. Default: the first box's, or 40."),
    ] = None,
    bands: options.BandsOption = None,
    features: options.FeaturesOption = None,
    context: options.ContextOption = None,
    distance: options.DistanceOption = None,
    vertices: options.VerticesOption = None,
) -> None:
    """Write an image's segments as a graph that extsubdue reads.

    Beside SCENE.g go SCENE-vertices.csv, which says where each vertex lies, and with a box
    SCENE-ps.g, the pattern for extsubdue -ps.
    """
    settings = options.build_settings(
        method="segments", features=features, context=context, distance=distance, vertices=vertices
    )
    examples = [options.parse_box(text) for text in boxes or ()]
    if output.suffix.lower() != ".g":
        raise UsageError(f"{output} is not the name of a graph file. End it in .g.")
    places = output.with_name(f"{output.stem}-vertices.csv")
    patterns = output.with_name(f"{output.stem}-ps.g")

    from extsubdue import Graph, write_graph
    from godfrey.core.system.files import write_text
    from godfrey.raster import open_raster
    from godfrey.repeats.scene_graph import scene_graph

    with open_raster(image, options.parse_bands(bands)) as raster, announce_compiling():
        check_replaceable([output, places, *[patterns] * bool(examples)], raster.files)
        for line in raster.notes:
            note(line)
        made = scene_graph(raster, settings, examples, size)
    with miner_errors():
        write_graph(made.graph, output)
    write_text(places, _vertex_table(made))
    print(f"{output}: {made.graph.vertex_count} vertices, {made.graph.edge_count} edges")
    print(f"{places}: where each vertex lies")
    if examples:
        with miner_errors():
            write_graph(Graph.from_examples(made.patterns), patterns, as_pattern=True)
        flags = ["-ps", str(patterns), "-threshold", f"{made.threshold:.2g}", "-discovery", "1"]
        print(f"{patterns}: a pattern for each box. To find the instances:")
        print(f"  {shlex.join(['extsubdue', *flags, str(output)])}")


def _vertex_table(made: SceneGraph) -> str:
    rows = zip(made.markers, made.boxes, made.areas, strict=True)
    lines = [
        ",".join([str(vertex), *(f"{value:.1f}" for value in (*marker, *box, area))])
        for vertex, (marker, box, area) in enumerate(rows, 1)
    ]
    return "\n".join(["vertex,x,y,xmin,ymin,xmax,ymax,area", *lines, ""])
