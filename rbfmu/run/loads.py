"""Inputs over a whole run: constants, or a record.

A record is linear between its rows. A prescribed pose follows a spline: see `pose_record`.
"""

import os
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.compiled._simulator import Simulator
from rbfmu.compiled.views import Loads
from rbfmu.errors import ModelError, warn
from rbfmu.model import Model
from rbfmu.model.plausibility.weather import about_scaled_sea
from rbfmu.model.variables import PIPE_INPUTS, POSE_INPUTS
from rbfmu.run.pose_record import slopes_of, unwrapped, without_noise
from rbfmu.support.arrays import Array, finite_array
from rbfmu.support.files import FilePath

Inputs = Mapping[str, ArrayLike] | FilePath

_HEADINGS = ("prescribed.yaw", "setpoint.heading")
_SUDDEN, _FAR_OFF = 0.1, 5.0  # m/s and m, at the pipe's top


def load_table(
    inputs: Inputs, model: Model, start: float, end: float, *, with_its_pipe: bool = False
) -> Loads | None:
    """A run's inputs, from a CSV file or from a mapping of names to constants and, with "time", records."""
    variables = model.core.variables
    if isinstance(inputs, str | os.PathLike):
        from rbfmu.run.loads_csv import read_loads

        source, columns = os.fspath(inputs), read_loads(inputs, variables, start)
    else:
        source = "inputs"
        columns = {name: finite_array(f"inputs: {name}", inputs[name]) for name in inputs.keys()}  # noqa: SIM118
    is_record = "time" in columns
    times = np.ascontiguousarray(time) if (time := columns.pop("time", np.array([start]))).ndim else time
    if times.ndim != 1 or not times.size or (np.diff(times) < 0).any():
        raise ModelError(f"{source}: time: expected a list of times that never go backwards")
    if not columns:
        return None
    simulator = model.pipe.simulator if model.pipe and with_its_pipe else None
    for name in PIPE_INPUTS.keys() & columns.keys() if simulator != "builtin" else ():
        raise ModelError(f'{source}: {name}: needs a [pipe] with simulator = "builtin"')
    names = tuple(name for name in columns if name not in PIPE_INPUTS)
    try:
        slots = np.array([variables.record_slot(name) for name in names], dtype=np.intc)
        for name in names:
            variables.check_record(name, columns[name])
    except ValueError as error:
        raise ModelError(f"{source}: {error}") from None
    for name, column in columns.items():
        if column.ndim and column.shape != times.shape:
            raise ModelError(f'{source}: {name}: expected one number, or one for each entry of "time"')
    values = np.empty((len(times), len(names)))
    for index, name in enumerate(names):
        values[:, index] = columns[name]
        if name in _HEADINGS:
            values[:, index] = unwrapped(times, values[:, index])
    for text in about_scaled_sea(model.core.document, float(np.max(columns.get("sea.scale", 1.0)))):
        warn(f"{source}: {text}")
    of_pipe = {name: np.full(times.shape, columns[name]) for name in PIPE_INPUTS if name in columns}
    loads = Loads(names, slots, times, values, of_pipe)
    if model.vessel.motion == "prescribed":
        loads = _with_spline(loads, model, source, start, end)
        if simulator not in (None, "builtin"):
            _check_start(loads, model, source, start)
        if simulator and isinstance(inputs, str | os.PathLike):
            _check_log_start(loads, model, source, start)
    slack = 1e-9 * (end - start)
    if is_record and (times[0] > start + slack or times[-1] < end - slack):
        warn(
            f"{source}: the record covers {times[0]:g} to {times[-1]:g} s, but the run goes from {start:g} "
            f"to {end:g} s; its first and last values are held beyond its ends"
        )
    return loads


def _pose_columns(loads: Loads) -> list[tuple[int, str]]:
    return [(index, name) for index, name in enumerate(loads.names) if name in POSE_INPUTS]


def _with_spline(loads: Loads, model: Model, source: str, start: float, end: float) -> Loads:
    values, slopes = loads.values, np.zeros_like(loads.values)
    for index, name in _pose_columns(loads):
        if name == "prescribed.yaw":
            _check_headings(model, values[:, index])
        values[:, index] = without_noise(f"{source}: {name}", loads.times, values[:, index])
        slopes[:, index] = slopes_of(f"{source}: {name}", loads.times, values[:, index], start, end)
    return loads._replace(slopes=slopes)


def _check_headings(model: Model, yaw: Array) -> None:
    """The RAOs must cover the waves wherever the vessel turns. Its start has been judged already."""
    core, turn = model.core, min(np.ptp(yaw), 2 * np.pi)
    if model.sea and core.waves and core.sources:
        headings = yaw.min() + np.linspace(0, turn, 1 + int(np.ceil(np.degrees(turn) / 5)))
        core.sources["linear"].refuse_uncovered(model.sea, core.waves, headings)


def _check_log_start(loads: Loads, model: Model, source: str, start: float) -> None:
    """A log begins in full motion and on its own heading, and the pipe at rest, as laid from [initial]."""
    assert model.pipe is not None and loads.slopes is not None
    initial, (offsets, rates) = Simulator(model).get_real(list(POSE_INPUTS)), np.zeros((2, 6))
    for index, name in _pose_columns(loads):
        k = list(POSE_INPUTS).index(name)
        offsets[k] = np.interp(start, loads.times, loads.values[:, index]) - initial[k]
        rates[k] = np.interp(start, loads.times, loads.slopes[:, index], 0, 0)
    offsets[5] = (offsets[5] + np.pi) % (2 * np.pi) - np.pi
    arm = model.points.get(model.pipe.point or "", (0, 0, 0))
    distance, speed = (np.linalg.norm(each[:3] + np.cross(each[3:], arm)) for each in (offsets, rates))
    if distance > _FAR_OFF:
        warn(
            f"{source}: starts with the pipe's top about {distance:.2g} m from where [initial] lays it; give "
            "[initial] the log's heading and place, unless that offset is meant"
        )
    if speed > _SUDDEN and not model.run.discard:
        warn(
            f"{source}: starts with the pipe's top at {speed:.2g} m/s, and the jolt counts in the checks; "
            "leave it out of them with a run.discard of about 30 s"
        )


def _check_start(loads: Loads, model: Model, source: str, start: float) -> None:
    """Refuses a record that starts away from [initial]: only the built-in pipe can settle anew there."""
    for index, name in _pose_columns(loads):
        first, initial = (
            np.interp(start, loads.times, loads.values[:, index]),
            Simulator(model).get_real([name])[0],
        )
        if abs(first - initial) > 1e-6:
            raise ModelError(
                f"{source}: {name}: starts at {first:.6g}, a jump from the {initial:.6g} of [initial], where "
                "the pipe hangs at rest; make the two agree"
            )
