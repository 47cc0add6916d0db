"""The limits as the core judges them at each step, and the runs that can give no pass."""

import math

import numpy as np
import pytest
from springs import Spring, heaving

import rbfmu
from rbfmu import ModelError
from rbfmu.report import write_report

STEEL = {"pipe.yield_stress": 450e6, "pipe.tensile_strength": 535e6}
WIRE = {"diameter": 0.05, "mass_per_length": 10.0, "axial_stiffness": 1e8, "bending_stiffness": 0.0}
LIMITS = {
    "top_tension": 2e6,
    "minimum_effective_tension": 1e4,
    "bottom_tension": [1e4, 1.5e6],
    "lift_off_angle_deg": [10, 80],
    "minimum_bend_radius": 50.0,
    "von_mises_stress": 6e8,
    "sagbend_strain": 0.003,
}


@pytest.fixture(scope="module")
def s_lay():
    return rbfmu.load("s_lay").replace({"sea.ramp": 5.0, "sea.from_deg": 60, "sea.significant_height": 1.5})


@pytest.fixture(scope="module")
def pipelay():
    return rbfmu.load("pipelay").replace({"sea.ramp": 5.0})


def held(pipe):
    keys = {"vessel": {"motion": "prescribed"}, "points": {"top": [0.0, 0.0, 1.0]}}
    return rbfmu.Model.from_dict(keys | {"pipe": {"point": "top", "water_depth": 200.0} | pipe})


def heave(amplitude, period, duration):
    times = np.linspace(0, duration, 601)
    ramp = np.sin(np.pi / 2 * np.minimum(times / period, 1)) ** 2
    return {"time": times, "prescribed.position.z": amplitude * ramp * np.sin(2 * np.pi * times / period)}


@pytest.mark.parametrize(
    ("name", "limit", "column", "scale"),
    [
        ("top_tension", 9e5, "pipe.top_tension", 1),
        ("minimum_effective_tension", 1e5, "pipe.least_tension", 1),
        ("bottom_tension", [1e5, 7e5], "pipe.bottom_tension", 1),
        ("bottom_tension", [4e5, 2e6], "pipe.bottom_tension", 1),
        ("lift_off_angle_deg", [0, 40], "pipe.lift_off_angle", 180 / math.pi),
        ("side_load", 5e4, "pipe.side_load", 1),
        ("sagbend_strain", 1e-3, "pipe.sagbend_strain", 1),
        ("minimum_tip_separation", 0.2, "pipe.tip_separation", 1),
    ],
)
def test_a_check_is_its_columns_extreme_and_knows_when(s_lay, name, limit, column, scale):
    changes = {"pipe.limits": {name: limit}, "pipe.code": None, "pipe.tensioner": None, "run.discard": 4.0}
    run = rbfmu.simulate(s_lay.replace(changes), 12, 0.01)
    (check,), values, used = run.pipe.checks, scale * run[column][run.kept], run["pipe.utilisation"][run.kept]
    assert check.value == pytest.approx(values[used.argmax()], rel=0.002)
    assert min(abs(check.value - values.max()), abs(check.value - values.min())) < 0.01 * np.ptp(values)
    assert check.time == pytest.approx(run.time[run.kept][used.argmax()], abs=0.011) and check.where
    assert run.extremes["pipe.utilisation"].most == pytest.approx(check.utilisation, rel=1e-9)


@pytest.mark.parametrize("overbend", ["load_controlled", "displacement_controlled"])
@pytest.mark.parametrize("name", ["collapse", "local_buckling", "laying_strain", "laying_stress"])
def test_the_utilisation_has_each_check_of_the_design_code(s_lay, name, overbend):
    code = {"checks": [name, "propagation"], "overbend": overbend}
    run = rbfmu.simulate(s_lay.replace({"pipe.limits": None, "pipe.code": code}), 8)
    assert {check.name for check in run.pipe.checks} == {name, "propagation"}
    assert run.extremes["pipe.utilisation"].most == pytest.approx(run.pipe.judged.utilisation, rel=1e-9)
    assert len(run.pipe.checks_left_out) == 3 and "not checked" in dict(run.pipe.summary())


