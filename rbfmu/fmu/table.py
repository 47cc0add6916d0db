"""A model's variables as its FMU lists them, with value references and start values."""

from typing import NamedTuple

from rbfmu.compiled._simulator import Simulator
from rbfmu.model import Model
from rbfmu.support.method_table import FREE_FLOWS, METHODS

# Integers, since libcosim and Ecos leave enumerations out.
_CHOICES = {"solver.method": METHODS, "solver.free_flow": FREE_FLOWS}

# A hull's data and its sea are scaled by these at export, so a master cannot change them.
_IN_HULL_DATA = ("environment.gravity", "environment.water_density")


class Entry(NamedTuple):
    """`choices` is the largest value of an integer, and 0 for a real."""

    reference: int
    name: str
    causality: str
    unit: str
    description: str
    slot: int = 0
    start: str | None = None
    choices: int = 0


def entries_of(model: Model) -> list[Entry]:
    variables = [v for v in model.variables if not (model.hydrodynamics and v.name in _IN_HULL_DATA)]
    # Structured names want all that start alike side by side.
    families = list(dict.fromkeys(v.name.partition(".")[0] for v in variables))
    variables.sort(key=lambda v: families.index(v.name.partition(".")[0]))
    values = Simulator(model).get_real([v.name for v in variables]).tolist()
    entries = [Entry(0, "time", "independent", "s", "Time")]
    for variable, value in zip(variables, values, strict=True):
        entry = Entry(len(entries), **variable._asdict())
        if methods := _CHOICES.get(variable.name):
            codes = {method.code: name for name, method in methods.items()}
            text = ", ".join([variable.description, *(f"{code} {name}" for code, name in codes.items())])
            entry = entry._replace(description=text, start=str(int(value)), choices=max(codes))
        elif variable.causality != "output":
            entry = entry._replace(start=repr(value))
        entries.append(entry)
    return entries
