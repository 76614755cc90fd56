"""The page of a run, and the picture of `inspect`."""

from gwsbite.report.noise import plot_inspection
from gwsbite.report.page import write_report

__all__ = ["plot_inspection", "write_report"]
