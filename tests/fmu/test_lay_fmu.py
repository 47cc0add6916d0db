"""The lay as one FMU: against `rbfmu.Lay` and the coupled run, by raw calls and in real masters."""

import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu
from masters import in_ecos, in_libcosim, in_omsimulator
from numpy.testing import assert_allclose, assert_array_equal
from raw_fmi import OK, Exported, Unit

import rbfmu

NAMES = ["pitch", "pipe.top_tension", "pipe.utilisation"]
RISER = Path(__file__).parents[1] / "stored/ad7101b/riser.toml"


@pytest.fixture(scope="module")
def s_lay(tmp_path_factory):
    return Exported(
        rbfmu.load("s_lay").replace({"sea.ramp": 5.0}), 2, tmp_path_factory.mktemp("s_lay"), "lay"
    )


def assert_steps_alike(unit, twin, inputs, steps=(0.05, 0.7, 2.0)):
    assert unit.set(inputs) == OK, unit.log
    twin.set_real(list(inputs), list(inputs.values()))
    for step in steps:
        assert unit.step(twin.time, step) == OK, unit.log
        twin.do_step(twin.time, step)
        assert_allclose(unit.get(), twin.get_real(unit.fmu.outputs), rtol=1e-6, atol=1e-3)


def test_it_is_valid_and_has_the_variables_of_a_lay(lay):
    assert validate_fmu(str(lay.path)) == []
    listed = {v.name: v.causality for v in lay.description.modelVariables if v.name != "time"}
    assert listed == {v.name: v.causality for v in lay.variables if not v.name.startswith("environment.")}
    assert listed["hangoff.force.z"] == listed["pipe.utilisation"] == "output"
    ports = (lay.folder / "extra/com.open-simulation-platform/OspModelDescription.xml").read_text()
    assert "vessel.linear" in ports and "hangoff.linear" not in ports
    assert b"is not part of the FMU" not in zipfile.ZipFile(lay.path).read("documentation/index.html")


def test_it_gives_the_numbers_of_a_lay_in_python(lay):
    unit, twin = Unit(lay).start(start=3.0), lay.in_python(3.0)
    assert_allclose(unit.get(), twin.get_real(lay.outputs), rtol=1e-9, atol=1e-3)
    assert_steps_alike(
        unit, twin, {"setpoint.north": 0.3, "pipe.pay_out_speed": 0.05, "hangoff.body_force.y": 1e4}
    )
    assert_steps_alike(unit, twin, {"current.speed": 0.6, "sea.scale": 0.5, "positioning.max_force": 0.0})
    assert_allclose(
        unit.get_rates([*NAMES, "hangoff.force.z"]), twin.get_rates([*NAMES, "hangoff.force.z"]), rtol=1e-4
    )


def test_a_prescribed_vessel_moves_its_pipe_in_a_current_that_only_the_pipe_feels(tmp_path):
    fmu = Exported(rbfmu.load(RISER), 3, tmp_path, "lay")
    unit, twin = Unit(fmu).start(), fmu.in_python()
    assert_steps_alike(unit, twin, {"prescribed.position.z": 0.05, "current.speed": 0.8}, [1.0, 1.0])
    assert unit.refused(unit.set({"current.speed": -1.0}), "current.speed")


def test_a_masters_sea_gives_the_run_of_that_model(lay):
    sea, unit = {"sea.significant_height": 1.5, "sea.peak_period": 7.5, "sea.seed": 4}, Unit(lay)
    assert unit.set(sea) == OK
    assert_steps_alike(unit.start(), rbfmu.Lay(lay.model.replace(sea)), {})


def test_a_state_goes_on_bit_for_bit_in_an_instance_with_another_sea(lay):
    unit, other = Unit(lay), Unit(lay).start()
    assert unit.set({"sea.seed": 9, "pipe.pay_out_speed": 0.1}) == OK and unit.start().step(0, 4) == OK
    assert other.step(0, 1) == OK and other.restore(unit.save()) == OK and other.save() == unit.save()
    assert_array_equal(other.get_rates(NAMES), unit.get_rates(NAMES))
    assert unit.step(4, 3) == other.step(4, 3) == OK and other.save() == unit.save()


def test_the_state_of_another_part_or_another_lay_is_refused(lay, pipe, s_lay):
    unit = Unit(lay).start()
    for other in (pipe, s_lay):
        assert unit.refused(unit.restore(Unit(other).start().save()), "from another FMU")


def test_the_tension_set_point_starts_at_the_tension_at_rest_in_the_masters_weather(s_lay):
    unit, names = Unit(s_lay), ["pipe.tension_setpoint", "pipe.top_tension"]
    assert unit.set({"current.speed": 1.0, "current.towards_deg": 180.0}) == OK
    setpoint, tension = unit.start().get(names)
    assert setpoint == pytest.approx(tension, rel=1e-4) != Unit(s_lay).start().get(names)[0]
    assert_steps_alike(Unit(s_lay).start(), s_lay.in_python(), {"pipe.tension_setpoint": 8.6e5})


