"""What an FMU is made from: the vessel, the pipe or the lay, with its variables as the FMU lists them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from rbfmu.compiled._layout import INPUT_COUNT, PARAMETER_COUNT, POINT_INPUT_COUNT
from rbfmu.compiled._pipe import WEATHER_COUNT
from rbfmu.compiled._simulator import Simulator
from rbfmu.model import Model
from rbfmu.model.saved_states import (
    data_fingerprint,
    fingerprint,
    pipe_fingerprint,
    vessel_fields,
    vessel_fingerprint,
)
from rbfmu.model.variables import TUNABLE, Variable
from rbfmu.run.component import Pipe
from rbfmu.run.lay import packed_lay
from rbfmu.schema.waves import LARGEST_INTEGER
from rbfmu.state import Field, length_of
from rbfmu.support.arrays import Array
from rbfmu.support.method_table import FREE_FLOWS, METHODS

Kind = Literal["vessel", "pipe", "lay"]

# Integers, since libcosim and Ecos leave enumerations out.
_CHOICES = {"solver.method": METHODS, "solver.free_flow": FREE_FLOWS}

# A hull's data and the waves' lengths are scaled by these at export, so a master cannot change them.
_IN_HULL_DATA = ("environment.gravity", "environment.water_density")


class FmuVariable(NamedTuple):
    """A variable as the FMU lists it. `limits` are those of an integer, and None for a real."""

    reference: int
    name: str
    causality: str
    unit: str
    description: str
    slot: int = 0
    start: str | None = None
    limits: tuple[int, int] | None = None

    @property
    def is_tunable(self) -> bool:
        return self.name in TUNABLE


class Component(NamedTuple):
    """What an FMU is made from.

    `packed` starts with `parameter_count` parameters. `step` is the one that the FMU suggests.
    """

    kind: Kind
    model: Model
    summary: str
    variables: list[Variable]
    entries: list[FmuVariable]
    packed: Array
    parameter_count: int
    state_fields: list[Field]
    fingerprint: str
    step: float
    in_system: bool = False

    @property
    def name(self) -> str:
        """The FMU's model name, by which libcosim finds its ports."""
        if self.in_system:
            return self.kind
        return self.model.name if self.kind == "vessel" else f"{self.model.name} ({self.kind})"

    @property
    def identifier(self) -> str:
        """A C name that also serves as a file's, on any system."""
        plain = unicodedata.normalize("NFKD", self.model.name).encode("ascii", "ignore").decode()
        start = "rbfmu" if self.kind == "vessel" else f"rbfmu{self.kind}"
        return "_".join([start, *re.findall(r"[a-z0-9]+", plain.lower())])[:40].rstrip("_")


def vessel_component(given: Model, balanced: Model | None = None) -> Component:
    """The vessel's FMU. It starts as `balanced`, if that is given."""
    model = balanced or given
    is_scaled = model.hydrodynamics or model.sea
    variables = [v for v in model.variables if not (is_scaled and v.name in _IN_HULL_DATA)]
    summary = {
        "full": "A rigid vessel in 6 degrees of freedom",
        "rotation": "A rigid vessel in roll, pitch and yaw",
        "prescribed": "A vessel whose motion is prescribed",
    }[model.vessel.motion]
    entries = _entries(variables, Simulator(model).get_real)
    packed, document = model.core.packed, given.core.given
    return Component(
        "vessel",
        model,
        summary,
        variables,
        entries,
        packed,
        PARAMETER_COUNT + 3 * len(model.points),
        vessel_fields(packed),
        fingerprint(vessel_fingerprint(document), data_fingerprint(document)),
        model.run.output_step,
    )


def pipe_component(model: Model) -> Component:
    pipe = Pipe(model)
    assert model.pipe is not None
    summary = f"A pipe that hangs from the vessel's point {model.pipe.point}"
    variables, packed = list(pipe.variables), pipe.packed.packed
    # The error of held loads grows with the step, so a small model gets one in proportion to its own.
    step = min(0.02, float(f"{pipe.packed.longest_step / 4:.1g}"))
    return Component(
        "pipe",
        pipe.packed.vessel,
        summary,
        variables,
        _entries(variables, pipe.get_real),
        packed,
        WEATHER_COUNT,
        pipe.packed.fields,
        pipe_fingerprint(model.core.given),
        step,
    )


def lay_component(given: Model) -> Component:
    """The lay's FMU. As in pyx/fmi/lay_component.pxd, the pipe's slots count on from the vessel's."""
    lay = packed_lay(given)
    vessel, table = vessel_component(given, lay.vessel), lay.vessel.core.variables
    outputs = table.sources[table.inputs[0].name] - table.inputs[0].slot
    inputs = INPUT_COUNT + POINT_INPUT_COUNT * len(given.points)
    firsts = {"output": outputs, "input": inputs, "parameter": vessel.parameter_count}
    variables = [
        *(
            v._replace(causality="output", slot=outputs + lay.driven.index(v.name))
            if v.name in lay.driven
            else v
            for v in vessel.variables
            if v.name not in _IN_HULL_DATA
        ),
        *(v._replace(slot=firsts[v.causality] + v.slot) for v in lay.variables),
    ]
    names = [variable.name for variable in vessel.variables]
    start = dict(zip(names, Simulator(lay.vessel).get_real(names), strict=True)) | lay.start_values
    # The readings follow from the pipe. Their number is in the name, so a state with others lacks them.
    count = next(each.width for each in lay.fields if each.name == "lay/readings")
    fields = [each._replace(name=each.name.replace("/readings", f"/{count} readings")) for each in lay.fields]
    fields.append(Field(f"lay/last step and {count} readings before it", length_of(fields), 1 + count))
    return vessel._replace(
        kind="lay",
        summary=f"{vessel.summary}, coupled to its pipe",
        variables=variables,
        entries=_entries(variables, lambda names: np.array([start[name] for name in names])),
        packed=np.concatenate([[vessel.packed.size, lay.pipe.size], vessel.packed, lay.pipe, lay.packed]),
        state_fields=fields,
        fingerprint=fingerprint(vessel.fingerprint, pipe_fingerprint(given.core.given), given.coupling.mode),
    )


def _entries(variables: Iterable[Variable], read: Callable[[Sequence[str]], Array]) -> list[FmuVariable]:
    # Structured names want all that start alike side by side.
    families: dict[str, list[Variable]] = {}
    for variable in variables:
        families.setdefault(variable.name.partition(".")[0], []).append(variable)
    ordered = [variable for family in families.values() for variable in family]
    entries = [FmuVariable(0, "time", "independent", "s", "Time")]
    for variable, value in zip(ordered, read([v.name for v in ordered]).tolist(), strict=True):
        entry = FmuVariable(len(entries), **variable._asdict())
        if methods := _CHOICES.get(variable.name):
            codes = {method.code: name for name, method in methods.items()}
            text = ", ".join([variable.description, *(f"{code} {name}" for code, name in codes.items())])
            entry = entry._replace(description=text, start=str(int(value)), limits=(0, max(codes)))
        elif variable.name == "sea.seed":  # −1 stands for a model's seed that no integer holds
            entry = entry._replace(start=str(int(value)), limits=(min(0, int(value)), LARGEST_INTEGER))
        elif variable.causality != "output":
            entry = entry._replace(start=repr(value))
        entries.append(entry)
    return entries
