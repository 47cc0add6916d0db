"""The built-in pipe against other people's measurements and results. docs/validation.md has their credits."""

import numpy as np
import pytest
from laid import held, plain, shared_folder, smooth_start, top_force

import rbfmu


def chain_peak(period, radius):
    """The mean of each cycle's largest force, with the top going round a circle."""
    chain = plain(33.0, 0.003654, 0.0818, 1e4, drag_coefficient=1.505, axial_drag_coefficient=0.0958)
    pipe = {"sections": [chain], "added_mass_coefficient": 3.8, "water_depth": 3.0, "anchor": [-32.554, 0]}
    pipe |= {"seabed_friction": [0.3, 0.3], "seabed_stiffness": 3e6}
    model = held(pipe, (0, 0, -0.3), environment={"water_density": 1000.0})
    time = np.linspace(0, 7 * period, 701)
    reach, angle = radius * smooth_start(time, 2 * period), 2 * np.pi * time / period
    record = {"prescribed.position.x": reach * np.cos(angle), "prescribed.position.z": reach * np.sin(angle)}
    run = rbfmu.simulate(model, 7 * period, period / 100, inputs=record | {"time": time})
    return run["top.tension"][-300:].reshape(3, -1).max(axis=1).mean()


def measured_peaks():
    table = np.loadtxt(
        shared_folder("outside/bergdahl_chain") / "measured_maxima.csv", delimiter=",", skiprows=1
    )
    radii = (0.075, 0.1, 0.125, 0.15, 0.2)
    return {(row[0], radius): peak for row in table for radius, peak in zip(radii, row[1:], strict=True)}


def test_a_chain_that_goes_slack_and_snaps():
    assert chain_peak(1.25, 0.2) == pytest.approx(measured_peaks()[1.25, 0.2], rel=0.05)


@pytest.mark.slow
def test_all_of_the_measured_chain():
    errors = np.abs([chain_peak(*case) / peak - 1 for case, peak in measured_peaks().items()])
    print(f"mean {errors.mean():.1%}, worst {errors.max():.1%}")
    assert errors.mean() < 0.05
    assert errors.max() < 0.1


def jumper(**sections):
    line = plain(170.0, 0.396, 165.0, 5e8, 120.8e3, drag_coefficient=1.0, axial_drag_coefficient=0.0)
    pipe = {"sections": [line], "water_depth": 100.0, "anchor": [-100, 0, 55], "wave_stretching": "none"}
    return held(pipe, (0, 0, 5), environment={"water_density": 1000.0, "gravity": 9.807}, **sections)


def published(case):
    return np.loadtxt(shared_folder("outside/low_langley") / f"case{case}.csv", delimiter=",").T


def test_the_jumper_at_rest():
    assert top_force(rbfmu.simulate(jumper(), 1))[0] == pytest.approx([-11.40e3, 0, 45.71e3], abs=10)


@pytest.mark.parametrize(("case", "axis", "sense"), [(1, "x", 1), (2, "y", -1), (3, "z", -1)])
def test_the_jumper_with_its_top_moved(case, axis, sense):
    time = np.linspace(0, 135, 1351)
    motion = 10 * sense * smooth_start(time, 27) * np.sin(2 * np.pi * time / 27)
    run = rbfmu.simulate(jumper(), 135, inputs={"time": time, f"prescribed.position.{axis}": motion})
    times, forces = published(case)
    error = np.abs(np.interp(108 + times % 27, run.time, run["top.tension"] / 1e3) - forces).max()
    print(f"{error:.2f} kN")
    assert error < 1


@pytest.mark.parametrize(("case", "towards"), [(4, 0.0), (5, -45.0), (6, -90.0)])
def test_the_jumper_in_a_wave(case, towards):
    """The wave's phase is not published, so it is fitted."""
    sea = {"kind": "regular", "height": 10.0, "period": 10.0, "towards_deg": towards, "ramp": 20.0}
    run = rbfmu.simulate(jumper(sea=sea), 200)
    times, forces = published(case)
    ours = np.interp(190 + (times + np.arange(0, 10, 0.05)[:, None]) % 10, run.time, run["top.tension"] / 1e3)
    error = np.abs(ours - forces).max(axis=1).min()
    print(f"{error:.2f} kN")
    assert error < 1.5
