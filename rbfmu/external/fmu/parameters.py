"""[pipe.parameters]: start values for an FMU, checked against its variables."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.external.fmu.description import REAL_TYPES, Description, size_of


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
