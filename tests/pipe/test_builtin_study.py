"""`pipelay` with the built-in pipe: against the other simulators, and against itself made finer."""

import numpy as np
import pytest
from laid import held, model_with, smooth_start

import rbfmu
from rbfmu.coupling.setup import prepare

PIPELAY = rbfmu.load("pipelay")
TWELVE_INCH = {
    "outer_diameter": 0.3239,
    "wall_thickness": 0.0254,
    "water_depth": 200.0,
    "lay_angle_deg": 60.0,
}


def figures(model, duration):
    run = rbfmu.simulate(model, duration)
    along = run.pipe.envelopes
    largest, spread = run.pipe.tension.most.max(), run["hangoff.tension"].std()
    return np.array([largest, spread, along["effective_tension"].least.min(), along["curvature"].most.max()])


@pytest.mark.parametrize(
    ("other", "height", "duration"),
    [
        ("moordyn", 1.5, 40),
        pytest.param("moordyn", 1.5, 120, marks=pytest.mark.slow),
        pytest.param("rod", 4.0, 120, marks=pytest.mark.slow),
    ],
)
def test_against_another_simulator(other, height, duration):
    alike = PIPELAY.replace(
        {"sea.significant_height": height, "pipe.waves": False, "pipe.seabed_friction": [0, 0]}
    )
    ours, theirs = figures(alike, duration), figures(alike.replace({"pipe.simulator": other}), duration)
    errors = np.abs(ours - theirs) / theirs[[0, 1, 0, 3]]
    print(ours, errors)
    assert (errors < [0.01, 0.02, 0.02, 0.04]).all()


SHALLOW = {
    "pipe.water_depth": 40.0,
    "pipe.lay_angle_deg": 25.0,
    "sea.peak_period": 7.0,
    "sea.significant_height": 1.0,
}
DEEP = {"pipe.water_depth": 1500.0, "pipe.lay_angle_deg": 80.0, "pipe.top": "clamped"}


@pytest.mark.filterwarnings("ignore::rbfmu.ModelWarning")
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("pipelay", {}),
        ("pipelay", {"sea.significant_height": 4.0}),
        ("pipelay", SHALLOW),
        ("pipelay", DEEP),
        ("s_lay", {}),
    ],
)
def test_twice_the_segments_or_the_length_moves_no_check(name, changes):
    model = rbfmu.load(name).replace(changes)
    lay = prepare(model).lay
    arcs = lay.still.arc_length
    finer, longer = (
        {"pipe.segments": 2 * len(arcs) - 2},
        {"pipe.length": 2 * arcs[-1] - lay.statics.hanging_length},
    )
    first, *others = (rbfmu.simulate(model.replace(more), 120).pipe.checks for more in ({}, finer, longer))
    for checks in others:
        moves = {
            a.name: abs(b.utilisation - a.utilisation) / max(a.utilisation, 1)
            for a, b in zip(first, checks, strict=True)
        }
        print({name: round(move, 4) for name, move in moves.items()})
        assert max(moves.values()) < 0.01


def test_a_vessel_too_heavy_to_move_holds_the_pipe_as_a_prescribed_one_does():
    heavy = model_with({"vessel.mass": 1e15, "vessel.inertia": [1e18] * 3, "vessel.waterplane_area": 1e11})
    pipe = heavy.to_dict()["pipe"]
    expected = rbfmu.simulate(held(pipe, heavy.points["hangoff"]), 1)["top.tension"]
    assert rbfmu.simulate(heavy, 1)["hangoff.tension"] == pytest.approx(expected, rel=1e-6)


def test_map_coordinates_change_nothing():
    def heaved(north, east):
        model = held(TWELVE_INCH, initial={"position": [north, east, 0]})
        time = np.linspace(0, 20, 201)
        heave = smooth_start(time, 10) * np.sin(time)
        return rbfmu.simulate(model, 20, inputs={"time": time, "prescribed.position.z": heave})["top.tension"]

    assert heaved(6.7e6, 5e5) == pytest.approx(heaved(0, 0), rel=1e-4)


def test_a_step_that_cannot_converge_says_when_and_where_and_keeps_the_rows():
    time = np.linspace(0, 4, 401)
    crushing = {"time": time, "prescribed.position.x": -1e15 * np.maximum(time - 2, 0) ** 4}
    model = held(TWELVE_INCH)
    with pytest.raises(rbfmu.SimulationError, match=r"t = [12]\.\d+ s: \d+ m from the top") as stop:
        rbfmu.simulate(model, 4, inputs=crushing)
    assert stop.value.result.time[-1] >= 1.9
    assert not stop.value.result.pipe.passed


def test_a_last_sliver_of_a_step_leaves_the_load_as_it_was():
    tension = rbfmu.simulate(PIPELAY, 40 + 1e-9)["hangoff.tension"]
    assert tension[-1] == pytest.approx(tension[-2], rel=1e-6)
