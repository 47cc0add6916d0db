"""[pipe]: a MoorDyn deck, a pipe's engineering data, or an FMU."""

import math
from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from rbfmu.schema.fields import DataFile, KeyProblem, Number
from rbfmu.schema.pipe_data import EngineeringData
from rbfmu.schema.pipe_limits import PROFILE_LIMITS, STEEL_LIMITS, STINGER_LIMITS, PipeLimits
from rbfmu.schema.pipe_sections import SIZE_KEYS

Kind = Literal["deck", "engineering", "fmu"]

_DESCRIPTIONS: dict[Kind, str] = {
    "deck": "a pipe from a MoorDyn deck",
    "engineering": "a pipe from engineering data",
    "fmu": "a pipe FMU",
}
_REQUIRED: dict[Kind, tuple[str, ...]] = {
    "deck": ("moordyn_file", "points"),
    "engineering": ("point", *SIZE_KEYS, "water_depth"),
    "fmu": ("fmu_file", "points"),
}
_FMU_KEYS = ("fmu_file", "fmu_step", "fmu_inputs", "fmu_outputs", "axes", "variables", "parameters")
_BUILTIN_KEYS = ("stinger", "tensioner", "sections", "hardening_exponent", "waves", "seabed_friction")
_ASKING_NOTHING = {"waves": False, "seabed_friction": (0, 0)}


def _flattened(table: Any) -> Any:
    """TOML reads the bare key a.b as a table within a table; a variable's name is the whole key."""
    if not isinstance(table, dict):
        return table
    flat: dict[Any, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            entries = {f"{key}.{name}": entry for name, entry in _flattened(value).items()}
        else:
            entries = {key: value}
        for name in entries.keys() & flat.keys():
            raise ValueError(f"{name} is given twice")
        flat |= entries
    return flat


def _start_value(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_start_value, value))
    if not isinstance(value, int | float | str) or (isinstance(value, float) and not math.isfinite(value)):
        raise ValueError(f"expected a finite number, true or false, text, or a list of those, got {value!r}")
    return value


StartValue = Annotated[Any, BeforeValidator(_start_value)]


class Pipe(EngineeringData):
    """The keys of all three kinds of pipe; `kind` says which of them count."""

    simulator: Literal["builtin", "moordyn", "rod", "fmu"] = "builtin"
    limits: PipeLimits = Field(default_factory=PipeLimits)

    moordyn_file: DataFile | None = None
    points: tuple[str, ...] = ()

    fmu_file: DataFile | None = None
    fmu_step: Annotated[Number, Field(ge=1e-7)] | None = None
    fmu_inputs: Literal["held", "rates", "start", "end"] | None = None
    fmu_outputs: tuple[str, ...] = ()
    axes: Literal["ned", "z_up", "enu"] = "ned"
    variables: Annotated[dict[str, str], BeforeValidator(_flattened)] = Field(default={})
    parameters: Annotated[dict[str, StartValue], BeforeValidator(_flattened)] = Field(default={})

    @property
    def kind(self) -> Kind:
        if self.simulator == "fmu":
            return "fmu"
        return "engineering" if self.moordyn_file is None else "deck"

    @property
    def coupled_points(self) -> tuple[str, ...]:
        """The names of the vessel's points that carry the pipe, in the simulator's order."""
        return self.points if self.point is None else (self.point,)

    @property
    def feels_waves(self) -> bool:
        return self.simulator == "builtin" and self.waves is not False

    @property
    def friction(self) -> tuple[float, ...]:
        return self.seabed_friction or ((0.4, 0.6) if self.simulator == "builtin" else (0.0, 0.0))

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = [
            key
            for key, field in type(self).model_fields.items()
            if key not in ("simulator", "limits")
            and getattr(self, key) not in (field.default, _ASKING_NOTHING.get(key))
        ]
        self._settle_simulator()
        if self.kind == "engineering" and set(given) <= {"points"}:
            raise KeyProblem(
                "moordyn_file",
                "missing; give moordyn_file and points, or engineering data "
                f"({', '.join(_REQUIRED['engineering'])}, lay_angle_deg)",
            )
        for key in sorted(given, key=lambda key: key not in ("point", "points")):
            self._check_belongs(key)
        for key in _REQUIRED[self.kind]:
            if key not in given and not (self.sections and key in SIZE_KEYS):
                raise KeyProblem(key, f"missing; {_DESCRIPTIONS[self.kind]} needs it")
        for name, count in Counter(self.points).items():
            if count > 1:
                raise KeyProblem("points", f"{name} is listed {count} times; give each end its own point")
        if self.kind == "engineering":
            self.check_sheets(given)
            self.check_lay()
        self._check_limits()
        return self

    def _settle_simulator(self) -> None:
        if self.fmu_file is not None and self.simulator != "fmu":
            raise KeyProblem("simulator", 'with fmu_file, set simulator = "fmu"')
        if self.kind == "deck" and "simulator" not in self.model_fields_set:
            vars(self)["simulator"] = "moordyn"  # a default, which to_dict must not show as given
        if self.kind == "deck" and self.simulator != "moordyn":
            name = "the rod" if self.simulator == "rod" else "the built-in pipe"
            raise KeyProblem("simulator", f"{name} cannot read a MoorDyn deck; give it engineering data")

    def _check_belongs(self, key: str) -> None:
        if key in ("point", "points"):
            if key not in _REQUIRED[self.kind]:
                wanted = 'point = "name"' if self.kind == "engineering" else 'points = ["name"]'
                raise KeyProblem(key, f"{_DESCRIPTIONS[self.kind]} takes {wanted} instead")
            return
        owner: Kind = "fmu" if key in _FMU_KEYS else "deck" if key == "moordyn_file" else "engineering"
        if owner != self.kind:
            raise KeyProblem(
                key, f"belongs to {_DESCRIPTIONS[owner]}, but this is {_DESCRIPTIONS[self.kind]}; remove it"
            )
        if key in _BUILTIN_KEYS and self.simulator != "builtin":
            raise KeyProblem(
                key,
                f'simulator = "{self.simulator}" cannot model that; remove it, or use simulator = "builtin"',
            )

    def _check_limits(self) -> None:
        has_steel = any(sheet.outer_diameter is not None for sheet in self.sheets)
        if self.code and not has_steel:
            raise KeyProblem("code", "needs a section with a data sheet")
        for key in (key for key, limit in self.limits if limit is not None):
            if key in PROFILE_LIMITS and self.kind == "fmu":
                raise KeyProblem(f"limits.{key}", "cannot be checked: an FMU tells only the load at its top")
            if key in STINGER_LIMITS and self.stinger is None:
                instead = "; limit bending_strain" if key.endswith("strain") else ""
                raise KeyProblem(f"limits.{key}", f"needs a [pipe.stinger]{instead}")
            if not has_steel and (key in STEEL_LIMITS or key.endswith("strain")):
                needs = "a section with a data sheet" if self.sections else "a pipe from engineering data"
                raise KeyProblem(f"limits.{key}", f"needs {needs}; limit the curvature")
