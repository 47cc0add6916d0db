"""A sweep's folder: sweep.json says which study it holds, and cases/ has a file for each finished case."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

import rbfmu
from rbfmu.errors import ModelError, warn
from rbfmu.support import files
from rbfmu.sweep.grid import Case, Grid, canonical
from rbfmu.sweep.outcome import Outcome
from rbfmu.sweep.parcel import Parcel

FORMAT = 1

_OUTCOME = TypeAdapter(Outcome)
_REMEDY = "name another folder with --output"


class Folder:
    """A study is a model and the keys that vary. Their values may change from one run to the next."""

    def __init__(self, path: Path, parcel: Parcel, grid: Grid) -> None:
        self.path = path
        self._parcel = parcel
        fixed = {key: value for key, value in _flat(parcel.document) if key not in (*grid, "name")}
        study = {"format": FORMAT, "rbfmu": rbfmu.__version__, "varied": sorted(grid), "model": fixed}
        if (path / "sweep.json").exists():
            self._check(study)
        elif path.exists() and not (path.is_dir() and all(p.name.startswith(".") for p in path.iterdir())):
            raise ModelError(f"{path}: exists, and is not a sweep's folder; {_REMEDY}")
        try:
            if not (path / "sweep.json").exists():
                path.mkdir(parents=True, exist_ok=True)
                _write(path / "sweep.json", json.dumps(study, indent=1))
            (path / "cases").mkdir(exist_ok=True)
        except OSError as error:
            raise ModelError(f"{path}: cannot be written: {error.strerror}; {_REMEDY}") from None

    def _check(self, study: Mapping[str, Any]) -> None:
        manifest = self.path / "sweep.json"
        text = files.read_text(manifest)
        try:
            held = json.loads(text)
            is_readable = held["format"] == FORMAT
            difference = _difference(held, study) if is_readable else None
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise ModelError(f"{manifest}: is damaged, or not a sweep's; {_REMEDY}") from None
        if not is_readable:
            raise ModelError(f"{manifest}: has format {held['format']}, and needs a later rbfmu than this")
        if difference:
            raise ModelError(f"{self.path}: holds another study: {difference}; {_REMEDY}")
        if held.get("rbfmu") != study["rbfmu"]:
            warn(f"{self.path}: was begun by rbfmu {held.get('rbfmu')}, whose finished cases are kept")

    def _file(self, case: Case) -> Path:
        digest = hashlib.sha256(canonical(self._parcel.portable(case)).encode()).hexdigest()
        return self.path / "cases" / f"{digest[:20]}.json"

    def finished(self, case: Case) -> Outcome | None:
        """A case that failed is not finished: the cause may have passed."""
        file = self._file(case)
        if not file.exists():
            return None
        try:
            outcome = _OUTCOME.validate_python(json.loads(file.read_bytes())["outcome"])
        except (ValueError, KeyError, TypeError, RecursionError):
            warn(f"{file}: is damaged, so its case runs again")
            return None
        return outcome if outcome.error is None and outcome.statistics else None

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


def _difference(held: Mapping[str, Any], study: Mapping[str, Any]) -> str | None:
    if held["varied"] != study["varied"]:
        return f"it varies {', '.join(held['varied'])}, and this one {', '.join(study['varied'])}"
    for key in held["model"] | study["model"]:
        there, here = (
            canonical(m[key]) if key in m else "not given" for m in (held["model"], study["model"])
        )
        if there != here and key.endswith("file"):
            return f"its {key} had another name or content"
        if there != here:
            return f"its {key} is {there:.60}, and this one's is {here:.60}"
    return None
