"""A sea as a sum of regular waves, each with its load on the hull."""

from dataclasses import dataclass

import numpy as np

from rbfmu.errors import ModelError, warn
from rbfmu.hydro.coefficients import ComplexArray, Mask, wavenumber
from rbfmu.hydro.headings import COARSE_GAP, DIRECTIONS, WIDEST_GAP, Excitation, gaps
from rbfmu.hydro.hull import Hull
from rbfmu.schema.waves import Sea
from rbfmu.support.arrays import Array

DEFAULT_COMPONENTS = 200
DEFAULT_GAMMA = 3.3

_BAND = (0.58, 4.0)  # times the peak frequency; it holds 99.5 % of the energy or more
_JITTER = 0.7  # the middle share of its band within which a component's frequency is drawn
# A draw is repeated unless its first 3 hours hold the sea's energy to 2 %, and so its height to 1 %.
_STORM, _EXCESS_ENERGY, _MOST_DRAWS = 10800.0, 0.02, 20
_FAST_BEATS = 30  # in a storm; faster ones average out
_GOLDEN_RATIO = (5**0.5 - 1) / 2
# Shares of the sea's energy that the data may miss before a warning, and before an error.
_DOUBTFUL, _UNUSABLE = 0.05, 0.5


@dataclass(frozen=True, eq=False)
class Waves:
    """The elevation is Σ a cos θ, upward, with θ = ωt − k_north north − k_east east + phase.

    With θ at the centre of gravity and the first component's towards − yaw = 5° j, the load in the level
    frame that turns with the heading is Σ a (excitation[i, j, :, 0] cos θ + excitation[i, j, :, 1] sin θ).
    """

    components: Array  # rows [a, ω, k_north, k_east, phase, towards]
    excitation: Array  # (components, 72, 6, 2)


def wave_components(sea: Sea, hull: Hull, *, gravity: float, heading: float = 0.0) -> Waves:
    """The waves of `sea`. The hull's data must cover them as it lies at `heading`."""
    if hull.excitation is None:
        raise ModelError(
            f"{hull.path}: has no wave loads, so the sea cannot load the hull; solve the diffraction "
            "problems too (give wave_direction), or remove [sea]"
        )
    if sea.kind == "regular":
        share, relative_omega, phase, spread = np.array([[1.0], [1.0], [0.0], [0.0]])
        amplitude = share * (sea.height or 0) / 2
    else:
        share, relative_omega, phase, spread = _draw(sea)
        amplitude = np.sqrt(2 * share) * (sea.significant_height or 0) / 4
    omega = relative_omega * 2 * np.pi / sea.dominant_period
    towards = sea.towards + spread
    _check_frequencies(sea, hull, hull.excitation, omega, share)
    _check_directions(sea, hull, hull.excitation, towards - heading, share)
    k = wavenumber(omega, hull.data.water_depth, gravity)
    load = hull.excitation.at(omega)
    if sea.spreading is not None:
        load = _advanced(load, spread - spread[0])
    return Waves(
        np.column_stack([amplitude, omega, k * np.cos(towards), k * np.sin(towards), phase, towards]),
        np.ascontiguousarray(np.stack([load.real, -load.imag], axis=3)),
    )


def _advanced(load: ComplexArray, angle: Array) -> ComplexArray:
    """Each component's loads at its own `angle` past DIRECTIONS, so that one heading looks them all up."""
    harmonics = np.fft.fftfreq(DIRECTIONS.size, 1 / DIRECTIONS.size)
    shift = np.exp(1j * np.outer(angle, harmonics))[..., None]
    return np.fft.ifft(np.fft.fft(load, axis=1) * shift, axis=1)


