"""What repeats here? The commonest classes of object, found with no example."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import shapely
from PySide6.QtCore import QEvent, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QEnterEvent, QHideEvent, QIcon, QImage, QPainter, QPixmap, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QSpinBox, QToolButton, QWidget

from godfrey.batch.task import Step, TaskHandle
from godfrey.core.geometry import Box
from godfrey.core.objects import State
from godfrey.gui.commands import classes, marking
from godfrey.gui.controller import Controller
from godfrey.gui.controls import STRETCH, button, column, label, row
from godfrey.gui.models.contrast import Contrast
from godfrey.gui.models.viewport import thumbnail_of
from godfrey.gui.pictures import read_picture
from godfrey.raster import Raster

THUMBNAILS = 4
SIDE = 48
GAP = 3
_INVITATION = "Give the rough width of the objects, to be offered the kinds that occur most often."


@dataclass(frozen=True)
class _Offer:
    example: Box
    boxes: tuple[Box, ...]
    searched: Box
    strip: QImage


class _Card(QToolButton):
    """One kind. While the mouse is on it, the canvas shows where its objects are."""

    def __init__(self, controller: Controller, offer: _Offer) -> None:
        super().__init__()
        self._controller, self._offer = controller, offer
        self.setProperty("role", "card")
        self.setStyleSheet("padding: 3px")
        self.setText(f"  {len(offer.boxes):,} alike")
        self.setToolTip("Click to use this kind as an example")
        self.setIcon(QIcon(QPixmap.fromImage(offer.strip)))
        self.setIconSize(QSize(THUMBNAILS * (SIDE + GAP), SIDE))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def enterEvent(self, event: QEnterEvent) -> None:
        self._controller.show(highlights=self._offer.boxes)

    def leaveEvent(self, event: QEvent) -> None:
        self._controller.show(highlights=())


class RepeatsPanel(QWidget):
    """`chosen` is emitted when a kind has been made an example."""

    chosen = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.cards: list[QToolButton] = []
        self.object_size = QSpinBox(minimum=8, maximum=2000, suffix=" px")
        self.object_size.setSingleStep(5)
        self.object_size.setToolTip("The typical width of the objects, in the image's pixels")
        self.object_size.lineEdit().returnPressed.connect(self.discover)
        self.object_size.valueChanged.connect(self._show_size)
        self._is_size_chosen = False
        self.look = button("Look", self.discover, "primary")
        self.remark = label(_INVITATION, "muted", wrap=True)
        self._list = column(spacing=4)
        controls = row(label("Object size"), self.object_size, self.look, STRETCH)
        self.setLayout(column(controls, self.remark, self._list, STRETCH, margin=10))
        controller.image_changed.connect(self._start_afresh)

    def showEvent(self, event: QShowEvent) -> None:
        if not self.cards:
            self._guess_size()

    def hideEvent(self, event: QHideEvent) -> None:
        self._controller.show(highlights=())

    def discover(self) -> None:
        controller, raster = self._controller, self._controller.raster
        if raster is None:
            return
        self._guess_size()
        area = controller.in_scope(controller.workspace.image).area
        size, contrast = self.object_size.value(), controller.display.contrast
        work = partial(_discover, raster, size, area, contrast, self.devicePixelRatioF())
        self._show("Looking…")
        stopped = partial(self._show, _INVITATION)
        done = partial(
            self._offer, Box(*area.bounds) if area else Box(0, 0, raster.width, raster.height)
        )
        controller.tasks.start("discover", "Looking for what repeats", work, done, stopped)

    def _start_afresh(self) -> None:
        self._controller.tasks.drop("discover")
        self._is_size_chosen = False
        self._show(_INVITATION)

    def _guess_size(self) -> None:
        if not self._is_size_chosen:
            with QSignalBlocker(self.object_size):
                self.object_size.setValue(round(self._controller.object_size))

    def _show_size(self, size: int) -> None:
        """Draw a square of the chosen size, to hold against the objects."""
        self._is_size_chosen = True
        x, y = self._controller.display.view.centre
        self._controller.show(
            highlights=(Box(x - size / 2, y - size / 2, x + size / 2, y + size / 2),)
        )

    def _offer(self, scope: Box, offers: list[_Offer]) -> None:
        if not offers:
            self._show("Nothing of this size repeats. Try another size.")
        elif offers[0].searched.size < scope.size - 1:
            self._show("These counts are of a part of the image. Click a kind to find them all.")
        else:
            self._show("Click a kind to find them all. If yours is missing, try another size.")
        for offer in offers:
            self.cards.append(_Card(self._controller, offer))
            self.cards[-1].clicked.connect(partial(self._choose, offer))
            self._list.addWidget(self.cards[-1])

    def _show(self, remark: str) -> None:
        self.remark.setText(remark)
        self._controller.show(highlights=())
        while self.cards:
            self.cards.pop().deleteLater()

    def _choose(self, offer: _Offer, *_: object) -> None:
        self._controller.show(highlights=())
        if self._controller.workspace.has_examples:
            classes.add_class(self._controller)
        marking.add_mark(self._controller, offer.example, State.EXAMPLE)
        self.chosen.emit()


def _discover(
    raster: Raster,
    size: int,
    area: shapely.Geometry | None,
    contrast: Contrast,
    ratio: float,
    handle: TaskHandle,
) -> list[_Offer]:
    from godfrey.repeats.classes import discover_classes

    classes = discover_classes(
        raster,
        size,
        area=area,
        on_progress=lambda progress: handle.report(Step.of(progress)),
        cancel=handle.cancel,
    )
    offers = []
    for repeated in classes:
        boxes = tuple(Box(*box) for box in repeated.boxes)
        shown = list(dict.fromkeys((repeated.example, *boxes)))[:THUMBNAILS]
        offers.append(
            _Offer(
                repeated.example, boxes, repeated.searched, _strip(raster, shown, contrast, ratio)
            )
        )
    return offers


def _strip(raster: Raster, boxes: list[Box], contrast: Contrast, ratio: float) -> QImage:
    side, step = round(SIDE * ratio), round((SIDE + GAP) * ratio)
    strip = QImage(THUMBNAILS * step, side, QImage.Format.Format_ARGB32_Premultiplied)
    strip.fill(Qt.GlobalColor.transparent)
    with QPainter(strip) as painter:
        for place, box in enumerate(boxes):
            painter.drawImage(
                place * step, 0, read_picture(raster, thumbnail_of(box, side), contrast)
            )
    return strip
