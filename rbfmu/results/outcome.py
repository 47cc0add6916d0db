"""How the pipe and the coupling fared in a run: `Result.pipe`."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rbfmu.results.checks import Check, Verdict, Zone
from rbfmu.results.envelope import UNITS, Envelope, Frames, Line, Shapes
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    import xarray

    from rbfmu.pipe.shape import StaticConfiguration

CODE_BASIS = (
    "The formulas follow DNV-ST-F101 as other implementations and vendors' help give it, chiefly its 2007 "
    "edition. The standard itself was not read: check them, and each factor, against your edition."
)
FATIGUE_BASIS = (
    "The named S–N curves are from secondary sources: they follow DNV-RP-C203 as other implementations give "
    "it. The standard itself was not read: check the curve against your edition."
)


class Display(NamedTuple):
    """A quantity as engineers read it. `size` is its unit's, in the unit of the limit."""

    title: str
    unit: str
    size: float


DISPLAY = {
    "top_tension": Display("largest top tension", "kN", 1e3),
    "minimum_effective_tension": Display("least effective tension", "kN", 1e3),
    "bottom_tension": Display("worst bottom tension", "kN", 1e3),
    "departure_angle_deg": Display("worst departure angle", "deg", 1.0),
    "lift_off_angle_deg": Display("worst lift-off angle", "deg", 1.0),
    "curvature": Display("largest curvature", "per km", 1e-3),
    "minimum_bend_radius": Display("least bend radius", "m", 1.0),
    "bending_strain": Display("largest bending strain", "%", 1e-2),
    "von_mises_stress": Display("largest von Mises stress", "MPa", 1e6),
    "overbend_strain": Display("largest overbend strain", "%", 1e-2),
    "sagbend_strain": Display("largest sagbend strain", "%", 1e-2),
    "roller_load": Display("largest roller load", "kN", 1e3),
    "side_load": Display("largest side load", "kN", 1e3),
    "sidewall_pressure": Display("largest sidewall pressure", "kN/m", 1e3),
    "minimum_tip_separation": Display("least tip separation", "m", 1.0),
    "collapse": Display("collapse", "MPa", 1e6),
    "propagation": Display("buckle propagation", "MPa", 1e6),
    "local_buckling": Display("local buckling", "", 1.0),
    "laying_strain": Display("laying strain", "%", 1e-2),
    "laying_stress": Display("laying stress", "MPa", 1e6),
    "fatigue": Display("fatigue damage on standby", "", 1.0),
}


def displayed(name: str, value: float) -> str:
    _, unit, size = DISPLAY[name]
    return f"{value / size:{'z.0f' if abs(value / size) >= 1e3 else 'z.4g'}} {unit}".rstrip()


