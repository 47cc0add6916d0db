"""Each bad call returns the standard's error, logs why, and changes no value."""

import ctypes
import math
import re
from ctypes import byref, c_char_p, c_double, c_int, c_size_t, c_uint, c_void_p

import pytest
from c_master import STANDARD_HEADERS
from numpy.testing import assert_array_equal
from raw_fmi import DISCARD, ERROR, OK, Exported, Unit, array

ONE = c_size_t(1)

WAYS_TO = {
    "instantiated": lambda unit: OK,
    "initializing": lambda unit: unit.enter(),
    "stepping": lambda unit: unit.start(),
    "terminated": lambda unit: unit.start().call("Terminate"),
    "failed": lambda unit: unit.start().step(0, -1),
}
ALLOWED = {
    "enter": (lambda unit: unit.enter(), {"instantiated"}),
    "exit": (lambda unit: unit.call("ExitInitializationMode"), {"initializing"}),
    "step": (lambda unit: unit.step(0, 0.1), {"stepping"}),
    "terminate": (lambda unit: unit.call("Terminate"), {"stepping", "failed"}),
    "reset": (lambda unit: unit.call("Reset"), set(WAYS_TO)),
    "set input": (lambda unit: unit.set({"INPUT": 1.0}), {"instantiated", "initializing", "stepping"}),
    "set parameter": (lambda unit: unit.set({"PARAMETER": 1e6}), {"instantiated", "initializing"}),
    "set method": (lambda unit: unit.set({"INTEGER": 1}), {"instantiated", "initializing"}),
    "get parameter": (lambda unit: unit.access("GetReal", ["PARAMETER"], byref(c_double())), set(WAYS_TO)),
    "get output": (
        lambda unit: unit.access("GetReal", ["OUTPUT"], byref(c_double())),
        set(WAYS_TO) - {"instantiated"},
    ),
    "save": (lambda unit: unit.restore(unit.save()), set(WAYS_TO)),
}


@pytest.mark.parametrize("name", ALLOWED)
def test_the_state_machine(either, name):
    call, phases = ALLOWED[name]
    for phase, way_there in WAYS_TO.items():
        unit = Unit(either)
        way_there(unit)
        unit.log.clear()
        outcome = call(unit)
        assert (
            outcome == OK
            if phase in phases
            else unit.refused(outcome, "fixed" if phase == "stepping" and "set" in name else "not allowed")
        ), phase


def reference(unit, name):
    return byref(c_uint(unit.fmu.reference(name)))


def derivative(unit, name, order):
    return unit.access("GetRealOutputDerivatives", [name], byref(c_int(order)), byref(c_double()))


BAD_CALLS = [
    (lambda u: u.set({"INPUT": 1.0, 2**32 - 1: 1.0}), "unknown value reference 4294967295"),
    (lambda u: u.access("GetReal", [len(u.fmu.references)], byref(c_double())), "unknown value reference"),
    (lambda u: u.set({"INPUT": 1.0, "OUTPUT": 1.0}), "is <OUTPUT>, not a real input or parameter"),
    (lambda u: u.set({"time": 1.0}), "is time"),
    (lambda u: u.set({"INPUT": 1}), "is <INPUT>, not an integer"),
    (lambda u: u.access("GetReal", ["INTEGER"], byref(c_double())), "is <INTEGER>, not a real"),
    (lambda u: u.access("GetBoolean", ["OUTPUT"], byref(c_int())), "not of this type"),
    (lambda u: u.set({"INPUT": 1.0, "INPUT_2": math.nan}), "<INPUT_2>: the value is not finite"),
    (lambda u: u.set({"INPUT_2": -math.inf}), "<INPUT_2>: the value is not finite"),
    (lambda u: u.set({"INPUT": 1.0, "PARAMETER": 1.0}), "<PARAMETER>: a parameter is fixed"),
    (lambda u: derivative(u, "INPUT", 1), "not an output"),
    (lambda u: derivative(u, "OUTPUT", 0), "at least 1"),
    (lambda u: u.step(0.6, 0.1), "must start at the simulator's time, which is 0.5"),
    (lambda u: u.step(math.nan, 0.1), "must start at the simulator's time"),
    *((lambda u, h=h: u.step(0.5, h), "must be positive and finite") for h in (0, -1, math.nan, math.inf)),
    (lambda u: u.step(0.5, 1e300), "too many internal steps"),
    (lambda u: u.access("GetReal", ["OUTPUT"], None), "NULL"),
    (lambda u: u.access("SetReal", ["INPUT"], None), "NULL"),
    (lambda u: u.access("GetInteger", ["INTEGER"], None), "NULL"),
    (lambda u: u.call("GetReal", None, ONE, byref(c_double()), ONE), "NULL"),
    (lambda u: u.access("GetRealOutputDerivatives", ["OUTPUT"], None, byref(c_double())), "NULL"),
    (lambda u: u.call("GetFMUstate", None), "NULL"),
    (lambda u: u.call("SetFMUstate", None), "NULL"),
    (lambda u: u.call("SerializedFMUstateSize", None, byref(c_size_t())), "NULL"),
    (lambda u: u.call("SerializeFMUstate", None, b"", ONE), "NULL"),
    (lambda u: u.call("DeSerializeFMUstate", None, ONE, byref(c_void_p())), "NULL"),
    (lambda u: u.call("DeSerializeFMUstate", u.save(), c_size_t(len(u.save())), None), "NULL"),
    (lambda u: u.call("SetDebugLogging", 1, ONE, None), "NULL"),
    (lambda u: u.call("SetDebugLogging", 1, ONE, array(c_char_p, [None])), "NULL"),
    (lambda u: u.call("SetDebugLogging", 1, ONE, array(c_char_p, [b"logNothing"])), "logNothing is not"),
    (lambda u: u.call("GetDirectionalDerivative", *[None] * 8), "not supported"),
]
BAD_CALLS_IN = {
    2: [
        (lambda u: u.set_rates({"INPUT": 1.0, "INPUT_2": math.nan}), "not finite"),
        (lambda u: u.set_rates({"OUTPUT": 1.0}), "not an input"),
        (lambda u: u.set_rates({"INPUT": 1.0}, order=0), "at least 1"),
        (lambda u: u.call("GetRealStatus", 2, None), "NULL"),
        (lambda u: u.call("CancelStep"), "not supported"),
    ],
    3: [
        (lambda u: u.call("GetReal", reference(u, "OUTPUT"), ONE, byref(c_double()), c_size_t(0)), "nValues"),
        (lambda u: u.call("DoStep", c_double(0.5), c_double(0.1), 0, None, None, None, None), "NULL"),
        (lambda u: u.call("EnterEventMode"), "not supported"),
    ],
}


