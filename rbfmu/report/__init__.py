"""What a user sees of a run: its plot, its report and its animation."""

from rbfmu.report.animation import write_animation
from rbfmu.report.page import write_report

__all__ = ["write_animation", "write_report"]
