"""An FMU's variables by name, with their units, and the check that it can run here."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import fmpy

from rbfmu.errors import ModelError, suggestion, warn

REAL_TYPES = ("Real", "Float64", "Float32")
_PREFIXES = {"": 1.0, "m": 1e-3, "c": 1e-2, "k": 1e3, "M": 1e6}
# The powers of kg, m and s in each of our units.
_DIMENSIONS = {
    "1": (0, 0, 0),
    "m": (0, 1, 0),
    "m/s": (0, 1, -1),
    "m/s2": (0, 1, -2),
    "rad": (0, 0, 0),
    "rad/s": (0, 0, -1),
    "rad/s2": (0, 0, -2),
    "N": (1, 1, -2),
    "N.m": (1, 2, -2),
}


class Scalar(NamedTuple):
    """A variable, or one entry of an FMI 3 array."""

    variable: Any
    entry: int


def size_of(variable: Any) -> int:
    return math.prod(variable.shape or ())


def unit_of(variable: Any) -> str:
    return variable.unit or (variable.declaredType and variable.declaredType.unit) or ""


class Description:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.model: Any = fmpy.read_model_description(path, validate=False)
        except Exception as error:  # FMPy raises Exception itself, besides those of zipfile and lxml
            raise ModelError(f"{path}: not a usable FMU: {error}") from None
        self.interface: Any = self.model.coSimulation
        if self.model.fmiVersion.startswith("1") or self.interface is None:
            raise ModelError(f"{path}: is no FMI 2 or 3 co-simulation FMU; export it as one")
        self.is_fmi2 = self.model.fmiVersion.startswith("2")
        if fmpy.platform not in (platforms := fmpy.supported_platforms(path)):
            remedy = "; build one with `fmpy compile`" if "c-code" in platforms else ""
            raise ModelError(f"{path}: has no binary for {fmpy.platform}{remedy}")
        self.scalars: dict[str, Scalar] = {}
        for variable in self.model.modelVariables:
            for name in (variable.name, *(alias.name for alias in variable.aliases or ())):
                if not variable.shape:
                    self.scalars[name] = Scalar(variable, 0)
                elif len(variable.shape) == 1 and variable.causality in ("input", "output", "parameter"):
                    self.scalars |= {
                        f"{name}[{i + 1}]": Scalar(variable, i) for i in range(size_of(variable))
                    }

    @property
    def own_step(self) -> float | None:
        experiment = self.model.defaultExperiment
        step = float(self.interface.fixedInternalStepSize or (experiment and experiment.stepSize) or 0)
        return step if 0 < step < math.inf else None

    @property
    def input_mode(self) -> str:
        """What it does with its inputs over a step, as `pipe.fmu_inputs` names it."""
        tool = self.model.generationTool or ""
        if tool.startswith("rbfmu") and any(".acceleration." in name for name in self.names_of("input")):
            return "start"
        # OpenModelica's declare that they interpolate, but use the rates only for their outputs.
        interpolates = self.is_fmi2 and self.interface.canInterpolateInputs and "OpenModelica" not in tool
        return "rates" if interpolates else "held"

    def names_of(self, causality: str) -> list[str]:
        return [name for name, (variable, _) in self.scalars.items() if variable.causality == causality]

    def access_type(self, variable: Any) -> str:
        """The type in the names of the functions that get and set it."""
        if variable.type == "Enumeration":
            return "Integer" if self.is_fmi2 else "Int64"
        return str(variable.type)

    def find(self, name: str, key: str) -> Scalar:
        if name in self.scalars:
            return self.scalars[name]
        hint = f"; it is an array, whose first entry is {name}[1]" if f"{name}[1]" in self.scalars else ""
        raise ModelError(
            f"{self.path}: {key}: the FMU has no variable {name!r}{hint or suggestion(name, self.scalars)}"
        )

    def unit_size(self, variable: Any, unit: str, key: str) -> float:
        """How many of `unit` the variable's own unit is."""
        name = unit_of(variable)
        if not name:
            return 1.0
        base = next((u.baseUnit for u in self.model.unitDefinitions if u.name == name), None)
        powers = (base.kg, base.m, base.s) if base else ()
        if base and (any(powers) or base.factor != 1):
            if powers != _DIMENSIONS[unit]:
                raise ModelError(
                    f"{self.path}: {key}: is in {unit}, but the FMU's {variable.name} is in {name}"
                )
            return float(base.factor)
        spelling, ours = (re.sub(r"[ .*·^-]", "", text.replace("²", "2")) for text in (name, unit))
        sizes = {prefix + ours: size for prefix, size in _PREFIXES.items()} | {"": 1.0}
        if unit.startswith("rad"):
            turns = {"1": 1.0, "deg": math.pi / 180, "°": math.pi / 180}
            sizes |= {turn + ours.removeprefix("rad"): size for turn, size in turns.items()}
        if spelling not in sizes:
            warn(f"{self.path}: {key}: the FMU does not define the unit {name!r}, so it is taken as {unit}")
        return sizes.get(spelling, 1.0)
