"""The questions that have to be answered before anything else can go on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

Button = QMessageBox.StandardButton
ALL_FILES = "All files (*)"


def file_filter(description: str, suffixes: tuple[str, ...]) -> str:
    return f"{description} ({' '.join(f'*{suffix}' for suffix in suffixes)})"


def choose_file(parent: QWidget, title: str, folder: Path, wanted: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), f"{wanted};;{ALL_FILES}")
    return Path(name) if name else None


def choose_files(parent: QWidget, title: str, folder: Path, wanted: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, str(folder), f"{wanted};;{ALL_FILES}")
    return [Path(name) for name in names]


def choose_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(folder))
    return Path(name) if name else None


def choose_destination(
    parent: QWidget, title: str, suggestion: Path, formats: Mapping[str, str]
) -> Path | None:
    """Ask where to write. `formats` maps extensions to names; one is added if none is typed."""
    filters = {file_filter(name, (suffix,)): suffix for suffix, name in formats.items()}
    first = file_filter(formats[suggestion.suffix], (suggestion.suffix,))
    name, chosen = QFileDialog.getSaveFileName(
        parent, title, str(suggestion), ";;".join(filters), first
    )
    if not name:
        return None
    path = Path(name)
    suffix = filters.get(chosen, suggestion.suffix)
    if path.name == suggestion.name and suffix != suggestion.suffix:
        path = path.with_suffix(suffix)  # Some dialogs leave the name when the type is changed.
    elif path.suffix.lower() in formats:
        return path
    else:
        path = path.with_name(path.name + suffix)
    # The dialog asked about the name as typed, which is not this one.
    question = f"{path.name} exists. Replace it?"
    if path.exists() and ask(parent, question, "", Button.Yes | Button.No) != Button.Yes:
        return None
    return path


def ask(
    parent: QWidget,
    question: str,
    detail: str,
    buttons: Button,
    captions: Mapping[Button, str] | None = None,
) -> Button:
    """Return the button chosen. `captions` replace the standard ones."""
    box = QMessageBox(QMessageBox.Icon.Question, "GODFREY", question, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setInformativeText(detail)
    for button, caption in (captions or {}).items():
        box.button(button).setText(caption)
    answer = Button(box.exec())
    box.deleteLater()
    return answer


def confirm(parent: QWidget, question: str, detail: str, button: Button) -> bool:
    """Say whether the user chose this button, and not Cancel."""
    return ask(parent, question, detail, button | Button.Cancel) == button


def ask_text(parent: QWidget, title: str, question: str) -> str:
    text, is_given = QInputDialog.getText(parent, title, question)
    return text.strip() if is_given else ""


def edit_text(parent: QWidget, title: str, question: str, text: str) -> str | None:
    """Return the text as the user leaves it, perhaps empty, or None if they cancel."""
    text, is_given = QInputDialog.getText(parent, title, question, text=text)
    return text.strip() if is_given else None


def choose_item(parent: QWidget, question: str, items: Sequence[str]) -> str | None:
    item, is_chosen = QInputDialog.getItem(parent, "GODFREY", question, items, 0, False)
    return item if is_chosen else None
