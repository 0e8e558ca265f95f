"""One search over any number of images: into one layer or a file each, and resumable."""

from godfrey.project.batch.progress import BatchProgress
from godfrey.project.batch.reports import BatchReport, ImageReport
from godfrey.project.batch.running import run_batch

__all__ = ["BatchProgress", "BatchReport", "ImageReport", "run_batch"]
