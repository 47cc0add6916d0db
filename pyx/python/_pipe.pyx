"""The built-in pipe for Python: its statics, its steps, its water's loads on another rod, and the component."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport isfinite
from libc.string cimport memcpy

from algebra.quad cimport narrowed, widened
from algebra.vector cimport Vec3
from algebra.wide cimport WIDTH, lanes, vector_in
from pipe.component cimport (
    LONGEST_FAULT, Component, ComponentInputs, ComponentState, Weather, check_component_input, check_component_packing,
    check_component_state, check_weather_tuning, component_fault, configure_component, create_component,
    destroy_component, is_tunable_weather, load_component, output_rate, refresh_outputs, restore_component,
    save_component, set_component_input, set_component_rate, start_component, step_component, tune_weather,
    undersampling_warning,
)
from pipe.ends cimport TopEnd
from pipe.outputs cimport PipeOutputs, PipeProfile, pipe_output_count, profile_of, write_pipe_outputs
from pipe.parameters cimport CURVE_DENSITY, CURVE_POINTS, PIPE_PACKING_VERSION, PipeParameters, check_pipe_packing
from pipe.pipe cimport (
    Node, NodeLoad, Pipe, PipeState, StepContext, create_pipe, lane_of, mobilisation_per_diameter, tangent_of,
)
from pipe.remeshing cimport SavedNodes, adopt_saved_nodes
from pipe.seabed cimport add_seabed
from pipe.statics cimport settle, static_context, take_packed_shape
from pipe.steel cimport bend_nodes, find_tensions, measure_segments
from pipe.stepping cimport start_pipe, step_pipe
from pipe.water cimport Wetted, dry, find_flows, find_wet_parts, water_load, wetted
from python.conversion cimport new_array, read_numbers
from python.slots cimport first_slots, members_of, number
from status cimport BAD_STEP, NO_MEMORY, OK, WRONG_TIME, Status, status_text

import numpy as np

from rbfmu.errors import ModelError, SimulationError, suggestion, warn

cnp.import_array()

cdef PipeParameters _parameters
cdef PipeOutputs _outputs

PARAMETER_COUNT = number(&_parameters, sizeof(_parameters))
OUTPUT_COUNT = number(&_outputs, sizeof(_outputs))
PARAMETERS = first_slots(_parameters)
OUTPUTS = first_slots(_outputs)
VERSION = PIPE_PACKING_VERSION
MOBILISATION = mobilisation_per_diameter()
CURVE = np.arange(<int> CURVE_POINTS) / <int> CURVE_DENSITY


cdef TopEnd _top_end(const double[::1] values) except *:
    cdef TopEnd top
    if values.shape[0] * sizeof(double) != sizeof(TopEnd):
        raise ValueError("expected a position, a velocity, an attitude and an angular velocity")
    memcpy(&top, &values[0], sizeof(TopEnd))
    return top


cdef class CompiledPipe:
    """The one owner of a pipe in the core. It has its packed shape until it is settled or started.

    With `has_weather`, `packed` is that of a component, whose weather comes ahead of the pipe.
    """

    cdef Component component  # a bare pipe uses only its `pipe`
    cdef Pipe* pipe
    cdef const double[::1] packed

    def __cinit__(self, const double[::1] packed not None, bint has_weather=False):
        cdef const double* numbers = &packed[0]
        cdef size_t count = packed.shape[0]
        cdef Status status
        self.packed, self.pipe = packed, &self.component.pipe
        status = check_component_packing(numbers, count) if has_weather else check_pipe_packing(numbers, count)
        if status == OK:
            status = (
                create_component(&self.component, numbers, count) if has_weather else create_pipe(self.pipe, numbers)
            )
        if status != OK:
            raise MemoryError if status == NO_MEMORY else ValueError(status_text(status).decode())
        take_packed_shape(self.pipe)

    def __dealloc__(self):
        destroy_component(&self.component)

    cpdef str reason(self, int status):
        """Why a call on this pipe ended with `status`."""
        cdef char[LONGEST_FAULT] room
        return component_fault(&self.component, <Status> status, room).decode()

    def capsules(self):
        """Pointers to its `Pipe` and to `step_pipe`, so that the exchange loop need not compile the pipe again."""
        return PyCapsule_New(self.pipe, NULL, NULL), PyCapsule_New(<void*> step_pipe, NULL, NULL)

    def settle(self, top, pull=None):
        """Whether it comes to rest in still water with no friction. Under a level pull, its far end slides."""
        cdef Vec3 force = Vec3(0, 0, 0) if pull is None else Vec3(pull[0], pull[1], 0)
        cdef StepContext context = static_context(_top_end(top), Vec3(0, 0, 0), False)
        return settle(self.pipe, context, NULL if pull is None else &force, 3000)

    def start(self, double time, top):
        """Start at rest there, in the current. Returns None, or why it failed."""
        cdef TopEnd held = _top_end(top)
        cdef Status status
        with nogil:
            status = start_pipe(self.pipe, time, &held)
        return None if status == OK else self.reason(status)

    def step(self, double step, top, double pay_out_speed=0.0):
        """None, or why it failed."""
        cdef TopEnd end = _top_end(top)
        cdef Status status = step_pipe(self.pipe, step, &end, pay_out_speed)
        return None if status == OK else self.reason(status)

    def get_state(self):
        return new_array(self.pipe.state, self.pipe.state_length)

    def set_state(self, const double[::1] state not None):
        if state.shape[0] != self.pipe.state_length:
            raise ValueError("the state is of another pipe")
        memcpy(self.pipe.state, &state[0], self.pipe.state_length * sizeof(double))

    def adopt_nodes(self, state):
        """Whether it can go on from the nodes of a `State` that has other fields, once the rest of that is loaded."""
        saved = state.by_name()
        position, velocity, tension = (saved[f"pipe/nodes.{name}"] for name in ("position", "velocity", "tension"))
        cdef const double[:, ::1] rows = np.hstack([position[:, :3], velocity[:, :3], tension])
        cdef SavedNodes nodes = SavedNodes(&rows[0, 0], &rows[0, 3], &rows[0, 6], <int> rows.shape[0], 7)
        return adopt_saved_nodes(self.pipe, &nodes) == OK

    def outputs(self):
        cdef cnp.ndarray values = new_array(NULL, pipe_output_count(self.pipe))
        write_pipe_outputs(self.pipe, <double*> cnp.PyArray_DATA(values))
        return values

    def profile(self):
        """Arc lengths, positions, tensions, curvatures, the seabed's depth and the departure."""
        cdef PipeProfile p = profile_of(self.pipe)
        return (
            new_array(p.arc_length, p.count), new_array(p.position, 3 * p.count).reshape(-1, 3),
            new_array(p.tension, p.count), new_array(p.curvature, p.count), p.seabed_depth, new_array(&p.departure, 3),
        )

    def segment_tensions(self):
        cdef double[::1] tensions = np.empty(self.pipe.node_count - 1)
        for i in range(tensions.shape[0]):
            tensions[i] = self.pipe.nodes[i].tension
        return np.asarray(tensions)

    def slips(self):
        """The elastic part of each node's sliding on the seabed."""
        cdef double[:, ::1] slips = np.empty((self.pipe.node_count, 3))
        for i in range(slips.shape[0]):
            (<Vec3*> &slips[i, 0])[0] = narrowed(self.pipe.nodes[i].slip)
        return np.asarray(slips)

    def surroundings(self, const double[:, ::1] nodes not None, const double[:, ::1] velocities not None):
        """For nodes that something else moves: rows of the force of weight, water and seabed, and the added mass."""
        cdef Pipe* pipe = self.pipe
        cdef const double* current = pipe.parameters.current
        cdef StepContext context = static_context(pipe.state.top, Vec3(current[0], current[1], 0), False)
        cdef double[:, ::1] rows = np.empty((pipe.node_count, 4))
        cdef Wetted halves = dry(), water
        cdef NodeLoad load
        cdef int i
        if {(nodes.shape[0], nodes.shape[1]), (velocities.shape[0], velocities.shape[1])} != {(pipe.node_count, 3)}:
            raise ValueError("expected a position and a velocity for each node")
        for i in range(pipe.node_count):
            pipe.nodes[i].position = pipe.trial[i].position = widened((<const Vec3*> &nodes[i, 0])[0])
            pipe.trial[i].velocity = widened((<const Vec3*> &velocities[i, 0])[0])
        measure_segments(pipe, pipe.trial)
        find_tensions(pipe, &context)
        bend_nodes(pipe, tangent_of(pipe, 0))
        find_flows(pipe, &context, NULL)
        find_wet_parts(pipe)
        for i in range(pipe.node_count):
            if lane_of(i) == 0:
                water = wetted(pipe, i // WIDTH, &halves)
                load = water_load(pipe, i // WIDTH, water, &context)
                add_seabed(&load, pipe, i // WIDTH, &context, False)
            (<Vec3*> &rows[i, 0])[0] = vector_in(&load.force, lane_of(i))
            rows[i, 3] = lanes(&water.added)[lane_of(i)]
        return np.asarray(rows)


include "component.pxi"
