"""Where the core keeps each value, read off its structs, so that Python holds no second list."""

from instance.outputs cimport Outputs, PointOutputs
from status cimport DIVERGED, Status, status_text
from vessel.inputs cimport Inputs, PointInputs
from vessel.parameters cimport PACKING_VERSION, Parameters


cdef int _number(void* fields, size_t size) noexcept:
    cdef int i, count = <int> (size // sizeof(double))
    for i in range(count):
        (<double*> fields)[i] = i
    return count


cdef dict _first_slots(dict numbered):
    slots = {}
    for name, value in numbered.items():
        members = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
        slots[name] = int(min(members))
    return slots


cdef Parameters parameters
cdef Inputs inputs
cdef PointInputs point_inputs
cdef Outputs outputs
cdef PointOutputs point_outputs

PARAMETER_COUNT = _number(&parameters, sizeof(parameters))
INPUT_COUNT = _number(&inputs, sizeof(inputs))
POINT_INPUT_COUNT = _number(&point_inputs, sizeof(point_inputs))
OUTPUT_COUNT = _number(&outputs, sizeof(outputs))
POINT_OUTPUT_COUNT = _number(&point_outputs, sizeof(point_outputs))

PARAMETERS = _first_slots(parameters)
INPUTS = _first_slots(inputs)
POINT_INPUTS = _first_slots(point_inputs)
OUTPUTS = _first_slots(outputs)
POINT_OUTPUTS = _first_slots(point_outputs)

VERSION = PACKING_VERSION
FIRST_RUN_FAILURE = DIVERGED


def describe_status(int status):
    return status_text(<Status> status).decode()
