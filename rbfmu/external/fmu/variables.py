"""An FMU's variables that the model file names: start values in [pipe.parameters], and pipe.fmu_outputs."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.external.fmu.description import REAL_TYPES, Description, Scalar, size_of, unit_of
from rbfmu.external.fmu.instance import Call


class StartValue(NamedTuple):
    type: str
    reference: int
    values: list[Any]


def start_values(parameters: Mapping[str, object], description: Description) -> list[StartValue]:
    found = []
    arrays = {variable.name: variable for variable in description.model.modelVariables if variable.shape}
    for name, value in parameters.items():
        key = f"pipe.parameters.{name}"
        variable = arrays.get(name) or description.find(name, key).variable
        values = list(value) if isinstance(value, tuple) else [value]
        kind = description.access_type(variable)
        if variable.start is None or variable.variability == "constant":
            cause = "the FMU does not let it be set"
        elif variable.causality == "structuralParameter":
            cause = "is a structural parameter, which rbfmu cannot set"
        elif len(values) != size_of(variable):
            cause = (
                f"give {variable.name} as a list of {size_of(variable)}"
                if variable.shape
                else "expected one value"
            )
        elif not all(_suits(entry, kind) for entry in values):
            cause = f"the FMU's variable is of type {variable.type}, which {value!r} is not"
        else:
            found.append(StartValue(kind, variable.valueReference, values))
            continue
        raise ModelError(f"{description.path}: {key}: {cause}")
    return found


def _suits(value: object, kind: str) -> bool:
    if kind in REAL_TYPES:
        return type(value) in (int, float)
    if "Int" in kind:
        bounds = np.iinfo("int32" if kind == "Integer" else kind.lower())
        return type(value) is int and bounds.min <= value <= bounds.max
    return type(value) is {"Boolean": bool, "String": str}.get(kind)


_NO_NUMBERS = ("String", "Binary", "Clock")
_MOST = 1000


class RecordedOutputs:
    """The FMU's variables to record. `columns` has their units, and `values` takes the answers to `calls`."""

    def __init__(self, names: Sequence[str], description: Description) -> None:
        chosen = {name: description.scalars[name] for given in names for name in _matches(given, description)}
        if len(chosen) > _MOST:
            raise ModelError(
                f"{description.path}: pipe.fmu_outputs: {len(chosen)} are over the limit of {_MOST}"
            )
        self.columns = {f"fmu.{name}": unit_of(scalar.variable) or "1" for name, scalar in chosen.items()}
        variables = list({id(variable): variable for variable, _ in chosen.values()}.values())
        self.calls: list[Call] = []
        order: list[Scalar] = []
        for kind in dict.fromkeys(map(description.access_type, variables)):
            alike = [variable for variable in variables if description.access_type(variable) == kind]
            entries = [Scalar(variable, entry) for variable in alike for entry in range(size_of(variable))]
            self.calls.append(("get", kind, [variable.valueReference for variable in alike], len(entries)))
            order += entries
        places = {(id(variable), entry): place for place, (variable, entry) in enumerate(order)}
        self._places = [places[id(variable), entry] for variable, entry in chosen.values()]

    def values(self, answers: Sequence[Sequence[float]]) -> list[float]:
        flat = list(chain(*answers))
        return [float(flat[place]) for place in self._places]


def _matches(given: str, description: Description) -> list[str]:
    """The variables that a name means: one, a whole array, or with a * all the outputs that match."""
    if "*" in given:
        names = [name for name in description.names_of("output") if _is_number(name, description)]
        found = [
            name for name in names if re.fullmatch(".*".join(map(re.escape, re.split(r"\*+", given))), name)
        ]
    else:
        found = [name for name in description.scalars if name == given or name.startswith(f"{given}[")]
        description.find(found[0] if found else given, "pipe.fmu_outputs")
    if not found or not all(_is_number(name, description) for name in found):
        cause = "is no number" if found else "matches none of the FMU's outputs"
        raise ModelError(f"{description.path}: pipe.fmu_outputs: {given!r} {cause}")
    return found


def _is_number(name: str, description: Description) -> bool:
    return description.scalars[name].variable.type not in _NO_NUMBERS
