"""Simulators that return nonsense, and settings that cannot work."""

import numpy as np
import pytest
from springs import RollingSpring, Spring, heaving

import rbfmu
from rbfmu import ModelError, SimulationError
from rbfmu.pipe.protocol import Profile

DATA = {
    "point": "hangoff",
    "outer_diameter": 0.3,
    "wall_thickness": 0.03,
    "water_depth": 90,
    "lay_angle_deg": 50,
}


class Breaking(RollingSpring):
    def __init__(self, answer):
        super().__init__()
        self.answer = answer

    def load(self, time, ends):
        return self.answer(ends) if time > 1.01 else super().load(time, ends)


@pytest.mark.parametrize("mode", ["explicit", "iterated"])
@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda ends: [[0, np.nan, 0]], "returned a load that is not finite"),
        (lambda ends: [[0, 0, -np.inf]], "returned a load that is not finite"),
        (lambda ends: [[0, 0, 1e30]], r"returned a load of 1e\+30, far more than this vessel could bear"),
        (lambda ends: None, "returned None in place of a load"),
        (lambda ends: ["1", "2", "3"], r"returned \['1', '2', '3'\] in place of a load"),
        (lambda ends: [[1, 2], [3]], "returned .* in place of a load"),
        (lambda ends: [[1j, 0, 0]], "returned .* in place of a load"),
        (lambda ends: np.zeros((2, 3)), r"returned a load of shape \(2, 3\), not \(1, 3\)"),
        (lambda ends: np.zeros(6), r"returned a load of shape \(1, 6\), not \(1, 3\)"),
        (lambda ends: 1 / 0, "raised ZeroDivisionError: division by zero"),
        (lambda ends: ends.position.fill(0), "raised ValueError: .*read-only"),
    ],
)
def test_nonsense_stops_the_run_and_keeps_its_rows(mode, answer, cause):
    model, pipe = heaving(mode=mode, step=0.05), Breaking(answer)
    with pytest.raises(
        SimulationError, match=rf"^pair.toml: stopped at t = 1.05 s: the pipe's simulator {cause}"
    ) as caught:
        rbfmu.simulate(model, 5, 0.1, pipe=pipe)
    assert "diverged" not in str(caught.value)
    kept, whole = caught.value.result, rbfmu.simulate(model, 1, 0.1, pipe=RollingSpring())
    assert list(kept) == list(whole) and all(np.array_equal(kept[name], whole[name]) for name in whole)
    assert not kept.pipe.passed and "did not finish" in kept.pipe.verdict
    assert pipe.closed == 1


def test_a_simulator_may_reuse_the_array_that_it_returns():
    class Reusing(Spring):
        buffer = np.zeros((1, 3))

        def load(self, time, ends):
            self.buffer[:] = super().load(time, ends)
            return self.buffer

    runs = [rbfmu.simulate(heaving(), 2, pipe=pipe)["position.z"] for pipe in (Spring(), Reusing())]
    assert np.array_equal(*runs)


def test_an_interrupt_passes_and_closes_the_simulator():
    def interrupt(ends):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rbfmu.simulate(heaving(), 5, pipe=(pipe := Breaking(interrupt)))
    assert pipe.closed == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda good: None,
        lambda good: Profile(good.arc_length[:2], good.position[:2], np.ones(2), np.ones(2), 50.0),
        lambda good: Profile(good.arc_length, good.position, np.full(3, np.nan), good.curvature, 50.0),
        lambda good: Profile(good.arc_length, good.position, np.ones(3), good.curvature, 50.0, np.ones(2)),
    ],
)
def test_a_bad_profile_stops_the_run(damage):
    class Showing(Spring):
        def profile(self):
            good = Profile(
                np.arange(3.0),
                np.array([[0, 0, 0], [-30, 0, 40], [-60, 0, 80]]),
                np.ones(3),
                np.zeros(3),
                50.0,
            )
            return damage(good) if self.steps > 10 else good

    with pytest.raises(
        SimulationError, match=r"t = 0.6 s: the pipe's simulator returned no Profile"
    ) as caught:
        rbfmu.simulate(heaving(step=0.05, tolerance=0.01), 5, 0.1, pipe=Showing(0, 0))
    assert caught.value.result["pipe.touchdown.x"] == pytest.approx([-37.5] * 6)
    assert caught.value.result["pipe.departure_angle"] == pytest.approx([np.arctan2(4, 3)] * 6)


def test_noise_that_no_iteration_can_settle():
    generator = np.random.default_rng(1)
    with pytest.raises(SimulationError, match=r"iteration did not converge; raise coupling.tolerance"):
        rbfmu.simulate(heaving(mode="iterated"), 2, pipe=Breaking(lambda ends: generator.normal(0, 1e5, 3)))


def named(*points):
    spring = Spring()
    spring.points = points
    return spring


@pytest.mark.parametrize(
    ("changes", "keywords", "message"),
    [
        ({"coupling.mode": "iterated"}, {}, 'coupling.mode: "iterated" repeats steps, but'),
        ({"coupling.mode": "implicit"}, {}, "coupling.mode: must be 'explicit' or 'iterated'"),
        ({"coupling.step": 0}, {}, "coupling.step: must be greater"),
        ({"coupling.tolerance": 1}, {}, "coupling.tolerance: must be less"),
        ({"coupling.step": 0.1, "coupling.max_step": 0.1}, {}, "coupling.step: fixes the exchange step"),
        ({"coupling.step": 1e-6}, {"duration": 1e5, "output_step": 1e5}, "exchanges are over the limit"),
        ({"points": None}, {}, "points: missing"),
        ({}, {"pipe": named("hangof")}, "did you mean hangoff"),
        ({}, {"pipe": named("hangoff", "hangoff")}, "'hangoff' twice"),
        ({}, {"inputs": {"hangoff.force.z": 1.0}}, "hangoff.force.z is the pipe's to set"),
        (
            {"pipe": DATA | {"limits": {"curvature": 1}}},
            {},
            r"limits.curvature: needs a simulator with a profile",
        ),
    ],
)
def test_settings_that_cannot_work(changes, keywords, message):
    with pytest.raises(ModelError, match=f"^pair.toml: .*{message}"):
        rbfmu.simulate(heaving(changes), **({"pipe": Spring()} | keywords))


@pytest.mark.parametrize("thing", [Spring, "pipe.txt"])
def test_something_that_is_no_simulator(thing):
    with pytest.raises(TypeError, match="expected an object with the methods start and step"):
        rbfmu.simulate(heaving(), pipe=thing)
