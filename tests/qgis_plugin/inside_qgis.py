"""The tests that `check_in_qgis.py` has QGIS run in its own window."""

import csv
import json
import os
import subprocess
import sys
import time
import traceback
import unittest
import zipfile
from pathlib import Path
from unittest import mock

import processing
import pyplugin_installer
from osgeo import gdal
from qgis import core, utils
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QFileDialog

GIVEN = json.loads(os.environ["CHECK"])
FOLDER = Path(GIVEN["folder"])
DATA = FOLDER / "data ü!"
PIVOT, TREE, CONIFER = (223, 282, 253, 304), (257, 198, 289, 232), (585, 845, 630, 890)
iface, project = utils.iface, core.QgsProject.instance()
canvas = iface.mapCanvas()


def wait_for(condition, seconds=30):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, f"nothing happened; QGIS says {messages()}"
        QTest.qWait(50)


def messages():
    return " ".join(item.text() for item in iface.messageBar().items())


def trigger(title):
    actions = utils.plugins["godfrey_qgis"].findChildren(QAction)
    next(action for action in actions if action.text().startswith(title)).trigger()


def locate(path):
    with mock.patch.object(QFileDialog, "getOpenFileName", return_value=(path, "")):
        trigger("Locate")


def show(name):
    layer = project.addMapLayer(core.QgsRasterLayer(str(DATA / name), Path(name).stem))
    QTest.qWait(200)
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()))
    return layer


def on_map(raster, box):
    extent, step = raster.extent(), raster.rasterUnitsPerPixelX()
    xs = [extent.xMinimum() + step * x for x in box[::2]]
    ys = [extent.yMaximum() - raster.rasterUnitsPerPixelY() * y for y in box[1::2]]
    return core.QgsRectangle(xs[0], ys[1], xs[1], ys[0])


def drawn(raster, boxes, as_points=False):
    """Return a layer of boxes that are given in pixels, in degrees if the image has a CRS."""
    layer = core.QgsVectorLayer("Point" if as_points else "Polygon", "drawn", "memory")
    layer.setCrs(core.QgsCoordinateReferenceSystem("EPSG:4326" if raster.crs().isValid() else ""))
    for box in boxes:
        shape, feature = core.QgsGeometry.fromRect(on_map(raster, box)), core.QgsFeature()
        shape.transform(core.QgsCoordinateTransform(raster.crs(), layer.crs(), project))
        feature.setGeometry(shape.centroid() if as_points else shape)
        layer.dataProvider().addFeature(feature)
    return layer


def drag(raster, box, keys=Qt.KeyboardModifier.NoModifier):
    trigger("Find Similar")
    QTest.qWait(200)
    settings = canvas.mapSettings()
    place = settings.layerExtentToOutputExtent(raster, on_map(raster, box))
    corners = (place.xMinimum(), place.yMaximum()), (place.xMaximum(), place.yMinimum())
    start, end = (
        settings.mapToPixel().transform(core.QgsPointXY(*xy)).toQPointF().toPoint()
        for xy in corners
    )
    QTest.mousePress(canvas.viewport(), Qt.MouseButton.LeftButton, keys, start)
    QTest.mouseMove(canvas.viewport(), end - QPoint(1, 1))
    QTest.mouseRelease(canvas.viewport(), Qt.MouseButton.LeftButton, keys, end)


def searched():
    """Wait for the map tool's next layer."""
    before = set(project.mapLayers())
    wait_for(lambda: set(project.mapLayers()) - before, seconds=40)
    return iface.activeLayer()


def find(raster, boxes, feedback=None, **values):
    values = {"IMAGE": raster, "EXAMPLES": drawn(raster, boxes), "OUTPUT": "memory:", **values}
    return processing.run("godfrey:findsimilar", values, feedback=feedback)


def evaluate(raster, found, **values):
    with (DATA / f"{raster.name()}_truth.csv").open() as file:
        boxes = [[float(cell) for cell in row[:4]] for row in list(csv.reader(file))[1:]]
    values = {"IMAGE": raster, "DETECTIONS": found, "TRUTH": drawn(raster, boxes), **values}
    return processing.run("godfrey:evaluate", values)


