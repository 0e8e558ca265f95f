"""The empty window: the jobs, the samples, and recent files."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QImage, QPixmap, QShowEvent
from PySide6.QtWidgets import QToolButton, QWidget

from godfrey.batch.task import TaskHandle
from godfrey.core.geometry import Box
from godfrey.core.system.samples import Sample, samples
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, label, literal, row
from godfrey.gui.files.projects import ProjectFiles
from godfrey.gui.models.contrast import Contrast
from godfrey.gui.models.jobs import Job
from godfrey.gui.models.notice import Notice, Weight
from godfrey.gui.models.viewport import Cutout, window_of
from godfrey.gui.pictures import read_picture
from godfrey.gui.theme import application_icon
from godfrey.raster import open_raster

CARD = QSize(160, 120)
OBJECTS_ACROSS = 7
RECENT_SHOWN = 4


class Welcome(QWidget):
    def __init__(
        self, controller: Controller, project_files: ProjectFiles, ask_dates: Callable[[], None]
    ) -> None:
        super().__init__()
        self._ask_dates = ask_dates
        self._controller, self._project_files = controller, project_files
        logo = label()
        logo.setPixmap(application_icon().pixmap(QSize(56, 56), self.devicePixelRatioF()))
        self.open = button("Open an image…", project_files.choose_and_open, "primary")
        self.open_folder = button("Open a folder…", project_files.choose_folder)
        for each in (self.open, self.open_folder):
            each.setMinimumHeight(34)
        self.cards = {sample: self._card(sample) for sample in samples()}
        self.jobs = {job: self._job_card(job) for job in Job}
        self._recent = row(spacing=16)
        content = column(
            row(logo, label("GODFREY", "title"), STRETCH, spacing=12),
            label("Draw a box round one object, and get every one like it, ready for your GIS."),
            row(
                self.open,
                self.open_folder,
                label("or drop images, a folder or a project here", "muted"),
                STRETCH,
                spacing=10,
            ),
            label("Start a job", "heading"),
            row(*self.jobs.values(), STRETCH, spacing=10),
            label("Try a sample", "heading"),
            row(*self.cards.values(), STRETCH, spacing=10),
            self._recent,
            spacing=12,
        )
        for place in (5, 3):
            content.insertSpacing(place, 14)
        self.setLayout(column(STRETCH, row(STRETCH, content, STRETCH), STRETCH, margin=16))

    def showEvent(self, event: QShowEvent) -> None:
        self._list_recent()
        if any(card.property("is_blank") for card in self.cards.values()):
            work = partial(_read_covers, list(self.cards), self.devicePixelRatioF())
            self._controller.tasks.start("covers", None, work, self._show_covers)

    def _job_card(self, job: Job) -> QToolButton:
        card, title = _empty_card(), label(job.title)
        title.setStyleSheet("font-weight: 600")
        card.setAccessibleName(job.title)
        card.setLayout(column(title, label(job.summary, "muted", wrap=True), STRETCH, margin=10))
        card.setMinimumHeight(5 * self.fontMetrics().height() + 8)
        card.clicked.connect(lambda: self._start(job))
        return card

    def _start(self, job: Job) -> None:
        """Ask for the job's imagery, and say what to do first."""
        controller, files = self._controller, self._project_files
        (files.choose_folder if job is Job.SURVEY else files.choose_and_open)()
        if not controller.is_open:
            return
        if job is Job.COMPARE and controller.workspace.state.images[1:]:
            self._ask_dates()
        else:
            controller.notify(Notice(job.first_step, Weight.RESULT))

    def _card(self, sample: Sample) -> QToolButton:
        blank = QPixmap(CARD)
        blank.fill(Qt.GlobalColor.transparent)
        card = _empty_card()
        card.setProperty("is_blank", True)
        card.setText(sample.title)
        card.setToolTip(sample.credit)
        card.setIcon(QIcon(blank))
        card.setIconSize(CARD)
        card.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        card.clicked.connect(lambda: self._project_files.open_sample(sample))
        return card

    def _show_covers(self, covers: list[QImage]) -> None:
        for card, cover in zip(self.cards.values(), covers, strict=True):
            card.setIcon(QIcon(QPixmap.fromImage(cover)))
            card.setProperty("is_blank", False)

    def _list_recent(self) -> None:
        while (item := self._recent.takeAt(0)) is not None:
            if (widget := item.widget()) is not None:
                widget.deleteLater()
        paths = self._project_files.recent[:RECENT_SHOWN]
        if paths:
            self._recent.addWidget(label("Recent", "heading"))
        for path in paths:
            self._recent.addWidget(self._link(path))
        self._recent.addStretch()

    def _link(self, path: Path) -> QWidget:
        name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, CARD.width())
        return button(literal(name), partial(self._project_files.open, path), "link", str(path))


def _empty_card() -> QToolButton:
    card = QToolButton()
    card.setProperty("role", "card")
    card.setFixedWidth(CARD.width() + 22)
    return card


def _read_covers(shown: list[Sample], ratio: float, _: TaskHandle) -> list[QImage]:
    covers = []
    for sample in shown:
        with open_raster(sample.image) as raster:
            width = min(raster.width, OBJECTS_ACROSS * sample.example.size)
            height = width * CARD.height() / CARD.width()
            x = min(max(sample.example.centre[0] - width / 2, 0), raster.width - width)
            y = min(max(sample.example.centre[1] - height / 2, 0), raster.height - height)
            size = round(CARD.width() * ratio), round(CARD.height() * ratio)
            cutout = Cutout(window_of(Box(x, y, x + width, y + height)), size)
            contrast = Contrast.suiting(raster.read(cutout.window))
            covers.append(read_picture(raster, cutout, contrast))
    return covers
