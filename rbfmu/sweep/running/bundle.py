"""A model and its cases with their data files, for a worker that sees none of the user's folders."""

import hashlib
import json
import warnings
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from rbfmu.errors import ModelError
from rbfmu.model import Model
from rbfmu.support import files
from rbfmu.sweep.grid import Case, Grid, changes_of


def _alone(path: Path) -> dict[str, bytes]:
    return {path.name: files.read_bytes(path)}


def _hull(path: Path) -> dict[str, bytes]:
    from rbfmu.hydro.readers import companions

    return {name: files.read_bytes(each) for name, each in companions(path).items()}


def _raos(path: Path) -> dict[str, bytes]:
    from rbfmu.hydro.rao.formats import companions

    return {name: files.read_bytes(each) for name, each in companions(path).items()}


def _deck(path: Path) -> dict[str, bytes]:
    from rbfmu.external.moordyn.companions import with_companions
    from rbfmu.external.moordyn.deck import read_deck

    deck, companions = with_companions(read_deck(path))
    return companions | {path.name: deck.text().encode()} if companions else _alone(path)


# For each key that names a file, what gathers that file and those that go with it.
FILE_KEYS: dict[str, Callable[[Path], dict[str, bytes]]] = {
    "hydrodynamics.file": _hull,
    "hydrodynamics.drift_file": _alone,
    "rao.file": _raos,
    "pipe.moordyn_file": _deck,
    "pipe.fmu_file": _alone,
    "pipe.seabed_profile": _alone,  # if it is not given as rows
}


def _names_file(key: str, value: object) -> bool:
    return key in FILE_KEYS and not (key == "pipe.seabed_profile" and isinstance(value, list))


@dataclass(frozen=True)
class ModelBundle:
    """A model with its files. Each goes by DIGEST/NAME, so a study is the same wherever they lie."""

    source: str
    document: dict[str, Any]
    contents: dict[str, bytes]
    names: dict[tuple[str, str], str]  # of the files that the grid lists, by key and value

    def portable(self, case: Case) -> Case:
        """The case, with its files by their names in the bundle."""
        return {key: self.names.get((key, str(value)), value) for key, value in case.items()}

    def model_in(self, folder: Path, case: Case) -> Model:
        """The case's model, unpacked into `folder`, where the files of earlier cases stay."""
        for name, content in self.contents.items():
            if not (path := folder / name).exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                with files.replacing(path) as scratch:
                    scratch.write_bytes(content)
        found = {key: str(folder / file) for key in case if (file := self.names.get((key, str(case[key]))))}
        return _base(json.dumps(self.document), folder, self.source).replace(changes_of(case) | found)


@lru_cache(maxsize=1)
def _base(document: str, folder: Path, source: str) -> Model:
    """The model that the cases change. Its warnings are dropped: each case gives its own."""
    with warnings.catch_warnings(action="ignore"):
        return Model.from_dict(json.loads(document), folder=folder, source=source)


def bundle_of(model: Model, grid: Grid) -> ModelBundle:
    contents: dict[str, bytes] = {}

    def add(key: str, file: object) -> str:
        if not isinstance(file, str):
            raise ModelError(f"--vary {key}: expected a file's name, got {file}")
        path = Path(file).expanduser()
        gathered = FILE_KEYS[key](path)
        folder = _digest(gathered)
        contents.update({f"{folder}/{name}": content for name, content in gathered.items()})
        return f"{folder}/{path.name}"

    document = model.to_dict()
    for key in FILE_KEYS:
        section, name = key.split(".")
        if name in document.get(section, {}) and _names_file(key, document[section][name]):
            document[section][name] = add(key, document[section][name])
    if model.pipe is not None and model.pipe.kind == "engineering":
        document["pipe"]["simulator"] = model.pipe.simulator  # a default may change; a study may not
    names = {}
    for key in FILE_KEYS:
        for file in (value for value in grid.values(key) if _names_file(key, value)):
            with nullcontext() if key in grid.axes else suppress(ModelError):  # a stage then fails alone
                names[key, str(file)] = add(key, file)
    return ModelBundle(Path(model.source).name, document, contents, names)


def _digest(gathered: Mapping[str, bytes]) -> str:
    each = (hashlib.sha256(gathered[name]).digest() for name in sorted(gathered))
    return hashlib.sha256(b"".join(each)).hexdigest()[:16]
