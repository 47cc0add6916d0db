"""The drift load in a run, against its file and against second-order theory."""

import numpy as np
import pytest
from hull_files import ROOT
from scipy.interpolate import interp1d
from scipy.signal import welch

import rbfmu

FILE = ROOT / "models/ship.8"
THRUST = ("thrust.force.x", "thrust.force.y", "thrust.moment.z")
VELOCITY = ("velocity.x", "velocity.y", "angular_velocity.z")
STORM = 10800.0
INERTIA = np.array([1e15, 1e15, 1e18])


@pytest.fixture(scope="module")
def ship():
    return rbfmu.load("ship").replace({"hydrodynamics.drift_file": str(FILE)})


def in_file(omega, from_deg):
    """The load per amplitude² in body axes, for waves from this angle to starboard of the bow."""
    rows = np.loadtxt(FILE)
    rows = rows[rows[:, 1] == 180 - abs(from_deg)]
    load = rows[:, 6].reshape(-1, 3) * 1025 * 9.81 * [1, -np.sign(from_deg), -np.sign(from_deg)]
    return interp1d(2 * np.pi / rows[::3, 0], load, axis=0, bounds_error=False, fill_value=(0, load[-1]))(
        omega
    )


def jonswap(omega, sea):
    def shape(x):
        return (
            x**-5 * np.exp(-1.25 * x**-4) * 3.3 ** np.exp(-0.5 * ((x - 1) / np.where(x < 1, 0.07, 0.09)) ** 2)
        )

    peak, x = 2 * np.pi / sea.peak_period, np.linspace(0.3, 20, 20000)
    return (sea.significant_height / 4) ** 2 * shape(omega / peak) / (peak * np.trapezoid(shape(x), x))


def spectral_mean(sea, from_deg):
    omega = np.linspace(0.2, 12, 4000)
    return 2 * np.trapezoid(jonswap(omega, sea)[:, None] * in_file(omega, from_deg), omega, axis=0)


def columns(run, names):
    return np.column_stack([run[name] for name in names])


def regular(omega, from_deg):
    return {"kind": "regular", "height": 0.5, "period": 2 * np.pi / omega, "from_deg": from_deg, "ramp": 60.0}


@pytest.mark.parametrize(("omega", "from_deg"), [(0.65, 60), (0.9, 30), (1.2, -60), (2.0, 140)])
def test_the_thrust_holds_the_files_drift_in_regular_waves_from_the_start(ship, omega, from_deg):
    model = ship.replace({"sea": regular(omega, from_deg)})
    run = rbfmu.simulate(model, round(160 * omega) * 2 * np.pi / omega, np.pi / 4 / omega)
    expected = -(0.25**2) * in_file(omega, from_deg)
    assert columns(run, THRUST)[0] == pytest.approx(expected, rel=1e-4)
    assert columns(run, THRUST)[-160:].mean(axis=0) == pytest.approx(expected, rel=0.01)


def test_it_follows_the_heading(ship):
    turn = {"time": [0, 300, 1500], "setpoint.heading": np.radians([0, 80, 80])}
    run = rbfmu.simulate(ship.replace({"sea": regular(1.0, 30)}), 1500.0, np.pi / 4, inputs=turn)
    assert columns(run, THRUST)[-161:-1].mean(axis=0) == pytest.approx(
        -(0.25**2) * in_file(1.0, -50), rel=0.01
    )


@pytest.mark.slow
def test_the_mean_thrust_over_a_storm_is_the_spectral_integral(ship):
    model = ship.replace({"sea.significant_height": 1.5})
    thrust = columns(rbfmu.simulate(model, STORM, 1.0), THRUST)
    assert thrust[0] == pytest.approx(-spectral_mean(model.sea, 30), rel=0.05)
    assert thrust.mean(axis=0) == pytest.approx(-spectral_mean(model.sea, 30), rel=0.05)


def slow_spectrum(ship, seed):
    """Of the load on a vessel too heavy to move, which is the rate of its momentum."""
    heavy = {"positioning": None, "vessel.added_mass": [1e15] * 3 + [1e18] * 3, "sea.seed": seed}
    run = rbfmu.simulate(ship.replace(heavy), STORM, 1.0)
    hertz, density = welch(np.diff(columns(run, VELOCITY), axis=0) * INERTIA, nperseg=2048, axis=0)
    return 2 * np.pi * hertz, density / (2 * np.pi)


def slow_spectrum_over_theory(ship, seeds):
    """By band and load. Pinkster's spectrum is 8 ∫ S(ω) S(ω + μ) D(ω + μ/2)² dω."""
    spectra = [slow_spectrum(ship, seed) for seed in seeds]
    mu, density = spectra[0][0], np.mean([density for _, density in spectra], axis=0)
    omega, ratios = np.linspace(0.2, 4, 1000), []
    for band in ((mu > 0.01) & (mu < 0.05), (mu > 0.05) & (mu < 0.1)):
        low, high = omega, omega + mu[band, None]
        terms = (jonswap(low, ship.sea) * jonswap(high, ship.sea))[..., None] * in_file(
            (low + high) / 2, 30
        ) ** 2
        ratios.append(density[band].mean(axis=0) / (8 * np.trapezoid(terms, omega, axis=1).mean(axis=0)))
    return np.array(ratios)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*the natural period of")
def test_the_slow_part_has_the_spectrum_of_theory(ship):
    # Eight storms give some 500 independent values in a band, and so a scatter near 5 %.
    assert slow_spectrum_over_theory(ship, range(8)) == pytest.approx(1, abs=0.15)
