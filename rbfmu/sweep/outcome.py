"""What a sweep keeps of one case."""

import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rbfmu.errors import ModelError, ModelWarning, SimulationError
from rbfmu.results import Result
from rbfmu.results.checks import sea_gaps
from rbfmu.run.simulation import simulate
from rbfmu.sweep.grid import Case
from rbfmu.sweep.parcel import Parcel


class Statistics(NamedTuple):
    least: float
    mean: float
    most: float
    std: float


class Load(NamedTuple):
    """A run's worst value against a limit. The utilisation is 1 at the limit, and linear in the value."""

    value: float
    utilisation: float
    limit: float | None = None  # the first release did not store it


@dataclass(frozen=True)
class Outcome:
    """A case that failed has an `error`, and no figures."""

    error: str | None = None
    warnings: tuple[str, ...] = ()
    statistics: dict[str, Statistics] = field(default_factory=dict)
    pipe_loads: dict[str, Load] = field(default_factory=dict)  # by the names of the pipe's checks
    energy_error: float | None = None
    gaps: tuple[str, ...] = ()  # why the run can give no pass
    advisory: tuple[str, ...] = ()  # the checks that are shown, and do not count

    @property
    def messages(self) -> list[str]:
        """Each once, the gravest first."""
        gaps = (gap for gap in self.gaps if not any(gap in warning for warning in self.warnings))
        return [*filter(None, [self.error]), *gaps, *self.warnings]


def run_case(parcel: Parcel, case: Case, folder: Path) -> Outcome:
    """`folder` takes the data files. Messages leave it out, so that they are alike on every worker."""
    place = re.compile(rf"{re.escape(f'{folder}{os.sep}')}(?:[0-9a-f]{{16}}[/\\])?")

    def plain(messages: Iterable[object]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(place.sub("", str(message)) for message in messages))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", ModelWarning)
        try:
            result = simulate(parcel.model_in(folder, case))
            statistics = _statistics(result)
        except Exception as error:
            kind = "" if isinstance(error, ModelError | SimulationError) else f"{type(error).__name__}: "
            return Outcome(plain([f"{kind}{error}"])[0], plain(warning.message for warning in caught))
    pipe = result.pipe
    checks = pipe.checks if pipe else ()
    return Outcome(
        warnings=plain([*result.warnings, *(warning.message for warning in caught)]),
        statistics=statistics,
        pipe_loads={c.name: Load(float(c.value), float(c.utilisation), float(c.limit)) for c in checks},
        energy_error=pipe.energy_error if pipe else None,
        gaps=plain(pipe.gaps if pipe else sea_gaps(result.model, result.time[0], result.time[-1])),
        advisory=tuple(check.name for check in checks if not check.counts),
    )


def _statistics(result: Result) -> dict[str, Statistics]:
    if not result.time[result.kept].size:
        raise ModelError(f"{result.model.source}: run.discard: leaves nothing of the run; shorten it")
    columns = ((name, result[name][result.kept].copy()) for name in result if name != "time")
    return {
        name: Statistics(*map(float, (values.min(), values.mean(), values.max(), values.std())))
        for name, values in columns
    }
