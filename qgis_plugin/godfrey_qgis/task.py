"""Running one of the plugin's algorithms in the background."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
)

from .algorithm import Algorithm, Values


class _Feedback(QgsProcessingFeedback):
    """Keeps the errors, which QGIS would only log."""

    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error.strip().splitlines()[-1])


class AlgorithmTask(QgsTask):
    """Ends as complete whatever happens, or QGIS would announce that a cancelled one has failed.

    `on_end` gets the task on the main thread, with its `results` or its `errors`, or with neither
    if it was cancelled.
    """

    def __init__(
        self, algorithm: Algorithm, values: Values, on_end: Callable[[AlgorithmTask], None]
    ) -> None:
        # QGIS's own word that the task is complete would cover the count.
        super().__init__(algorithm.displayName(), QgsTask.Flag.CanCancel | QgsTask.Flag.Silent)
        self._algorithm, self._values, self._on_end = algorithm.create(), values, on_end
        self.context, self._feedback = QgsProcessingContext(), _Feedback()
        self.context.setProject(QgsProject.instance())
        self.results: Values = {}
        self.errors = self._feedback.errors
        self._feedback.progressChanged.connect(self.setProgress)

    def launch(self) -> None:
        if self._algorithm.prepare(self._values, self.context, self._feedback):
            QgsApplication.taskManager().addTask(self)
        else:
            self._on_end(self)

    def run(self) -> bool:
        try:
            self.results = self._algorithm.runPrepared(self._values, self.context, self._feedback)
        except QgsProcessingException as error:
            self._feedback.reportError(str(error))
        return True

    def cancel(self) -> None:
        self._feedback.cancel()
        super().cancel()

    def finished(self, result: Any) -> None:
        if self._feedback.isCanceled():
            self.results, self.errors = {}, []
        elif self.results:
            self._algorithm.postProcess(self.context, self._feedback)
        self._on_end(self)
