"""A sweep's folder: sweep.json says which study it holds, and cases/ has a file for each finished case."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

import rbfmu
from rbfmu.errors import ModelError, warn
from rbfmu.support import files
from rbfmu.sweep.grid import Case, Grid, canonical
from rbfmu.sweep.outcome import Outcome
from rbfmu.sweep.parcel import GATHERERS, Parcel

FORMAT = 1
RESULTS = ("table.csv", "extremes.csv", "limiting.csv", "operability.csv", "polar.png", "report.html")

Description = dict[str, Any]
Revision = Callable[[Case, Outcome], Outcome | None]

_OUTCOME = TypeAdapter(Outcome)
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, RecursionError)
_REMEDY = "name another folder with --output"


def describe(parcel: Parcel, grid: Grid) -> Description:
    """A study is a model and the keys that vary. Their values may change from one run to the next."""
    fixed = {key: value for key, value in _flat(parcel.document) if key not in (*grid, "name")}
    return {"format": FORMAT, "rbfmu": rbfmu.__version__, "varied": sorted(grid), "model": fixed}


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
        if there != here and key in GATHERERS:
            return f"its {key} had another name or content"
        if there != here:
            return f"its {key} is {there:.60}, and this one's is {here:.60}"
    return None


class Folder:
    """`revise` brings a case that the first release ran up to date, or returns None if it must run again."""

    def __init__(self, path: Path, parcel: Parcel, grid: Grid, revise: Revision) -> None:
        self.path = path
        self._parcel, self._revise = parcel, revise
        study = describe(parcel, grid)
        if held := held_in(path):
            if found := difference(held, study):
                raise ModelError(f"{path}: holds another study: {found}; {_REMEDY}")
            if held.get("rbfmu") != study["rbfmu"]:
                warn(f"{path}: was begun by rbfmu {held.get('rbfmu')}, whose finished cases are kept")
        elif path.exists() and not (path.is_dir() and all(p.name.startswith(".") for p in path.iterdir())):
            raise ModelError(f"{path}: exists, and is not a sweep's folder; {_REMEDY}")
        try:
            if not held:
                path.mkdir(parents=True, exist_ok=True)
                _write(path / "sweep.json", json.dumps(study, indent=1))
            (path / "cases").mkdir(exist_ok=True)
        except OSError as error:
            raise ModelError(f"{path}: cannot be written: {error.strerror}; {_REMEDY}") from None

    def remove_results(self) -> None:
        """Those of an earlier command would pass for this one's, if it stops early or writes fewer."""
        for name in RESULTS:
            (self.path / name).unlink(missing_ok=True)

    def _file(self, case: Case) -> Path:
        digest = hashlib.sha256(canonical(self._parcel.portable(case)).encode()).hexdigest()
        return self.path / "cases" / f"{digest[:20]}.json"

    def finished(self, case: Case) -> Outcome | None:
        """A case that failed is not finished: the cause may have passed."""
        file = self._file(case)
        if not file.exists():
            return None
        try:
            stored = json.loads(file.read_bytes())["outcome"]
            outcome = _OUTCOME.validate_python(stored)
        except _DAMAGE:
            warn(f"{file}: is damaged, so its case runs again")
            return None
        if outcome.error is not None or not outcome.statistics:
            return None
        return outcome if "gaps" in stored else self._revise(case, outcome)

    def values_of(self, key: str) -> set[float]:
        """Those of a numeric key among the stored cases."""
        found = set()
        for file in (self.path / "cases").glob("[!.]*.json"):
            with suppress(*_DAMAGE):
                found.add(float(json.loads(file.read_bytes())["case"][key]))
        return found

    def record(self, case: Case, outcome: Outcome) -> None:
        _write(self._file(case), json.dumps({"case": self._parcel.portable(case), "outcome": vars(outcome)}))


def _write(path: Path, text: str) -> None:
    with files.replacing(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and value:
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
