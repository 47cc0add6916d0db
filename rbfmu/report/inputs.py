"""A model's inputs with their units, and the figures that a checker recomputes from them."""

import json
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from rbfmu.model import Model
from rbfmu.pipe.line import SectionProperties, displaced_mass
from rbfmu.results.series import figure
from rbfmu.schema.pipe_sections import STEEL_KEYS, DataSheet

# The unit of each key that has one, by the key's last part, or its last two. A name in _deg is in degrees.
_KEYS_BY_UNIT = {
    "m": "gm_transverse gm_longitudinal cg_depth flotation_centre position reference_point phase_origin "
    "length_scale water_depth height significant_height centre outer_diameter wall_thickness diameter "
    "coating_thickness length layback anchor rollers radius tip_separation minimum_tip_separation at "
    "wall_tolerance minimum_bend_radius seabed_profile",
    "m²": "waterplane_area frontal_area lateral_area drag_area",
    "m³": "volume",
    "1/m": "curvature",
    "s": "max_step step fmu_step duration output_step discard period peak_period ramp natural_period "
    "wave_period",
    "h": "standby_hours",
    "m/s": "velocity speed max_speed lay_speed",
    "m/s²": "gravity",
    "rad/s": "angular_velocity",
    "kg": "mass added_mass",
    "kg/m": "mass_per_length",
    "kg/m³": "water_density air_density steel_density coating_density contents_density",
    "kg m²": "inertia",
    "kg, kg m, kg m²": "vessel.added_mass",
    "N": "max_force top_tension bottom_tension minimum_effective_tension roller_load side_load "
    "axial_stiffness",
    "N/m": "roller_stiffness sidewall_pressure",
    "N m": "max_moment",
    "N m²": "bending_stiffness",
    "N, N, N m": "initial_thrust",
    "N s/m, N m s/rad": "damping",
    "N s²/m², N m s²/rad²": "quadratic_damping",
    "Pa": "youngs_modulus yield_stress tensile_strength von_mises_stress",
    "Pa/m": "seabed_stiffness",
    "m, part of the speed": "profile",
}
UNITS = {key: unit for unit, keys in _KEYS_BY_UNIT.items() for key in keys.split()}
# Defaults that say nothing about the physics, or that another table gives.
_NOT_SHOWN = ("format", "report.", "pipe.axes", "pipe.code.", "pipe.sections")


class Input(NamedTuple):
    """A row of the report's table of inputs. `origin` is empty for a key that the user gave."""

    key: str
    value: str
    unit: str
    origin: str = ""


def unit_of(key: str) -> str:
    if key.startswith(("pipe.parameters.", "pipe.variables.")):  # an FMU's own
        return ""
    if key.startswith("points."):
        return "m"
    name = key.rpartition(".")[2]
    return "deg" if name.endswith("_deg") else UNITS.get(key, UNITS.get(name, ""))


def model_keys(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each key in full, and its value as text. A file goes by its name alone, as a report is passed on."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from model_keys(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and all(isinstance(entry, dict) for entry in value):
            for number, entry in enumerate(value, 1):
                yield from model_keys(entry, f"{prefix}{key}[{number}].")
        elif key.endswith(("file", "seabed_profile")) and isinstance(value, str):
            yield prefix + key, value.replace("\\", "/").rpartition("/")[2]
        elif value != []:
            yield prefix + key, _text(value)


def _text(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, float):
        return f"{value:.7g}"
    return value if isinstance(value, str) else json.dumps(value)


def inputs_of(model: Model) -> list[Input]:
    """The keys that were given, those that the hull's file supplied, and the defaults of the rest."""
    document, pipe = model.core.document, model.pipe
    given = dict(model_keys(model.to_dict()))
    defaults = dict(model_keys(model.core.given.model_dump(mode="json", exclude_none=True)))
    values = document.model_dump(mode="json", exclude_none=True)
    unused: tuple[str, ...] = _NOT_SHOWN
    if pipe is None:
        unused += ("coupling.",)
    elif pipe.kind != "engineering":
        unused += ("pipe.",)
    else:
        values["pipe"] |= {"seabed_friction": list(pipe.friction), "waves": pipe.feels_waves}
        if pipe.stinger:
            values["pipe"]["top"] = "clamped"
        if all(sheet.outer_diameter is None for sheet in pipe.sheets):
            unused += tuple(f"pipe.{key}" for key in STEEL_KEYS)
    if model.vessel.motion == "prescribed":
        unused += ("vessel.", "initial.")
    rows = []
    for key, value in model_keys(values):
        if key in given and not key.startswith("report."):
            is_name = given[key][:1].isalpha() or given[key].startswith("_")  # of a section or a file
            rows.append(Input(key, given[key], "" if is_name else unit_of(key)))
        elif key == "pipe.simulator" or not key.startswith(unused):
            is_default = key.startswith("pipe.") or defaults.get(key) == value
            rows.append(Input(key, value, unit_of(key), "default" if is_default else "the hull's file"))
    return rows


def section_rows(model: Model) -> list[list[str]]:
    """The derived figures of a line from engineering data: a heading, and a column for each section."""
    assert model.pipe is not None
    sheets, environment = model.pipe.sheets, model.environment
    columns = [_derived(sheet, environment.water_density, environment.gravity) for sheet in sheets]
    names = [section.name or f"section {n}" for n, section in enumerate(model.pipe.sections, 1)] or [""]
    titles = dict.fromkeys(title for column in sorted(columns, key=len, reverse=True) for title in column)
    cells = [[figure(each[t], abs(each[t])) if t in each else "" for each in columns] for t in titles]
    return [["", *names], *([title, *row] for title, row in zip(titles, cells, strict=True))]


def _derived(sheet: DataSheet, density: float, gravity: float) -> dict[str, float]:
    section = SectionProperties.of(sheet, density, gravity)
    states = {"": section}
    if section.steel is not None:
        states = {
            f", {contents}": SectionProperties.of(
                sheet.model_copy(update={"contents": contents}), density, gravity
            )
            for contents in ("empty", "flooded")
        }
    displaced = displaced_mass(section.diameter, density)
    figures = {"diameter over all, mm": 1e3 * section.diameter}
    figures |= {f"mass in air{state}, kg/m": each.mass for state, each in states.items()}
    figures |= {f"submerged weight{state}, N/m": each.weight for state, each in states.items()}
    figures |= {f"specific gravity{state}": each.mass / displaced for state, each in states.items()}
    figures |= {"EA, MN": section.axial_stiffness / 1e6, "EI, kN m²": section.bending_stiffness / 1e3}
    if steel := section.steel:
        figures["steel area, mm²"] = 1e6 * steel.steel_area
        figures["D/t"] = 2 * steel.outer_radius / (steel.outer_radius - steel.inner_radius)
    return {title: value for title, value in figures.items() if math.isfinite(value)}
