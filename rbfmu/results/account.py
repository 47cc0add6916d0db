"""The coupling's account of itself."""

from dataclasses import dataclass

from rbfmu.support.arrays import Array


@dataclass(frozen=True)
class Account:
    """Work is in J, for each point. `load_error` is a mean over time, as a part of the largest load."""

    work_on_vessel: Array
    work_by_pipe: Array
    gross_work: float  # in both directions
    load_error: float
    exchanges: int
    shortest_step: float
    longest_step: float
