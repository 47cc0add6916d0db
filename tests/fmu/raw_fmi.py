"""Either version of FMI through ctypes, with nothing checked on the way, so that bad calls reach the FMU."""

import ctypes
from ctypes import CFUNCTYPE, byref, c_bool, c_char_p, c_double, c_int, c_size_t, c_uint, c_void_p
from pathlib import Path

import fmpy
import numpy as np

import rbfmu

OK, WARNING, DISCARD, ERROR = range(4)

_NAMES_IN_3 = {"GetReal": "GetFloat64", "SetReal": "SetFloat64", "GetInteger": "GetInt32"}
_NAMES_IN_3 |= {"SetInteger": "SetInt32", "GetRealOutputDerivatives": "GetOutputDerivatives"}


# A variable of each sort, for the tests that all parts go through. PUSH is a moderate value of the inputs.
ROLES = {
    "vessel": {
        "INPUT": "torque.x",
        "INPUT_2": "torque.y",
        "OUTPUT": "roll",
        "PARAMETER": "vessel.mass",
        "INTEGER": "solver.method",
    },
    "pipe": {
        "INPUT": "hangoff.acceleration.z",
        "INPUT_2": "hangoff.acceleration.x",
        "OUTPUT": "pipe.top_tension",
        "PARAMETER": "sea.peak_period",
        "INTEGER": "sea.seed",
    },
}
ROLES["lay"] = ROLES["vessel"] | {"OUTPUT": "pipe.top_tension"}
PUSH = {"vessel": 1e6, "pipe": 1e-2, "lay": 1e6}


class Exported:
    """A model's FMU, unpacked."""

    def __init__(self, model, fmi, folder, part="vessel", platforms=()):
        self.model, self.fmi, self.part = model, fmi, part
        self.roles, self.push = ROLES[part], PUSH[part]
        self.path = rbfmu.export(model, folder / f"{part}.fmu", fmi, platforms, part=part)
        self.folder = Path(fmpy.extract(self.path, folder / "unpacked"))
        self.description = fmpy.read_model_description(self.folder, validate=False)
        self.references = {"time": 0} | {v.name: v.valueReference for v in self.description.modelVariables}
        self.binary = next(self.folder.glob("binaries/*/*"))
        self.resource = (self.folder / "resources/model.bin").read_bytes()
        self.location = self.location_of(self.folder / "resources")
        self.variables = model.variables if part == "vessel" else self.in_python().variables
        self.outputs = [v.name for v in self.variables if v.causality == "output"]
        self.inputs = [v.name for v in self.variables if v.causality == "input"]

    def in_python(self, start_time=0.0):
        return {"vessel": rbfmu.Simulator, "pipe": rbfmu.Pipe, "lay": rbfmu.Lay}[self.part](
            self.model, start_time
        )

    def reference(self, variable):
        """Of a role, a name or a value reference."""
        return self.references.get(self.roles.get(variable, variable), variable)

    def location_of(self, folder):
        return folder.as_uri() if self.fmi == 2 else f"{folder}/"


def array(kind, values):
    return (kind * len(values))(*values)


