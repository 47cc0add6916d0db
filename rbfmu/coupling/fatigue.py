"""The count of fatigue in a run: what the core needs for it, and what comes of it."""

import math
from collections.abc import Iterator

import numpy as np

from rbfmu.compiled._coupling import FatigueObserver
from rbfmu.coupling.lines import Lines
from rbfmu.model import Model
from rbfmu.pipe.line import CrossSection
from rbfmu.results.checks import Check
from rbfmu.results.outcome import Fatigue
from rbfmu.schema.fatigue import FatigueSettings, SNCurve
from rbfmu.support.arrays import Array

_REFERENCE_WALL = 0.025  # m
_IDLE_RAMP = (
    0.7  # the part of the sea's ramp that does no damage, since that grows as the waves' cube or more
)


def packed_curve(curve: SNCurve) -> tuple[float, ...]:
    """The `SNCurve` of pyx/coupling/fatigue.pxd."""
    return (
        curve.knee,
        curve.m1,
        10**-curve.log_a1,
        curve.m2 or curve.m1,
        10 ** -(curve.log_a2 or curve.log_a1),
    )


def _peak_between_nodes(arc_length: Array, damage: Array) -> float:
    """The largest damage over that at the worst node, by a parabola through the logarithms there."""
    worst = int(damage.argmax())
    near = slice(max(worst - 1, 0), worst + 2)
    if np.count_nonzero(damage[near]) < 3:
        return 1.0
    bend, slope, _ = np.polyfit(arc_length[near] - arc_length[worst], np.log(damage[near]), 2)
    return math.exp(min(-(slope**2) / (4 * bend), 1)) if bend < 0 else 1.0


class FatigueCount:
    """The count of fatigue in one run of the built-in pipe. The loop takes its `observer`."""

    def __init__(self, settings: FatigueSettings, lines: Lines) -> None:
        self._settings, self._lines, curve = settings, lines, settings.sn_curve

        def to_weld(steel: CrossSection) -> float:
            """The factor from a nominal stress in Pa to the weld's in MPa."""
            thickness = max((steel.outer_radius - steel.inner_radius) / _REFERENCE_WALL, 1)
            return float(1e-6 * settings.stress_concentration * thickness**curve.thickness_exponent)

        per_tension = lines.by_node(lambda steel: to_weld(steel) / steel.steel_area)
        per_curvature = (
            lines.by_node(lambda steel: to_weld(steel) * steel.youngs_modulus) * lines.strain_radius
        )
        self.observer = FatigueObserver(packed_curve(curve), lines.batched([per_tension, per_curvature]))

    def result(self) -> Fatigue:
        settings, arc_length = self._settings, self._lines.arc_length
        damage = self.observer.damage()[: arc_length.size].max(axis=1)
        duration, speed = self.observer.duration, settings.lay_speed
        rates = damage / duration if duration else np.full_like(damage, np.nan)
        standby_time = settings.allowable / worst if (worst := float(rates.max())) else math.inf
        weld_damage = float(np.trapezoid(rates, arc_length)) / speed if speed else None
        return Fatigue(damage, duration, standby_time, weld_damage, _peak_between_nodes(arc_length, damage))

    def checks(self, fatigue: Fatigue) -> tuple[Check, ...]:
        """The damage in the standby time that the model asks for, if it does."""
        settings = self._settings
        if settings.standby_hours is None:
            return ()
        used = 3600 * settings.standby_hours / fatigue.standby_time
        where = self._lines.place_of(int(fatigue.damage.argmax()))
        return (Check("fatigue", used * settings.allowable, settings.allowable, "1", used, where=where),)

    def gaps(self, fatigue: Fatigue, model: Model) -> Iterator[str]:
        """Why the check can give no pass, although it is within its limit."""
        ramp = model.sea.ramp if model.sea and not model.sea.is_calm else 0.0
        idle = max(_IDLE_RAMP * ramp - model.run.discard, 0)
        for used in (check.utilisation for check in self.checks(fatigue) if check.utilisation <= 1):
            if fatigue.mesh_remark and (used := used * fatigue.between_nodes) > 1:
                yield f"the fatigue damage {fatigue.mesh_remark}"
            elif used * fatigue.duration > fatigue.duration - idle > 0:
                yield (
                    "the rate of fatigue damage is lowered by the sea's ramp, and may be over its limit; "
                    f"set run.discard to at least sea.ramp, {ramp:g} s"
                )
