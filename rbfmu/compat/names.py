"""Modules and classes that have moved. Pickles name both, so the old names still import."""

import importlib
from importlib.machinery import ModuleSpec
from types import ModuleType

# A module that is gone, and the module that has its names now.
MOVED = {
    "rbfmu.attitude": "rbfmu.methods.attitude",
    "rbfmu.coupling.checks": "rbfmu.results.checks",
    "rbfmu.coupling.ledger": "rbfmu.results.outcome",
    "rbfmu.coupling.outcome": "rbfmu.results.outcome",
    "rbfmu.coupling.survey": "rbfmu.results.envelope",
    "rbfmu.ensemble": "rbfmu.run.ensemble",
    "rbfmu.pipe.lay": "rbfmu.pipe.shape",
    "rbfmu.pipe.section": "rbfmu.pipe.line",
    "rbfmu.report.footage": "rbfmu.report.animation",
    "rbfmu.results.account": "rbfmu.results.outcome",
    "rbfmu.schema.rao": "rbfmu.schema.waves",
    "rbfmu.simulation": "rbfmu.run.simulation",
    "rbfmu.torque_free": "rbfmu.methods.torque_free",
}

# Classes of those modules that have another name now, or went to another module.
RENAMED = {
    "rbfmu.pipe.lay:Lay": "rbfmu.pipe.shape:StaticConfiguration",
}


class FormerNames:
    """An import hook, last in line, that makes the modules of `MOVED`."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        import pkgutil

        moved = vars(importlib.import_module(MOVED[module.__name__]))
        vars(module).update({name: value for name, value in moved.items() if not name.startswith("__")})
        for old, new in RENAMED.items():
            if old.startswith(f"{module.__name__}:"):
                setattr(module, old.partition(":")[2], pkgutil.resolve_name(new))
