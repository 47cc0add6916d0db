"""Fatigue: the count against PyPI's rainflow, the stresses against a profile's, and the closed form."""

import pickle
from functools import cache

import numpy as np
import pytest
import rainflow

import rbfmu
from rbfmu import ModelError
from rbfmu.compiled._coupling import FatigueObserver
from rbfmu.coupling.fatigue import packed_curve
from rbfmu.report.page import write_report
from rbfmu.schema.fatigue import CLASSES, FatigueSettings

CUBIC = {"m1": 3.0, "log_a1": 12.164}
HEAD_WAVES = {"kind": "regular", "height": 2.0, "period": 8.0, "from_deg": 0, "ramp": 24.0}


@cache
def bundled(name):
    fatigue = {"curve": "D", "standby_hours": 12.0, "lay_speed": 0.03}
    return rbfmu.load(name).replace({"pipe.fatigue": fatigue, "run.discard": 40.0})


def miner(stresses, m1=3.0, log_a1=12.164, m2=5.0, log_a2=15.606):
    """Each range takes the branch that gives the longer life."""
    return sum(
        count * min(size**m1 / 10**log_a1, size**m2 / 10**log_a2)
        for size, count in rainflow.count_cycles(stresses)
    )


def counted(stresses, curve="D"):
    observer = FatigueObserver(packed_curve(FatigueSettings(curve=curve).sn_curve), np.ones((1, 2, 16)))
    observer.count(np.ascontiguousarray(stresses))
    return observer.damage().T.ravel()


@pytest.mark.parametrize("table", [{}, {"m1": 3.5, "log_a1": 13.6, "m2": 5.5, "log_a2": 17.0}])
def test_the_count_is_that_of_rainflow(table):
    random = np.random.default_rng(1)
    noise = random.normal(size=(300, 128))
    # White noise, a random walk, and waves that beat, with whole numbers so that ranges tie.
    beats = np.sin(np.outer(np.arange(300), random.uniform(0.1, 2, 128))) * noise.cumsum(axis=0)
    for stresses in (30 * noise, 10 * noise.cumsum(axis=0), np.round(5 * beats)):
        expected = [miner(column, **table) for column in stresses.T]
        assert counted(stresses, table or "D") == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_long_decay_fills_the_stack_and_is_still_counted_well():
    decay = 100 * 0.97 ** np.arange(200.0) * (-1) ** np.arange(200)
    for ending in ([], [150, -150], [-150, 150]):
        stresses = np.append(decay, ending)
        assert counted(np.tile(stresses[:, None], 128))[0] == pytest.approx(miner(stresses), rel=0.005)


@pytest.mark.parametrize("name", CLASSES)
def test_the_named_curves_have_their_knees(name):
    for environment, cycles in [("air", 1e7), ("cathodic", 1e6)]:
        curve = FatigueSettings(curve=name.lower(), environment=environment).sn_curve
        assert 10**curve.log_a1 / curve.knee**3 == pytest.approx(cycles, rel=0.01)


def test_a_regular_wave_gives_the_closed_form():
    """On a pinned pipe's top the stress is the tension's alone. Elsewhere the curvature's adds to it."""
    fatigue = {"curve": CUBIC | {"thickness_exponent": 0.2}, "stress_concentration": 1.3, "lay_speed": 0.05}
    keys = {
        "sea": HEAD_WAVES,
        "current": None,
        "run": {"duration": 360.0, "discard": 200.0},
        "pipe.wall_thickness": 0.03,
    }
    model = bundled("pipelay").replace(keys | {"pipe.fatigue": fatigue})
    run = rbfmu.simulate(model)
    found, envelopes, outer = run.pipe.fatigue, run.pipe.envelopes, model.pipe.outer_diameter / 2
    tension, curvature = (envelopes[n].most - envelopes[n].least for n in ("effective_tension", "curvature"))
    axial, bending = tension / (np.pi * (outer**2 - (outer - 0.03) ** 2)), curvature * 207e9 * outer

    def damage(stress_range):
        return 20 * (1.3 * (30 / 25) ** 0.2 * stress_range / 1e6) ** 3 / 10**12.164

    worst = found.damage.argmax()
    assert found.damage[0] == pytest.approx(damage(axial[0]), rel=0.03)
    assert 0.97 * damage(bending[worst]) < found.damage[worst] < damage(bending[worst] + axial[worst])
    assert found.duration == pytest.approx(160, abs=0.1)
    assert found.standby_time == pytest.approx(0.1 * found.duration / found.damage.max())
    stays = np.gradient(run.pipe.shapes.arc_length) / 0.05
    assert found.weld_damage == pytest.approx(found.damage @ stays / found.duration, rel=0.01)
    assert "fatigue" not in [check.name for check in run.pipe.checks]


