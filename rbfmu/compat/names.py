"""Modules that have moved. Pickles name their classes' modules, so the old names still import."""

import importlib
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "rbfmu.attitude": "rbfmu.methods.attitude",
    "rbfmu.coupling.checks": "rbfmu.results.checks",
    "rbfmu.coupling.ledger": "rbfmu.results.account",
    "rbfmu.coupling.outcome": "rbfmu.results.outcome",
    "rbfmu.coupling.survey": "rbfmu.results.envelope",
    "rbfmu.ensemble": "rbfmu.run.ensemble",
    "rbfmu.simulation": "rbfmu.run.simulation",
    "rbfmu.torque_free": "rbfmu.methods.torque_free",
}


class FormerNames:
    """An import hook, last in line: a module of an old name has the public names of the new one."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        moved = vars(importlib.import_module(_MOVED[module.__name__]))
        vars(module).update({name: value for name, value in moved.items() if not name.startswith("_")})