def test_a_bad_call_changes_no_value_and_a_saved_state_resumes_the_run(either):
    unit = Unit(either).start()
    assert unit.set({"INPUT": either.push}) == OK and unit.step(0, 0.5) == OK
    names = either.outputs + either.inputs + ["time", "PARAMETER"]
    before, saved = unit.get(names), unit.save()
    for call, reason in BAD_CALLS + BAD_CALLS_IN[either.fmi]:
        unit.log.clear()
        assert unit.refused(call(unit), reason)
        assert_array_equal(unit.get(names), before)
        assert unit.refused(unit.step(0.5, 0.1), "not allowed after an error")
        assert unit.restore(saved) == OK and unit.step(0.5, 0.1) == OK and unit.restore(saved) == OK


@pytest.mark.parametrize("torque", [1e22, 1e300])
def test_a_step_that_blows_up_is_undone(vessel, torque):
    unit = Unit(vessel).start()
    before = unit.get()
    assert unit.set({"torque.z": torque}) == OK
    assert unit.refused(unit.step(0, 0.1), "the loads")
    assert_array_equal(unit.get(), before)


@pytest.mark.slow
def test_a_step_that_would_take_minutes_is_given_up(rotating, tmp_path):
    unit = Unit(Exported(rotating, 2, tmp_path))
    assert unit.set({"solver.method": 7, "solver.max_step": 2e-11}) == OK
    before = unit.start().get()
    assert unit.refused(unit.step(0, 0.1), "too many internal steps")
    assert_array_equal(unit.get(), before)


@pytest.mark.slow
def test_short_steps_do_not_escape_the_limit_on_work(ship):
    unit = Unit(ship)
    assert unit.set({"solver.max_step": 1e-8}) == OK and unit.start()
    outcome = next(filter(None, (unit.step(i * 5e-5, 5e-5) for i in range(200))), OK)
    assert unit.refused(outcome, "too many internal steps")


def test_the_masters_own_short_steps_are_not_held_against_it(ship):
    unit = Unit(ship).start()
    assert not any(unit.step(i * 1e-8, 1e-8) for i in range(2000))


