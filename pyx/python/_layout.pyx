"""Where the core keeps each value, read off its structs, so that Python holds no second list."""

from instance.accelerations cimport Accelerations
from instance.outputs cimport Outputs, PointOutputs
from python.slots cimport first_slots, number
from sea.spectrum cimport SeaParameters
from status cimport DIVERGED, INTERRUPTED, Status, status_text
from vessel.inputs cimport Inputs, PointInputs
from vessel.mass_terms cimport WIDEST_BAND
from vessel.parameters cimport PACKING_VERSION, Flows, Parameters
from vessel.transfer cimport BLIND_ARCS, DOUBTFUL, UNUSABLE


cdef Parameters parameters
cdef SeaParameters sea
cdef Flows flows
cdef Inputs inputs
cdef PointInputs point_inputs
cdef Outputs outputs
cdef PointOutputs point_outputs
cdef Accelerations accelerations

PARAMETER_COUNT = number(&parameters, sizeof(parameters))
SEA_COUNT = number(&sea, sizeof(sea))
INPUT_COUNT = number(&inputs, sizeof(inputs))
POINT_INPUT_COUNT = number(&point_inputs, sizeof(point_inputs))
OUTPUT_COUNT = number(&outputs, sizeof(outputs))
POINT_OUTPUT_COUNT = number(&point_outputs, sizeof(point_outputs))
ACCELERATION_COUNT = number(&accelerations, sizeof(accelerations))

flows = parameters.flows
PARAMETERS = first_slots(<object> parameters | {"sea": parameters.sea.height}) | first_slots(flows)
SEA = first_slots(sea)
INPUTS = first_slots(inputs)
POINT_INPUTS = first_slots(point_inputs)
OUTPUTS = first_slots(outputs)
POINT_OUTPUTS = first_slots(point_outputs)
ACCELERATIONS = first_slots(accelerations)

VERSION = PACKING_VERSION
RUN_FAILURES = range(DIVERGED, INTERRUPTED + 1)
SPLINE_BAND = WIDEST_BAND
MOST_BLIND_ARCS = BLIND_ARCS
DOUBTFUL_SHARE, UNUSABLE_SHARE = <int> DOUBTFUL / 100.0, <int> UNUSABLE / 100.0


def describe_status(int status):
    return status_text(<Status> status).decode()
