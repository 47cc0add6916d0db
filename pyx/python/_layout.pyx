"""Where the core keeps each value, read off its structs, so that Python holds no second list."""

from instance.instance cimport State
from instance.outputs cimport Accelerations, Outputs, PointOutputs
from python.slots cimport first_slots, members_of, number
from sea.spectrum cimport SeaParameters
from sea.waves cimport MOST_SCALE
from status cimport DIVERGED, INTERRUPTED, Status, status_text
from vessel.inputs cimport Inputs, PointInputs
from vessel.memory cimport ModeState
from vessel.parameters cimport PACKING_VERSION, Flows, Parameters
from vessel.positioning cimport ControlState
from vessel.slow_pose cimport SlowPose
from vessel.transfer cimport REFUSED_PERCENT, UNCOVERED_ARCS, WARNED_PERCENT, WIDEST_BAND
from vessel.vessel cimport PrescribedState


cdef Parameters parameters
cdef SeaParameters sea
cdef Flows flows
cdef Inputs inputs
cdef PointInputs point_inputs
cdef Outputs outputs
cdef PointOutputs point_outputs
cdef Accelerations accelerations
cdef State state
cdef PrescribedState prescribed
cdef ControlState controller
cdef ModeState mode
cdef SlowPose slow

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

# The size and the members of each struct in a saved state, and the parameters that say how many it has.
STRUCTS = {
    "State": (number(&state, sizeof(state)), members_of(state)),
    "PrescribedState": (number(&prescribed, sizeof(prescribed)), members_of(prescribed)),
    "ControlState": (number(&controller, sizeof(controller)), members_of(controller)),
    "ModeState": (number(&mode, sizeof(mode)), members_of(mode)),
    "SlowPose": (number(&slow, sizeof(slow)), members_of(slow)),
    "Inputs": (INPUT_COUNT, members_of(inputs)),
    "PointInputs": (POINT_INPUT_COUNT, members_of(point_inputs)),
}
COUNTS = ("prescribed", "has_positioning", "mode_count", "wave_count", "point_count")

VERSION = PACKING_VERSION
RUN_FAILURES = range(DIVERGED, INTERRUPTED + 1)
LARGEST_SCALE = MOST_SCALE
SPLINE_BAND = WIDEST_BAND
MOST_UNCOVERED_ARCS = UNCOVERED_ARCS
WARNED_SHARE, REFUSED_SHARE = <int> WARNED_PERCENT / 100.0, <int> REFUSED_PERCENT / 100.0


def describe_status(int status):
    return status_text(<Status> status).decode()
