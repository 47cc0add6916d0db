"""Saved states name their fields, so they open where the fields, the mesh or the processor are others."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rbfmu
from rbfmu.compat import states
from rbfmu.state import length_of

sys.path.append(str(Path(__file__).parents[1] / "fmu"))
from raw_fmi import OK, Exported, Unit

STORED = Path(__file__).parent / "ad7101b"
pytestmark = pytest.mark.filterwarnings("ignore:.*is not part of the FMU")


def components():
    yield from (
        rbfmu.Simulator(rbfmu.load(name)) for name in ("ship", "supply_vessel", STORED / "riser.toml")
    )
    yield rbfmu.Pipe(rbfmu.load("s_lay"))


def test_every_number_that_a_state_holds_has_a_name():
    """A member that is added to a struct gets its name by itself; a new array needs a `Field`."""
    for component in components():
        state = component.get_state()
        unnamed = np.delete(
            state.numbers(), np.concatenate([field.indices.ravel() for field in state.fields])
        )
        assert (
            not unnamed.any() and unnamed.size < 15
        )  # up to 3 of padding a block, and outputs that this pipe has not
        assert len({field.name for field in state.fields}) == len(state.fields)


def test_no_field_that_a_release_stored_has_lost_its_name():
    for component in components():
        today, model = {field.name for field in component.get_state().fields}, component.model
        if isinstance(component, rbfmu.Pipe):
            former = next(states.pipe_formats(model, component.variables)).fields
        else:
            former = states.named_vessel_state(rbfmu.State(2, "", b""), model).fields
        assert {f.name for f in former if "/" in f.name and "/given." not in f.name} <= today


def test_a_field_that_a_state_lacks_has_its_start_value_and_an_unknown_one_is_left_out():
    sim = rbfmu.Simulator(rbfmu.load("ship"))
    sim.set_real(["torque.x", "current.speed"], [1e5, 0.7])
    sim.do_step(0, 3)
    state, pose = sim.get_state(), sim.get_real(["time", "roll", "position.x", "current.speed"])
    fields = [field._replace(name=field.name.replace("inputs.torque", "gone")) for field in state.fields]
    other = rbfmu.Simulator(sim.model)
    other.torque = [5, 5, 5]
    other.set_state(replace(state, fields=tuple(reversed(fields))))
    assert (other.get_real(["time", "roll", "position.x", "current.speed"]) == pose).all()
    assert not other.torque.any() and length_of(fields) == len(state.values) // 8


def tensions(pipe):
    """The heave of the stored states, continued."""
    heave = [f"{pipe.model.pipe.point}.{name}.z" for name in ("position", "velocity", "acceleration")]
    rest, rows = rbfmu.Pipe(pipe.model).get_real(heave)[0], []
    for time in 0.05 * np.arange(800, 900):
        cos, sin = np.cos(time / 2), np.sin(time / 2)
        rows.append(pipe.get_real(["pipe.top_tension", "pipe.bottom_tension"]))
        pipe.set_real(heave, [rest + 0.3 * (1 - cos), 0.15 * sin, 0.075 * cos])
        pipe.do_step(time, 0.05)
    return np.array(rows)


@pytest.mark.parametrize(("name", "segments"), [("pipelay", 60), ("pipelay", 130), ("s_lay", 220)])
def test_a_pipes_state_goes_on_without_a_jolt_on_another_mesh(name, segments):
    model, state = rbfmu.load(name), pickle.loads((STORED / f"{name}_pipe.pickle").read_bytes())
    same, other = rbfmu.Pipe(model), rbfmu.Pipe(model.replace({"pipe.segments": segments}))
    same.set_state(state)
    other.set_state(replace(state, fingerprint=other.get_state().fingerprint))
    assert other.time == same.time and len(other.get_state().values) != len(same.get_state().values)
    right = tensions(same)
    assert abs(tensions(other) - right).max() < 0.02 * right.max()


def test_an_fmu_does_so_too(tmp_path):
    unit = Unit(Exported(rbfmu.load("pipelay").replace({"pipe.segments": 130}), 2, tmp_path, "pipe"))
    same = rbfmu.Pipe(rbfmu.load("pipelay"))
    same.set_state(pickle.loads((STORED / "pipelay_pipe.pickle").read_bytes()))
    assert unit.restore((STORED / "pipelay_pipe.fmi2").read_bytes()) == OK, unit.log
    assert unit.get(["pipe.top_tension"]) == pytest.approx(same.get_real(["pipe.top_tension"]), rel=0.01)


@pytest.mark.parametrize(
    ("name", "part", "change"),
    [
        ("pipelay", "pipe", {"pipe.water_depth": 200.5}),
        ("pipelay", "pipe", {"pipe.wall_thickness": 0.026}),
        ("pipelay", "pipe", {"pipe.lay_angle_deg": 61}),
        ("pipelay", "pipe", {"sea.ramp": 5}),
        ("ship", "vessel", {"sea.ramp": 5}),
        ("ship", "vessel", {"sea.spreading": 7}),
        ("ship", "vessel", {"positioning": None}),
    ],
)
def test_another_models_fmu_refuses_a_stored_state(name, part, change, tmp_path):
    unit = Unit(Exported(rbfmu.load(name).replace(change), 2, tmp_path, part))
    assert unit.refused(unit.restore((STORED / f"{name}_{part}.fmi2").read_bytes()), "from another FMU")


def test_an_fmus_state_is_matched_by_what_the_user_gave(tmp_path):
    model, units = rbfmu.load("ship"), []
    for change in ({}, {"name": "other", "run.duration": 5, "solver.max_step": 0.01}, {"vessel.mass": 6e6}):
        (folder := tmp_path / str(len(units))).mkdir()
        units.append(Unit(Exported(model.replace(change), 2, folder)).start())
    first, renamed, lighter = units
    assert first.step(0, 5) == OK and renamed.restore(first.save()) == OK
    assert first.step(5, 5) == renamed.step(5, 5) == OK and (first.get() == renamed.get()).all()
    assert lighter.refused(lighter.restore(first.save()), "from another FMU")


@pytest.mark.slow
def test_the_fingerprints_are_the_same_on_another_processor():
    """The balance with the pipe is computed, and must not count."""
    program = (
        "import rbfmu, rbfmu.fmu.component as c; m = rbfmu.load('s_lay'); p = c.pipe_component(m)\n"
        "print(p.fingerprint, c.vessel_component(m, p.model).fingerprint, m.core.fingerprint)"
    )
    here, there = (
        subprocess.check_output([sys.executable, "-P", "-c", program], env=os.environ | other)
        for other in ({}, {"OPENBLAS_CORETYPE": "Nehalem"})
    )
    assert here == there