class InQgis(unittest.TestCase):
    def setUp(self):
        project.clear()
        canvas.setRotation(0)
        locate(GIVEN["godfrey"])
        iface.messageBar().clearWidgets()

    def assert_styled(self, layer, label):
        rules = layer.renderer().rootRule().children()
        assert rules[0].label() == label
        assert rules[0].symbol().type().name == ("Fill" if layer.geometryType() else "Marker")
        assert all(each.fillColor().alpha() == 0 for each in rules[0].symbol().symbolLayers())

    def test_a_dragged_box_gives_a_styled_layer_of_the_objects_in_view(self):
        raster = show("pivots.tif")
        project.setCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
        view = on_map(raster, (40, 150, 280, 330))
        stretch = core.QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum
        raster.setContrastEnhancement(stretch, core.Qgis.RasterRangeLimit.MinimumMaximum, view)
        canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(raster, view))
        trigger("Find Similar")
        QTest.qWait(200)
        drag(raster, PIVOT)
        wait_for(lambda: "Objects in view" in messages())
        assert "--" not in messages()
        iface.messageBar().clearWidgets()
        drag(raster, (103, 212, 133, 234), Qt.KeyboardModifier.ControlModifier)
        wait_for(lambda: "Objects in view" in messages())
        QTest.qWait(1000)
        canvas.waitWhileRendering()
        assert iface.mainWindow().grab().save(GIVEN["screenshot"])
        (layer,) = project.mapLayersByName("object in pivots")
        self.assert_styled(layer, "object")
        assert layer.featureCount() > 3
        assert f"view: {layer.featureCount()}." in iface.messageBar().currentItem().text()
        example, _ = layer.getFeatures("example = 1")
        assert example.geometry().contains(on_map(raster, PIVOT).center())
        seen = canvas.mapSettings().outputExtentToLayerExtent(raster, canvas.extent())
        assert all(seen.intersects(f.geometry().boundingBox()) for f in layer.getFeatures())

    def test_a_further_example_replaces_only_a_layer_that_nobody_has_worked_on(self):
        def edit(layer):
            layer.startEditing()
            layer.deleteFeature(next(layer.getFeatures()).id())

        def edit_and_save(layer):
            edit(layer)
            assert layer.commitChanges()

        def make_permanent(layer):
            path = str(FOLDER / "kept.gpkg")
            processing.run("native:savefeatures", {"INPUT": layer, "OUTPUT": path})
            layer.setDataSource(path, layer.name(), "ogr")

        def search(*keys):
            iface.messageBar().clearWidgets()
            drag(raster, TREE, *keys)
            wait_for(lambda: "Objects in view" in messages())
            return iface.activeLayer()

        raster = show("trees.tif")
        layer = search()
        for work in (edit_and_save, make_permanent, None, edit):
            name = layer.id()
            if work:
                work(layer)
            layer = search(Qt.KeyboardModifier.ControlModifier)
            assert (name in project.mapLayers()) == bool(work) == ("layer stays" in messages())
        project.mapLayer(name).rollBack()

    def test_a_square_stays_one_on_a_turned_map_and_outlasts_a_change_of_crs(self):
        raster = show("trees.tif")
        trigger("Find Similar")
        QTest.qWait(300)
        canvas.setRotation(40)
        QTest.qWait(300)
        place = canvas.mapSettings().layerExtentToOutputExtent(raster, on_map(raster, TREE))
        middle = canvas.getCoordinateTransform().transform(place.center())
        half = round(place.width() / 2 / canvas.mapUnitsPerPixel())
        start, end = (middle.toQPointF().toPoint() + QPoint(s, s) for s in (-half, half))
        QTest.mousePress(canvas.viewport(), Qt.MouseButton.LeftButton, pos=start)
        QTest.mouseRelease(canvas.viewport(), Qt.MouseButton.LeftButton, pos=end)
        (example,) = searched().getFeatures("example = 1")
        assert abs(example["xmax"] - example["xmin"] - 32) < 3
        assert abs(example["ymax"] - example["ymin"] - 32) < 3
        canvas.setRotation(0)
        project.setCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
        QTest.qWait(300)
        drag(raster, (316, 174, 346, 214), Qt.KeyboardModifier.ControlModifier)
        assert len(list(searched().getFeatures("example = 1"))) == 2

    def test_the_controls_name_cut_off_reject_and_save(self):
        raster = show("trees.tif")
        drag(raster, TREE)
        before, controls = searched().featureCount(), canvas.mapTool().controls
        assert controls.isVisible()
        controls.name.selectAll()
        QTest.keyClicks(controls.name, "pine")
        QTest.keyClick(controls.name, Qt.Key.Key_Return)
        controls.slider.setValue(80)
        layer = searched()
        assert layer.name() == "pine in trees"
        assert 1 < layer.featureCount() < before
        unwanted = next(layer.getFeatures("example = 0"))
        controls.not_this.trigger()
        drag(raster, [unwanted[edge] for edge in ("xmin", "ymin", "xmax", "ymax")])
        place = unwanted.geometry().centroid()
        assert not any(
            f.geometry().centroid().distance(place) < 0.5 for f in searched().getFeatures()
        )
        with mock.patch.object(QFileDialog, "getSaveFileName", return_value=(f"{DATA}/a", "")):
            controls.save.trigger()
        searched()
        assert "Saved a.template" in messages()
        assert '"pine"' in (DATA / "a.template").read_text()
        controls.not_this.trigger()
        drag(raster, TREE)
        assert searched().name() == "pine in trees (2)"
        assert len(iface.messageBar().items()) == 1
        controls.name.setText("object")
        controls.is_automatic.setChecked(True)

    def test_features_find_their_like_and_a_template_finds_them_again(self):
        raster, template = show("trees.tif"), str(DATA / "tree.template")
        shares, feedback = [], core.QgsProcessingFeedback()
        feedback.progressChanged.connect(shares.append, Qt.ConnectionType.DirectConnection)
        found = find(raster, [TREE], feedback, LABEL="-çam", TEMPLATE=template, SHAPE=2)
        self.assert_styled(found["OUTPUT"], "-çam")
        assert any(0 < share < 100 for share in shares)
        figures = evaluate(raster, found["OUTPUT"], REPORT=str(DATA / "report.html"))
        assert figures["TP"] + figures["FP"] == found["COUNT"]
        assert figures["F1"] > 0.5
        assert "<svg" in (DATA / "report.html").read_text()

        output = DATA / "again.gpkg"
        values = {"IMAGE": raster.source(), "TEMPLATE": template, "SHAPE": 3, "OUTPUT": output}
        words = [f"--{name}={value}" for name, value in values.items()]
        core.QgsSettings().sync()
        call = ["qgis_process", "run", "godfrey:runtemplate", "--json", *words]
        results = json.loads(subprocess.check_output(call))["results"]
        assert abs(results["COUNT"] / found["COUNT"] - 1) < 0.25
        self.assert_styled(core.QgsVectorLayer(f"{output}|layername=again"), "-çam")

    def test_two_dates_give_a_layer_that_is_styled_by_change(self):
        later = gdal.Translate(str(DATA / "later.tif"), str(DATA / "trees.tif"))
        later.WriteRaster(307, 170, 48, 48, later.ReadRaster(290, 248, 48, 48))
        later.Close()
        raster, felled = show("trees.tif"), (316, 174, 346, 214)
        for known, is_complete in (([TREE], False), ([TREE, felled], True)):
            values = {"IMAGE": raster, "AFTER": show("later.tif"), "OUTPUT": "memory:"}
            values |= {"EXAMPLES": drawn(raster, known), "COMPLETE": is_complete}
            results = processing.run("godfrey:compare", values)
            self.assert_styled(results["OUTPUT"], "new")
            (gone,) = results["OUTPUT"].getFeatures("change = 'gone'")
            assert gone.geometry().contains(on_map(raster, felled).center())
            assert (results["GONE"], results["SAME"] == 1) == (1, is_complete)

    def test_a_layer_that_the_toolbox_loads_is_styled(self):
        raster = show("trees.tif")
        examples = project.addMapLayer(drawn(raster, [TREE]))
        for output in ("TEMPORARY_OUTPUT", str(DATA / "loaded.shp"), str(DATA / "loaded.gpkg")):
            values = {"IMAGE": raster, "EXAMPLES": examples, "OPTIONS": "--method ncc"}
            before = set(project.mapLayers())
            dialog = processing.createAlgorithmDialog(
                "godfrey:findsimilar", values | {"OUTPUT": output}
            )
            dialog.show()
            dialog.runButton().click()
            wait_for(lambda before=before: set(project.mapLayers()) - before, seconds=60)
            dialog.close()
            (added,) = set(project.mapLayers()) - before
            self.assert_styled(project.mapLayer(added), "object")

    def test_a_point_is_an_example_also_on_an_image_in_a_zip(self):
        with zipfile.ZipFile(FOLDER / "a.zip", "w") as archive:
            archive.write(DATA / "pivots.tif", "pivots.tif")
        raster = core.QgsRasterLayer(f"/vsizip/{FOLDER}/a.zip/pivots.tif", "pivots")
        points = drawn(raster, [PIVOT], as_points=True)
        found = find(raster, [], EXAMPLES=points, OPTIONS="--size 26 --size-range 0.7,1.4")
        assert evaluate(raster, found["OUTPUT"])["PRECISION"] > 0.5

    def test_results_lie_on_an_image_that_has_no_crs(self):
        raster = show("conifers.jpg")
        extent = on_map(raster, (400, 600, 900, 1000))
        layer = find(raster, [CONIFER], EXTENT=extent)["OUTPUT"]
        assert on_map(raster, (300, 500, 1000, 1100)).contains(layer.extent())
        assert evaluate(raster, layer)["PRECISION"] > 0.5

    def test_a_geopackage_from_the_command_line_opens_styled(self):
        from godfrey_qgis.program import run

        words = ["detect", str(DATA / "trees.tif"), "--box", ",".join(map(str, TREE))]
        for shape in ("box", "point"):
            options = ["--method", "ncc", "--shape", shape, "-o", str(DATA / f"{shape}.gpkg")]
            run([GIVEN["godfrey"], *words, *options], core.QgsProcessingFeedback())
            self.assert_styled(core.QgsVectorLayer(options[-1]), "object")

    def test_the_task_can_be_cancelled(self):
        drag(show("conifers.jpg"), CONIFER)
        tasks = core.QgsApplication.taskManager()
        wait_for(lambda: any(task.progress() > 0 for task in tasks.activeTasks()))
        ends = []
        tasks.statusChanged.connect(lambda _, status: ends.append(status))
        tasks.cancelAll()
        wait_for(lambda: not tasks.countActiveTasks(), seconds=5)
        QTest.qWait(200)
        assert len(project.mapLayers()) == 1
        assert ends == [core.QgsTask.TaskStatus.Complete]
        assert "was cancelled" in messages()

    def test_the_window_gets_the_image_and_the_layer(self):
        raster = show("trees.tif")
        iface.setActiveLayer(project.addMapLayer(drawn(raster, [TREE, (10, 10, 40, 40)])))
        started, start = [], subprocess.Popen

        def noted(*arguments, **options):
            started.append(start(*arguments, **options))
            return started[-1]

        with mock.patch.object(subprocess, "Popen", noted):
            trigger("Open Layer")
        (window,) = started
        QTest.qWait(10_000)
        assert window.poll() is None, messages()
        window.terminate()
        assert window.args[1] == raster.source()
        assert core.QgsVectorLayer(window.args[2]).featureCount() == 2

    def test_what_goes_wrong_is_said_over_the_map(self):
        raster = show("trees.tif")
        drag(raster, (-60, 10, -20, 50))
        assert "no image under the box" in messages()
        drag(raster, (5, 100, 395, 106))
        wait_for(lambda: "times as long" in messages(), seconds=60)
        assert "Traceback" not in messages()
        locate(sys.executable)
        assert "is not the godfrey command" in messages()
        core.QgsSettings().setValue("godfrey/command", str(FOLDER / "gone"))
        iface.messageBar().clearWidgets()
        drag(raster, TREE)
        assert "not found at" in messages()
        assert "Locate GODFREY" in messages()

    def test_the_plugin_unloads_and_loads_again(self):
        registry = core.QgsApplication.processingRegistry()
        assert utils.unloadPlugin("godfrey_qgis")
        assert registry.providerById("godfrey") is None
        assert utils.loadPlugin("godfrey_qgis")
        assert utils.startPlugin("godfrey_qgis")
        assert len(registry.providerById("godfrey").algorithms()) == 4


def main():
    try:
        faults = []
        sys.excepthook = lambda *fault: faults.append(
            traceback.print_exception(*fault, file=sys.__stderr__)
        )
        iface.mainWindow().resize(1280, 800)
        pyplugin_installer.instance().installFromZipFile(str(FOLDER / "godfrey_qgis.zip"))
        print(f"QGIS {core.Qgis.version()}", file=sys.__stderr__)
        unittest.defaultTestLoader.testNamePatterns = [f"*{GIVEN['only']}*"]
        tests = unittest.defaultTestLoader.loadTestsFromTestCase(InQgis)
        if (
            unittest.TextTestRunner(sys.__stderr__, verbosity=2).run(tests).wasSuccessful()
            and not faults
        ):
            assert tests.countTestCases(), "no test has that name"
            (FOLDER / "passed").touch()
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
    finally:
        # An orderly exit would ask whether to save the project.
        os._exit(0)


QTimer.singleShot(500, main)