def _draw(sea: Sea) -> tuple[Array, Array, Array, Array]:
    """Each component's share of the energy, frequency over the peak's, phase and angle off the mean."""
    count = sea.components or DEFAULT_COMPONENTS
    x = np.linspace(*_BAND, 4001)
    gamma = (sea.gamma or DEFAULT_GAMMA) if sea.kind == "jonswap" else 1.0
    peakedness = gamma ** np.exp(-0.5 * ((x - 1) / np.where(x < 1, 0.07, 0.09)) ** 2)
    spectrum = x**-5 * np.exp(-1.25 * x**-4) * peakedness
    # Bands of equal energy would crowd the peak so that neighbours beat more slowly than a storm lasts.
    spacing = _cumulative(np.sqrt(spectrum))
    edges = np.interp(np.arange(count + 1) / count, spacing, x)
    share = np.diff(np.interp(edges, x, _cumulative(spectrum)))

    bits = np.random.PCG64(sea.seed or 0)
    for _ in range(_MOST_DRAWS):
        # NumPy keeps a bit generator's raw stream the same for ever, but not its Generator's methods.
        uniform = (bits.random_raw(2 * count + 1) >> np.uint64(11)) / 2.0**53
        omega = edges[:-1] + np.diff(edges) * (0.5 + _JITTER * (uniform[1::2] - 0.5))
        phase = 2 * np.pi * uniform[2::2]
        if abs(_excess_energy(share, omega * _STORM / sea.dominant_period, phase)) < _EXCESS_ENERGY:
            break

    spread = np.zeros(count)
    if sea.spreading is not None:
        # Steps of the golden ratio spread any few neighbouring frequencies over all directions.
        angle = np.linspace(-1, 1, 2001) * min(np.pi / 2, 6 / sea.spreading**0.5)
        quantile = (uniform[0] + _GOLDEN_RATIO * np.arange(count)) % 1
        spread = np.interp(quantile, _cumulative(np.abs(np.cos(angle)) ** sea.spreading), angle)
    return share, omega, phase, spread


def _excess_energy(share: Array, cycles: Array, phase: Array) -> float:
    """What slow beats between neighbours add to the energy of a record in which each wave makes `cycles`."""
    excess = 0.0
    for apart in range(1, share.size // 4):
        beats, lead = cycles[apart:] - cycles[:-apart], phase[apart:] - phase[:-apart]
        excess += (
            2 * np.sqrt(share[apart:] * share[:-apart]) @ (np.cos(lead + np.pi * beats) * np.sinc(beats))
        )
        if beats.min() > _FAST_BEATS:
            break
    return excess


def _cumulative(density: Array) -> Array:
    """The running integral of evenly spaced values, from 0 to 1."""
    total = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return np.asarray(total / total[-1])


def _check_frequencies(sea: Sea, hull: Hull, excitation: Excitation, omega: Array, share: Array) -> None:
    lowest, highest = excitation.omega[[0, -1]]
    outside = share[(omega < lowest * 0.999) | (omega > highest * 1.001)].sum()
    if outside <= _DOUBTFUL:
        return
    if sea.kind == "regular":
        what = f"sea.period: {sea.period:g} s is"
    else:
        what = f"sea.peak_period: at {sea.peak_period:g} s, {outside:.0%} of the spectrum's energy is"
    message = (
        f"{what} outside the frequencies of {hull.path.name} (periods of {2 * np.pi / highest:.3g} to "
        f"{2 * np.pi / lowest:.3g} s), where the wave loads are unknown; compute the hull over a wider range"
    )
    if outside > _UNUSABLE:
        raise ModelError(message)
    warn(message)


def _check_directions(sea: Sea, hull: Hull, excitation: Excitation, relative: Array, share: Array) -> None:
    def many(waves: Mask) -> bool:
        return bool(share[waves].sum() > _DOUBTFUL)

    key = "sea.towards_deg" if sea.from_deg is None else "sea.from_deg"
    # Headings are quoted as the file counts them: anticlockwise.
    given = np.sort(-np.degrees(excitation.given)).round(2) + 0
    listed = (
        ", ".join(f"{angle:g}°" for angle in given) if given.size < 8 else f"{given[0]:g}° to {given[-1]:g}°"
    )
    mean = -np.degrees(np.angle(share @ np.exp(1j * relative)))
    what = (
        f"{key}: the waves {'spread round' if sea.spreading else 'have'} a heading of {round(mean) % 360}° "
        f"(anticlockwise from the bow), but {hull.path.name} has {listed}"
    )
    gap = gaps(excitation.known, relative)
    if excitation.revolved:
        if many(gap > 0):
            warn(f"{what}; the hull is taken as a body of revolution. If it is none, compute more headings")
    elif many(gap > WIDEST_GAP):
        raise ModelError(f"{what}; compute the hull at headings from 0° to 180°, or turn the sea")
    elif many(gap > COARSE_GAP):
        warn(f"{what}, too far apart to interpolate well; compute the hull every 30° or closer")
    elif not excitation.symmetric and many(gaps(excitation.given, relative) > WIDEST_GAP):
        warn(f"{what}, and is mirrored although its added mass is not symmetric; compute headings all round")
