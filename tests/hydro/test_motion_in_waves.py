"""The time domain against the frequency domain: Capytaine's response, and spectral predictions."""

import warnings

import numpy as np
import pytest
import xarray as xr
from hull_files import (
    BARGE,
    ELLIPSOID_CAPYTAINE,
    ELLIPSOID_WAMIT,
    REFERENCE,
    SEMISUB,
    VESSEL,
    barge_about,
    barge_matrices,
    hull_of,
    published,
)
from scipy.interpolate import CubicSpline

import rbfmu
from rbfmu.hydro.hull.response import response_operators

MOTIONS = ("position.z", "roll", "pitch")
SMALL = 0.001  # m of wave amplitude
HOLD = {"natural_period": 100.0, "damping_ratio": 1.0}
STORM = {"kind": "jonswap", "significant_height": 2.0, "peak_period": 10.0, "towards_deg": 150, "ramp": 50.0}
SEMISUB_VESSEL = {"motion": "full", "mass": 5.2e7, "inertia": [5.5e10, 5.5e10, 7.5e10]}
ELLIPSOID_VESSEL = {"motion": "full", "mass": 76214.0, "inertia": [357453.0, 357453.0, 616266.0]}
FRESH_WATER = {"environment": {"water_density": 1000.0}}


def model_of(path, vessel=VESSEL, reference_point=(0, 0, 0), **sections):
    hydrodynamics = {"file": str(path), "reference_point": list(reference_point)}
    return rbfmu.Model.from_dict({"vessel": vessel, "hydrodynamics": hydrodynamics, **sections})


def steady_response(path, omega, towards_deg, motions=MOTIONS, **sections):
    """Each motion's amplitude and phase, as a complex number, in waves of cos ωt."""
    period = 2 * np.pi / omega
    sea = {"kind": "regular", "height": 2 * SMALL, "period": period, "towards_deg": towards_deg}
    model = model_of(path, sea=sea | {"ramp": 15 * period}, **sections)
    run = rbfmu.simulate(model, duration=40 * period, output_step=period / 16)
    time = run.time[-160:]
    basis = np.column_stack([np.cos(omega * time), -np.sin(omega * time), time**0, time])
    signals = np.column_stack([run[name][-160:] for name in ("wave_elevation", *motions)])
    elevation, *response = [1, 1j, 0, 0] @ np.linalg.lstsq(basis, signals, rcond=None)[0] / SMALL
    assert elevation == pytest.approx(1, abs=0.005)
    return np.array(response)


@pytest.mark.parametrize("name", ["barge.1", "barge.nc"])
def test_barge_in_regular_waves(name):
    cases = REFERENCE["response"]
    expected = np.array([[case[m][0] * np.exp(1j * case[m][1]) for m in MOTIONS] for case in cases])
    got = np.array([steady_response(BARGE / name, case["omega"], case["towards_deg"]) for case in cases])
    error = np.abs(got - expected).max(axis=0) / np.abs(expected).max(axis=0)
    assert (error < 0.01).all()


def test_response_follows_heading_and_position():
    """Turned 70° and moved a whole wavelength along the waves and far across them, nothing changes."""
    omega, towards = 0.6, np.radians(150 + 70)
    along, across = 2 * np.pi * 9.81 / omega**2, 500.0
    place = (along + 1j * across) * np.exp(1j * towards)
    initial = {"position": [place.real, place.imag, VESSEL["cg_depth"]], "roll_pitch_yaw_deg": [0, 0, 70]}
    moved = steady_response(BARGE / "barge.1", omega, 150 + 70, initial=initial)
    np.testing.assert_allclose(moved, steady_response(BARGE / "barge.1", omega, 150), rtol=1e-6)


