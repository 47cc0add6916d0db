"""What a run gives: plain data and its verdict, with no loop in it."""

from rbfmu.results.result import Columns, Result

__all__ = ["Columns", "Result"]
