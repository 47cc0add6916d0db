"""One self-contained HTML page about a run with a pipe."""

from rbfmu.report.page import write_report

__all__ = ["write_report"]
