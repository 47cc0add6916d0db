"""A record of a vessel's pose, unwrapped, freed of noise and splined, since a kink would ring the pipe."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rbfmu.errors import ModelError, warn
from rbfmu.support.arrays import Array

_OVERSHOOT = 0.05  # of the record's range
_NEGLIGIBLE = 1e-6  # m or rad
_FASTEST_TURN = np.radians(20)  # a second
_LOWEST_CUTOFF = 0.4  # Hz: waves shorter than 2.5 s move no ship
_FEWEST_ROWS = 30  # that show noise
_COARSEST = 0.11  # m or rad, to which a log is rounded
_UNFELT = 1e-3  # m/s² or rad/s²
_NOISY = 0.2  # the noise's acceleration over the motion's


def unwrapped(times: Array, headings: Array) -> Array:
    """A heading without its jumps from 359° to 0°. A slow, wide turn in a few rows stays as it is."""
    steps, smooth = np.abs(np.diff(headings)), np.unwrap(headings)
    wraps = steps > np.pi
    if not wraps.any():
        return headings
    short_way = np.abs(np.diff(smooth))[wraps]
    is_like_the_rest = short_way <= 3 * steps[~wraps].max(initial=-1)
    is_near_north = (short_way < np.pi / 4) & (
        times.size > 10 or steps[wraps] > _FASTEST_TURN * np.diff(times)[wraps]
    )
    return smooth if (is_like_the_rest | is_near_north).all() else headings


def without_noise(what: str, times: Array, values: Array) -> Array:
    """The record, low-pass filtered if its rounding or noise would shake the pipe, with a warning.

    The cutoff is the lowest that takes away no more than the noise, so the motion itself is kept.
    """
    if times.size < _FEWEST_ROWS or (np.diff(times) <= 0).any() or not 0 < np.ptp(values) < 1e100:
        return values
    step = max(float(np.median(np.diff(times))), float(np.ptp(times)) / (4 * times.size))
    grid = np.linspace(times[0], times[-1], 1 + round(float(np.ptp(times)) / step))
    noise, even = _noise_of(times, values), np.interp(grid, times, values)
    # White noise has a second difference of √6 times its size. A few spikes must not set the motion's.
    usual = np.quantile(np.abs(np.diff(even, 2)), 0.95) / 2
    if step > 0.4 / _LOWEST_CUTOFF or 6**0.5 * noise <= max(_NOISY * usual, _UNFELT * step**2):
        return values
    from scipy.interpolate import CubicSpline
    from scipy.signal import butter, sosfiltfilt

    for cutoff in _LOWEST_CUTOFF * 1.25 ** np.arange(1 + np.log(0.4 / step / _LOWEST_CUTOFF) // np.log(1.25)):
        padding = min(grid.size - 1, round(3 / cutoff / step))
        filtered = sosfiltfilt(butter(4, cutoff, fs=1 / step, output="sos"), even, padlen=padding)
        smooth = CubicSpline(grid, filtered)(times)
        if (smooth - values).std() < 1.1 * noise:
            warn(
                f"{what}: its rounding or noise of about {noise:.2g} would ring a pipe, so it is smoothed "
                f"above {cutoff:.2g} Hz, which moves a row by up to {np.abs(smooth - values).max():.2g}"
                + ("; if the vessel did not move that fast, filter it further" if cutoff > 1.5 else "")
            )
            return np.asarray(smooth + (values[0] - smooth[0]))  # from just where it starts
    warn(f"{what}: is rough, which will ring a pipe; remove its spikes, and smooth it")
    return values


def _noise_of(times: Array, values: Array) -> float:
    """The standard deviation of a record's rounding, or of its scatter if that is more."""
    # A sixth divided difference is zero for a smooth motion. Its weights say how it magnifies white noise.
    windows = sliding_window_view(times, 7)[:: 1 + times.size // 20_000]
    apart = (windows[:, :, None] - windows[:, None, :]) / np.ptp(windows, axis=1)[:, None, None]
    weights = 1 / (apart + np.eye(7)).prod(axis=2)
    rows = sliding_window_view(values, 7)[:: 1 + times.size // 20_000]
    scatter = np.median(np.abs((weights * rows).sum(axis=1)) / np.linalg.norm(weights, axis=1)) / 0.6745
    levels = np.diff(np.unique(values))
    resolution = levels.min()
    # A ramp has even levels too, but only a few kinks.
    is_rounded = (
        resolution < _COARSEST
        and np.abs(levels / resolution - (levels / resolution).round()).max() < 0.01
        and np.median(levels) < 1.5 * resolution
        and (np.abs(np.diff(values, 2)) > resolution / 2).sum() > 6
    )
    return float(max(scatter, resolution / 12**0.5 if is_rounded else 0))


def slopes_of(what: str, times: Array, values: Array, start: float, end: float) -> Array:
    """The spline's slope at each row. It is zero at an end of the record that the run goes past."""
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