def _energy(joules: float) -> str:
    power = min(int(math.log10(max(abs(joules), 1) * 1.001) // 3), 3)
    return f"{joules / 1e3**power:.3g} {('J', 'kJ', 'MJ', 'GJ')[power]}"


def _remark(check: Check) -> str:
    if check.exceeded:
        return ": FAILS" if check.counts else ": fit buckle arrestors"
    return "" if check.in_range else ": out of the formula's range"


@dataclass(frozen=True)
class Account:
    """The coupling's balance of energy, its error and its steps.

    Work is in J, for each point. `load_error` is a mean over time, as a part of the largest load.
    """

    work_on_vessel: Array
    work_by_pipe: Array
    gross_work: float  # in both directions
    load_error: float
    exchanges: int
    shortest_step: float
    longest_step: float


@dataclass(frozen=True)
class Fatigue:
    """The damage of the `duration` that a run kept, by node, at the worst of 8 points round the pipe.

    `standby_time` is that until the worst place has the allowable, in s. `weld_damage` is what a weld
    collects on its way down at the lay speed, if one is given.
    """

    damage: Array = field(repr=False)
    duration: float
    standby_time: float
    weld_damage: float | None
    between_nodes: float = 1.0  # the estimated peak of the damage, over its value at the worst node

    @property
    def mesh_remark(self) -> str:
        """What to say where the mesh is too coarse for the peak."""
        more = self.between_nodes - 1
        return f"may be up to {100 * more:.0f} % higher between two nodes; double pipe.segments" * (
            more > 0.05
        )

    def rows(self) -> list[tuple[str, str]]:
        """Rows of a title and a text."""
        hours = self.standby_time / 3600
        standby = "over 100,000 hours" if hours > 1e5 else f"{float(f'{hours:.3g}'):g} hours"
        rows = [("largest fatigue damage", f"{self.damage.max():.3g} in {self.duration:.6g} s")]
        rows += [("its peak", self.mesh_remark)] * bool(self.mesh_remark)
        rows += [("standby time", standby)] * bool(self.duration)
        if self.duration and self.weld_damage is not None:
            rows.append(("damage of a weld on its way down", f"{self.weld_damage:.3g}"))
        return rows


@dataclass(frozen=True, repr=False)
class PipeResult:
    """How the pipe fared in a run.

    Extremes are over every step or profile after `run.discard`, whatever the output step.
    `tension` has a value for each of `points`, and the checks see every line. The rest is of the first line:
    a simulator that shows no profile gives no touchdown, shapes or envelopes, and its departure angle is that
    of its force. Each of `gaps` is a reason why the run can give no pass.
    """

    points: tuple[str, ...]
    completed: bool
    tension: Envelope
    departure_angle: Envelope
    touchdown_distance: Envelope | None
    shapes: Shapes | None
    envelopes: dict[str, Envelope]
    checks: tuple[Check, ...]
    account: Account
    gaps: tuple[str, ...] = ()
    waves_met: float | None = None
    other_lines: tuple[Line, ...] = ()
    utilisation: dict[str, Array] = field(default_factory=dict)  # by node; NaN where a check does not apply
    zones: tuple[Zone, ...] = ()
    code_factors: tuple[tuple[str, str, str], ...] = ()  # key, meaning and value
    lay: "StaticConfiguration | None" = None
    checks_left_out: tuple[str, ...] = ()  # of the design code, by pipe.code.checks
    frames: Frames | None = None
    fatigue: Fatigue | None = None
    # With a stinger
    top_tension: Envelope | None = None
    roller_loads: Envelope | None = None
    tip_separation: Envelope | None = None
    overbend_strain: Envelope | None = None
    sagbend_strain: Envelope | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle lacks the fields that have defaults."""
        vars(self).update({"utilisation": {}} | state)

    @property
    def judged(self) -> Verdict:
        return Verdict(self.checks, self.gaps, self.completed)

    def __repr__(self) -> str:
        judged = self.judged
        governing = f"; {judged.governing} at {judged.utilisation:.2f}" if judged.governing else ""
        return f"<PipeResult: {self.verdict:.200}{governing}>"

    @property
    def passed(self) -> bool:
        """Whether the run reached its end within every limit, with no reason to withhold a pass."""
        return self.judged.is_conclusive and self.judged.status != "exceeded"

    @property
    def energy_error(self) -> float:
        """The energy, in J, that the coupling made or, if negative, lost."""
        return float((self.account.work_on_vessel - self.account.work_by_pipe).sum())

    @property
    def verdict(self) -> str:
        return self.judged.sentence(lambda name: DISPLAY[name].title)

    def summary(self) -> list[tuple[str, str]]:
        """Rows of a title and a text."""
        rows = []
        for name, value, check in self.extremes():
            text = displayed(name, value)
            if check is not None:
                text += f", limit {displayed(name, check.limit)}, utilisation {check.utilisation:.2f}"
                text += _remark(check) + (f" ({check.where})" if check.where and not check.passed else "")
            rows.append((DISPLAY[name].title, text))
        if self.fatigue:
            rows += [*self.fatigue.rows(), ("fatigue curves", FATIGUE_BASIS)]
        if self.code_factors:
            rows.append(("design code", CODE_BASIS))
        if self.checks_left_out:
            rows.append(("not checked", ", ".join(DISPLAY[name].title for name in self.checks_left_out)))
        if self.waves_met:
            few = "; a storm's extremes need hundreds" if self.waves_met < 100 else ""
            rows.append(("waves met at full height", f"{math.floor(self.waves_met + 1e-9)}{few}"))
        verdict = self.verdict
        rows += [*self.coupling_rows(), *(("no pass, since", gap) for gap in self.gaps if gap not in verdict)]
        return [*rows, ("verdict", verdict)]

    def extremes(self) -> list[tuple[str, float, Check | None]]:
        """Each quantity's worst value on any line, with its check if it has a limit."""
        lines = [self.envelopes, *(line.envelopes for line in self.other_lines)]
        worst = {name: np.max([line[name].most.max() for line in lines]) for name in self.envelopes}
        if worst.pop("effective_tension", None) is not None:
            worst["minimum_effective_tension"] = np.min(
                [line["effective_tension"].least.min() for line in lines]
            )
        for name, envelope in [
            ("top_tension", self.top_tension or self.tension),
            ("overbend_strain", self.overbend_strain),
            ("sagbend_strain", self.sagbend_strain),
            ("roller_load", self.roller_loads),
        ]:
            if envelope is not None and envelope.most.any():  # a cable has no strain, and may touch no roller
                worst[name] = envelope.most.max()
        if self.tip_separation is not None:
            worst["minimum_tip_separation"] = self.tip_separation.least
        checks = {check.name: check for check in self.checks}
        worst |= {name: check.value for name, check in checks.items()}
        return [(name, float(worst[name]), checks.get(name)) for name in DISPLAY if name in worst]

    def coupling_rows(self) -> list[tuple[str, str]]:
        account, error = self.account, self.energy_error
        share = (
            f", {100 * abs(error) / account.gross_work:.2g} % of the work exchanged"
            if account.gross_work
            else ""
        )
        steps = dict.fromkeys(f"{step:.2g}" for step in (account.shortest_step, account.longest_step))
        return [
            ("exchanges", f"{account.exchanges}, in steps of {' to '.join(steps)} s"),
            ("coupling energy error", f"{_energy(abs(error))} {'made' if error >= 0 else 'lost'}{share}"),
        ]

    def to_xarray(self) -> "xarray.Dataset":
        """The work at each point, the checks, and the envelopes by arc length, with their units."""
        import xarray

        data: dict[str, Any] = {
            "work_on_vessel": ("point", self.account.work_on_vessel, {"units": "J"}),
            "work_by_pipe": ("point", self.account.work_by_pipe, {"units": "J"}),
            "energy_error": ((), self.energy_error, {"units": "J"}),
        }
        coordinates: dict[str, Any] = {"point": list(self.points)}
        attributes = {"verdict": self.verdict, "passed": int(self.passed), "gaps": "\n".join(self.gaps)}
        if self.checks:
            coordinates["check"] = [check.name for check in self.checks]
            data["utilisation"] = ("check", [check.utilisation for check in self.checks], {"units": "1"})
        if self.code_factors:
            attributes["code_basis"] = CODE_BASIS
            attributes["code_factors"] = "\n".join(f"{key} = {value}" for key, _, value in self.code_factors)
        if self.shapes is not None:
            coordinates["arc_length"] = ("arc_length", self.shapes.arc_length, {"units": "m"})
            for axis, values in zip("xyz", self.shapes.start.T, strict=True):
                data[f"pipe.position.{axis}.start"] = ("arc_length", values, {"units": "m"})
        for name, envelope in self.envelopes.items():
            for part, values in envelope._asdict().items():
                data[f"pipe.{name}.{part}"] = ("arc_length", values, {"units": UNITS[name]})
        for name, values in self.utilisation.items():
            data[f"pipe.{name}.utilisation"] = ("arc_length", values, {"units": "1"})
        if self.fatigue:
            data["pipe.fatigue.damage"] = ("arc_length", self.fatigue.damage, {"units": "1"})
            data["pipe.fatigue.standby_time"] = ((), self.fatigue.standby_time, {"units": "s"})
            if self.fatigue.weld_damage is not None:
                data["pipe.fatigue.weld_damage"] = ((), self.fatigue.weld_damage, {"units": "1"})
        if self.roller_loads is not None:
            coordinates["roller"] = np.arange(len(self.roller_loads.start)) + 1
            for part, values in self.roller_loads._asdict().items():
                data[f"pipe.roller_load.{part}"] = ("roller", values, {"units": "N"})
        return xarray.Dataset(data, coordinates, attributes)
