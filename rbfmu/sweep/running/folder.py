"""A sweep's folder: sweep.json says which study it holds, and cases/ and groups/ have a file for each run."""

import hashlib
import json
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

from pydantic import BaseModel

import rbfmu
from rbfmu.errors import ModelError, warn
from rbfmu.results.checks import Check
from rbfmu.support import files
from rbfmu.sweep.grid import Grid, canonical
from rbfmu.sweep.outcome import ENERGY_ERROR, Job, Outcome, Statistics
from rbfmu.sweep.running.bundle import FILE_KEYS, ModelBundle

FORMAT = 1
RESULTS = (
    "table.csv",
    "extremes.csv",
    "limiting.csv",
    "governing.csv",
    "operability.csv",
    "polar.png",
    "report.html",
)

Description = dict[str, Any]
Upgrade = Callable[[Job, Outcome, Collection[str]], Outcome | None]

_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, RecursionError)
_STORED_AS_IS = ("error", "warnings", "statistics", "figures", "extremes", "physics")
_REMEDY = "name another folder with --output"


class _StoredCheck(NamedTuple):
    value: float
    utilisation: float
    limit: float = math.nan  # the first release did not store it


class _StoredOutcome(BaseModel):
    """An outcome as a case's file has it. A new field needs a default."""

    error: str | None = None
    warnings: tuple[str, ...] = ()
    statistics: dict[str, Statistics] = {}
    pipe_loads: dict[str, _StoredCheck] = {}
    energy_error: float | None = None  # where earlier releases had this one of the figures
    gaps: tuple[str, ...] = ()
    advisory: tuple[str, ...] = ()  # the checks that do not count
    clipped: tuple[str, ...] = ()
    figures: dict[str, float] = {}
    extremes: dict[str, tuple[float, float]] = {}
    physics: int = 1

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        checks = outcome.checks
        return cls(
            **{name: getattr(outcome, name) for name in _STORED_AS_IS},
            pipe_loads={c.name: _StoredCheck(c.value, c.utilisation, c.limit) for c in checks},
            gaps=outcome.reasons,
            advisory=tuple(check.name for check in checks if not check.counts),
            clipped=tuple(check.name for check in checks if check.clipped),
        )

    def outcome(self) -> Outcome:
        checks = tuple(
            Check(name, value, limit, "", used, name not in self.advisory, clipped=name in self.clipped)
            for name, (value, used, limit) in self.pipe_loads.items()
        )
        fields = {name: getattr(self, name) for name in _STORED_AS_IS}
        if self.energy_error is not None:
            fields["figures"] = {ENERGY_ERROR: self.energy_error}
        return Outcome(checks=checks, reasons=self.gaps, **fields)


def describe(bundle: ModelBundle, grid: Grid) -> Description:
    """What identifies a study: the model's keys as the user gave them, and the names of those that vary."""
    fixed = {
        key: value for key, value in _flat(bundle.document) if key not in grid.axes and not _is_title(key)
    }
    return {
        "format": FORMAT,
        "rbfmu": rbfmu.__version__,
        "physics": rbfmu.PHYSICS_REVISION,
        "varied": sorted(grid.keys),
        "model": fixed,
    }


def _is_title(key: str) -> bool:
    """Whether the key only heads the report."""
    return key.partition(".")[0] in ("name", "report")


def held_in(path: Path) -> Description | None:
    """The study that the folder holds, if it is a sweep's."""
    if not files.is_file(manifest := path / "sweep.json"):
        return None
    text = files.read_text(manifest)
    try:
        held: Description = json.loads(text)
        if held["format"] == FORMAT:
            return held | {"varied": list(map(str, held["varied"])), "model": dict(held["model"])}
    except _DAMAGE:
        raise ModelError(f"{manifest}: is damaged, or not a sweep's; {_REMEDY}") from None
    raise ModelError(f"{manifest}: has format {held['format']}, and needs a later rbfmu than this")


