"""A validated model, from a file or a dictionary."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any

from rbfmu.compiled._simulator import Simulator
from rbfmu.errors import ModelError, recording, suggestion, warn
from rbfmu.model.bundled import bundled_models, with_present_paths
from rbfmu.model.core import Core
from rbfmu.model.plausibility import plausibility_warnings
from rbfmu.model.variables import Variable
from rbfmu.schema.changes import changed
from rbfmu.schema.document import Document
from rbfmu.schema.validation import read_toml, validate
from rbfmu.support import files


class Model:
    """A model that does not change. Each section of its file is an attribute, or None if it is absent."""

    def __init__(
        self, document: Document, source: str, earlier: Sequence[str] = (), core: Core | None = None
    ) -> None:
        """Use `load` or `Model.from_dict`. `earlier` are the warnings so far: with a `core`, all of them."""
        self.source = source
        with recording() as recorded:
            self.core = core or Core(document)
            self._take_sections(self.core.document)
            for message in () if core else plausibility_warnings(self.core, Simulator(self)):
                warn(f"{source}: {message}")
        self.warnings = (*earlier, *recorded)
        self._sealed = True

    def _take_sections(self, document: Document) -> None:
        self.name = document.name or Path(self.source).stem
        self.vessel = document.vessel
        self.environment = document.environment
        self.initial = document.initial
        self.points = MappingProxyType(document.points)
        self.solver = document.solver
        self.run = document.run
        self.hydrodynamics = document.hydrodynamics
        self.rao = document.rao
        self.sea = document.sea
        self.current = document.current
        self.wind = document.wind
        self.positioning = document.positioning
        self.pipe = document.pipe
        self.coupling = document.coupling
        self.report = document.report

    def __setattr__(self, name: str, value: object) -> None:
        if "_sealed" in self.__dict__:
            raise AttributeError("a model does not change; Model.replace makes a changed copy")
        super().__setattr__(name, value)

    @classmethod
    def from_dict(
        cls, data: Mapping[str, Any], *, folder: files.FilePath = ".", source: str = "model"
    ) -> "Model":
        """A model from a file's keys. Paths are relative to `folder`, and messages start with `source`."""
        return cls(*_read(lambda: data, Path(folder), source))

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given, with absolute paths."""
        return self.core.given.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    def replace(self, changes: Mapping[str, Any]) -> "Model":
        """A copy with these keys changed, as in {"vessel.gm_transverse": 1.5}. None removes a key."""
        return Model(*_read(lambda: changed(self.to_dict(), changes, self.source), Path(), self.source))

    @property
    def variables(self) -> tuple[Variable, ...]:
        """Outputs, inputs and parameters, each with its name, causality, unit and description."""
        return tuple(self.core.variables.by_name.values())

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self.to_dict(), self.source)

    def __repr__(self) -> str:
        return f"<Model {self.name!r}>"


def with_start(model: Model, changes: Mapping[str, Any]) -> Model:
    """`replace` for the keys that balance a vessel against its pipe. It reads no file, so it is quick."""
    given = model.core.given
    names = {key.partition(".")[0] for key in changes}
    data = changed(given.model_dump(include=names, exclude_unset=True), changes, model.source)
    sections = {name: type(getattr(given, name)).model_validate(data[name]) for name in names}
    document = given.model_copy(update=sections)
    return Model(document, model.source, model.warnings, model.core.with_start(document))


def _read(
    keys: Callable[[], Mapping[str, Any]], folder: Path, source: str
) -> tuple[Document, str, list[str]]:
    with recording() as recorded:
        return validate(keys(), folder, source), source, recorded


def _unpickle(data: dict[str, Any], source: str) -> Model:
    return Model.from_dict(with_present_paths(data) if source in bundled_models() else data, source=source)


def load(name_or_path: files.FilePath) -> Model:
    """A model file, or a bundled model by its name."""
    path = files.expand_home(name_or_path)
    source = str(path)
    if not files.is_file(path):
        known = bundled_models()
        if source not in known:
            hint = suggestion(source, known) or f"; the bundled models are {', '.join(known)}"
            raise ModelError(f"{source}: no such file or bundled model{hint}")
        path = known[source]
    return Model(*_read(lambda: read_toml(path), path.parent, source))
