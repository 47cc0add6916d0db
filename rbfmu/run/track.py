"""A record of a prescribed vessel's pose, as the cubic spline that it follows. A kink would ring the pipe."""

import numpy as np

from rbfmu.errors import ModelError, warn
from rbfmu.support.arrays import Array

_OVERSHOOT = 0.05  # of the record's range
_NEGLIGIBLE = 1e-6  # m or rad


def unwrapped(angles: Array) -> Array:
    """A measured heading goes from 359° to 0°. That is told from a turn by the steps round about it."""
    steps, smooth = np.abs(np.diff(angles)), np.unwrap(angles)
    wraps = steps > np.pi
    if wraps.any() and not wraps.all() and np.abs(np.diff(smooth))[wraps].max() <= 3 * steps[~wraps].max():
        return smooth
    return angles


def slopes_of(what: str, times: Array, values: Array, start: float, end: float) -> Array:
    """The spline's at each row. Where the run goes past an end of the record, the vessel is at rest there."""
    knots, first, rows = np.unique(times, return_index=True, return_inverse=True)
    points = values[first]
    if (jumps := values != points[rows]).any():
        raise ModelError(
            f"{what}: jumps at {times[jumps][0]:g} s, and no vessel can; give it time to get there"
        )
    if np.ptp(points) == 0:
        return np.zeros(len(times))
    from scipy.interpolate import CubicSpline

    slack = 1e-9 * (knots[-1] - knots[0])
    ends = ["clamped" if past > slack else "not-a-knot" for past in (knots[0] - start, end - knots[-1])]
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            spline = CubicSpline(knots, points, bc_type=ends)  # type: ignore[call-overload]
            inside = np.linspace(knots[:-1], knots[1:], 6)[1:-1]
            curve, slopes = spline(inside), spline(times, 1)
    except (FloatingPointError, ValueError):
        raise ModelError(f"{what}: its values are too large, or its times too close, to follow") from None
    bounds = np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:])
    beyond = np.abs(curve - np.clip(curve, *bounds)) * ((knots[1:] > start) & (knots[:-1] < end))
    if beyond.max() > max(_OVERSHOOT * np.ptp(points), _NEGLIGIBLE):
        warn(
            f"{what}: the spline through the record overshoots its rows by {beyond.max():.3g} near "
            f"{inside.flat[beyond.argmax()]:.4g} s; give more rows there, and round off starts and stops"
        )
    return np.asarray(slopes)