@pytest.mark.parametrize("name", ["pipelay", pytest.param("s_lay", marks=pytest.mark.slow)])
def test_the_damage_has_converged_and_does_not_depend_on_the_output_step(name):
    model = bundled(name)
    coarse = rbfmu.simulate(model, 140.0, 20.0).pipe
    rows = rbfmu.simulate(model, 140.0, 0.13).pipe
    # The pipe's steps end on the output times, so only a fixed step takes the very same ones.
    assert rows.fatigue.standby_time == pytest.approx(coarse.fatigue.standby_time, rel=0.004)
    fixed = model.replace({"coupling.step": 0.0625})
    few, many = (rbfmu.simulate(fixed, 80.0, step).pipe.fatigue.damage for step in (20.0, 0.125))
    assert np.array_equal(few, many)
    halved = {"pipe.segments": 2 * (len(coarse.shapes.arc_length) - 1), "coupling.max_step": 0.025}
    fine = rbfmu.simulate(model.replace(halved), 140.0, 20.0).pipe.fatigue
    assert coarse.fatigue.standby_time == pytest.approx(fine.standby_time, rel=0.05)
    assert coarse.fatigue.weld_damage == pytest.approx(fine.weld_damage, rel=0.05)


@pytest.mark.slow
def test_the_check_decides_the_verdict_and_the_count_changes_no_motion(tmp_path):
    model = bundled("pipelay")
    run = rbfmu.simulate(model, 120.0)
    plain = rbfmu.simulate(model.replace({"pipe.fatigue": None}), 120.0)
    assert plain.pipe.fatigue is None
    assert np.array_equal(run["pipe.top_tension"], plain["pipe.top_tension"])
    hours = run.pipe.fatigue.standby_time / 3600
    assert run.pipe.passed
    assert run.pipe.checks[-1][:5] == pytest.approx(("fatigue", 1.2 / hours, 0.1, "1", 12 / hours))
    long = rbfmu.simulate(model.replace({"pipe.fatigue.standby_hours": 1.01 * hours}), 120.0)
    assert long.pipe.verdict == "outside the limits: fatigue damage on standby"
    assert pickle.loads(pickle.dumps(long)).pipe.fatigue.standby_time == long.pipe.fatigue.standby_time
    assert float(long.pipe.to_xarray()["pipe.fatigue.damage"].max()) == long.pipe.fatigue.damage.max()
    write_report(long, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "secondary sources" in page
    assert "The fatigue damage in an hour" in page


def test_the_seas_ramp_cannot_dilute_the_damage_into_a_pass():
    model = bundled("pipelay").replace({"sea": HEAD_WAVES, "pipe.limits": None})
    hours = rbfmu.simulate(model, 120.0).pipe.fatigue.standby_time / 3600
    for share in (0.9, 1.05):
        changes = {"pipe.fatigue.standby_hours": share * hours, "run.discard": 0.0}
        run = rbfmu.simulate(model.replace(changes), 120.0).pipe
        assert run.checks[-1].utilisation < 1
        assert run.passed == (share < 1) != ("sea's ramp" in run.verdict)


def test_a_peak_that_the_mesh_misses_withholds_a_narrow_pass():
    model = bundled("pipelay").replace({"pipe.segments": 44})
    coarse, fine = (rbfmu.simulate(model.replace({"pipe.segments": n}), 120.0).pipe for n in (44, 200))
    assert coarse.fatigue.standby_time > 1.02 * fine.fatigue.standby_time
    assert "between two nodes" in dict(coarse.summary())["its peak"]
    assert "its peak" not in dict(fine.summary())
    hours = 0.98 * coarse.fatigue.standby_time / 3600
    narrow = rbfmu.simulate(model.replace({"pipe.fatigue.standby_hours": hours}), 120.0).pipe
    assert not narrow.passed
    assert any("fatigue damage may be" in gap for gap in narrow.gaps)


def test_the_damage_is_that_of_the_profiles_stresses_in_and_out_of_plane():
    keys = {"sea.from_deg": 70, "sea.significant_height": 2.5, "coupling.step": 0.05, "run.discard": 0.0}
    model = bundled("pipelay").replace(keys)
    lay, profiles = rbfmu.Lay(model), []
    for step in range(1600):
        profiles.append(lay.profile())
        lay.do_step(0.05 * step, 0.05)
    profiles.append(lay.profile())
    damage = lay.result().pipe.fatigue.damage
    outer, wall = model.pipe.outer_diameter / 2, model.pipe.wall_thickness
    angles = np.arange(8) * np.pi / 4
    for node in (10, 25, damage.argmax()):
        before, after = np.diff([each.position[node - 1 : node + 2] for each in profiles], axis=1).swapaxes(
            0, 1
        )
        axis = np.cross(before, after)
        axis *= (
            np.array([[each.curvature[node]] for each in profiles]) / np.linalg.norm(axis, axis=1)[:, None]
        )
        across = np.cross(after, [0, 1, 0]) / np.linalg.norm(after, axis=1)[:, None]
        bending = np.outer(axis[:, 1], np.cos(angles)) + np.outer((axis * across).sum(axis=1), np.sin(angles))
        axial = np.array([[each.effective_tension[node]] for each in profiles]) / (
            np.pi * wall * (2 * outer - wall)
        )
        stresses = (wall / 0.025) ** 0.2 * (axial + 207e9 * outer * bending) / 1e6
        assert damage[node] == pytest.approx(max(map(miner, stresses.T)), rel=0.001)


def test_a_run_that_kept_nothing_gives_no_pass():
    lay = rbfmu.Lay(bundled("pipelay").replace({"sea": None}))
    lay.do_step(0, 5.0)
    assert not lay.result().pipe.passed
    assert np.isnan(lay.result().pipe.fatigue.standby_time)


def test_a_rollback_takes_the_count_with_it():
    lay = rbfmu.Lay(bundled("pipelay"))
    lay.do_step(0, 60.0)
    state = lay.get_state()
    lay.do_step(60, 30.0)
    first = lay.result().pipe.fatigue.damage
    lay.set_state(state)
    lay.do_step(60, 30.0)
    assert np.array_equal(lay.result().pipe.fatigue.damage, first)


def test_a_state_of_another_count_is_refused():
    model = bundled("pipelay")
    lay = rbfmu.Lay(model)
    lay.do_step(0, 60.0)
    for changes in ({"pipe.fatigue.curve": "F3"}, {"pipe.fatigue.stress_concentration": 2.0}):
        with pytest.raises(ValueError, match="not of this lay"):
            rbfmu.Lay(model.replace(changes)).set_state(lay.get_state())


WIRE = {
    "length": 500.0,
    "diameter": 0.08,
    "mass_per_length": 27.0,
    "axial_stiffness": 4e8,
    "bending_stiffness": 0,
}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pipe.fatigue.curve": "G"}, r"pipe\.fatigue\.curve: expected D, E, F, F1, F3, or a table"),
        ({"pipe.fatigue.curve": None}, r"pipe\.fatigue\.curve: is missing"),
        ({"pipe.fatigue.curve": {"m1": 3}}, r"pipe\.fatigue\.curve\.log_a1: is missing"),
        ({"pipe.fatigue.curve": CUBIC | {"m2": 5}}, r"pipe\.fatigue\.curve\.log_a2: is missing"),
        ({"pipe.fatigue.curve": CUBIC | {"m2": 2, "log_a2": 10}}, r"curve\.m2: must be over m1"),
        ({"pipe.fatigue.curve": CUBIC | {"m2": 5, "log_a2": 45.6}}, "S is in MPa"),
        ({"pipe.fatigue.curve": CUBIC | {"log_a1": 30.164}}, "S is in MPa"),
        (
            {"pipe.fatigue.curve": CUBIC, "pipe.fatigue.environment": "cathodic"},
            r"fatigue\.environment: picks",
        ),
        ({"pipe.fatigue.allowable": 10.0}, r"pipe\.fatigue\.allowable: must be less"),
        ({"pipe.fatigue.stress_concentration": 0.2}, r"pipe\.fatigue\.stress_concentration: must be greater"),
        ({"pipe.simulator": "moordyn"}, r'pipe\.fatigue: simulator = "moordyn" cannot'),
        (
            {"pipe": {"point": "hangoff", "water_depth": 300, "anchor": [-380, 0], "sections": [WIRE]}}
            | {"pipe.fatigue": {"curve": "D"}},
            r"pipe\.fatigue: needs a section with a data sheet",
        ),
    ],
)
def test_bad_settings_are_refused_by_key(changes, message):
    with pytest.raises(ModelError, match=message):
        bundled("pipelay").replace(changes)
