"""A vessel and its pipe in waves: simulation, weather limits and co-simulation."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from rbfmu.compat.names import FormerNames
from rbfmu.support.version import PHYSICS_REVISION, installed_version

if TYPE_CHECKING:
    from rbfmu import quaternion
    from rbfmu.compiled._simulator import Simulator
    from rbfmu.errors import ModelError, ModelWarning, SimulationError
    from rbfmu.fmu.export import export
    from rbfmu.methods.attitude import integrate_attitude
    from rbfmu.methods.torque_free import free_body
    from rbfmu.model import Model, load
    from rbfmu.results import Result
    from rbfmu.run.component import Pipe
    from rbfmu.run.ensemble import Ensemble, simulate_many
    from rbfmu.run.lay import Lay
    from rbfmu.run.loads_csv import Log
    from rbfmu.run.simulation import simulate
    from rbfmu.state import State
    from rbfmu.support.method_table import FREE_FLOWS, METHODS

    __version__: str

sys.meta_path.append(FormerNames())

__all__ = [
    "FREE_FLOWS",
    "METHODS",
    "PHYSICS_REVISION",
    "Ensemble",
    "Lay",
    "Log",
    "Model",
    "ModelError",
    "ModelWarning",
    "Pipe",
    "Result",
    "SimulationError",
    "Simulator",
    "State",
    "export",
    "free_body",
    "integrate_attitude",
    "load",
    "quaternion",
    "simulate",
    "simulate_many",
]

# Each name is imported on first use, so that the command line starts quickly.
_NAMES_BY_MODULE = {
    "methods.attitude": ("integrate_attitude",),
    "compiled._simulator": ("Simulator",),
    "run.component": ("Pipe",),
    "run.lay": ("Lay",),
    "run.ensemble": ("Ensemble", "simulate_many"),
    "errors": ("ModelError", "ModelWarning", "SimulationError"),
    "fmu.export": ("export",),
    "methods": ("FREE_FLOWS", "METHODS"),
    "model": ("Model", "load"),
    "results": ("Result",),
    "run.loads_csv": ("Log",),
    "run.simulation": ("simulate",),
    "state": ("State",),
    "methods.torque_free": ("free_body",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return globals().setdefault(name, installed_version())
    if name == "quaternion":
        return importlib.import_module("rbfmu.quaternion")
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"rbfmu.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'rbfmu' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
