"""In long waves a free vessel follows the surface. That settles some conventions, and betrays wrong ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from rbfmu.hydro.coefficients import WaveLoads, wavenumber
from rbfmu.hydro.rao.table import Conventions, as_keys, choices
from rbfmu.schema.vessel import MOTIONS
from rbfmu.support.arrays import Array

# The sizes, over the surface's own, of a motion that follows it. A mooring may widen the orbits.
_FOLLOWING = {
    "surge": (0.6, 5),
    "sway": (0.6, 5),
    "heave": (0.7, 1.4),
    "roll": (0.7, 1.5),
    "pitch": (0.7, 1.5),
}
_NEAR = (0.3, 3)  # a semi-submersible tilts less than the surface, even in waves of 30 s
# Past a resonance the size changes at least as the frequency squared, and the phase proves nothing.
_STEEPEST = 1.2
_LONG_PERIOD = 20.0  # s: in such waves any vessel moves with the water, in one motion at least
_IN_PHASE = np.cos(np.radians(60))
_TILTS = {"roll", "pitch"}
_SIGN_KEYS = ("phase", "heading_0", "heading_90", "phase_zero")


@dataclass(frozen=True)
class LongWaveTest:
    """The long-wave end of a table, read by one set of conventions or another."""

    written: WaveLoads
    water_depth: float
    gravity: float
    slope_depth: float  # of the waves whose slope a table's deg/deg refer to

    def settle(self, known: dict[str, Any], unsettled: list[str]) -> Conventions:
        """The only reading that fits. Raises ValueError, with the keys to give, if there is not just one."""
        reading = Conventions(**known)
        if "rotations" in unsettled and self.written.load[..., 3:].any():
            units = ("deg/m", "rad/m", "deg/deg")
            fitting = self._units_that_fit(reading, units) or self._units_that_fit(reading, units, _NEAR)
            if len(fitting) != 1:
                raise ValueError(_asking(["rotations"], "do not show it"))
            reading = replace(reading, rotations=fitting[0])
        keys = [key for key in unsettled if key != "rotations" and self._matters(key)]
        changes = _every_choice(keys)
        fits = [change for change in changes if not self._opposed(replace(reading, **change))]
        if len(fits) == 1 or not keys:
            return replace(reading, **(fits or changes)[0])
        if not fits:
            raise ValueError(_asking(keys, "fit no choice, so check rao.reversed and rao.phase_zero too"))
        if len(fits) > 2:
            raise ValueError(_asking([k for k in keys if len({f[k] for f in fits}) > 1], "do not show it"))
        raise ValueError(
            f"does not say how it counts its phases or headings, and its longest waves fit both "
            f"{as_keys(fits[0])} and {as_keys(fits[1])}; ask its author, and give those keys"
        )

    def warnings(self, reading: Conventions, *, scale: float | None, may_be_feet: bool) -> list[str]:
        """What in the longest waves speaks against this reading. `scale` is WAMIT's length."""
        warnings = []
        where = f"in its longest waves, of {2 * np.pi / self.written.omega[0]:.3g} s,"
        heave = np.abs(self.written.load[[0, -1], :, 2]).mean(axis=1)
        if heave[0] < 0.3 and 0.8 < heave[1] < 1.2:
            return [
                f"{where} the vessel hardly heaves, yet it follows the shortest; are its periods frequencies?"
            ]
        if size := self._wrong_size(reading):
            return [
                f"{where} the vessel should move about as far as the water, but moves {size:.2g} times as "
                "far; give its RAOs per metre of wave amplitude, in m/m"
            ]
        if opposed := self._opposed(reading):
            warnings.append(
                f"{where} the vessel should follow the surface, but is out of phase with it in "
                f"{', '.join(opposed)}, when read with {reading}; it would follow with "
                f"{', or with '.join(self._remedies(reading, opposed))}. Ask the table's author which holds"
            )
        sizes = [size for motion, (size, _) in self._level(reading).items() if motion in _TILTS]
        following = set(self._following(reading))
        if following & _TILTS or not following:
            return warnings
        units = [unit for unit in choices("rotations") if may_be_feet or not unit.endswith("ft")]
        fitting = [] if scale else self._units_that_fit(reading, tuple(units))
        if fitting or (sizes and (min(sizes) > 1.8 or max(sizes) < 0.1)):
            hint = (
                f"they would with {as_keys({'rotations': fitting[0]})}" if fitting else "check rao.rotations"
            )
            if scale:
                hint = f"they would if rao.length_scale, WAMIT's ULEN, were about {scale * sizes[-1]:.2g}"
            warnings.append(
                f"{where} roll and pitch should match the surface's slope in size, but do not; {hint}"
            )
        return warnings

    def apparent_depth(self) -> float:
        """The depth that the width of the vessel's orbits shows, or the one given if that fits."""
        level = self._level(Conventions())
        across = max((level[motion][0] for motion in ("surge", "sway") if motion in level), default=1.0)
        omega = self.written.omega[0]
        k = wavenumber(self.written.omega[:1], self.water_depth, self.gravity)[0]
        width = across / np.tanh(k * self.water_depth)  # over the orbit's height, which is 1/tanh(k depth)
        if 0.75 < across < 1.4 or width < 0.85 or not 0.85 < level.get("heave", (0, 0))[0] < 1.25:
            return self.water_depth
        return np.inf if width < 1.08 else float(np.arctanh(1 / width) / width * self.gravity / omega**2)

    def _wrong_size(self, reading: Conventions) -> float | None:
        """Its motion over the water's in long waves, if that is far too small or too large."""
        level, longest = self._level(reading), np.abs(self.written.load[0, :, :3]).max()
        sizes = [level[motion][0] for motion in MOTIONS[:3] if motion in level]
        is_long = 2 * np.pi / self.written.omega[0] >= _LONG_PERIOD
        if (
            is_long
            and longest > 0
            and (longest < 0.1 or ("heave" in level and len(sizes) > 1 and max(sizes) < 0.55))
        ):
            return float(longest)
        return level["heave"][0] if "heave" in level and len(sizes) > 1 and min(sizes) > 1.8 else None

    def _matters(self, key: str) -> bool:
        return key != "heading_90" or bool(np.abs(np.sin(self.written.headings)).max() > 1e-3)

    def _units_that_fit(
        self, reading: Conventions, units: tuple[str, ...], sizes: tuple[float, float] = _FOLLOWING["roll"]
    ) -> list[str]:
        """The units in which roll or pitch has one of these sizes, over the surface's slope."""
        levels = {unit: self._level(replace(reading, rotations=unit)) for unit in units}
        return [
            unit
            for unit, level in levels.items()
            if any(sizes[0] < level[m][0] < sizes[1] for m in _TILTS & set(level))
        ]

    def _remedies(self, reading: Conventions, opposed: list[str]) -> list[str]:
        """The fewest changes that would make it follow."""
        fits = []
        for choice in _every_choice(_SIGN_KEYS):
            change = {key: value for key, value in choice.items() if value != getattr(reading, key)}
            if not self._opposed(replace(reading, **change)):
                fits.append(change)
        turned = tuple(motion for motion in MOTIONS if (motion in opposed) != (motion in reading.reversed))
        remedies = [as_keys(change) for change in sorted(fits, key=len)[:2]]
        if not self._opposed(replace(reading, reversed=turned)):
            remedies.append(f"{as_keys({'reversed': turned})} (long waves do not show the sense of yaw)")
        return remedies or ["its phases taken at rao.reference_point, if they are not"]

    def _opposed(self, reading: Conventions) -> list[str]:
        return [motion for motion, agreement in self._following(reading).items() if agreement < _IN_PHASE]

    def _following(self, reading: Conventions) -> dict[str, float]:
        """The cosine of the phase error of each motion that has the surface's size."""
        level = self._level(reading)
        return {
            m: cosine for m, (size, cosine) in level.items() if _FOLLOWING[m][0] < size < _FOLLOWING[m][1]
        }

    def _level(self, reading: Conventions) -> dict[str, tuple[float, float]]:
        """For each motion whose size over the surface's levels off: that, and its phase error's cosine."""
        omega = self.written.omega
        shorter = int(np.searchsorted(omega, 1.1 * omega[0]))
        if shorter == omega.size:
            return {}
        omega = omega[[0, shorter]]
        k, slope = (wavenumber(omega, depth, self.gravity) for depth in (self.water_depth, self.slope_depth))
        longest = WaveLoads(omega, self.written.headings, self.written.load[[0, shorter]])
        table = reading.applied(longest, slope)
        level = {}
        for index, (motion, direction, scale) in enumerate(self._surface(table.headings, k)):
            seen = np.abs(direction) > 0.49
            actual, expected = table.load[:, seen, index], np.outer(scale, direction[seen])
            if not np.abs(actual).sum(axis=1).min() > 1e-100:
                continue
            size = np.linalg.norm(actual, axis=1) / np.linalg.norm(expected, axis=1)
            if abs(np.log(size[1] / size[0])) < _STEEPEST * np.log(omega[1] / omega[0]):
                cosine = np.vdot(expected[0], actual[0]).real / size[0] / np.linalg.norm(expected[0]) ** 2
                level[motion] = float(size[0]), float(cosine)
        return level

    def _surface(self, headings: Array, k: Array) -> list[tuple[str, Array, Any]]:
        """How a raft moves under an elevation of cos ωt: factors by heading, and by frequency."""
        cos, sin, orbit = np.cos(headings), np.sin(headings), -1j / np.tanh(k * self.water_depth)
        factors = ((cos, orbit), (sin, orbit), (np.ones_like(cos), np.ones(2)), (sin, -1j * k), (cos, 1j * k))
        return [(motion, *pair) for motion, pair in zip(_FOLLOWING, factors, strict=True)]


def _every_choice(keys: Sequence[str]) -> list[dict[str, Any]]:
    return [dict(zip(keys, values, strict=True)) for values in product(*map(choices, keys))]


def _asking(keys: list[str], why: str) -> str:
    wanted = [f"rao.{key} ({' or '.join(map(repr, choices(key)))})".replace("'", '"') for key in keys]
    return f"does not say how its numbers are meant, and its longest waves {why}; give {', '.join(wanted)}"
