"""Inputs over a whole run: constants, or a record that is linear between its rows."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.compiled.views import Loads
from rbfmu.errors import ModelError, warn
from rbfmu.model.variables import Variables
from rbfmu.support.arrays import finite_array
from rbfmu.support.files import FilePath

Inputs = Mapping[str, ArrayLike] | FilePath


def load_table(inputs: Inputs, variables: Variables, start: float, end: float) -> Loads | None:
    """From a CSV file, or from a mapping of names to constants and, with "time", to records."""
    if isinstance(inputs, str | os.PathLike):
        from rbfmu.run.loads_csv import read_loads

        source, columns = os.fspath(inputs), dict(read_loads(Path(inputs), variables))
    else:
        source = "inputs"
        columns = {name: finite_array(f"inputs: {name}", inputs[name]) for name in inputs.keys()}  # noqa: SIM118
    is_record = "time" in columns
    times = columns.pop("time", np.array([start]))
    if times.ndim != 1 or not times.size or (np.diff(times) < 0).any():
        raise ModelError(f"{source}: time: expected a list of times that never go backwards")
    if not columns:
        return None
    try:
        slots = np.array([variables.slot(name, "input") for name in columns], dtype=np.intc)
    except ValueError as error:
        raise ModelError(f"{source}: {error}") from None
    values = np.empty((len(times), len(columns)))
    for index, (name, column) in enumerate(columns.items()):
        if column.ndim and column.shape != times.shape:
            raise ModelError(f'{source}: {name}: expected one number, or one for each entry of "time"')
        values[:, index] = column
    slack = 1e-9 * (end - start)
    if is_record and (times[0] > start + slack or times[-1] < end - slack):
        warn(
            f"{source}: the record covers {times[0]:g} to {times[-1]:g} s, but the run goes from {start:g} "
            f"to {end:g} s; its first and last values are held beyond its ends"
        )
    return Loads(tuple(columns), slots, np.ascontiguousarray(times), values)