def test_the_report_says_when_a_check_governs_and_which_are_left_out(s_lay, tmp_path):
    run = rbfmu.simulate(s_lay.replace({"pipe.code.checks": ["collapse", "propagation", "laying_strain"]}), 8)
    write_report(run, tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text("utf-8")
    assert f"the top, at {run.pipe.checks[0].time:.1f} s" in page and "local buckling, laying stress." in page


def test_the_new_limits_serve_a_j_lay_in_any_simulator(pipelay):
    ours, theirs = (
        rbfmu.simulate(pipelay.replace({"pipe.limits": LIMITS, "pipe.simulator": simulator}), 2)
        for simulator in ("builtin", "moordyn")
    )
    checks = {check.name: check for check in ours.pipe.checks}
    assert checks.keys() == LIMITS.keys() and np.array_equal(
        ours["pipe.lift_off_angle"], ours["pipe.departure_angle"]
    )
    radius = 1 / ours.pipe.envelopes["curvature"].most.max()
    assert checks["minimum_bend_radius"][1:] == (pytest.approx(radius), 50.0, "m", pytest.approx(50 / radius))
    assert checks["sagbend_strain"].value == pytest.approx(0.3239 / 2 / radius)
    assert [c.value for c in theirs.pipe.checks] == pytest.approx(
        [c.value for c in ours.pipe.checks], rel=0.03
    )
    assert theirs.extremes["pipe.utilisation"].most == pytest.approx(theirs.pipe.judged.utilisation)


def test_the_pipe_lifts_off_along_its_stinger(s_lay):
    """The stinger is an arc of 130 m radius that starts at 4°, with a roller every 9 m."""
    run = rbfmu.simulate(s_lay.replace({"sea": None}), 1)
    last = np.flatnonzero(run.pipe.lay.statics.roller_loads)[-1]
    trim = math.degrees(run["pipe.departure_angle"][0]) - 4
    expected = 4 + trim + math.degrees(9 * (last + 1) / 130)
    assert math.degrees(run["pipe.lift_off_angle"][0]) == pytest.approx(expected, abs=1.5)


def test_a_thick_pipe_is_judged_on_the_checks_that_hold_for_it(pipelay):
    thick = pipelay.replace(STEEL | {"sea": None, "pipe.code": {}})
    assert "pipe.code.checks" in rbfmu.simulate(thick, 1).pipe.verdict
    assert rbfmu.simulate(thick.replace({"pipe.code.checks": ["collapse", "laying_stress"]}), 1).within_limits
    for wrong in [], ["colapse"], "collapse":
        with pytest.raises(ModelError, match=r"pipe\.code\.checks"):
            thick.replace({"pipe.code.checks": wrong})


@pytest.mark.parametrize(
    ("key", "limit", "said"),
    [
        ("side_load", 1e4, r"needs a \[pipe.stinger\]"),
        ("bottom_tension", [2e5, 1e5], "lowest, highest"),
        ("lift_off_angle_deg", [60, 20], "lowest, highest"),
        ("minimum_bend_radius", 0, "minimum_bend_radius"),
    ],
)
def test_a_limit_that_cannot_be_judged_is_refused(pipelay, key, limit, said):
    with pytest.raises(ModelError, match=said):
        pipelay.replace({f"pipe.limits.{key}": limit})


@pytest.mark.parametrize("limit", [0.0, -1e4])
@pytest.mark.parametrize(("amplitude", "slack"), [(0.2, False), (2.0, True)])
def test_a_slack_wire_never_passes(limit, amplitude, slack):
    load = {"at": 60.0, "mass": 2e3, "drag_area": 20.0, "added_mass": 1e4}
    pipe = {"end": "free", "sections": [WIRE | {"length": 60.0}], "attachments": [load]}
    model = held(pipe | {"limits": {"minimum_effective_tension": limit}})
    run = rbfmu.simulate(model, 12, inputs=heave(amplitude, 6, 12))
    (check,) = run.pipe.checks
    assert check.clipped == slack == (not run.within_limits) == (run.extremes["pipe.utilisation"].most > 1)


def test_touching_the_tip_never_passes(s_lay):
    changes = {
        "sea": None,
        "pipe.code": None,
        "pipe.top_tension": 5.2e5,
        "pipe.limits": {"minimum_tip_separation": 0},
    }
    run = rbfmu.simulate(s_lay.replace(changes), 1)
    assert run.pipe.checks[0].clipped and not run.within_limits and run["pipe.utilisation"].min() > 1


@pytest.mark.parametrize("name", ["ship", "pipelay"])
def test_a_columns_extremes_do_not_depend_on_the_output_step(name):
    model = rbfmu.load(name).replace({"sea.ramp": 5.0, "run.discard": 10.0})
    names = ["pitch", "wave_elevation", "acceleration.z"]
    sparse, fine = rbfmu.simulate(model, 40, 10, extremes=names), rbfmu.simulate(model, 40, 0.01)
    assert np.array_equal(sparse["pitch"], rbfmu.simulate(model, 40, 10)["pitch"])
    for column in names + ["pipe.top_tension", "hangoff.force.z"] * (name == "pipelay"):
        values = fine[column][fine.kept]
        expected = fine[column][0], values.min(), values.max()
        assert sparse.extremes[column] == pytest.approx(expected, abs=0.01 * np.ptp(values)), column


def test_a_records_peak_between_the_rows_is_seen():
    model = rbfmu.Model.from_dict({"vessel": {"motion": "prescribed"}})
    run = rbfmu.simulate(model, 12, 3, inputs=heave(1.0, 3, 12), extremes=["position.z"])
    assert np.abs(run["position.z"]).max() < 1e-6 and run.extremes["position.z"] == pytest.approx(
        (0, -1, 1), abs=1e-3
    )
    with pytest.raises(ModelError, match="did you mean roll"):
        rbfmu.simulate(model, 1, extremes=["rol"])


def test_a_pass_on_a_few_waves_carries_a_warning(pipelay):
    short, few, enough = (
        rbfmu.simulate(pipelay.replace({"sea.significant_height": 1.0}), t) for t in (20, 40, 80)
    )
    assert not short.within_limits and "3 waves" in short.gaps[0]
    assert few.within_limits and "only 4 waves" in few.warnings[0]
    assert enough.within_limits and not enough.warnings


@pytest.mark.filterwarnings("ignore:.*the record covers")
@pytest.mark.parametrize(
    ("shift", "said"), [(0.5, None), (6, "starts at 6 s"), (1e4, "starts at"), (-50, "ends at")]
)
def test_a_record_that_the_run_hardly_meets_gives_no_pass(shift, said):
    model = held({"outer_diameter": 0.3239, "wall_thickness": 0.0254, "lay_angle_deg": 60})
    record = heave(0.1, 6, 12)
    record = {
        "time": shift + np.r_[record["time"], 13],
        "prescribed.position.z": np.r_[record["prescribed.position.z"][:-1], 0, 0],
    }
    for each in model.replace({"pipe.limits.top_tension": 1e6}), model.replace({"pipe": None}):
        gaps = rbfmu.simulate(each, 12, inputs=record).gaps
        assert said in gaps[0] if said else not gaps


def test_a_vessel_that_cannot_hold_its_station_gives_no_pass():
    ship = rbfmu.load("ship").replace({"sea": None, "wind": None, "current": None})
    most_force, most_moment = ship.positioning.max_force, ship.positioning.max_moment

    def gaps(**inputs):
        return " ".join(
            rbfmu.simulate(ship, 200, 1, inputs={n.replace("_", "."): v for n, v in inputs.items()}).gaps
        )

    assert not gaps(force_x=0.3 * most_force) and "lost its station" in gaps(force_x=1.2 * most_force)
    assert not gaps(torque_z=0.1 * most_moment) and "lost its heading" in gaps(torque_z=1.2 * most_moment)
    assert not gaps(time=[0, 10, 10, 200], setpoint_north=[0, 0, 20, 20])


def test_a_simulators_own_column_is_watched_between_the_rows():
    class Gauged(Spring):
        columns, time = {"gauge": "1"}, 0.0

        def step(self, time, step, path):
            self.time = time + step
            return super().step(time, step, path)

        def column_values(self):
            return [math.sin(math.pi * self.time)]

    run = rbfmu.simulate(heaving(), 4, 2, pipe=Gauged(), extremes=["gauge"])
    assert np.abs(run["gauge"]).max() < 1e-9 and run.extremes["gauge"] == pytest.approx((0, -1, 1), abs=0.01)
    with pytest.raises(ModelError, match="did you mean gauge"):
        rbfmu.simulate(heaving(), 4, 2, pipe=Gauged(), extremes=["gage"])


def test_a_blow_that_governs_is_named(s_lay):
    rough = s_lay.replace(
        {"sea.significant_height": 3.0, "pipe.code": None, "pipe.limits": {"roller_load": 3e5}}
    )
    with pytest.warns(rbfmu.ModelWarning, match="roller_stiffness: .* blow"):
        rbfmu.simulate(rough, 30)
    assert not any(
        "blow" in w
        for w in rbfmu.simulate(rough.replace({"pipe.stinger.roller_stiffness": 1e8}), 40).warnings
    )
