"""What a sweep keeps of one case."""

import os
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rbfmu.errors import ModelError, ModelWarning, SimulationError
from rbfmu.run.simulation import simulate
from rbfmu.sweep.grid import Case
from rbfmu.sweep.parcel import Parcel


class Statistics(NamedTuple):
    least: float
    mean: float
    most: float
    std: float


class Load(NamedTuple):
    """A run's worst value against a limit. The utilisation is 1 at the limit."""

    value: float
    utilisation: float


@dataclass(frozen=True)
class Outcome:
    """A case that failed has an `error`, and no figures."""

    error: str | None = None
    warnings: tuple[str, ...] = ()
    statistics: dict[str, Statistics] = field(default_factory=dict)
    pipe_loads: dict[str, Load] = field(default_factory=dict)  # by the keys of [pipe.limits]
    energy_error: float | None = None


def run_case(parcel: Parcel, case: Case, folder: Path) -> Outcome:
    """`folder` takes the data files. Messages leave it out, so that they are alike on every worker."""

    def plain(message: object) -> str:
        return re.sub(rf"{re.escape(f'{folder}{os.sep}')}(?:[0-9a-f]{{16}}[/\\])?", "", str(message))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", ModelWarning)
        try:
            result = simulate(parcel.model_in(folder, case))
        except (ModelError, SimulationError) as error:
            return Outcome(plain(error))
        except Exception as error:
            return Outcome(plain(f"{type(error).__name__}: {error}"))
    pipe = result.pipe
    return Outcome(
        warnings=tuple(dict.fromkeys(plain(warning.message) for warning in caught)),
        statistics={
            name: Statistics(*map(float, (values.min(), values.mean(), values.max(), values.std())))
            for name, values in result.items()
            if name != "time"
        },
        pipe_loads={c.name: Load(c.value, c.utilisation) for c in pipe.checks} if pipe else {},
        energy_error=pipe.energy_error if pipe else None,
    )
