"""One case of a sweep, as its child process runs it."""

import os
import pickle
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from rbfmu.errors import ModelError, ModelWarning, SimulationError
from rbfmu.results import Result
from rbfmu.results.checks import sea_gaps
from rbfmu.run.simulation import simulate
from rbfmu.sweep.grid import Case
from rbfmu.sweep.outcome import Outcome, Statistics
from rbfmu.sweep.running.bundle import ModelBundle


def run_case(bundle: ModelBundle, case: Case, folder: Path) -> Outcome:
    """One case's outcome. `folder` takes the data files; messages omit it, to be alike on every worker."""
    place = re.compile(rf"{re.escape(f'{folder}{os.sep}')}(?:[0-9a-f]{{16}}[/\\])?")

    def plain(messages: Iterable[object]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(place.sub("", str(message)) for message in messages))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", ModelWarning)
        try:
            result = simulate(bundle.model_in(folder, case))
            statistics = _statistics(result)
        except Exception as error:
            kind = "" if isinstance(error, ModelError | SimulationError) else f"{type(error).__name__}: "
            return Outcome(plain([f"{kind}{error}"])[0], plain(warning.message for warning in caught))
    pipe = result.pipe
    return Outcome(
        warnings=plain([*result.warnings, *(warning.message for warning in caught)]),
        statistics=statistics,
        checks=pipe.checks if pipe else (),
        energy_error=pipe.energy_error if pipe else None,
        reasons=plain(pipe.gaps if pipe else sea_gaps(result.model, result.time[0], result.time[-1])),
    )


def _statistics(result: Result) -> dict[str, Statistics]:
    if not result.time[result.kept].size:
        raise ModelError(f"{result.model.source}: run.discard: leaves nothing of the run; shorten it")
    columns = ((name, result[name][result.kept].copy()) for name in result if name != "time")
    return {
        name: Statistics(*map(float, (values.min(), values.mean(), values.max(), values.std())))
        for name, values in columns
    }


_sent: dict[Path, ModelBundle] = {}  # the bundle that this process was last given, by its folder


def prepare(bundle: bytes, folder: Path) -> None:
    """Imports and fits before any case is timed. What goes wrong here, each case meets and reports again."""
    _sent[folder] = pickle.loads(bundle)
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        if _sent[folder].model_in(folder, {}).pipe is not None:
            import rbfmu.coupling.run  # noqa: F401


def run_prepared(case: Case, folder: Path) -> Outcome:
    return run_case(_sent[folder], case, folder)