@pytest.mark.parametrize(
    "bad",
    [
        *({"pipe.tension_setpoint": tension} for tension in (-1.0, 0.0, 1e3, 1e12)),
        {"sea.scale": -1.0},
        {"positioning.max_force": -1.0},
        {"tensioner.force.z": 1.0},
    ],
    ids=str,
)
def test_bad_input_is_refused_by_name_and_changes_nothing(s_lay, bad):
    unit = Unit(s_lay).start()
    before = unit.get([*s_lay.outputs, *s_lay.inputs, *bad])
    assert unit.refused(unit.set({"pipe.pay_out_speed": 0.1} | bad), *bad)
    assert_array_equal(unit.get([*s_lay.outputs, *s_lay.inputs, *bad]), before)


def test_a_step_that_fails_is_undone(lay):
    unit = Unit(lay).start()
    assert unit.step(0, 1) == OK and unit.set({"torque.y": 1e200}) == OK
    before = unit.get(["time", *lay.outputs])
    assert unit.refused(unit.step(1, 5), "step 5 at time 1")
    assert_array_equal(unit.get(["time", *lay.outputs]), before)


HANGING = {
    "length": 120.0,
    "diameter": 0.08,
    "mass_per_length": 25.0,
    "axial_stiffness": 3e8,
    "bending_stiffness": 0.0,
}
LOWERING = {"point": "hangoff", "water_depth": 200.0, "end": "free", "sections": [HANGING]}
FEATURES = {
    "abandonment": ("abandonment", {}),
    "chute": ("cable_lay", {}),
    "slope": ("pipelay", {"pipe.seabed_slope_deg": 4.0, "coupling.mode": "iterated"}),
    "tee": ("s_lay", {"pipe.attachments": [{"name": "tee", "at": 150.0, "mass": 4e3}]}),
    "free end": (
        "pipelay",
        {"pipe": LOWERING | {"attachments": [{"name": "plet", "at": 120.0, "mass": 4e4}]}},
    ),
    "swell": ("pipelay", {"sea.swell": {"significant_height": 1.2, "peak_period": 14.0, "from_deg": 270}}),
}


@pytest.mark.slow
@pytest.mark.parametrize("part", ["lay", "pipe"])
@pytest.mark.parametrize("feature", FEATURES)
def test_each_kind_of_line_pays_out_as_in_python_and_goes_on_from_its_state(feature, part, tmp_path):
    name, changes = FEATURES[feature]
    fmu = Exported(rbfmu.load(name).replace(changes | {"sea.ramp": 5.0}), 2, tmp_path, part)
    unit, other = Unit(fmu).start(), Unit(fmu)
    assert_steps_alike(unit, fmu.in_python(), {"pipe.pay_out_speed": 0.1, "sea.scale": 1.2}, [2.0] * 4)
    assert other.restore(unit.save()) == OK and other.save() == unit.save()
    assert unit.step(8, 3) == other.step(8, 3) == OK and other.save() == unit.save()


def in_fmpy(path, names, duration, step, stride):
    rows = fmpy.simulate_fmu(path, stop_time=duration, output_interval=step, output=NAMES)
    return np.array([rows[name] for name in NAMES]).T[stride::stride]


@pytest.mark.parametrize(
    ("master", "fmi", "step"),
    [
        (in_fmpy, 3, 0.2),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                (in_fmpy, 2, 2),
                (in_libcosim, 2, 1),
                (in_ecos, 2, 0.2),
                (in_ecos, 3, 2),
                (in_omsimulator, 2, 0.2),
            ]
        ),
    ],
)
def test_it_agrees_with_the_coupled_run_in_real_masters(s_lay, master, fmi, step, tmp_path):
    path = rbfmu.export(s_lay.model, tmp_path / "lay.fmu", fmi, part="lay")
    rows, run = (
        master(path, [f"lay::{name}" for name in NAMES], 30, step, 1),
        rbfmu.simulate(s_lay.model, 30, 0.2),
    )
    for name, values in zip(NAMES, rows.T, strict=True):
        assert abs(values - run[name][round(step / 0.2) :: round(step / 0.2)]).max() < 0.02 * np.ptp(
            run[name]
        ), name


@pytest.mark.parametrize("part", ["lay", "pipe"])
def test_it_carries_a_seabed_profile_and_a_flooded_lay_without_their_file(tmp_path, part):
    (route := tmp_path / "route.csv").write_text("0,200\n150,215\n900,190\n")
    keys = {"seabed_profile": str(route), "contents": "flooded", "laid_empty": True, "layback": 300.0}
    model = rbfmu.load("pipelay").replace(
        {"sea": None} | {f"pipe.{key}": value for key, value in keys.items()}
    )
    run, path = rbfmu.simulate(model, 1), Exported(model, 2, tmp_path, part).path
    route.unlink()
    names = ["pipe.top_tension", "pipe.touchdown_distance"]
    found = fmpy.simulate_fmu(str(path), stop_time=1, output_interval=0.1, output=names)
    assert [found[name][-1] for name in names] == pytest.approx([run[name][-1] for name in names], rel=1e-4)