def test_an_overflow_is_refused_and_never_read(ship):
    unit = Unit(ship)
    assert unit.set({"torque.z": 1e300, "hangoff.force.y": 1e308}) == OK and unit.start()
    assert unit.refused(derivative(unit, "velocity.x", 1), "velocity.x: the derivative is not finite")
    outcome = unit.access("GetReal", ["angular_acceleration.z"], byref(c_double()))
    assert unit.refused(outcome, "angular_acceleration.z: the value is not finite")


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"vessel.inertia.xx": -1.0}, "positive definite"),
        ({"vessel.inertia.xy": 1e10}, "positive definite"),
        ({"vessel.mass": -1.0}, "vessel.mass"),
        ({"vessel.mass": 0.0}, "vessel.mass above zero"),
        ({"vessel.quadratic_damping.roll": -1.0}, "must not be negative"),
        ({"environment.gravity": -9.81}, "environment.gravity"),
        ({f"initial.attitude.{part}": 0.0 for part in "wxyz"}, "initial.attitude is zero"),
        ({"initial.angular_velocity.x": 1e305}, "not finite"),
        ({"initial.angular_velocity.z": 1e154}, "invalid initial state"),
        ({"vessel.inertia.xx": 5e-324}, "invalid"),
        ({"solver.max_step": -0.1}, "solver.max_step"),
        ({"solver.method": 99}, "solver.method"),
        ({"solver.free_flow": -1}, "solver.free_flow"),
    ],
)
def test_an_invalid_parameter_stops_initialization(vessel, parameters, reason):
    unit = Unit(vessel)
    assert unit.set(parameters) == OK and unit.enter() == OK
    assert unit.refused(unit.call("ExitInitializationMode"), reason)
    assert unit.refused(unit.access("GetReal", ["roll"], byref(c_double())), reason)
    assert unit.call("Reset") == OK and unit.start().step(0, 1) == OK


@pytest.mark.parametrize(("start", "stop"), [(math.nan, None), (math.inf, None), (1, 0.5), (0, math.nan)])
def test_an_impossible_experiment(either, start, stop):
    unit = Unit(either)
    assert unit.refused(unit.enter(start, stop), "the start time")


def test_a_bad_instantiation(either):
    cases = [
        ({"token": "{another}"}, "{another} is not this FMU's"),
        ({"token": None}, "NULL"),
        ({"location": None}, "NULL"),
        ({"location": ""}, "missing"),
        ({"name": None}, "name"),
        ({"name": ""}, "name"),
    ]
    if either.fmi == 2:
        cases += [({"kind": 0}, "co-simulation only")]
    else:
        others = ("fmi3InstantiateModelExchange", "fmi3InstantiateScheduledExecution")
        cases += [
            ({"events": 1}, "no event mode"),
            *(({"function": f}, "co-simulation only") for f in others),
        ]
    for changes, reason in cases:
        unit = Unit(either, **changes)
        assert unit.handle is None and unit.refused(None, reason)
        assert Unit(either, with_logger=False, **changes).handle is None


def test_no_function_trips_on_null_pointers(either):
    types = (STANDARD_HEADERS / f"fmi{either.fmi}FunctionTypes.h").read_text()
    names = re.findall(rf"typedef fmi{either.fmi}Status +(fmi\w+)TYPE", types)
    library = ctypes.CDLL(str(either.binary))
    exported = [name for name in names if hasattr(library, name)]
    assert len(exported) >= 30
    for name in exported:
        assert library[name](*[None] * 10) == ERROR, name
        unit = Unit(either, with_logger=False).start()
        assert library[name](c_void_p(unit.handle), *[None] * 10) in (OK, ERROR), name
    library[f"fmi{either.fmi}FreeInstance"](None)
    if either.fmi == 2:
        library.fmi2Instantiate.restype = c_void_p
        assert library.fmi2Instantiate(*[None] * 7) is None


def test_the_log_obeys_the_master(either):
    quiet, unit = Unit(either).start(), Unit(either, logging=True).start()
    assert quiet.log == [] and unit.log[-1][:2] == (OK, b"logEvents")
    assert unit.call("SetDebugLogging", 0, c_size_t(0), None) == OK
    unit.log.clear()
    assert unit.call("Reset") == OK and unit.log == []
    assert unit.refused(unit.step(0, 1), f"fmi{either.fmi}DoStep: not allowed before initialization")
    declared = [category.name.encode() for category in either.description.logCategories]
    assert unit.call("SetDebugLogging", 0, c_size_t(len(declared)), array(c_char_p, declared)) == OK
    unit.log.clear()
    assert unit.step(0, 1) == ERROR and unit.log == []


def test_the_masters_text_stays_text_in_the_log(either):
    unit = Unit(either, token="%s%n #1#")
    assert unit.refused(unit.handle, "%%s%%n ##1##" if either.fmi == 2 else "%s%n ##1##")
    unit = Unit(either, location="/" + "%#" * 5000)
    assert unit.refused(unit.handle, "missing")


def test_status_enquiries(either):
    unit, time, flag = Unit(either).start(2.0), c_double(), c_int(1)
    assert unit.step(2, 0.5) == OK
    if either.fmi == 3:
        assert unit.reached.value == 2.5
        return
    assert unit.call("GetRealStatus", 2, byref(time)) == OK and time.value == 2.5
    assert unit.call("GetBooleanStatus", 3, byref(flag)) == OK and not flag
    assert unit.call("GetStatus", 0, byref(flag)) == DISCARD
