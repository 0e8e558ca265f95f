"""Time the window's start, and the longest that its main thread keeps the user waiting.

python benchmarks/window.py [METHOD]

Without a display, set QT_QPA_PLATFORM=offscreen.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from PySide6.QtCore import QEventLoop, Qt, QTimer

from godfrey.core.candidates import Candidates
from godfrey.core.detections import Detections
from godfrey.core.geometry import Box, boxes_around
from godfrey.core.project import ObjectClass, Project
from godfrey.core.samples import samples
from godfrey.core.settings import Settings
from godfrey.gui import edit_commands
from godfrey.gui.application import create_application
from godfrey.gui.window import MainWindow
from godfrey.project.marks import Role
from godfrey.project.workspace import Workspace
from godfrey.raster import open_raster

SIDE, PIECE, DETECTIONS = 40_000, 4_000, 50_000
STARTS = 5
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
    print(f"{name:42}" + "".join(f"{figure:10.1f}" for figure in figures))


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
    edit_commands.add_mark(window.controller, SAMPLE.example, Role.EXAMPLE)
    yield from settle(window)


def verdicts(window: MainWindow, count: int) -> Script:
    for role in (Role.ACCEPTED, Role.REJECTED) * (count // 2):
        edit_commands.judge(window.controller, role, advance=True)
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
    for cutoff in np.linspace(0.9, 0, 60).tolist():
        edit_commands.set_cutoff(window.controller, cutoff, gesture="slide")
        yield


def search_while_panning(window: MainWindow) -> Script:
    edit_commands.add_mark(window.controller, Box(1500, 700, 1545, 745), Role.REJECTED)
    yield from pan_and_zoom(window)
    tasks = window.controller.tasks
    yield from until(
        lambda: not tasks.step or (tasks.step.text == "Searching" and tasks.step.done > 8)
    )


def cancel(window: MainWindow) -> Script:
    """End when the search's thread is free again. The window itself is free at once."""
    assert window.controller.is_searching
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


def crowded(image: Path, settings: Settings) -> Workspace:
    """Return a project on the image whose search has found 50,000 objects, placed at random."""
    random = np.random.default_rng(0)
    boxes = boxes_around(random.uniform(50, SIDE - 50, (DETECTIONS, 2)), np.array([45.0, 45.0]))
    boxes[0] = tuple(SAMPLE.example)
    is_example = np.arange(DETECTIONS) == 0
    with open_raster(image) as raster:
        found = Detections(
            **vars(Candidates.from_boxes(boxes, np.linspace(1, 0, DETECTIONS))),
            is_example=is_example,
            verdicts=is_example.astype(np.int8),
            image=raster.info,
            method=settings.method or "parts",
            cutoff=0,
            auto_cutoff=0,
            otsu_cutoff=0.5,
        )
    workspace = Workspace(Project(image, (ObjectClass(examples=(SAMPLE.example,)),), settings))
    workspace.store(workspace.request, found)
    return workspace


def main(folder: Path, settings: Settings) -> None:
    os.environ["GODFREY_STATE_DIR"] = str(folder)
    ours, bare = seconds_to_window(_GODFREY), seconds_to_window(_BARE_QT)
    print(f"Start to window: {ours:.2f} s, {ours / bare:.1f} times an empty Qt window's\n")
    mosaic = crowded(write_mosaic(folder), settings)
    create_application()
    # Qt would print an error in a script and go on, to figures that mean nothing.
    sys.excepthook = lambda *error: (sys.__excepthook__(*error), os._exit(1))
    window = MainWindow(folder)
    window.resize(1366, 768)
    window.show()
    watch_heading = ("total s", "usual ms", "worst ms", "own ms")
    print(f"{'Gaps in the event loop':42}" + "".join(f"{word:>10}" for word in watch_heading))
    watch(
        "Open a sample", open_project(window, Workspace(Project(SAMPLE.image, settings=settings)))
    )
    watch("First search", first_search(window))
    watch("Ten verdicts", verdicts(window, 10))
    watch("Open 40,000 x 40,000, 50,000 detections", open_project(window, mosaic))
    watch("Pan and zoom it", pan_and_zoom(window))
    watch("Slide the cut-off", slide_cutoff(window))
    watch("Pan and zoom while searching it", search_while_panning(window))
    watch("Cancel, until the work has stopped", cancel(window))
    print('\n"own" is the most CPU time that the main thread itself spent in one gap.')
    window.controller.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        main(Path(scratch), Settings(*sys.argv[1:2]))
