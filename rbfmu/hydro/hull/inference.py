"""What a hull's file leaves unsaid: its reference point, phase origin, displacement, length scale and depth.

In its longest waves a hull moves with the water, and the wave load is what it takes to move it so. That gives
the displacement, the stiffness, and where the phases are taken. Haskind's relation, B = k ⟨|F|²⟩ / (4 ρ g c)
with the mean over all headings and the group velocity c, gives the length scale and the depth.
Past `placed`, the data are in body axes, about the centre of gravity.
"""

from typing import NamedTuple

import numpy as np

from rbfmu.hydro.coefficients import Z_UP_TO_Z_DOWN, Coefficients, hull_size, symmetric, wavenumber
from rbfmu.hydro.headings import COARSE_SPACING, DIRECTIONS, Excitation, heading_spacing
from rbfmu.schema.waves import Hydrodynamics
from rbfmu.support.arrays import Array, ComplexArray

_SIGNIFICANT = 3  # times its uncertainty, for a value to count

_AGREEMENT = 0.12  # with Haskind's relation: of the logarithm, on average


class Placement(NamedTuple):
    data: Coefficients  # in body axes, with loads and phases at the centre of gravity
    reference_point: Array
    cg_depth: float | None
    cg_height: float  # above the file's centre of gravity


def in_body_axes(data: Coefficients, reference_point: Array) -> Coefficients:
    return data.with_z_down().referred_to(-reference_point)


def placed(
    section: Hydrodynamics, written: Coefficients, water_density: float, warnings: list[str]
) -> Placement:
    """The data moved to the centre of gravity. The model's keys win over what the file states."""
    centre, gravity_centre = written.stated.reference_point, written.stated.centre_of_gravity
    point, size = np.array(section.reference_point), hull_size(written.added_mass[0], water_density)
    cg_height = 0.0
    if centre is not None and gravity_centre is not None:
        stated = (centre - gravity_centre) * Z_UP_TO_Z_DOWN[:3]
        if np.abs(stated - point).max() > 5e-4 * size:
            if "reference_point" not in section.model_fields_set:
                point = stated
            elif np.hypot(*(stated - point)[:2]) > 0.01 * size:
                warnings.append(
                    f"{section.file}: by its centre of gravity, hydrodynamics.reference_point is "
                    f"{_listed(stated)}, not {_listed(point)}; leave the key out to use the file's"
                )
        cg_height = float(point[2] - stated[2])
    cg_depth: float | None
    if centre is not None:
        cg_depth = float(-centre[2] - point[2]) + 0.0
    else:
        cg_depth = None if gravity_centre is None else float(-gravity_centre[2]) + 0.0
    data = in_body_axes(written, point)
    if centre is None:
        data = _with_true_phases(section, data, point[:2], water_density, warnings)
    elif section.phase_origin is not None:
        warnings.append(
            f"{section.file}: states its own, so hydrodynamics.phase_origin is not used; remove it"
        )
    return Placement(data, point, cg_depth, cg_height)


def _with_true_phases(
    section: Hydrodynamics, data: Coefficients, point: Array, water_density: float, warnings: list[str]
) -> Coefficients:
    """The data with the right origin of phases. They come as if the file took them at `point`."""
    given = section.phase_origin
    if given is not None:
        data = data.with_phase_at(point - given)
    try:
        offset = phase_origin(data, water_density)
    except (FloatingPointError, np.linalg.LinAlgError):
        offset = None  # the data show nothing
    if offset is None:
        return data
    found = _listed(offset + (point if given is None else given))
    shown = f"{section.file}: its longest waves show that its phases are taken at {found} m from the centre"
    if given is not None:
        warnings.append(
            f"{shown} of gravity, but hydrodynamics.phase_origin, which is used, is {list(given)}"
        )
        return data
    warnings.append(
        f"{shown} of gravity, and not at the reference point, as with WAMIT's XBODY or a mesh drawn from the "
        f"stern. They are moved from there; if that is right, set hydrodynamics.phase_origin = {found}"
    )
    return data.with_phase_at(-offset)


def _listed(point: Array) -> list[float]:
    decimals = 2 - int(np.floor(np.log10(np.abs(point).max() or 1)))
    return list(map(float, point.round(decimals) + 0.0))


class _LongestWaves(NamedTuple):
    """The three longest waves; the first two axes are frequency and heading."""

    omega: Array
    k: Array
    along: Array  # (headings, 2), the direction of travel
    load: ComplexArray  # less the added mass's and the damping's share

    def limit(self, values: Array) -> tuple[Array, float]:
        """The limit of `values` as the waves grow endless, and how far it may be off."""
        x = self.omega**2  # they near it so in deep water and in shallow
        first, second = (values[i] - (values[i + 1] - values[i]) * x[i] / (x[i + 1] - x[i]) for i in (0, 1))
        return first, float(np.linalg.norm(first - second) + np.linalg.norm(first - values[0]) / 4)


def _longest(data: Coefficients) -> _LongestWaves:
    assert data.waves is not None
    waves = data.waves
    # Neighbours that lie close together would magnify the rounding.
    rows = [0]
    for remaining in (2, 1):
        apart = int(np.searchsorted(waves.omega, 1.1 * waves.omega[rows[-1]]))
        rows.append(min(apart, waves.omega.size - remaining))
    omega = waves.omega[rows]
    k = wavenumber(omega, data.water_depth, data.gravity)[:, None]
    along = np.column_stack([np.cos(waves.headings), np.sin(waves.headings)])
    motion = np.zeros((3, len(along), 6), dtype=complex)
    motion[..., :2] = -1j * (data.gravity * k / omega[:, None] ** 2)[..., None] * along
    motion[..., 2] = -1
    motion[..., 3:5] = 1j * k[..., None] * _tilt(along)
    s = 1j * omega[:, None, None]
    added_mass, damping = map(symmetric, data.radiation_at(omega))
    return _LongestWaves(omega, k, along, waves.load[rows] - motion @ (s * s * added_mass + s * damping))


