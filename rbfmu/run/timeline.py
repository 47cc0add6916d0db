"""The times at which a run is recorded."""

import math

import numpy as np

from rbfmu.compiled._simulator import Simulator, check_duration
from rbfmu.errors import ModelError
from rbfmu.support import limits
from rbfmu.support.arrays import Array, positive_number


def output_times(
    sim: Simulator, duration: float | None, output_step: float | None, values_per_time: int
) -> Array:
    """Every `output_step` from the simulator's time, and the end; the model's [run] gives what is None."""
    model, start = sim.model, sim.time
    duration = model.run.duration if duration is None else positive_number("duration", duration)
    step = model.run.output_step if output_step is None else positive_number("output_step", output_step)
    if (duration / step + 1) * values_per_time > limits.RESULT_VALUES:
        raise ModelError(
            f"{model.source}: {duration / step + 1:.3g} rows of {values_per_time} values are over the "
            f"limit of {limits.RESULT_VALUES:.0e} values; raise output_step, or shorten the duration"
        )
    check_duration(sim, duration)
    count = math.ceil(duration / step * (1 - 1e-12) - 1e-9) or 1
    if count == 1:
        times = np.array((0.0, duration))
    else:
        times = np.arange(count + 1.0)
        # 3/10 is the double that prints as 0.3, where 3 × 0.1 is not.
        times = times / (1 / step) if (1 / step).is_integer() else times * step
        times[-1] = duration
    if start:
        times += start
        if not (np.diff(times) > 0).all():
            raise ModelError(f"start_time: at {start!r}, steps of {step:g} s do not change the time")
    return times
