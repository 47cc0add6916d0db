"""[pipe]: a pipe's engineering data, a MoorDyn deck or an FMU, and the rules that tie their keys together."""

import math
from collections import Counter
from itertools import accumulate
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from rbfmu.errors import suggestion
from rbfmu.schema.fatigue import FatigueSettings
from rbfmu.schema.fields import DataFile, Integer, KeyProblem, NonNegative, Number, Positive
from rbfmu.schema.pipe_limits import PROFILE_LIMITS, STEEL_LIMITS, STINGER_LIMITS, DesignCode, PipeLimits
from rbfmu.schema.pipe_seabed import DEEPEST, Rows, SeabedProfile, profile_rows
from rbfmu.schema.pipe_sections import SIZE_KEYS, STEEL_KEYS, Attachment, DataSheet, Length, LineSection
from rbfmu.schema.pipe_stinger import Stinger, Tensioner

MOST_SEGMENTS = 1000
PULLING_KEYS = ("top_tension", "bottom_tension", "layback")  # each sets a lay by the pull on its far end


def _of_lengths(*lengths: int, form: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) not in lengths:
            raise ValueError(f"expected {form}, got {value!r:.60}")
        return value

    return BeforeValidator(check)


Anchor = Annotated[tuple[Number, ...], _of_lengths(2, 3, form="[north, east], or [north, east, depth]")]
Friction = Annotated[
    tuple[Annotated[NonNegative, Field(le=10)], ...], _of_lengths(2, form="[along the pipe, across it]")
]