class Unit:
    """An instance. `changes` replace the arguments of its instantiation; `handle` is None if that failed."""

    def __init__(self, fmu, logging=False, with_logger=True, **changes):
        self.fmu, self.library, self.log = fmu, ctypes.CDLL(str(fmu.binary)), []
        given = {"name": "vessel", "token": fmu.description.guid, "location": fmu.location} | changes
        name, token, location = (given[key] and given[key].encode() for key in ("name", "token", "location"))
        log = self.log
        if fmu.fmi == 2:
            kind = CFUNCTYPE(None, c_void_p, c_char_p, c_int, c_char_p, c_char_p)
            self.logger = kind(lambda _, __, status, category, text: log.append((status, category, text)))
            callbacks = array(
                c_void_p, [ctypes.cast(self.logger, c_void_p) if with_logger else 0, 0, 0, 0, 0]
            )
            function = self.library.fmi2Instantiate
            arguments = name, changes.get("kind", 1), token, location, callbacks, 0, logging
        else:
            kind = CFUNCTYPE(None, c_void_p, c_int, c_char_p, c_char_p)
            self.logger = kind(lambda _, status, category, text: log.append((status, category, text)))
            function = self.library[changes.get("function", "fmi3InstantiateCoSimulation")]
            middle = [] if "function" in changes else [changes.get("events", 0), 0, None, c_size_t(0)]
            logger = self.logger if with_logger else None
            arguments = name, token, location, 0, logging, *middle, None, logger, None, None, None
        function.restype = c_void_p
        self.handle = function(*arguments)

    def __del__(self):
        self.call("FreeInstance")

    def call(self, name, *arguments):
        """By its name in FMI 2, without the prefix."""
        if self.fmu.fmi == 3:
            name = _NAMES_IN_3.get(name, name).replace("state", "State").replace("DeSer", "Deser")
        return self.library[f"fmi{self.fmu.fmi}{name}"](c_void_p(self.handle), *arguments)

    def access(self, name, variables, *arrays):
        references = array(c_uint, [self.fmu.reference(variable) for variable in variables])
        count = c_size_t(len(variables))
        return self.call(name, references, count, *arrays, count)

    def set(self, values):
        outcome = OK
        for name, kind, python_type in (("SetInteger", c_int, int), ("SetReal", c_double, float)):
            chosen = {key: value for key, value in values.items() if isinstance(value, python_type)}
            outcome = outcome or self.access(name, chosen, array(kind, chosen.values()))
        return outcome

    def set_rates(self, rates, order=1):
        orders = array(c_int, [order] * len(rates))
        return self.access("SetRealInputDerivatives", rates, orders, array(c_double, rates.values()))

    def get(self, names=None):
        names = names or self.fmu.outputs
        values = (c_double * len(names))()
        assert self.access("GetReal", names, values) == OK, self.log
        return np.array(values)

    def get_rates(self, names, order=1):
        orders, values = array(c_int, [order] * len(names)), (c_double * len(names))()
        assert self.access("GetRealOutputDerivatives", names, orders, values) == OK, self.log
        return np.array(values)

    def enter(self, start=0.0, stop=None):
        experiment = 0, c_double(0), c_double(start), stop is not None, c_double(stop or 0)
        if self.fmu.fmi == 3:
            return self.call("EnterInitializationMode", *experiment)
        return self.call("SetupExperiment", *experiment) or self.call("EnterInitializationMode")

    def start(self, start=0.0, stop=None):
        assert self.enter(start, stop) == OK and self.call("ExitInitializationMode") == OK, self.log
        return self

    def step(self, time, step):
        flags, self.reached = [c_bool(True) for _ in range(3)], c_double()
        outcome = self.call("DoStep", c_double(time), c_double(step), 0, *map(byref, [*flags, self.reached]))
        assert self.fmu.fmi == 2 or not any(flags)
        return outcome

    def save(self):
        """The serialized state."""
        state, size = c_void_p(), c_size_t()
        assert self.call("GetFMUstate", byref(state)) == OK
        assert self.call("SerializedFMUstateSize", state, byref(size)) == OK
        data = ctypes.create_string_buffer(size.value)
        assert self.call("SerializeFMUstate", state, data, size) == OK
        assert self.call("FreeFMUstate", byref(state)) == OK and not state
        return data.raw

    def restore(self, data):
        state = c_void_p()
        outcome = self.call("DeSerializeFMUstate", data, c_size_t(len(data)), byref(state))
        outcome = outcome or self.call("SetFMUstate", state)
        assert self.call("FreeFMUstate", byref(state)) == OK
        return outcome

    def refused(self, outcome, reason):
        """Whether the outcome is an error, or no instance, and the log's last entry gives this reason."""
        status, category, text = self.log[-1]
        for role, name in self.fmu.roles.items():
            reason = reason.replace(f"<{role}>", name)
        assert (status, category) == (ERROR, b"logStatusError") and reason in text.decode(), text
        return outcome in (ERROR, None)
