"""The angles and accelerations that an imported FMU may take, and the variables recorded of it."""

import numpy as np
import pytest
from springs import BUOYANCY, HEAVE_RATE, MASS

import rbfmu

TURNING = {"initial.angular_velocity": [0.05, 0.02, 1.0], "initial.velocity": [0, 0, 0]}


def echoed(hung, names, changes, duration=4, **keys):
    """A run in which the FMU pulls on nothing, and what it was fed for `names`."""
    inputs = [f"{vector}.{axis}" for vector in ("top", "top_rate") for axis in "xyz"]
    fed, unfed = inputs[: len(names)], inputs[len(names) :]
    pipe = {
        "variables": dict(zip(names, fed, strict=True)) | {"hangoff.force.z": "load.z"},
        "parameters": {"force_unit": 1e30} | dict.fromkeys(unfed, 0.0),
        "fmu_outputs": fed,
    }
    run = rbfmu.simulate(hung(2, changes | {"coupling.step": 0.02}, pipe | keys), duration, 0.1)
    return run, np.array([run[f"fmu.{name}"] for name in fed])


@pytest.mark.parametrize(("axes", "signs"), [("ned", [1, 1, 1]), ("z_up", [1, -1, -1]), ("enu", [1, 1, -1])])
def test_roll_pitch_and_yaw_go_on_past_half_a_turn(hung, axes, signs):
    run, fed = echoed(hung, ["roll", "pitch", "yaw"], TURNING, axes=axes)
    ours = np.unwrap([run["roll"], run["pitch"], run["yaw"]])
    assert ours[2, -1] > 3.5
    assert fed == pytest.approx(np.array(signs)[:, None] * ours, abs=1e-9)


def test_rates_of_turn_are_in_body_axes_unless_they_are_a_points(hung):
    names = ["angular_velocity.x", "angular_acceleration.x", "hangoff.angular_velocity.x"]
    run, (spin, spin_rate, in_world) = echoed(hung, names, TURNING)
    assert spin == pytest.approx(run["angular_velocity.x"], abs=1e-9)
    assert in_world == pytest.approx(run["hangoff.angular_velocity.x"], abs=1e-9)
    assert spin_rate[1:-1] == pytest.approx(np.gradient(spin, 0.1)[1:-1], abs=0.01 * np.abs(spin_rate).max())


def test_the_acceleration_of_a_free_heave(hung):
    run, (acceleration,) = echoed(hung, ["hangoff.acceleration.z"], {})
    rate = np.sqrt(BUOYANCY / MASS)
    assert acceleration == pytest.approx(-rate * HEAVE_RATE * np.sin(rate * run.time), abs=1e-3 * HEAVE_RATE)


@pytest.mark.parametrize(("habit", "lag"), [("start", 0.02), ("end", 0), ("held", 0)])
def test_the_instant_that_the_last_inputs_of_an_exchange_are_of(hung, habit, lag):
    run, (depth,) = echoed(hung, ["hangoff.position.z"], {}, 1, fmu_inputs=habit)
    rate = np.sqrt(BUOYANCY / MASS)
    assert depth[1:] - depth[0] == pytest.approx(
        HEAVE_RATE / rate * np.sin(rate * (run.time[1:] - lag)), abs=1e-5
    )


@pytest.mark.parametrize(("fmi", "pattern", "last"), [(2, "lo*", "load.z"), (3, "load", "load[3]")])
def test_outputs_become_columns_with_their_own_units(hung, fmi, pattern, last):
    keys = {"fmu_outputs": [pattern], "parameters": {"force_unit": 1e3}}
    run = rbfmu.simulate(hung(fmi, None, keys, unit="kN"), 1, 0.2)
    assert [name for name in run.units if name.startswith("fmu.")][2:] == [f"fmu.{last}"]
    assert run.units[f"fmu.{last}"] == "kN"
    assert 1e3 * run[f"fmu.{last}"] == pytest.approx(run["hangoff.force.z"])