class EngineeringData(DataSheet):
    point: str | None = None
    sections: tuple[LineSection, ...] = ()
    attachments: tuple[Attachment, ...] = ()
    water_depth: Annotated[Positive, Field(le=DEEPEST)] | None = None
    seabed_slope_deg: Annotated[Number, Field(ge=-45, le=45)] | None = None
    seabed_profile: SeabedProfile = None
    length: Length | None = None
    lay_angle_deg: Annotated[Number, Field(ge=5, le=90)] | None = None
    top_tension: Positive | None = None
    bottom_tension: Positive | None = None
    layback: Length | None = None
    laid_empty: Annotated[bool, Field(strict=True)] = False
    azimuth_deg: Number | None = None
    anchor: Anchor | None = None
    end: Literal["free"] | None = None
    top: Literal["pinned", "clamped"] = "pinned"
    segments: Annotated[Integer, Field(ge=10, le=MOST_SEGMENTS)] | None = None
    waves: Annotated[bool, Field(strict=True)] | None = None
    wave_stretching: Literal["wheeler", "none"] = "wheeler"
    seabed_friction: Friction | None = None
    seabed_stiffness: Annotated[Number, Field(ge=1e3, le=1e10)] = 1e5
    stinger: Stinger | None = None
    tensioner: Tensioner | None = None
    code: DesignCode | None = None
    fatigue: FatigueSettings | None = None
    _seabed_rows: Rows = ()

    @property
    def seabed_rows(self) -> Rows:
        """The distances and depths of `seabed_profile`, which may name a file."""
        return self._seabed_rows

    @property
    def sheets(self) -> tuple[DataSheet, ...]:
        """What it is made of, from the top down."""
        return tuple(section.completed_by(self) for section in self.sections) or (self,)

    @property
    def total_length(self) -> float | None:
        return sum(section.length for section in self.sections) or self.length

    @property
    def pulling_keys(self) -> list[str]:
        return [key for key in PULLING_KEYS if getattr(self, key) is not None]

    @property
    def anchor_depth(self) -> float | None:
        """The depth of an anchor in mid-water; None if it is on the seabed, or there is none."""
        return self.anchor[2] if self.anchor and len(self.anchor) == 3 else None

    @property
    def far_end(self) -> Literal["laid", "anchored", "free"]:
        return self.end or ("anchored" if self.anchor else "laid")

    @property
    def feed(self) -> Literal["steady", "winch"]:
        """How it is paid out: pipe runs through the mesh in steady feed, and a winch lengthens the line."""
        return (
            "steady"
            if len(self.sections) <= 1 and not self.attachments and self.far_end == "laid"
            else "winch"
        )

    @property
    def placed_attachments(self) -> list[tuple[float, Attachment]]:
        """Each attachment with its unstretched distance from the top, in that order."""
        lengths = accumulate(section.length for section in self.sections)
        ends = dict(zip((section.name for section in self.sections), lengths, strict=True))
        placed = [(ends[body.at] if isinstance(body.at, str) else body.at, body) for body in self.attachments]
        return sorted(placed, key=lambda pair: pair[0])

    @property
    def azimuth(self) -> float:
        """The direction of the lay, in radians clockwise from the bow."""
        return math.radians(180 if self.azimuth_deg is None else self.azimuth_deg)

    def check_sheets(self, given: list[str]) -> None:
        if self.sections:
            steel = [section for section in self.sections if not section.is_plain]
            for key in (key for key in STEEL_KEYS if key in given):
                if key in SIZE_KEYS or all(key in section.model_fields_set for section in steel):
                    raise KeyProblem(key, "no section takes it, since each gives its own; remove it")
            if self.length is not None and not math.isclose(self.length, self.total_length or 0):
                raise KeyProblem("length", f"the sections add up to {self.total_length:g} m; remove it")
        for key in ("sections", "attachments"):
            for name, count in Counter(each.name for each in getattr(self, key)).items():
                if name and count > 1:
                    raise KeyProblem(f"{key}.name", f"{count} {key} are called {name}; give each its own")
        self._check_contents()
        for number, sheet in enumerate(self.sheets, 1):
            if sheet.outer_diameter is None:
                continue
            try:
                sheet.check_steel()
                for key in ("yield_stress", "tensile_strength") if self.code else ():
                    if getattr(sheet, key) is None:
                        raise KeyProblem(key, "missing; the checks of [pipe.code] need it")
            except KeyProblem as problem:
                if not self.sections:
                    raise
                raise KeyProblem(f"sections.{problem.key}", f"in section {number}: {problem}") from None

    def check_attachments(self) -> None:
        names, length = [each.name for each in self.sections if each.name], self.total_length or math.inf
        for number, body in enumerate(self.attachments, 1):
            key = f"attachments.{body.name}.at" if body.name else "attachments.at"
            which = "" if body.name else f"in attachment {number}: "
            if isinstance(body.at, str) and body.at not in names:
                remedy = suggestion(body.at, names) or "; give one that name, or give metres from the top"
                raise KeyProblem(key, f"{which}no section is called {body.at!r:.70}{remedy}")
            if not isinstance(body.at, str) and not 0 <= body.at <= length * (1 + 1e-9):
                extent = f"to {length:g} m" if self.total_length else "down"
                raise KeyProblem(
                    key, f"{which}{body.at:g} m is off the line, which runs from 0 at the top {extent}"
                )

    def _check_contents(self) -> None:
        """Refuses a key for a flooded pipe where the pipe is empty."""
        needs = 'needs contents = "flooded"'
        for key in ("contents_density", "laid_empty"):
            if getattr(self, key) and all(sheet.contents == "empty" for sheet in self.sheets):
                raise KeyProblem(key, needs)
        for number, (section, sheet) in enumerate(zip(self.sections, self.sheets, strict=False), 1):
            if section.contents_density and sheet.contents == "empty":
                raise KeyProblem("sections.contents_density", f"in section {number}: {needs}")

    def read_seabed(self) -> None:
        """Reads the profile. It gives `water_depth` if that is left out, and must else agree with it."""
        if self.seabed_profile is None:
            return
        if self.seabed_slope_deg is not None:
            raise KeyProblem("seabed_slope_deg", "seabed_profile already gives the slope; remove one of them")
        try:
            rows = profile_rows(self.seabed_profile)
        except ValueError as problem:
            raise KeyProblem("seabed_profile", str(problem)) from None
        if rows[0][0] > 0 and self.water_depth is not None:
            rows = ((0.0, self.water_depth), *rows)
        if not rows[0][0] <= 0 < rows[-1][0]:
            raise KeyProblem("seabed_profile", "must start under the top, at a distance of 0, and lead on")
        depth = float(np.interp(0, *np.array(rows).T))
        if self.water_depth is None:
            vars(self)["water_depth"] = depth  # a default, which to_dict must not show as given
        elif not math.isclose(depth, self.water_depth, rel_tol=0.005):
            raise KeyProblem(
                "water_depth", f"seabed_profile has {depth:g} m under the top; remove it, or make them agree"
            )
        self._seabed_rows = rows

    def check_lay(self) -> None:
        """Exactly one thing sets the lay: an angle, a tension, a layback, an anchor or a tip separation."""
        assert self.water_depth is not None
        is_flat = not (self.seabed_slope_deg or self.seabed_rows)
        if not 0 <= (self.anchor_depth or 0) <= (self.water_depth if is_flat else DEEPEST):
            raise KeyProblem(
                "anchor", f"its depth must lie from 0 to water_depth, {self.water_depth:g} m; z is down"
            )
        if self.end == "free":
            self._check_free_end()
            return
        ways = self.pulling_keys + ["stinger.tip_separation"] * bool(
            self.stinger and self.stinger.tip_separation
        )
        if len(ways) > 1:
            raise KeyProblem(ways[0], f"the lay needs either this or {ways[1]}, and not both")
        if self.anchor is not None:
            if ways:
                raise KeyProblem(ways[0], "anchor and length already fix the tension; remove it or anchor")
            if self.total_length is None:
                raise KeyProblem("length", "missing; a pipe with an anchor needs it")
            if self.azimuth_deg is not None and not self.stinger:
                raise KeyProblem("azimuth_deg", "the anchor already fixes the direction; remove one of them")
        if self.stinger:
            self._check_stinger_top(self.stinger)
        if not (ways or self.anchor or self.lay_angle_deg):
            others = "bottom_tension, or layback, or anchor and length"
            if self.stinger:
                raise KeyProblem(
                    "top_tension", f"a stinger needs either this or stinger.tip_separation, or {others}"
                )
            raise KeyProblem(
                "lay_angle_deg", f"missing; give it (from the horizontal), or top_tension, or {others}"
            )
        if self.lay_angle_deg is not None and self.top == "pinned" and (ways or self.anchor):
            fixed, key = (
                ("anchor and length already fix", "anchor")
                if self.anchor
                else (f"{ways[0]} already fixes", "that")
            )
            raise KeyProblem("lay_angle_deg", f"{fixed} the angle of a pinned top; remove it or {key}")

    def _check_free_end(self) -> None:
        ways = [*self.pulling_keys, "anchor", *["lay_angle_deg"] * (self.top == "pinned")]
        given = [key for key in ways if getattr(self, key) is not None]
        if self.stinger and self.stinger.tip_separation:
            given.append("stinger.tip_separation")
        for key in given:
            raise KeyProblem(key, 'with end = "free" the line hangs by its own weight; remove it or end')
        if self.laid_empty:
            raise KeyProblem("laid_empty", 'floods a pipe whose ends are held, but end is "free"; remove it')
        if self.total_length is None:
            raise KeyProblem("length", 'missing; a line with end = "free" needs it')
        if self.stinger:
            self._check_stinger_top(self.stinger)

    def _check_stinger_top(self, stinger: Stinger) -> None:
        if self.lay_angle_deg is not None:
            raise KeyProblem("lay_angle_deg", "with a stinger, top_tension sets the lay; remove it")
        if self.top == "pinned" and "top" in self.model_fields_set:
            raise KeyProblem("top", "with a stinger, the tensioner clamps the pipe; remove it")
        if self.azimuth_deg is not None and stinger.radius is None:
            raise KeyProblem("azimuth_deg", "the rollers already fix the direction; remove it")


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
_BUILTIN_KEYS = (
    "fatigue",
    "stinger",
    "tensioner",
    "sections",
    "attachments",
    "end",
    "hardening_exponent",
    "waves",
    "seabed_friction",
    "seabed_slope_deg",
    "seabed_profile",
)
_ASKING_NOTHING = {"waves": False, "seabed_friction": (0, 0), "seabed_slope_deg": 0}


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
            if key not in given and not self._is_implied(key):
                raise KeyProblem(key, f"missing; {_DESCRIPTIONS[self.kind]} needs it")
        for name, count in Counter(self.points).items():
            if count > 1:
                raise KeyProblem("points", f"{name} is listed {count} times; give each end its own point")
        if self.kind == "engineering":
            self.check_sheets(given)
            self.read_seabed()
            self.check_attachments()
            self.check_lay()
        self._check_limits()
        return self

    def _is_implied(self, key: str) -> bool:
        if key == "water_depth":
            return self.seabed_profile is not None
        return bool(self.sections) and key in SIZE_KEYS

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
        for key in ("code", "fatigue"):
            if getattr(self, key) and not has_steel:
                raise KeyProblem(key, "needs a section with a data sheet")
        for key in (key for key, limit in self.limits if limit is not None):
            if key in PROFILE_LIMITS and self.kind == "fmu":
                raise KeyProblem(f"limits.{key}", "cannot be checked: an FMU tells only the load at its top")
            if key == "sidewall_pressure" and not (self.stinger and self.stinger.is_chute):
                raise KeyProblem(f"limits.{key}", "needs a chute: [pipe.stinger] with a radius and a length")
            if key in STINGER_LIMITS and self.stinger is None:
                instead = "; limit bending_strain" if key.endswith("strain") else ""
                raise KeyProblem(f"limits.{key}", f"needs a [pipe.stinger]{instead}")
            if not has_steel and (key in STEEL_LIMITS or key.endswith("strain")):
                needs = "a section with a data sheet" if self.sections else "a pipe from engineering data"
                raise KeyProblem(f"limits.{key}", f"needs {needs}; limit the curvature")