def simulator_is_implied(held: Description) -> bool:
    """The first release wrote down no simulator for engineering data that named none. It used MoorDyn."""
    keys = [*held["model"], *held["varied"]]
    return "pipe.point" in keys and "pipe.simulator" not in keys


def difference(held: Description, study: Description) -> str | None:
    if held["varied"] != study["varied"]:
        return f"it varies {', '.join(held['varied'])}, and this one {', '.join(study['varied'])}"
    implied = {"pipe.simulator": "moordyn"} if simulator_is_implied(held) else {}
    models = held["model"] | implied, study["model"]
    for key in models[0] | models[1]:
        there, here = (canonical(model[key]) if key in model else "not given" for model in models)
        if there != here and key in FILE_KEYS:
            return f"its {key} had another name or content"
        if there != here:
            return f"its {key} is {there:.60}, and this one's is {here:.60}"
    return None


class Folder:
    """A sweep's folder, opened or made for this study.

    `upgrade` gives the outcome that an earlier release stored as this one reads it, or None if it must run
    again. With `rerun`, a case that other physics computed counts as not finished.
    """

    def __init__(
        self, path: Path, bundle: ModelBundle, grid: Grid, upgrade: Upgrade, rerun: bool = False
    ) -> None:
        self.path = path
        self._bundle, self._upgrade, self._rerun = bundle, upgrade, rerun
        study = describe(bundle, grid)
        if held := held_in(path):
            if found := difference(held, study):
                raise ModelError(f"{path}: holds another study: {found}; {_REMEDY}")
        elif path.exists() and not (path.is_dir() and all(p.name.startswith(".") for p in path.iterdir())):
            raise ModelError(f"{path}: exists, and is not a sweep's folder; {_REMEDY}")
        self.predates_groups = held is not None and "physics" not in held
        try:
            if not held:
                path.mkdir(parents=True, exist_ok=True)
                _write(path / "sweep.json", json.dumps(study, indent=1))
            (path / "cases").mkdir(exist_ok=True)
        except OSError as error:
            raise ModelError(f"{path}: cannot be written: {error.strerror}; {_REMEDY}") from None

    def remove_results(self) -> None:
        """The tables of an earlier command would pass for this one's, if it stops early or writes fewer."""
        for name in RESULTS:
            (self.path / name).unlink(missing_ok=True)

    def _file(self, job: Job) -> Path:
        """Which wave groups are run depends on the limited columns too."""
        case, is_storm = self._bundle.portable(job.case), job.method == "storm"
        digest = hashlib.sha256(canonical(case if is_storm else [case, sorted(job.limited)]).encode())
        return self.path / ("cases" if is_storm else "groups") / f"{digest.hexdigest()[:20]}.json"

    def finished(self, job: Job) -> Outcome | None:
        """The stored outcome. A case that failed has none, since the cause may have passed."""
        file = self._file(job)
        if not file.exists():
            return None
        try:
            stored = json.loads(file.read_bytes())["outcome"]
            outcome = _StoredOutcome.model_validate(stored).outcome()
        except _DAMAGE:
            warn(f"{file}: is damaged, so its case runs again")
            return None
        if outcome.error is not None or not outcome.statistics or (self._rerun and outcome.is_old):
            return None
        if not outcome.statistics.keys() >= set(job.limited):  # an earlier release gave fewer columns
            return None
        return outcome if "physics" in stored else self._upgrade(job, outcome, stored.keys())

    def values_of(self, key: str) -> set[float]:
        """The values of a numeric key among the stored storms."""
        found = set()
        for file in (self.path / "cases").glob("[!.]*.json"):
            with suppress(*_DAMAGE):
                found.add(float(json.loads(file.read_bytes())["case"][key]))
        return found

    def record(self, job: Job, outcome: Outcome) -> None:
        case, stored = self._bundle.portable(job.case), vars(_StoredOutcome.of(outcome))
        (file := self._file(job)).parent.mkdir(exist_ok=True)
        _write(file, json.dumps({"case": case, "rbfmu": rbfmu.__version__, "outcome": stored}))


def _write(path: Path, text: str) -> None:
    with files.replacing(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
