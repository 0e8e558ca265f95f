"""Time the window's start, and the longest that its main thread keeps the user waiting.

python benchmarks/window.py [METHOD]

Without a display, set QT_QPA_PLATFORM=offscreen.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
import shapely
from affine import Affine
from PySide6.QtCore import QEventLoop, Qt, QTimer

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections
from godfrey.core.geometry import Box, boxes_around
from godfrey.core.images.refs import ImageRef
from godfrey.core.objects import State
from godfrey.core.project import ImageFacts
from godfrey.core.settings import Settings
from godfrey.core.system.samples import samples
from godfrey.formats.stored.project import write_project
from godfrey.gui.application import create_application
from godfrey.gui.commands import classes, marking, scope
from godfrey.gui.window import MainWindow
from godfrey.project.objects import edits
from godfrey.project.review import Order
from godfrey.project.workspace import Workspace
from godfrey.raster import open_raster

SIDE, PIECE, DETECTIONS = 40_000, 4_000, 50_000
IMAGES, PER_IMAGE = (5, 500), 400
STARTS, BEATS_BETWEEN_KEYS = 5, 20
BEAT_MILLISECONDS = 5
(SAMPLE,) = (sample for sample in samples() if sample.name == "conifers")

_LEAVE_WHEN_PAINTED = """
import os
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMainWindow
def show(window, plain=QMainWindow.show):
    plain(window)
    QTimer.singleShot(0, lambda: (window.repaint(), os._exit(0)))
QMainWindow.show = show
"""
_BARE_QT = "app = QApplication(); window = QMainWindow(); window.show(); app.exec()"
_GODFREY = "import godfrey.gui; godfrey.gui.run()"

Script = Iterator[object]
"""Does one thing for each beat of the event loop."""


def seconds_to_window(code: str) -> float:
    times = []
    for _ in range(STARTS):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", _LEAVE_WHEN_PAINTED + code], check=True)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def watch(name: str, script: Script) -> None:
    """Play a script, and print the gaps between the event loop's beats."""
    loop, timer = QEventLoop(), QTimer(interval=BEAT_MILLISECONDS)
    beats = [(time.perf_counter(), time.thread_time())]

    def beat() -> None:
        if next(script, loop) is loop:
            loop.quit()
        beats.append((time.perf_counter(), time.thread_time()))

    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(beat)
    timer.start()
    loop.exec()
    timer.stop()
    gaps, own = 1000 * np.diff(beats, axis=0).T
    figures = (gaps.sum() / 1000, np.median(gaps), gaps.max(), own.max())
    print(f"{name:44}" + "".join(f"{figure:10.1f}" for figure in figures))


def until(condition: Callable[[], object]) -> Script:
    while not condition():
        yield


def settle(window: MainWindow) -> Script:
    yield
    yield from until(lambda: not window.controller.tasks.lanes)


def open_project(window: MainWindow, workspace: Workspace) -> Script:
    window.controller.open(workspace)
    yield from settle(window)


def first_search(window: MainWindow) -> Script:
    marking.add_mark(window.controller, SAMPLE.example, State.EXAMPLE)
    yield from settle(window)


