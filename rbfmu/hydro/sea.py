"""The waves that the core draws for a [sea], and whether the vessel's data cover them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rbfmu.compiled import _layout as layout
from rbfmu.compiled import _sea as kernels
from rbfmu.errors import ModelError, warn
from rbfmu.hydro.headings import COARSE_SPACING, WIDEST_SPACING, Excitation, heading_spacing
from rbfmu.schema.surroundings import towards_deg
from rbfmu.schema.waves import LARGEST_INTEGER, Sea, Swell
from rbfmu.support.arrays import Array, Mask

DEFAULT_GAMMA = 3.3
# A wave this much past the data's frequencies is taken to be on the last.
FREQUENCY_SLACK = np.array([0.999, 1.001])

_INTERPOLATION_ERROR = 0.1  # between headings, that is warned of


class Components(NamedTuple):
    """The elevation is Σ amplitude cos(frequency t − north x − east y + phase), upward."""

    amplitude: Array
    frequency: Array
    north: Array
    east: Array
    phase: Array
    towards: Array
    share: Array  # of the energy
    is_swell: Array  # 1 or 0


class _System(NamedTuple):
    """The sea's own waves, or its swell's. Each is judged as if it were alone."""

    name: str
    section: Sea | Swell
    frequency: Array
    towards: Array
    share: Array


@dataclass(frozen=True, eq=False)
class Waves:
    """The waves of a sea, as what the core draws them from: its `SeaParameters`, and their number."""

    parameters: Array
    count: int

    @cached_property
    def components(self) -> Components:
        try:
            return Components(*kernels.draw(self.parameters, self.count))
        except ValueError as error:
            raise ModelError(f"sea: {error}") from None

    def elevation(self, time: ArrayLike, north: ArrayLike, east: ArrayLike, start_time: float = 0.0) -> Array:
        """The surface's height, upward, with the ramp. The three broadcast together."""
        places = np.stack(np.broadcast_arrays(time, north, east), axis=-1).astype(float)
        heights = kernels.elevations(self.parameters, self.count, places.reshape(-1, 3), start_time)
        return heights.reshape(places.shape[:-1])


def _systems(sea: Sea, waves: Waves) -> Iterator[_System]:
    every = waves.components
    for is_swell, (name, section) in enumerate(sea.systems.items()):
        own = every.is_swell == is_swell
        if energy := every.share[own].sum():
            yield _System(name, section, every.frequency[own], every.towards[own], every.share[own] / energy)


def spectrum_shape(sea: Sea, x: Array) -> Array:
    """The unscaled density of the sea without its swell, at x times the peak frequency."""
    return kernels.densities(sea_waves(sea, gravity=9.81).parameters, x)


def sea_waves(sea: Sea, *, gravity: float, water_depth: float = np.inf) -> Waves:
    seed = sea.seed or 0
    fields = {
        "height": sea.height or sea.significant_height or 0,
        "period": sea.dominant_period,
        "gamma": (sea.gamma or DEFAULT_GAMMA) if sea.kind == "jonswap" else 1.0,
        "is_torsethaugen": sea.kind == "torsethaugen",
        "seed": seed if seed <= LARGEST_INTEGER else -1,
        "towards_deg": towards_deg(sea),
        "spreading": sea.spreading or 0,
        "water_depth": 0 if np.isinf(water_depth) else water_depth,
        "gravity": gravity,
        "ramp": sea.ramp,
        "scale": 1,
    }
    if swell := sea.swell:
        fields |= {
            "swell_count": sea.wave_counts[1],
            "swell_height": swell.significant_height,
            "swell_period": swell.peak_period,
            "swell_gamma": swell.gamma or DEFAULT_GAMMA,
            "swell_towards_deg": towards_deg(swell),
            "swell_spreading": swell.spreading or 0,
        }
    parameters = np.zeros(layout.SEA_COUNT)
    parameters[[layout.SEA[name] for name in fields]] = list(fields.values())
    if seed > LARGEST_INTEGER:
        parameters[layout.SEA["pool"] :][:4] = np.random.SeedSequence(seed).pool
    return Waves(parameters, sum(sea.wave_counts))


