"""What a sweep is asked to do, checked before anything runs."""

from dataclasses import dataclass

from rbfmu.climate.scatter import Climate
from rbfmu.errors import ModelError
from rbfmu.model import Model
from rbfmu.sweep.grid import HEIGHT_KEYS, SEED_KEY, Case, Grid, without
from rbfmu.sweep.outcome import Bounds, Job, Method
from rbfmu.sweep.searching.extremes import Extreme, check_seeds
from rbfmu.sweep.searching.groups import has_peak_limits


@dataclass(frozen=True)
class Study:
    """The cases of a sweep, its limits, and what it is to find."""

    model: Model
    sample: Model  # one valid case's
    grid: Grid  # in a search, its heights are those that may be tried
    limits: dict[str, Bounds]
    searched: str | None = None  # the key of --find
    extreme: Extreme = Extreme.WORST
    by_groups: bool = False
    climate: Climate | None = None
    alpha: float = 1.0

    @property
    def height_key(self) -> str | None:
        return self.searched or next((key for key in HEIGHT_KEYS if key in self.grid.axes), None)

    @property
    def seeds(self) -> list[Case]:
        """For each seed, what it adds to a case."""
        return [{SEED_KEY: seed} for seed in self.grid.axes.get(SEED_KEY, ())] or [{}]

    def sea_state(self, case: Case) -> Case:
        """What a case shares with its other seeds."""
        return without(case, *self.seeds[0])

    def others(self, case: Case) -> Case:
        """What a case shares with its other seeds and heights."""
        return without(self.sea_state(case), self.height_key)

    def job(self, case: Case, method: Method = "storm") -> Job:
        return Job({key: case[key] for key in self.grid.keys}, method, tuple(self.limits))

    @property
    def has_limit(self) -> bool:
        pipe, is_varied = self.sample.pipe, any(key.startswith("pipe.limits.") for key in self.grid.keys)
        is_fatigue_judged = pipe and pipe.fatigue and pipe.fatigue.standby_hours
        return bool(self.limits or is_varied or is_fatigue_judged or has_peak_limits(self.sample))

    def check(self) -> None:
        is_estimated = self.extreme is not Extreme.WORST
        asked = {"--find": self.searched, "--scatter": self.climate, "--extreme": is_estimated}
        is_irregular = self.sample.sea is not None and self.sample.sea.kind != "regular"
        for option in (option for option, is_given in asked.items() if is_given):
            if not self.has_limit:
                raise ModelError(f"{option}: needs a limit; give --limit, or the model's [pipe.limits]")
            if option != "--find" and not is_irregular:
                raise ModelError(
                    f"{option}: needs a [sea] with a spectrum, which has seeds and a significant height"
                )
        if self.by_groups and not self.searched:
            raise ModelError(f"--groups: judges a search by wave groups; add --find {HEIGHT_KEYS[0]}=0.5:6")
        if self.climate and self.height_key != HEIGHT_KEYS[0]:
            raise ModelError(f"--scatter: needs the limiting height; add --find {HEIGHT_KEYS[0]}=0.5:6")
        check_seeds(self.extreme, len(self.seeds))


def result_units(model: Model) -> dict[str, str]:
    """The unit of each column that a run of the model gives."""
    if model.pipe is None:
        return model.core.variables.column_units
    from rbfmu.coupling.run import first_row

    return {name: unit for name, unit in first_row(model).units.items() if name != "time"}
