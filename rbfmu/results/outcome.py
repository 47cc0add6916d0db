"""How the pipe and the coupling fared in a run: `Result.pipe`."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from rbfmu.results.account import Account
from rbfmu.results.checks import Check
from rbfmu.results.envelope import UNITS, Envelope, Shapes

if TYPE_CHECKING:
    import xarray


class Display(NamedTuple):
    """A quantity as engineers read it. `size` is its unit's, in the unit of the limit."""

    title: str
    unit: str
    size: float


DISPLAY = {
    "top_tension": Display("largest top tension", "kN", 1e3),
    "minimum_effective_tension": Display("least effective tension", "kN", 1e3),
    "departure_angle_deg": Display("worst departure angle", "deg", 1.0),
    "curvature": Display("largest curvature", "per km", 1e-3),
    "bending_strain": Display("largest bending strain", "%", 1e-2),
    "von_mises_stress": Display("largest von Mises stress", "MPa", 1e6),
}


def displayed(name: str, value: float) -> str:
    _, unit, size = DISPLAY[name]
    return f"{value / size:z.0f} {unit}" if abs(value / size) >= 1e3 else f"{value / size:z.4g} {unit}"


def _energy(joules: float) -> str:
    power = min(int(math.log10(max(abs(joules), 1) * 1.001) // 3), 3)
    return f"{joules / 1e3**power:.3g} {('J', 'kJ', 'MJ', 'GJ')[power]}"


@dataclass(frozen=True)
class PipeResult:
    """Extremes are over every exchange or profile, whatever the output step.

    `tension` has a value for each of `points`. The rest is of the line at the first point: a simulator that
    shows no profile gives no touchdown, shapes or envelopes, and its departure angle is that of its force.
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

    @property
    def passed(self) -> bool:
        """Whether the run reached its end within every limit."""
        return self.completed and all(check.passed for check in self.checks)

    @property
    def energy_error(self) -> float:
        """In J: what the coupling made or, if negative, lost."""
        return float((self.account.work_on_vessel - self.account.work_by_pipe).sum())

    @property
    def verdict(self) -> str:
        if failed := [DISPLAY[check.name].title for check in self.checks if not check.passed]:
            return f"outside the limits: {', '.join(failed)}"
        if not self.completed:
            return "none, since the run did not finish"
        return "within all limits" if self.checks else "none, since [pipe.limits] sets no limit"

    def summary(self) -> list[tuple[str, str]]:
        """Rows of a title and a text."""
        rows = []
        for name, value, check in self.extremes():
            text = displayed(name, value)
            if check is not None:
                text += f", limit {displayed(name, check.limit)}, utilisation {check.utilisation:.2f}"
                text += "" if check.passed else ": FAILS"
            rows.append((DISPLAY[name].title, text))
        return [*rows, *self.coupling_rows(), ("verdict", self.verdict)]

    def extremes(self) -> list[tuple[str, float, Check | None]]:
        """Each quantity's worst value, with its check if it has a limit."""
        worst = {name: envelope.most.max() for name, envelope in self.envelopes.items()}
        worst["top_tension"] = self.tension.most.max()
        if worst.pop("effective_tension", None) is not None:
            worst["minimum_effective_tension"] = self.envelopes["effective_tension"].least.min()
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
        if self.checks:
            coordinates["check"] = [check.name for check in self.checks]
            data["utilisation"] = ("check", [check.utilisation for check in self.checks], {"units": "1"})
        if self.shapes is not None:
            coordinates["arc_length"] = ("arc_length", self.shapes.arc_length, {"units": "m"})
            for axis, values in zip("xyz", self.shapes.start.T, strict=True):
                data[f"pipe.position.{axis}.start"] = ("arc_length", values, {"units": "m"})
        for name, envelope in self.envelopes.items():
            for part, values in envelope._asdict().items():
                data[f"pipe.{name}.{part}"] = ("arc_length", values, {"units": UNITS[name]})
        return xarray.Dataset(data, coordinates, {"verdict": self.verdict})