def verdicts(window: MainWindow, count: int) -> Script:
    for role in (State.ACCEPTED, State.REJECTED) * (count // 2):
        marking.judge(window.controller, role, advance=True)
        yield from settle(window)


def pan_and_zoom(window: MainWindow) -> Script:
    controller = window.controller
    for _ in range(9):
        for _ in range(25):
            controller.show(view=controller.display.view.panned(-12, -7))
            yield
        controller.show(view=controller.display.view.zoomed(2))
    controller.show(view=controller.display.view.fitted())


def slide_cutoff(window: MainWindow) -> Script:
    for cutoff in np.linspace(0.95, 0.5, 60).tolist():
        classes.set_cutoff(window.controller, cutoff, gesture="slide")
        yield


def search_while_panning(window: MainWindow) -> Script:
    marking.add_mark(window.controller, Box(1500, 700, 1545, 745), State.REJECTED)
    yield from pan_and_zoom(window)
    tasks = window.controller.tasks
    yield from until(
        lambda: not tasks.step or (tasks.step.text == "Searching" and tasks.step.done > 8)
    )


def cancel(window: MainWindow) -> Script:
    """End when the search's thread is free again. The window itself is free at once."""
    assert window.controller.searches.is_searching
    window.controller.tasks.cancel()
    window.controller.tasks.start("search", None, lambda _: None, lambda _: None)
    yield from until(lambda: "search" not in window.controller.tasks.lanes)


def write_mosaic(folder: Path) -> Path:
    """Write a virtual raster that repeats one tiled GeoTIFF with overviews."""
    with open_raster(SAMPLE.image) as raster:
        pixels = np.tile(raster.read().pixels, (4, 4, 1))[:PIECE, :PIECE].transpose(2, 0, 1)
    layout = {"tiled": True, "compress": "jpeg", "transform": Affine(0.1, 0, 0, 0, -0.1, 0)}
    with rasterio.open(
        folder / "piece.tif", "w", "GTiff", PIECE, PIECE, 3, dtype="uint8", **layout
    ) as file:
        file.write(pixels)
        file.build_overviews([2, 4, 8, 16, 32, 64], rasterio.enums.Resampling.average)
    size = f'xSize="{PIECE}" ySize="{PIECE}"'
    bands = "".join(
        f'<VRTRasterBand dataType="Byte" band="{band}">'
        + "".join(
            '<SimpleSource><SourceFilename relativeToVRT="1">piece.tif</SourceFilename>'
            f'<SourceBand>{band}</SourceBand><SrcRect xOff="0" yOff="0" {size}/>'
            f'<DstRect xOff="{x}" yOff="{y}" {size}/></SimpleSource>'
            for x in range(0, SIDE, PIECE)
            for y in range(0, SIDE, PIECE)
        )
        + "</VRTRasterBand>"
        for band in (1, 2, 3)
    )
    path = folder / "mosaic.vrt"
    path.write_text(f'<VRTDataset rasterXSize="{SIDE}" rasterYSize="{SIDE}">{bands}</VRTDataset>')
    return path


def blank(images: list[Path], settings: Settings) -> Workspace:
    workspace = Workspace.of_images(map(ImageRef.of, images))
    return Workspace.of_state(replace(workspace.state, settings=settings))


def crowded(images: list[Path], settings: Settings, count: int) -> Workspace:
    """Return a project in each of whose images a search has kept `count` objects, at random."""
    random, workspace = np.random.default_rng(0), blank(images, settings)
    first = edits.added(workspace.image, edits.boxed(SAMPLE.example, 0, State.EXAMPLE))
    workspace.edit("Mark", workspace.state.with_image(first))
    with open_raster(images[0]) as raster:
        info = raster.info
    for image in workspace.state.images:
        middles = random.uniform(50, min(info.width, info.height) - 50, (count, 2))
        rows = Candidates.from_boxes(
            boxes_around(middles, np.array([45.0, 45.0])), np.linspace(1, 0.5, count)
        )
        found = Detections(
            **vars(
                replace(rows, outlines=shapely.buffer(shapely.points(middles), 22, quad_segs=3))
            ),
            is_example=np.zeros(count, bool),
            verdicts=np.zeros(count, np.int8),
            image=replace(info, path=image.ref.path, origin=None),
            method=settings.method or "parts",
            cutoff=0.5,
            auto_cutoff=0.5,
            otsu_cutoff=0.7,
        )
        workspace.findings.store_facts(image.key, ImageFacts(found.image))
        workspace.store(workspace.findings.request(image.key, 0), found)
    workspace.store_outlines(0, 0, first.objects.reshaped(shapely.box(*first.objects.boxes.T)))
    return workspace


def write_survey(folder: Path, settings: Settings, images: int) -> Path:
    """Save a project of many copies of the sample, with `PER_IMAGE` objects on each."""
    paths = [folder / f"{number}{SAMPLE.image.suffix}" for number in range(images)]
    for path in paths:
        shutil.copy(SAMPLE.image, path)
    project = folder / f"{images}.godfrey"
    write_project(crowded(paths, settings, PER_IMAGE).findings.snapshot(), project)
    return project


def survey(window: MainWindow, project: Path) -> Iterator[tuple[str, Script]]:
    """Yield what an analyst does in a project of many images."""
    controller = window.controller

    def repeated(times: int, call: Callable[[], object]) -> Script:
        for _ in range(times):
            call()
            yield from (None for _ in range(BEATS_BETWEEN_KEYS))

    def opened() -> Script:
        controller.workspace.mark_saved(project)
        window.project_files.open(project)
        findings = controller.workspace.findings
        yield from until(lambda: all(map(findings.is_listed, findings.state.image_places)))

    def delete() -> None:
        controller.select(controller.workspace.listing[-1:])
        marking.delete_selection(controller)

    yield "open, and count every image", opened()
    yield "next image, 20 times", repeated(20, lambda: scope.step_image(controller, 1))
    yield "delete an object, 20 times", repeated(20, delete)
    yield "slide the cut-off", slide_cutoff(window)
    controller.show(order=Order.EVERYWHERE)
    reject = partial(marking.judge, controller, State.REJECTED, advance=True)
    yield "reject across images, 10 times", repeated(10, reject)
    yield "save", repeated(1, window.project_files.save)
    controller.show(order=Order.SCORE)


def main(folder: Path, settings: Settings) -> None:
    os.environ["GODFREY_STATE_DIR"] = str(folder)
    ours, bare = seconds_to_window(_GODFREY), seconds_to_window(_BARE_QT)
    print(f"Start to window: {ours:.2f} s, {ours / bare:.1f} times an empty Qt window's\n")
    mosaic = crowded([write_mosaic(folder)], settings, DETECTIONS)
    create_application()
    # Qt would print an error in a script and go on, to figures that mean nothing.
    sys.excepthook = lambda *error: (sys.__excepthook__(*error), os._exit(1))
    window = MainWindow(folder)
    window.resize(1366, 768)
    window.show()
    watch_heading = ("total s", "usual ms", "worst ms", "own ms")
    print(f"{'Gaps in the event loop':44}" + "".join(f"{word:>10}" for word in watch_heading))
    watch("Open a sample", open_project(window, blank([SAMPLE.image], settings)))
    watch("First search", first_search(window))
    watch("Ten verdicts", verdicts(window, 10))
    watch("Open 40,000 x 40,000, 50,000 detections", open_project(window, mosaic))
    watch("Pan and zoom it", pan_and_zoom(window))
    watch("Slide the cut-off", slide_cutoff(window))
    watch("Pan and zoom while searching it", search_while_panning(window))
    watch("Cancel, until the work has stopped", cancel(window))
    for images in IMAGES:
        for name, script in survey(window, write_survey(folder, settings, images)):
            watch(f"{images} images: {name}", script)
    print('\n"own" is the most CPU time that the main thread itself spent in one gap.')
    window.controller.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        main(Path(scratch), Settings(*sys.argv[1:2]))
