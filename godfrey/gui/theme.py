"""Light and dark colours, and icons tinted to suit."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import cache
from string import Template

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractButton, QApplication, QWidget

from godfrey.core.system.assets import asset_folder

GOOD, BAD = "#2fbf71", "#f2555a"
# As in the evaluation report, and distinct under colour blindness.
HIT, FALSE_ALARM, MISS = "#56b4e9", "#ff6e1a", "#f0e442"
SERIES = ("#3b8eea", "#f08c2e", "#2fbf71", "#d867d0", "#22b8cf", "#e0b400", "#f2555a", "#9775fa")
THEME_CHOICES = ("System", "Light", "Dark")


@dataclass(frozen=True)
class Theme:
    """The colours of the window's own surfaces, as #rrggbb."""

    window: str
    base: str
    canvas: str
    hover: str
    border: str
    text: str
    muted: str
    faint: str
    accent: str
    tint: str
    link: str


LIGHT = Theme(
    window="#f5f6f8",
    base="#ffffff",
    canvas="#dde0e5",
    hover="#e7e9ed",
    border="#d0d5dc",
    text="#1d2127",
    muted="#5d6673",
    faint="#9ba3ae",
    accent="#1a6dd6",
    tint="#dbe8fa",
    link="#1560c0",
)
DARK = Theme(
    window="#23272e",
    base="#2d323b",
    canvas="#14161a",
    hover="#373d47",
    border="#3d444f",
    text="#e6e8eb",
    muted="#a0a8b4",
    faint="#6b7481",
    accent="#2f7de1",
    tint="#263c5a",
    link="#72b0f7",
)


def current_theme() -> Theme:
    return DARK if QApplication.palette().window().color() == QColor(DARK.window) else LIGHT


def apply_theme(window: QWidget, choice: str) -> None:
    """Dress the application and the window in one of `THEME_CHOICES`."""
    system_is_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme = DARK if choice == "Dark" or (choice != "Light" and system_is_dark) else LIGHT
    QApplication.setPalette(_palette(theme))
    resources = asset_folder("resources")
    sheet = Template((resources / "theme.qss").read_text(encoding="utf-8"))
    window.setStyleSheet(sheet.substitute(asdict(theme), icons=(resources / "icons").as_posix()))
    for child in window.findChildren(QObject):
        if isinstance(child, QAction | QAbstractButton) and (name := child.property("glyph")):
            set_icon(child, name, child.property("ink"))


def set_icon(target: QAction | QAbstractButton, name: str, ink: str | None = None) -> None:
    """Give the target an icon. Unless `ink` fixes its colour, it follows the theme."""
    target.setProperty("glyph", name)
    target.setProperty("ink", ink)
    theme = current_theme()
    target.setIcon(_icon(name, ink or theme.text, theme.faint))


def application_icon() -> QIcon:
    drawing = (asset_folder("resources") / "godfrey.svg").read_text(encoding="utf-8")
    return QIcon(_rendered(drawing, 256))


@cache
def swatch(colour: str) -> QIcon:
    """Return a small square of the colour."""
    square = f'<rect x="3" y="3" width="18" height="18" rx="5" fill="{colour}"/>'
    pixmap = _rendered(f'<svg viewBox="0 0 24 24">{square}</svg>', 48)
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


@cache
def _icon(name: str, colour: str, disabled: str) -> QIcon:
    drawing = (asset_folder("resources") / "icons" / f"{name}.svg").read_text(encoding="utf-8")
    icon = QIcon()
    for mode, ink in ((QIcon.Mode.Normal, colour), (QIcon.Mode.Disabled, disabled)):
        for side in (20, 40, 60):
            icon.addPixmap(_rendered(drawing.replace("currentColor", ink), side), mode)
    return icon


def _rendered(drawing: str, side: int) -> QPixmap:
    pixmap = QPixmap(side, side)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(drawing.encode()).render(painter)
    return pixmap


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.base), QColor(theme.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for roles, colour in (
        (texts, theme.text),
        ((role.Base, role.ToolTipBase), theme.base),
        ((role.AlternateBase,), theme.hover),
        ((role.Highlight, role.Accent), theme.accent),
        ((role.HighlightedText,), "#ffffff"),
        ((role.PlaceholderText,), theme.muted),
        ((role.Link,), theme.link),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.faint))
    return palette