def _tilt(along: Array) -> Array:
    """The roll and pitch of a surface that sinks by one along each direction."""
    return along[:, ::-1] * [1, -1]


def has_waterplane(data: Coefficients) -> bool:
    """Whether the hull pierces the surface. A crest lifts one that does, and presses down any other."""
    return data.waves is not None and bool((data.waves.load[0, :, 2].real < 0).all())


def phase_origin(data: Coefficients, water_density: float) -> Array | None:
    """Where the phases are taken, as x and y, if that is clearly not at the centre of gravity."""
    if data.waves is None or not data.waves.load[0, :, 2].all():
        return None
    origin = np.zeros(3)
    for _ in range(6):
        longest = _longest(data.with_phase_at(-origin))
        # The heave load is in phase with the wave at the point where it acts.
        heave, moment = longest.load[..., 2], longest.load[..., 3:5]
        arm = ((moment * _tilt(longest.along)).sum(axis=2) / heave).real
        lead = np.angle(heave * np.sign(heave[0].real.sum())) / longest.k + arm
        step, uncertainty = longest.limit(np.linalg.lstsq(longest.along, lead.T, rcond=0.1)[0].T)
        origin[:2] += step
    size, distance = hull_size(data.added_mass[0], water_density), np.linalg.norm(origin)
    is_long = longest.k[0, 0] * max(size, distance / 4) < 0.7 and np.abs(lead * longest.k).max() < 0.2
    return (
        origin[:2]
        if is_long and distance > 0.05 * size + _SIGNIFICANT * (uncertainty + np.linalg.norm(step))
        else None
    )


def displacement(data: Coefficients) -> float | None:
    """The mass, in kg, that the horizontal load would move with the water."""
    if data.waves is None:
        return None
    longest = _longest(data)
    force = (longest.load[..., :2].imag * longest.along).sum(axis=2)
    # Across the hull, a wave is longest beside it.
    limits = map(longest.limit, (force / (data.gravity * longest.k)).T)
    mass, uncertainty = min(limits, key=lambda limit: limit[1] / limit[0] if limit[0] > 0 else np.inf)
    return float(mass) if uncertainty < 0.05 * mass else None


def stiffness_excess(data: Coefficients, mass: float, water_density: float) -> float:
    """How many metres too large the file's metacentric heights are for this centre of gravity, or 0."""
    if data.waves is None or data.stiffness is None:
        return 0.0
    longest, weight = _longest(data), mass * data.gravity
    tilt = _tilt(longest.along)
    given = np.einsum("ha,ab,hb->h", tilt, data.stiffness[3:5, 3:5], tilt) / weight
    softest = np.abs(given).argmin()
    height, uncertainty = longest.limit(
        longest.load[:, softest, 3:5].imag @ tilt[softest] / longest.k[:, 0] / weight
    )
    excess = float(given[softest] - height)
    least = 0.025 * np.cbrt(mass / water_density) + 0.05 * abs(height) + _SIGNIFICANT * uncertainty
    return excess if abs(excess) > least else 0.0


class RunSettings(NamedTuple):
    scale: float  # the true length scale over the one given
    water_depth: float


def apparent_run(data: Coefficients, excitation: Excitation | None, water_density: float) -> RunSettings:
    """The length scale and depth of a WAMIT run: those given, unless the data clearly show others."""
    given = RunSettings(1.0, data.water_depth)
    if excitation is None or not (
        excitation.revolved or heading_spacing(excitation.known, DIRECTIONS).max() < COARSE_SPACING
    ):
        return given
    damping = np.interp(excitation.omega, data.omega, data.damping[:, 2, 2])
    squares = np.mean(np.abs(excitation.load[..., 2]) ** 2, axis=1)
    rising = np.arange(damping.size) <= np.argmax(damping > 0.8 * np.quantile(damping, 0.95))
    rows = rising & (damping > 0.02 * np.abs(damping[rising]).max()) & (squares > 0)
    if rows.sum() < 3:
        return given
    omega = excitation.omega[rows]

    def misfit(depth: float) -> Array:
        k, faster = (wavenumber(omega * factor, depth, data.gravity) for factor in (1, 1.001))
        speed = 0.001 * omega / (faster - k)
        return np.asarray(
            np.log(damping[rows] * 4 * water_density * data.gravity * speed / (k * squares[rows]))
        )

    if np.abs(as_given := misfit(data.water_depth)).mean() < _AGREEMENT:
        return given
    depths = [np.inf, *data.gravity / omega[0] ** 2 * np.geomspace(3, 1e-3, 100)]
    depth = min(depths, key=lambda depth: np.abs(misfit(depth)).mean())
    if np.abs(misfit(depth)).mean() < min(_AGREEMENT, np.abs(as_given).mean() / 3):
        return RunSettings(1.0, float(depth))
    # The damping grows with the cube of the length scale, and the load's square with its fourth power.
    scale = min((misfit(depth) for depth in (data.water_depth, *depths)), key=np.std)
    is_clear = np.std(scale) < _AGREEMENT and abs(scale.mean()) > 0.6
    return RunSettings(float(np.exp(scale.mean())), data.water_depth) if is_clear else given
