"""The coupling loop on springs and dampers, against exact answers."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from springs import BUOYANCY, HEAVE_RATE, MASS, RollingSpring, Spring, exact_heave, heaving

import rbfmu
from rbfmu import ModelWarning, SimulationError
from rbfmu.coupling.simulators import HermitePath
from rbfmu.pipe.protocol import Ends

MODES = ["explicit", "iterated"]


def heave_error(run, spring):
    return np.abs(run["position.z"] - exact_heave(run.time, spring)[0]).max()


@pytest.mark.parametrize("mode", MODES)
def test_halving_the_exchange_step_cuts_the_error_fourfold(mode):
    spring = RollingSpring(pull=1e5)
    runs = [rbfmu.simulate(heaving(mode=mode, step=h), 6, 0.2, pipe=spring) for h in (0.05, 0.025, 0.0125)]
    errors = np.array([heave_error(run, spring) for run in runs])
    assert errors[:-1] / errors[1:] == pytest.approx(4, rel=0.03)
    assert [run.pipe.account.exchanges for run in runs] == [120, 240, 480]
    made = np.abs([run.pipe.energy_error for run in runs])
    assert (made[:-1] / made[1:] > 3.7).all()


@pytest.mark.parametrize("mode", MODES)
def test_the_error_follows_the_tolerance(mode):
    spring = RollingSpring(pull=1e5)
    for tolerance in (1e-2, 1e-3, 1e-4):
        run = rbfmu.simulate(heaving(mode=mode, tolerance=tolerance, max_step=1), 6, 1, pipe=spring)
        assert 0.1 < heave_error(run, spring) / tolerance < 1.2
        assert 0.2 < run.pipe.account.load_error / tolerance < 1


@pytest.mark.parametrize("mode", MODES)
def test_the_reported_energy_error_is_what_an_undamped_pair_gains(mode):
    spring = RollingSpring(damping=0)
    run = rbfmu.simulate(heaving(mode=mode, step=0.025), 20, 0.2, pipe=spring)
    stored, account = spring.stiffness / 2 * run["position.z"][-1] ** 2, run.pipe.account
    assert account.work_on_vessel == pytest.approx([run["energy"][-1] - run["energy"][0]], rel=1e-6)
    assert account.work_by_pipe == pytest.approx([-stored], rel=1e-4)
    assert run.pipe.energy_error == pytest.approx(run["energy"][-1] + stored - run["energy"][0], rel=0.02)
    assert (
        dict(run.pipe.summary())["coupling energy error"].split()[2]
        == {"explicit": "made,", "iterated": "lost,"}[mode]
    )


@pytest.mark.parametrize(("stiffness", "damping"), [(1e10, 1e7), (2e8, 1e6), (1e8, 1e8)])
def test_iteration_holds_a_light_vessel_on_a_stiff_spring(stiffness, damping):
    spring = RollingSpring(stiffness, damping, pull=1e5)
    with pytest.raises(SimulationError, match=r'diverged.*set coupling.mode = "iterated"') as failure:
        rbfmu.simulate(heaving(step=0.05), 30, 0.05, pipe=spring)
    assert len(failure.value.result.time) > 2 and not failure.value.result.pipe.passed
    run = rbfmu.simulate(heaving(step=0.05, mode="iterated"), 30, 0.1, pipe=spring)
    assert run["position.z"][-1] == pytest.approx(1e5 / (stiffness + BUOYANCY), rel=1e-3)
    assert np.abs(run["velocity.z"]).max() == HEAVE_RATE


class Weight:
    """A mass fixed to the point. Heavier than the vessel, it upsets explicit coupling at any step."""

    mass = 3 * MASS

    def start(self, time, ends):
        return [[0, 0, 0]]

    def step(self, time, step, path):
        return -self.mass * (path.end.velocity - path.start.velocity) / step

    get_state, set_state = RollingSpring.get_state, RollingSpring.set_state


def test_iteration_holds_a_pipe_heavier_than_the_vessel():
    with pytest.raises(SimulationError, match="diverged"):
        rbfmu.simulate(heaving(), 10, 0.5, pipe=Weight())
    run = rbfmu.simulate(heaving(mode="iterated", max_step=0.02), 10, 0.5, pipe=Weight())
    rate = np.sqrt(BUOYANCY / (4 * MASS))
    assert run["position.z"] == pytest.approx(HEAVE_RATE / rate * np.sin(rate * run.time), abs=0.01)


class Clamp(RollingSpring):
    """Also resists roll with a moment, shared among its points."""

    def load(self, time, ends):
        moment = -3e7 * 2 * np.arctan2(ends.attitude[1], ends.attitude[0]) - 4e6 * ends.angular_velocity[0]
        forces = super().load(time, ends)
        return np.hstack([forces, np.tile([moment / len(forces), 0, 0], (len(forces), 1))])


@pytest.mark.parametrize("mode", MODES)
def test_two_points_with_moments_against_scipy(mode):
    vessel = {"inertia": [2e7, 2e8, 2e8], "mass": MASS, "gm_transverse": 2, "gm_longitudinal": 40}
    changes = {"vessel": vessel, "initial": {"angular_velocity": [0.2, 0, 0]}}
    model = heaving(changes | {"points": {"port": [0, -4, 0], "keel": [0, 0, 3]}}, mode=mode, tolerance=3e-5)
    pipe = Clamp(damping=1e5)
    run = rbfmu.simulate(model, 5, 0.25, pipe=pipe)

    def rates(time, state):
        roll, rate, _ = state
        torque = -25 * (pipe.stiffness * np.sin(roll) + pipe.damping * rate) - 3e7 * roll - 4e6 * rate
        return rate, (torque - MASS * 9.81 * 2 * np.sin(roll) * np.cos(roll)) / 2e7, torque * rate

    roll, _, work = solve_ivp(rates, (0, 5), [0, 0.2, 0], t_eval=run.time, rtol=1e-10, atol=1e-12).y
    assert run["roll"] == pytest.approx(roll, abs=3e-5)
    assert run.pipe.account.work_by_pipe.sum() == pytest.approx(work[-1], rel=1e-3)
    assert run["keel.moment.x"] == pytest.approx(-1.5e7 * run["roll"] - 2e6 * run["angular_velocity.x"])
    assert run["port.tension"] == pytest.approx(4 / 3 * run["keel.tension"])
    assert run.pipe.points == ("port", "keel")


@pytest.mark.parametrize("mode", MODES)
def test_the_users_loads_and_start_time_come_on_top(mode):
    model, inputs = (
        heaving(mode=mode, tolerance=1e-5),
        {"time": [100, 100.33, 103], "force.z": [0, 4e5, -1e5]},
    )
    spring = RollingSpring()
    run = rbfmu.simulate(model, 3, 0.7, inputs=inputs, start_time=100, pipe=spring)

    def rates(time, state):
        load = np.interp(time, inputs["time"], inputs["force.z"])
        return state[1], (load - (BUOYANCY + spring.stiffness) * state[0] - spring.damping * state[1]) / MASS

    exact = solve_ivp(rates, (100, 103), [0, HEAVE_RATE], t_eval=run.time, rtol=1e-10, atol=1e-12).y[0]
    assert run.time == pytest.approx([100, 100.7, 101.4, 102.1, 102.8, 103])
    assert run["position.z"] == pytest.approx(exact, abs=2e-5)
    assert run["force.z"] == pytest.approx(np.interp(run.time, inputs["time"], inputs["force.z"]))


def test_a_peak_between_rows_is_kept():
    spring, fractions = Spring(), []
    run = rbfmu.simulate(heaving(), 6, 6, pipe=spring, progress=fractions.append)
    depth, rate = exact_heave(np.linspace(0, 2, 400), spring)
    assert run.pipe.tension.most == pytest.approx([(2e6 * depth + 3e5 * rate).max()], rel=0.003)
    assert run["hangoff.tension"].max() < 0.5 * run.pipe.tension.most[0]
    assert len(fractions) > 50 and fractions == sorted(fractions) and fractions[-1] == 1
    assert spring.closed == 1
    assert pickle.loads(pickle.dumps(run)).pipe.summary() == run.pipe.summary()


def test_a_pipe_that_gives_no_load_changes_nothing():
    run = rbfmu.simulate(heaving(mode="iterated"), 2, pipe=RollingSpring(0, 0))
    assert run["position.z"] == pytest.approx(rbfmu.simulate(heaving(), 2)["position.z"], abs=1e-10)
    assert run.pipe.energy_error == 0 and "0 J made" in dict(run.pipe.summary()).values()


def test_a_coarse_fixed_step_warns():
    with pytest.warns(ModelWarning, match=r"off by .* on average, .* shorten coupling\.step"):
        rbfmu.simulate(heaving(step=0.2), 6, 0.2, pipe=Spring())


@settings(max_examples=40)
@given(
    coefficients=st.lists(st.floats(-10, 10), min_size=24, max_size=24),
    step=st.floats(1e-3, 2),
    fraction=st.floats(0, 1),
)
def test_the_path_is_exact_for_a_cubic_motion(coefficients, step, fraction):
    cubic, polynomial = np.reshape(coefficients, (4, 2, 3)), np.polynomial.polynomial

    def ends(time):
        motion = polynomial.polyval(time, cubic), polynomial.polyval(time, polynomial.polyder(cubic))
        return Ends(*motion, np.array([1.0, 0, 0, 0]), np.array([time, 0, 0]))

    path = HermitePath(ends(0), ends(step), step)
    for ours, exact in zip(path.at(fraction), ends(fraction * step), strict=True):
        assert ours == pytest.approx(exact, abs=1e-9)
    assert path.positions(5) == pytest.approx(
        np.array([ends(step * k / 5).position for k in range(6)]), abs=1e-11
    )
