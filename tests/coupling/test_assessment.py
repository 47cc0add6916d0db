"""What the loop keeps of a simulator's profiles, and the verdict on them. No false pass."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from springs import SHEET, Showing, Spring, check_of, exact_heave, heaving, level_line, shown

import rbfmu
from rbfmu import SimulationError
from rbfmu.coupling.limits import Limit
from rbfmu.results.checks import Check, sea_gaps, worst_of


@settings(max_examples=30)
@given(
    depth=st.floats(-20, 3000),
    tension=st.floats(-1e6, 5e6),
    curvature=st.floats(0, 0.02),
    wall=st.floats(0.005, 0.1),
    contents=st.sampled_from(["empty", "flooded"]),
)
def test_von_mises_is_the_largest_over_the_wall(depth, tension, curvature, wall, contents):
    outer, inner = 0.4064 / 2, 0.4064 / 2 - wall
    outside = 1025 * 9.81 * max(depth, 0)
    inside = outside if contents == "flooded" else 0
    wall_tension = tension + math.pi * (inside * inner**2 - outside * outer**2)
    radius, around = np.meshgrid(np.linspace(inner, outer, 9), np.linspace(0, 2 * math.pi, 13))
    axial = wall_tension / (math.pi * (outer**2 - inner**2)) + 207e9 * curvature * radius * np.cos(around)
    mean = (inside * inner**2 - outside * outer**2) / (outer**2 - inner**2)
    varying = (inside - outside) * (inner * outer / radius) ** 2 / (outer**2 - inner**2)
    hoop, radial = mean + varying, mean - varying
    expected = np.sqrt(((axial - hoop) ** 2 + (hoop - radial) ** 2 + (radial - axial) ** 2) / 2).max()
    sheet = {"wall_thickness": wall, "contents": contents, "coating_thickness": 0.1, "coating_density": 3000}
    envelopes = shown(level_line(depth, tension, curvature), **sheet, field_joint_factor=1.2).envelopes
    assert envelopes["von_mises_stress"].most == pytest.approx(expected, abs=1.0)
    assert envelopes["bending_strain"].most == pytest.approx(1.2 * curvature * outer)


@pytest.mark.filterwarnings("ignore:.*unusually small")
@settings(max_examples=30, deadline=None)
@given(st.lists(st.integers(-100_000, 100_000), min_size=3, max_size=3), st.integers(1, 100_000))
def test_a_check_passes_exactly_when_its_limit_holds(tensions, width):
    start, later, limit = tensions
    width += max(-limit, 0)
    limits = {"minimum_effective_tension": limit, "bottom_tension": [limit, limit + width]}
    lowest, band = shown(level_line(10, start + 0.5, 0), level_line(10, later + 0.5, 0), limits=limits).checks
    assert lowest.passed == (min(start, later) >= limit)
    assert band.passed == (limit <= min(start, later) and max(start, later) < limit + width)


def test_nan_never_passes():
    good, bad = Check("curvature", 1, 2, "", 0.5), Check("curvature", math.nan, 2, "", math.nan)
    assert good.passed and not bad.passed and worst_of([good, bad]) is worst_of([bad, good]) is bad
    for origin in 0.0, 5.0:
        found = Limit("", "N", [0], 2.0, origin).utilisation(np.array([math.nan]), np.array([math.nan]))
        assert not found.worst(None).passed
    pipe = replace(shown(level_line(10, 1, 0)), checks=(bad,))
    assert not pipe.passed and pipe.verdict == "outside the limits: largest curvature"
    assert replace(pipe, checks=(good, Check("propagation", 2, 1, "Pa", 2, counts=False))).passed


def test_a_pipe_past_the_vertical_is_past_its_limit():
    def leaving(degrees):
        angle = math.radians(degrees)
        return replace(level_line(10, 1, 0), departure=np.array([-math.cos(angle), 0, math.sin(angle)]))

    pipe = shown(leaving(87), leaving(93), limits={"departure_angle_deg": [84, 90]})
    assert pipe.checks[0].value == pytest.approx(93) and not pipe.passed


def test_so_is_a_force():
    class Swinging(Spring):
        def load(self, time, ends):
            return [
                [-1e3 * math.cos(math.radians(87 + 6 * time)), 0, 1e3 * math.sin(math.radians(87 + 6 * time))]
            ]

    run = rbfmu.simulate(heaving(), 1, 0.5, pipe=Swinging())
    assert np.degrees(run["pipe.departure_angle"]) == pytest.approx([87, 90, 93])


class TwoLines(Showing):
    line_names = ("pipe", "tether")

    def profiles(self):
        slack = level_line(10, 1e5, 0)
        slack.effective_tension[3] = 1e5 - 9e4 * self.time
        return self.profile(), slack


def test_the_checks_see_every_line():
    model = heaving({"pipe": SHEET | {"limits": {"minimum_effective_tension": 2e4}}})
    pipe = rbfmu.simulate(model, 1, pipe=TwoLines(lambda time: level_line(10, 3e5, 0))).pipe
    (check,) = pipe.checks
    assert (check.value, check.where) == (pytest.approx(1e4), "tether, 3 m from the top")
    assert not pipe.passed and pipe.envelopes["effective_tension"].least.min() == 3e5
    assert pipe.other_lines[0].envelopes["effective_tension"].least == pytest.approx([1e5] * 3 + [1e4, 1e5])


def test_one_profile_does_not_speak_for_two_points():
    model = heaving({"points.keel": [0, 0, 3], "pipe": SHEET | {"limits": {"curvature": 1.0}}})
    simulator = Showing(lambda time: level_line(10, 3e5, 0))
    simulator.points = ("hangoff", "keel")
    pipe = rbfmu.simulate(model, 1, pipe=simulator).pipe
    assert pipe.checks[0].passed and not pipe.passed and "give it profiles()" in pipe.verdict


@pytest.mark.parametrize(
    ("gaps", "said"),
    [(lambda: ["its table ran out"], "its table ran out"), (lambda: 1 / 0, "could not list its gaps")],
)
def test_a_simulators_own_gaps_give_no_pass(gaps, said):
    model, simulator = heaving({"pipe": SHEET | {"limits": {"top_tension": 1e9}}}), Spring()
    assert rbfmu.simulate(model, 1, pipe=simulator).pipe.verdict == "within all limits"
    simulator.gaps = gaps
    run = rbfmu.simulate(model, 1, pipe=simulator)
    assert not run.pipe.passed and run.pipe.verdict.startswith("none, since") and said in run.pipe.verdict
    attributes = run.to_xarray().attrs
    assert said in attributes["gaps"] and attributes["passed"] == 0


@pytest.mark.parametrize(("forces", "passed"), [([0, 1e4, 2e4], False), ([0, 1e4, 1e4], True)])
def test_a_record_cut_short_gives_no_pass(forces, passed):
    model = heaving({"pipe": SHEET | {"limits": {"top_tension": 1e9}}})
    with pytest.warns(rbfmu.ModelWarning, match="the record covers"):
        pipe = rbfmu.simulate(model, 3, inputs={"time": [0, 1, 2], "force.z": forces}, pipe=Spring()).pipe
    assert pipe.passed == passed == ("ends at 2 s" not in pipe.verdict)


def test_a_coupling_that_is_far_off_gives_no_pass():
    model = heaving({"pipe": SHEET | {"limits": {"top_tension": 1e9}}}, step=0.25)
    with pytest.warns(rbfmu.ModelWarning, match="off by"):
        run = rbfmu.simulate(model, 5, 0.25, pipe=Spring())
    assert not run.pipe.passed and "off by" in run.pipe.verdict and "off by" in run.warnings[-1]


@pytest.mark.parametrize(
    ("changes", "duration", "said"),
    [
        ({"sea.ramp": 200.0}, 60, "after sea.ramp, 200 s"),
        ({}, 33, "after sea.ramp, 30 s"),
        ({"run.discard": 58.0}, 60, "after run.discard, 58 s"),
        ({"sea.ramp": 0.0}, 3, "its 3 s do not hold one whole wave"),
        ({"sea": None, "run.discard": 60.0}, 60, "leaves nothing"),
        ({"sea.significant_height": 0.0}, 1, None),
        ({}, 38, "do not hold 3 waves after sea.ramp"),
        ({}, 60, None),
    ],
)
def test_a_run_must_meet_its_sea(changes, duration, said):
    gaps = sea_gaps(rbfmu.load("pipelay").replace(changes), 100, 100 + duration)
    assert said in gaps[0] if said else gaps == ()


def test_no_extreme_sees_what_is_discarded():
    spring, model = Spring(), heaving({"run.discard": 4.0}, tolerance=1e-5)
    depth, rate = exact_heave(np.linspace(4, 8, 400), spring)
    run = rbfmu.simulate(model, 8, 8, start_time=50, pipe=spring)
    assert run.pipe.tension.most == pytest.approx([np.abs(2e6 * depth + 3e5 * rate).max()], rel=0.002)
    assert run.pipe.tension.start == pytest.approx([3e5 * 0.5])
    model = model.replace({"pipe": SHEET | {"limits": {"curvature": 0.007}}})
    pipe = rbfmu.simulate(model, 8, pipe=Showing(lambda time: level_line(10, 1, 1e-3 * (10 - time)))).pipe
    assert np.array(pipe.envelopes["curvature"])[:, 0] == pytest.approx([0.01, 0.002, 0.006]) and pipe.passed


def test_a_run_that_fails_while_it_discards_shows_its_last_state():
    def profile_at(time):
        return level_line(10, 1e3 * (1 + time), 0) if time < 1.05 else None

    with pytest.raises(SimulationError) as caught:
        rbfmu.simulate(heaving({"run.discard": 4.0}, step=0.1), 8, pipe=Showing(profile_at))
    pipe = caught.value.result.pipe
    assert pipe.envelopes["effective_tension"].most == pytest.approx(2e3) and np.isfinite(pipe.tension).all()
    assert pipe.shapes.nearest[:, 2] == pytest.approx(10) and "did not finish" in pipe.verdict


def test_the_profile_is_read_at_a_peak_of_the_tension():
    class Snapping(Showing):
        def load(self, time, ends):
            super().load(time, ends)
            return [[0, 0, self.profile().effective_tension[0]]]

    def profile_at(time):
        return level_line(10, 2.0, 0.01) if math.isclose(time, 0.33) else level_line(10, 1.0, 0)

    model = heaving({"pipe": SHEET | {"limits": {"curvature": 0.005}}}, step=0.01, tolerance=0.05)
    assert check_of(rbfmu.simulate(model, 1, 1, pipe=Snapping(profile_at)).pipe, "curvature").value == 0.01


def test_a_simulators_own_columns_are_recorded():
    simulator = Showing(lambda time: level_line(10, 1, 0))
    simulator.columns, simulator.column_values = {"winch.turns": "1"}, lambda: [2 * simulator.time]
    run = rbfmu.simulate(heaving(), 1, 0.25, pipe=simulator)
    assert run["winch.turns"] == pytest.approx(2 * run.time) and list(run)[-1] == "winch.turns"
    simulator.columns = {"roll": "1"}
    with pytest.raises(rbfmu.ModelError, match="has a column 'roll'"):
        rbfmu.simulate(heaving(), 1, pipe=simulator)