class ByWave(Protocol):
    """Loads, motions or drift by a wave's frequency and direction: see `headings.Excitation`."""

    @property
    def omega(self) -> Array: ...
    @property
    def given(self) -> Array: ...
    @property
    def known(self) -> Array: ...
    @property
    def symmetric(self) -> bool: ...
    @property
    def revolved(self) -> bool: ...
    def at(self, omega: Array) -> NDArray[Any]: ...
    def __hash__(self) -> int: ...


class Source(NamedTuple):
    """Data by wave, and how messages speak of them."""

    data: ByWave
    label: str
    what: str = "wave loads"
    remedy: str = "compute the hull"
    is_vital: bool = True  # whether a sea beyond its frequencies is refused

    def check(self, sea: Sea, waves: Waves, heading: float) -> None:
        """Warn or refuse unless the data cover the waves, as the vessel lies at `heading`."""
        for system in _systems(sea, waves):
            self._check_frequencies(system)
            self._check_directions(system, heading)

    def refuse_uncovered(self, sea: Sea, waves: Waves, headings: Array) -> None:
        """Raise the error of `check`, but give no warning, for each heading of a vessel that turns."""
        for system, heading in product(_systems(sea, waves), () if self.data.revolved else headings):
            uncovered = heading_spacing(self.data.known, system.towards - heading) > WIDEST_SPACING
            if system.share[uncovered].sum() > layout.WARNED_SHARE:
                self._check_directions(system, heading)

    def _check_frequencies(self, system: _System) -> None:
        name, sea, omega, _, share = system
        lowest, highest = ends = self.data.omega[[0, -1]]
        outside = share[omega != np.clip(omega, *ends * FREQUENCY_SLACK)].sum()
        if outside <= layout.WARNED_SHARE:
            return
        if isinstance(sea, Sea) and sea.kind == "regular":
            part = f"sea.period: {sea.period:g} s is"
        else:
            part = f"{name}.peak_period: at {sea.peak_period:g} s, {outside:.0%} of the spectrum's energy is"
        message = (
            f"{part} outside the frequencies of {self.label} (periods of {2 * np.pi / highest:.3g} to "
            f"{2 * np.pi / lowest:.3g} s), where the {self.what} are unknown; "
            f"{self.remedy} over a wider range"
        )
        if outside > layout.REFUSED_SHARE and self.is_vital:
            raise ModelError(message)
        warn(message)

    def _check_directions(self, system: _System, heading: float) -> None:
        data, sea, share, relative = self.data, system.section, system.share, system.towards - heading

        def many(chosen: Mask) -> bool:
            return bool(share[chosen].sum() > layout.WARNED_SHARE)

        key = f"{system.name}.{'towards_deg' if sea.from_deg is None else 'from_deg'}"
        # Headings are quoted as the file counts them: anticlockwise.
        given = np.sort(-np.degrees(data.given)).round(2) + 0
        listed = ", ".join(f"{a:g}°" for a in given) if given.size < 8 else f"{given[0]:g}° to {given[-1]:g}°"
        mean = -np.degrees(np.angle(share @ np.exp(1j * relative)))
        what = (
            f"{key}: the waves {'spread round' if sea.spreading else 'have'} a heading of "
            f"{round(mean) % 360}° (anticlockwise from the bow), but {self.label} has {listed}"
        )
        spacing = heading_spacing(data.known, relative)
        if data.revolved:
            if many(spacing > 0):
                warn(f"{what}; the hull is taken as a body of revolution. If it is none, add headings")
        elif many(spacing > WIDEST_SPACING):
            raise ModelError(f"{what}; {self.remedy} at headings from 0° to 180°, or turn the sea")
        elif many(spacing > COARSE_SPACING):
            warn(f"{what}, too far apart to interpolate well; {self.remedy} every 15° or closer")
        elif (
            isinstance(data, Excitation)
            and (error := data.interpolation_error(system.frequency, relative, share)) > _INTERPOLATION_ERROR
        ):
            warn(
                f"{what}, too far apart for waves this short: a motion may read about {min(error, 0.5):.0%} "
                f"low; {self.remedy} at headings every 15° or closer"
            )
        elif not data.symmetric and many(heading_spacing(data.given, relative) > WIDEST_SPACING):
            warn(f"{what}, and is mirrored although it is not symmetric; {self.remedy} all round")