def test_all_six_motions_of_the_ship_match_its_response_operators():
    ship = rbfmu.load("ship").to_dict()
    vessel = {key: value for key, value in ship["vessel"].items() if key != "quadratic_damping"}
    hull = hull_of(ship["hydrodynamics"]["file"], mass=vessel["mass"])
    mass = np.diag([vessel["mass"]] * 3 + list(vessel["inertia"]))
    omega = np.array([0.5, 0.65, 0.9])
    matrices = (mass, np.diag(vessel["damping"]), hull.data.stiffness)
    expected = response_operators(hull, *matrices, omega, fitted=False)[:, 230 // 5]
    motions = ("position.x", "position.y", *MOTIONS, "yaw")
    got = np.array([steady_response(hull.path, w, 230, motions, vessel=vessel) for w in omega])
    error = np.abs(got - expected).max(axis=0) / np.abs(expected).max(axis=0)
    assert (error < 0.01).all()


@pytest.mark.slow
def test_reference_point_changes_no_motion(tmp_path):
    runs = []
    for name, point in (("plain", (0, 0, 0)), ("moved", (9.0, -2.0, 3.0))):
        vessel = {key: VESSEL[key] for key in ("motion", "mass", "inertia", "damping")}
        model = model_of(barge_about(tmp_path / name, point), vessel, point, sea=STORM | {"spreading": 2.0})
        runs.append(rbfmu.simulate(model, duration=150.0, output_step=1.0))
    for name in ("position.x", "position.y", *MOTIONS, "yaw"):
        np.testing.assert_allclose(runs[1][name], runs[0][name], atol=1e-6 * np.ptp(runs[0][name]))


def spectral_deviations(sea):
    """Of the barge's heave, roll and pitch, from Capytaine's file alone and in its axes."""
    data = xr.load_dataset(BARGE / "barge.nc", engine="h5netcdf").isel(omega=slice(1, -1))
    force = data.excitation_force.sel(wave_direction=np.radians(sea["towards_deg"]), method="nearest")
    omega = np.linspace(0.2, 2.5, 2000)
    added_mass, radiation, load = (
        CubicSpline(data.omega, values)(omega)
        for values in (data.added_mass, data.radiation_damping, force[0] + 1j * force[1])
    )
    mass, damping, stiffness = barge_matrices()
    s = -1j * omega[:, None, None]
    response = np.linalg.solve(
        s * s * (mass + added_mass) + s * (damping + radiation) + stiffness, load[..., None]
    )
    peak = 2 * np.pi / sea["peak_period"]
    spectrum = (
        5 / 16 * sea["significant_height"] ** 2 * peak**4 * omega**-5 * np.exp(-1.25 * (peak / omega) ** 4)
    )
    width = np.where(omega < peak, 0.07, 0.09) * peak
    spectrum *= (1 - 0.287 * np.log(3.3)) * 3.3 ** np.exp(-0.5 * ((omega - peak) / width) ** 2)
    return np.sqrt(spectrum @ np.abs(response[:, 2:5, 0]) ** 2 * (omega[1] - omega[0]))


def test_three_hour_sea():
    """High enough that second-order terms would show, as extra roll and a steady yaw moment."""
    sea = STORM | {"seed": 7, "significant_height": 4.0}
    model = model_of(BARGE / "barge.nc", sea=sea, positioning=HOLD)
    run = rbfmu.simulate(model, duration=10800.0, output_step=1.0)
    assert 4 * run["wave_elevation"].std() == pytest.approx(sea["significant_height"], rel=0.02)
    np.testing.assert_allclose([run[name].std() for name in MOTIONS], spectral_deviations(sea), rtol=0.05)
    assert abs(run["thrust.moment.z"].mean()) < 0.005 * run["wave_elevation"].var() * 1025 * 9.81 * 80 * 20


@pytest.mark.parametrize("components", [200, 601])
def test_a_spread_sea_loads_the_hull_as_its_waves_do_one_by_one(components):
    sea = STORM | {"spreading": 2.0, "components": components, "ramp": 0.0}
    initial = {"position": [300.0, -200.0, VESSEL["cg_depth"]], "roll_pitch_yaw_deg": [0, 0, 41]}
    model = model_of(BARGE / "barge.1", sea=sea, initial=initial)
    a, omega, north, east, phase, towards = model.core.waves.components[:6]
    phasors = a * np.exp(1j * (1234.5 * omega - 300 * north + 200 * east + phase))
    loads = CubicSpline(np.arange(0, 360, 5), model.core.hull.excitation.at(omega), axis=1)
    each = loads((np.degrees(towards) - 41) % 360)[np.arange(components), np.arange(components)]
    sim = rbfmu.Simulator(model, start_time=1234.5)
    assert sim.get_real(["wave_elevation"])[0] == pytest.approx(phasors.real.sum(), abs=1e-10)
    assert (np.abs(sim.net_load - (phasors @ each).real) < 0.01 * np.sqrt(a**2 @ np.abs(each) ** 2)).all()


def test_a_vessel_under_way_meets_the_waves_at_their_encounter_frequency():
    """The load keeps step with the elevation, so the slow pose does not lag. The huge mass never yields."""
    vessel = {"motion": "full", "mass": 1e12, "inertia": [1e14] * 3, "waterplane_area": 0.0}
    sea = {"kind": "regular", "height": 2.0, "period": 10.0, "towards_deg": 180}
    with warnings.catch_warnings(action="ignore"):
        model = model_of(BARGE / "barge.1", vessel, sea=sea, initial={"velocity": [3.0, 0, 0]})
    sim, omega = rbfmu.Simulator(model), 2 * np.pi / 10
    sim.do_step(0.0, 77.0)
    wave = np.exp(1j * (omega + 3 * omega**2 / 9.81) * 77)
    surge = model.core.hull.excitation.at(np.array([omega]))[0, 180 // 5, 0]
    assert sim.get_real(["wave_elevation"])[0] == pytest.approx(wave.real, abs=1e-3)
    assert sim.net_load[0] == pytest.approx((surge * wave).real, abs=0.005 * abs(surge))


@pytest.mark.parametrize(("method", "order"), [("strang", 2), ("split4", 4), ("rkmk4", 4), ("split6", 6)])
def test_schemes_keep_their_order_in_waves(method, order):
    sea = {"kind": "regular", "height": 2.0, "period": 8.0, "towards_deg": 152.5}
    model = model_of(BARGE / "barge.1", sea=sea, positioning=HOLD)

    def end(method, step):
        sim = rbfmu.Simulator(model, method=method, max_step=step)
        sim.do_step(0.0, 4.0)
        return np.append(sim.position, 10 * sim.attitude)

    step = 0.5 if order == 6 else 0.125
    coarse, fine = (np.linalg.norm(end(method, h) - end("rk8", 0.02)) for h in (step, step / 2))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(
    ("name", "sections"),
    [
        (SEMISUB, {"vessel": SEMISUB_VESSEL}),
        (ELLIPSOID_WAMIT, {"vessel": ELLIPSOID_VESSEL} | FRESH_WATER),
        (ELLIPSOID_CAPYTAINE, {"vessel": ELLIPSOID_VESSEL} | FRESH_WATER),
    ],
    ids=["semisub", "ellipsoid WAMIT", "ellipsoid Capytaine"],
)
@pytest.mark.slow
def test_published_hulls_are_stable_with_no_viscous_damping(name, sections):
    initial = {"velocity": [0.0, 0.0, 0.1], "angular_velocity": [0.003, 0.002, 0.0]}
    run = rbfmu.simulate(
        model_of(published(name), initial=initial, **sections), duration=1000.0, output_step=1.0
    )
    assert run["energy"].max() <= run["energy"][0] * (1 + 1e-6)
    assert run["energy"][-200:].max() < 0.9 * run["energy"][0]

    sea = STORM | {"peak_period": 12.0, "significant_height": 1.0, "towards_deg": 0}
    run = rbfmu.simulate(model_of(published(name), sea=sea, **sections), duration=600.0, output_step=1.0)
    assert 0.1 < run["position.z"].std() / run["wave_elevation"].std() < 1.2
    assert np.abs(run["pitch"]).max() < 0.1


@pytest.mark.slow
def test_ellipsoid_moves_alike_by_both_formats():
    """As alike as the frequency-domain responses of the two files are, to 1 % of the largest."""
    omega = np.array([0.6, 1.5, 2.1, 3.0])
    mass = np.diag([ELLIPSOID_VESSEL["mass"]] * 3 + ELLIPSOID_VESSEL["inertia"])
    simulated, solved = [], []
    for path in map(published, (ELLIPSOID_WAMIT, ELLIPSOID_CAPYTAINE)):
        hull = hull_of(path, mass=ELLIPSOID_VESSEL["mass"], water_density=1000.0)
        solved.append(
            response_operators(hull, mass, 0 * mass, hull.data.stiffness, omega, fitted=False)[:, 0, ::2]
        )
        sections = {"vessel": ELLIPSOID_VESSEL} | FRESH_WATER
        simulated.append(
            [steady_response(path, w, 0, ("position.x", "position.z", "pitch"), **sections) for w in omega]
        )
    largest = np.abs(solved).max(axis=(0, 1))
    assert (np.abs(np.diff(simulated, axis=0) - np.diff(solved, axis=0)) < 0.01 * largest).all()
    assert (np.abs(np.diff(simulated, axis=0)) < 0.015 * largest).all()
