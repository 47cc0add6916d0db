"""The result of a run: a column for each variable."""

import csv
import io
from collections.abc import Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from rbfmu.errors import suggestion
from rbfmu.results.checks import sea_gaps, station_gaps
from rbfmu.results.envelope import Envelope
from rbfmu.support import files
from rbfmu.support.arrays import Array
from rbfmu.support.version import PHYSICS_REVISION, installed_version

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

    from rbfmu.model import Model
    from rbfmu.results.outcome import PipeResult


class Columns(Mapping[str, Array]):
    """Arrays by variable name, time among them. `table` has the variables of `units` along its last axis."""

    run_warnings: tuple[str, ...] = ()
    physics_revision = PHYSICS_REVISION

    def __init__(self, model: "Model", time: Array, units: Mapping[str, str], table: Array) -> None:
        self.model = model
        self.time = time
        self._units = units
        self._table = table

    @cached_property
    def version(self) -> str:
        """The version of the rbfmu that computed it."""
        return installed_version()

    @property
    def units(self) -> dict[str, str]:
        return {"time": "s", **self._units}

    @property
    def kept(self) -> slice:
        """The rows that statistics see: all but the first `run.discard` seconds. There may be none."""
        discard = self.model.run.discard
        first = np.searchsorted(self.time - self.time[:1], discard * (1 - 1e-9))
        return slice(int(first), len(self.time))

    @property
    def warnings(self) -> list[str]:
        """The warnings of the model, and then those of the run."""
        return list(dict.fromkeys((*self.model.warnings, *self.run_warnings)))

    def __getstate__(self) -> dict[str, Any]:
        """A pickled model is read anew, and might not warn of all that it did."""
        made_by = {"version": self.version, "physics_revision": self.physics_revision}
        return self.__dict__ | made_by | {"run_warnings": tuple(self.warnings)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The releases that stored no version all had these."""
        vars(self).update({"version": "0.1.0", "physics_revision": 1} | state)

    def __getitem__(self, name: str) -> Array:
        if name == "time":
            return self.time
        if name not in self._units:
            raise KeyError(f"{name}: not in this result{suggestion(str(name), self._units)}")
        return self._table[..., list(self._units).index(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.units)

    def __len__(self) -> int:
        return 1 + len(self._units)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.model.name!r}: {' × '.join(map(str, self._table.shape))}>"

    def to_xarray(self) -> "xarray.Dataset":
        """A dataset, with each variable's unit and a line for each warning among its attributes."""
        import xarray

        dimensions = ("case", "time")[3 - self._table.ndim :]
        return xarray.Dataset(
            {name: (dimensions, self[name], {"units": unit}) for name, unit in self._units.items()},
            coords={"time": ("time", self.time, {"units": "s"})},
            attrs={
                "title": self.model.name,
                "rbfmu_format": 1,
                "rbfmu_version": self.version,
                "physics_revision": self.physics_revision,
                "discard": self.model.run.discard,
                "warnings": "\n".join(map(_storable, self.warnings)),
            },
        )


class Result(Columns):
    """One run. `pipe` tells how the pipe and the coupling fared, if there was one.

    `extremes` has columns' least and largest values over every step after `run.discard`: the pipe's columns,
    and those of the vessel's that `simulate` was asked for.
    """

    pipe: "PipeResult | None" = None
    extremes: Mapping[str, Envelope] = MappingProxyType({})
    input_gaps: tuple[str, ...] = ()

    @property
    def gaps(self) -> tuple[str, ...]:
        """The reasons why this run can give no pass, whatever limits are put on it."""
        if self.pipe is not None:
            return self.pipe.gaps
        if not len(self.time):
            return ("the run did not start",)
        return (
            *sea_gaps(self.model, self.time[0], self.time[-1]),
            *self.input_gaps,
            *station_gaps(self.model, self),
        )

    @property
    def within_limits(self) -> bool:
        """Whether the run passed, and had a limit to pass: what `--strict` asks."""
        pipe = self.pipe
        return pipe is not None and pipe.passed and any(check.counts for check in pipe.checks)

    def to_xarray(self) -> "xarray.Dataset":
        dataset = super().to_xarray()
        return (
            dataset
            if self.pipe is None
            else dataset.merge(self.pipe.to_xarray(), combine_attrs="no_conflicts")
        )

    def to_csv(self, path: files.FilePath) -> None:
        """Writes one header row, then every number with the digits that give it back exactly."""
        header = io.StringIO()
        csv.writer(header, lineterminator="\n").writerow(self)
        with files.replacing(path) as scratch, scratch.open("wb") as file:
            file.write(header.getvalue().encode())
            for start in range(0, len(self.time), 1024):
                rows = slice(start, start + 1024)
                file.write(_csv_lines(np.column_stack([self.time[rows], self._table[rows]])))

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns, indexed by time. `attrs["units"]` has their units."""
        import pandas

        index = pandas.Index(self.time, name="time")
        frame = pandas.DataFrame(self._table, index, list(self._units), copy=True)
        frame.attrs["units"] = self.units
        return frame

    def plot(self, *names: str) -> "Figure":
        """A Matplotlib figure with a panel for each named column; with no names, that of `rbfmu run`."""
        from rbfmu.report.plots import columns_figure, run_figure

        return columns_figure(self, names) if names else run_figure(self)

    def __repr__(self) -> str:
        span = f", {self.time[0]:g} to {self.time[-1]:g} s" if len(self.time) else ""
        verdict = f"; verdict: {self.pipe.verdict}" if self.pipe else ""
        return f"{super().__repr__()[:-1]}{span}{verdict:.200}>"


def _storable(warning: str) -> str:
    """One line that netCDF can hold, which a file's name need not be."""
    return " ".join(warning.replace("\0", " ").splitlines()).encode(errors="replace").decode()


def _csv_lines(rows: Array) -> bytes:
    """The rows as CSV, by way of orjson, which finds the shortest digits many times as fast as Python."""
    import orjson

    if not np.isfinite(rows).all():  # which JSON cannot hold
        return "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()).encode()
    lines = [orjson.dumps(row, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1] for row in np.ascontiguousarray(rows)]
    return b"\n".join([*lines, b""])
