"""A project's answer as one web page. It needs no ground truth."""

from godfrey.project.report.page import write_report

__all__ = ["write_report"]
