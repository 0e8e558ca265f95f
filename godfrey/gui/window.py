"""The main window, which puts the parts together and remembers their layout."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QByteArray, QMimeData, QSettings, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QApplication,
    QDockWidget,
    QMainWindow,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from godfrey.formats.stored.detector import SUFFIX as DETECTOR_SUFFIX
from godfrey.formats.stored.template import SUFFIX as TEMPLATE_SUFFIX
from godfrey.gui import dialogs
from godfrey.gui.autosave import Autosave
from godfrey.gui.canvas.widget import Canvas
from godfrey.gui.controller import Controller
from godfrey.gui.controls import column, holder, label, scrolling
from godfrey.gui.dates import Dates
from godfrey.gui.dating import Dating
from godfrey.gui.dialogs import Button
from godfrey.gui.files.asking import FileDialogs
from godfrey.gui.files.detectors import Detectors
from godfrey.gui.files.exports import Exports
from godfrey.gui.files.imports import Imports
from godfrey.gui.files.projects import ProjectFiles
from godfrey.gui.files.templates import Templates
from godfrey.gui.grouper import Grouper
from godfrey.gui.menus.bar import Menus
from godfrey.gui.menus.targets import Targets
from godfrey.gui.panels.accuracy import AccuracyPanel
from godfrey.gui.panels.change import ChangePanel
from godfrey.gui.panels.classes import ClassPanel
from godfrey.gui.panels.count import CountPanel
from godfrey.gui.panels.groups import GroupsPanel
from godfrey.gui.panels.histogram import CutoffPanel
from godfrey.gui.panels.images import ImagePanel
from godfrey.gui.panels.notices import Notices
from godfrey.gui.panels.repeats import RepeatsPanel
from godfrey.gui.panels.review import ReviewPanel
from godfrey.gui.panels.settings import SettingsPanel
from godfrey.gui.panels.status import StatusBar
from godfrey.gui.panels.table import TablePanel
from godfrey.gui.panels.view import ViewPanel
from godfrey.gui.panels.welcome import Welcome
from godfrey.gui.scorer import Scorer
from godfrey.gui.theme import THEME_CHOICES, apply_theme
from godfrey.gui.toolbar import ToolBar

LAYOUT_VERSION = 2
FIRST_SIZE = (1440, 900)
SIDE_WIDTH, RESULTS_WIDTH, CLASSES_HEIGHT = 200, 366, 170


class MainWindow(QMainWindow):
    """The workbench. Preferences and autosaved work are kept in `state_folder`."""

    def __init__(self, state_folder: Path) -> None:
        super().__init__()
        self._preferences = QSettings(
            str(state_folder / "window.ini"), QSettings.Format.IniFormat, self
        )
        self.theme = str(self._preferences.value("theme", THEME_CHOICES[0]))
        apply_theme(self, self.theme)
        self.controller = controller = Controller(self)
        self.scorer, self.grouper = Scorer(controller), Grouper(controller)
        self.dates, self.dating = Dates(controller), Dating(self, controller)
        self.project_files = ProjectFiles(self, controller, self._preferences)
        files = FileDialogs(self, controller, self.project_files, self._preferences)
        self.imports, self.exports = Imports(files, self.scorer), Exports(files, self.scorer)
        self.templates = Templates(files, self.exports)
        self.groups = GroupsPanel(files, self.grouper)
        self.detectors = Detectors(files)
        self._autosave = Autosave(state_folder / "autosave", controller, self.project_files)
        self._has_several: bool | None = None
        self._build_centre()
        self.docks = self._build_docks()
        self.menus = Menus(self._menu_targets())
        self.toolbar = ToolBar(controller, self.menus.actions)
        self.addToolBar(self.toolbar)
        self.status = StatusBar(controller)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        self._connect()
        self._restore_geometry()
        for part in (*self.docks, self.toolbar):
            part.hide()
        controller.show(is_advanced=bool(self._preferences.value("advanced", False, bool)))
        controller.changed.emit()
        controller.display_changed.emit()
        self._autosave.offer_recovery()

    def set_theme(self, choice: str) -> None:
        self.theme = choice
        self._preferences.setValue("theme", choice)
        apply_theme(self, choice)
        self.controller.changed.emit()

    def reset_layout(self) -> None:
        classes, images, view, results = self.docks
        left, right = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
        for dock, side in ((classes, left), (images, left), (view, left), (results, right)):
            dock.setFloating(False)
            self.addDockWidget(side, dock)
            dock.show()
        self.resizeDocks([classes, results], [SIDE_WIDTH, RESULTS_WIDTH], Qt.Orientation.Horizontal)
        self._has_several = None
        self._show_images()

    def check_count(self) -> None:
        self._raise_tab(self.count)
        self.count.go_on()

    def discover(self) -> None:
        self._raise_tab(self.repeats)
        self.repeats.discover()

    def escape(self) -> None:
        """Back out of one thing: a gesture or a tool, else running work, else the selection."""
        if self.canvas.abandon():
            return
        if self.controller.tasks.step is not None and not self.controller.is_writing:
            self.controller.tasks.cancel()
        else:
            if not len(self.controller.workspace.selected):
                self.controller.show(is_checking=False, highlights=())
            self.controller.select(None)
            self.notices.clear()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_files(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if not (paths := _dropped_files(event.mimeData())):
            return
        event.acceptProposedAction()
        loaders = {TEMPLATE_SUFFIX: self.templates.load, DETECTOR_SUFFIX: self.detectors.load}
        if (load := loaders.get(paths[0].suffix.lower())) is None:
            self.project_files.open(*paths)
        elif self.controller.is_open:
            load(paths[0])
        else:
            self.controller.tell(
                f"{paths[0].name} needs an image to search. Open one, then drop it again."
            )

    def closeEvent(self, event: QCloseEvent) -> None:
        question = "A file is still being written. Stop, and quit?"
        if (
            self.controller.is_writing
            and dialogs.ask(self, question, "", Button.Yes | Button.No) != Button.Yes
        ) or not self.project_files.may_leave():
            event.ignore()
        else:
            self._preferences.setValue("geometry", self.saveGeometry())
            self._preferences.setValue("advanced", self.controller.display.is_advanced)
            if self._pages.currentWidget() is self.canvas:
                self._preferences.setValue("layout", self.saveState(LAYOUT_VERSION))
            self._preferences.sync()
            self.controller.close()
            self._autosave.close()

    def _menu_targets(self) -> Targets:
        return Targets(
            controller=self.controller,
            window=self,
            projects=self.project_files,
            imports=self.imports,
            exports=self.exports,
            templates=self.templates,
            detectors=self.detectors,
            scorer=self.scorer,
            canvas=self.canvas,
            classes=self.classes,
            groups=self.groups,
            change=self.change,
            ask_dates=self.dating.ask,
            docks=self.docks,
            theme=lambda: self.theme,
            set_theme=self.set_theme,
            reset_layout=self.reset_layout,
            discover=self.discover,
            check_count=self.check_count,
            escape=self.escape,
        )

    def _build_centre(self) -> None:
        self.welcome = Welcome(self.controller, self.project_files, self.dating.ask)
        self.canvas = Canvas(self.controller, self.scorer, self.grouper, self.dates)
        self._pages = QStackedWidget()
        self._pages.addWidget(scrolling(self.welcome, sideways=True))
        self._pages.addWidget(self.canvas)
        self.setCentralWidget(self._pages)
        self.notices = Notices(self._pages)

    def _build_docks(self) -> tuple[QDockWidget, ...]:
        controller = self.controller
        self.classes, self.view = ClassPanel(controller), ViewPanel(controller)
        self.cutoff, self.review = CutoffPanel(controller), ReviewPanel(controller)
        self.accuracy = AccuracyPanel(controller, self.scorer, self.imports.choose_truth)
        self.images, self.table = ImagePanel(controller), TablePanel(controller)
        self.count = CountPanel(controller, self.imports.choose_zones, self.exports.save_report)
        self.settings, self.repeats = SettingsPanel(controller), RepeatsPanel(controller)
        self.change = ChangePanel(controller, self.dates)
        self.tabs = QTabWidget()
        self.tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.tabs.addTab(self.review, "Review")
        self.tabs.setTabVisible(self.tabs.addTab(self.change, "Change"), False)
        groups = self.tabs.addTab(scrolling(self.groups), "Groups")
        self.groups.wanted.connect(lambda is_wanted: self.tabs.setTabVisible(groups, is_wanted))
        self.tabs.addTab(self.table, "Table")
        self.tabs.addTab(scrolling(self.count), "Count")
        # These two appear when they are first asked for.
        self.tabs.setTabVisible(self.tabs.addTab(scrolling(self.accuracy), "Accuracy"), False)
        self.tabs.setTabVisible(self.tabs.addTab(scrolling(self.repeats), "Repeats"), False)
        self.tabs.addTab(scrolling(self.settings), "Settings")
        results = column(self.cutoff, self.tabs, spacing=0)
        results.setStretch(1, 1)
        return (
            self._dock("Classes", self.classes),
            self._dock("Images", self.images),
            self._dock("Layers", scrolling(self.view)),
            self._dock("Detections", scrolling(holder(results))),
        )

    def _dock(self, title: str, content: QWidget) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(content)
        heading = label(title, "heading")
        heading.setContentsMargins(10, 8, 10, 0)
        dock.setTitleBarWidget(heading)
        features = QDockWidget.DockWidgetFeature
        dock.setFeatures(features.DockWidgetMovable | features.DockWidgetClosable)
        self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
        return dock

    def _connect(self) -> None:
        self.controller.notified.connect(self.notices.add)
        self.dating.withdrawn.connect(self.notices.dismiss)
        self.controller.edited.connect(self.notices.clear_read)
        self.controller.opened.connect(self._show_workbench)
        self.controller.moved.connect(self._introduce_image)
        self.controller.changed.connect(self._show_title)
        self.controller.changed.connect(self._show_images)
        self.controller.changed.connect(self._show_change_tab)
        self.scorer.changed.connect(self._show_accuracy_tab)
        self.scorer.loaded.connect(lambda: self._raise_tab(self.accuracy))
        self.repeats.chosen.connect(lambda: self._raise_tab(self.review))
        self.groups.asked.connect(lambda: self._raise_tab(self.groups))
        self.groups.reviewing.connect(lambda: self._raise_tab(self.review))
        self.classes.list.itemDelegate().closeEditor.connect(lambda: self.canvas.setFocus())
        self.canvas.hovered.connect(self.status.show_place)
        for source in (self.canvas, self.review.gallery):
            source.menu_requested.connect(self.menus.pop_up)
        QApplication.styleHints().colorSchemeChanged.connect(self._follow_system_theme)

    def _follow_system_theme(self) -> None:
        self.set_theme(self.theme)

    def _restore_geometry(self) -> None:
        geometry = self._preferences.value("geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            room = self.screen().availableGeometry()
            self.resize(min(FIRST_SIZE[0], room.width()), min(FIRST_SIZE[1], room.height() - 30))

    def _show_workbench(self) -> None:
        if self._pages.currentWidget() is not self.canvas:
            self._pages.setCurrentWidget(self.canvas)
            self.toolbar.show()
            self.reset_layout()
            if isinstance(layout := self._preferences.value("layout"), QByteArray):
                self.restoreState(layout, LAYOUT_VERSION)
                self._has_several = self.docks[1].isVisible()
        self.notices.clear()
        self.tabs.setCurrentWidget(self.review)
        self.canvas.setFocus()

    def _introduce_image(self) -> None:
        if self.controller.display.follows_view:
            self.controller.tell("This image is large, so searches keep to the part in view.")

    def _show_images(self) -> None:
        """Show the list of images once there are several, and share the side's height out again."""
        has_several = len(self.controller.workspace.state.images) > 1
        if self.controller.is_open and has_several != self._has_several:
            self._has_several, room = has_several, self.height() - 100 - CLASSES_HEIGHT
            self.docks[1].setVisible(has_several)
            share = room // 2 if has_several else 0
            heights = [CLASSES_HEIGHT, share or 1, room - share]
            self.resizeDocks(self.docks[:3], heights, Qt.Orientation.Vertical)

    def _show_change_tab(self) -> None:
        """Show the tab only while the images are dates."""
        place, has_dates = (
            self.tabs.indexOf(self.change),
            bool(self.controller.workspace.state.dates),
        )
        if has_dates != self.tabs.isTabVisible(place):
            self.tabs.setTabVisible(place, has_dates)
            self.tabs.setCurrentWidget(self.change if has_dates else self.review)

    def _raise_tab(self, panel: QWidget) -> None:
        self.docks[-1].show()
        self.tabs.setTabVisible(self._tab_of(panel), True)
        self.tabs.setCurrentIndex(self._tab_of(panel))

    def _tab_of(self, panel: QWidget) -> int:
        pages = map(self.tabs.widget, range(self.tabs.count()))
        return next(index for index, page in enumerate(pages) if page and page.isAncestorOf(panel))

    def _show_accuracy_tab(self) -> None:
        if self.scorer.truth is not None:
            self.tabs.setTabVisible(self._tab_of(self.accuracy), True)

    def _show_title(self) -> None:
        workspace = self.controller.workspace
        name = workspace.name if self.controller.is_open else ""
        self.setWindowTitle(f"{name}[*] – GODFREY" if name else "GODFREY[*]")
        self.setWindowModified(workspace.unsaved)


def _dropped_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
