"""Which moments of a run its animation shows."""

import numpy as np

from rbfmu.model import Model
from rbfmu.support.arrays import Array, positive_number

_FRAMES = 110
_PERIODS = 2.75  # of the waves, in all
_SEARCHED = 10_000  # periods, for the highest wave


def frame_times(model: Model, duration: float | None = None, output_step: float | None = None) -> Array:
    """A few waves round the highest that comes after `run.discard`; in calm water, the whole run."""
    end = model.run.duration if duration is None else positive_number("duration", duration)
    row = model.run.output_step if output_step is None else positive_number("output_step", output_step)
    begin = model.run.discard if model.run.discard < end else 0.0
    sea, waves = model.sea, model.core.waves
    period = sea.dominant_period if sea and (sea.height or sea.significant_height) else np.inf
    span = min(end - begin, _PERIODS * period)
    # The pipe is seen at each row, so frames that fall on rows are evenly spaced.
    step = span / _FRAMES
    step = row * max(round(step / row), 1) if row < 1.5 * step else step
    if waves is not None and period < np.inf:
        searched = np.arange(begin, min(end, begin + _SEARCHED * period), period / 16)
        north, east, _ = model.initial.position or (0, 0, 0)
        highest = searched[waves.elevation(searched, north, east).argmax()]
        begin = max(begin, step * (min(highest - span / 2, end - span) // step))
    times: Array = begin + step * np.arange(int(span / step + 1e-9) + 1)
    return np.maximum(times - 1e-6 * step, 0)  # so that rounding does not put one just past its row
