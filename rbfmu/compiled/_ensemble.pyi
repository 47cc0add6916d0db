import numpy as np
from numpy.typing import NDArray

from rbfmu.compiled.views import Loads
from rbfmu.support.arrays import Array

LANE_COUNT: int
WIDTHS: tuple[str, ...]

def run_cases(
    packed: Array,
    values: Array,
    slots: NDArray[np.intc],
    parameter_count: int,
    initial_only: bool,
    loads: Loads | None,
    times: Array,
    sources: NDArray[np.intc],
    rows: Array,
    statuses: NDArray[np.intc],
    width: str,
    stop: NDArray[np.intc] | None,
) -> None: ...
