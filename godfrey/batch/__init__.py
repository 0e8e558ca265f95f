"""One search over any number of images: into one layer or a file each, and resumable."""

from godfrey.batch.progress import BatchProgress
from godfrey.batch.reports import BatchReport, ImageReport
from godfrey.batch.running import run_batch

__all__ = ["BatchProgress", "BatchReport", "ImageReport", "run_batch"]
