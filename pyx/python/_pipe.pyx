"""The built-in pipe for the package's own use: its statics, its steps, and its water's loads on another rod."""

cimport numpy as cnp
from libc.string cimport memcpy

from algebra.quad cimport lane, narrowed, widened
from algebra.vector cimport Vec3
from pipe.iteration cimport NodeLoad, Setting
from pipe.mount cimport Mount
from pipe.outputs cimport PipeOutputs, PipeProfile, pipe_output_count, profile_of, write_pipe_outputs
from pipe.parameters cimport CURVE_DENSITY, CURVE_POINTS, PIPE_PACKING_VERSION, PipeParameters, check_pipe_packing
from pipe.pipe cimport Pipe, create_pipe, destroy_pipe
from pipe.seabed cimport add_seabed
from pipe.statics cimport at_rest, settle, take_packed_shape
from pipe.steel cimport bend_nodes, measure_segments
from pipe.stepping cimport start_pipe, step_pipe
from pipe.water cimport find_flows, find_wet_parts, water_load, wetted
from python.conversion cimport new_array
from python.slots cimport first_slots, number
from status cimport NO_MEMORY, NOT_CONVERGED, OK, Status, status_text

import numpy as np

cnp.import_array()

cdef PipeParameters _parameters
cdef PipeOutputs _outputs

PARAMETER_COUNT = number(&_parameters, sizeof(_parameters))
OUTPUT_COUNT = number(&_outputs, sizeof(_outputs))
PARAMETERS = first_slots(_parameters)
OUTPUTS = first_slots(_outputs)
VERSION = PIPE_PACKING_VERSION
CURVE = np.arange(<int> CURVE_POINTS) / <int> CURVE_DENSITY


cdef Mount _mount(const double[::1] values) except *:
    cdef Mount mount
    if values.shape[0] * sizeof(double) != sizeof(Mount):
        raise ValueError("expected a position, a velocity, an attitude and an angular velocity")
    memcpy(&mount, &values[0], sizeof(Mount))
    return mount


cdef class Line:
    """A packed pipe, with its packed shape until it is settled or started."""

    cdef Pipe pipe
    cdef const double[::1] packed

    def __cinit__(self, const double[::1] packed not None):
        cdef Status status = check_pipe_packing(&packed[0], packed.shape[0])
        self.packed = packed
        if status == OK:
            status = create_pipe(&self.pipe, &packed[0])
        if status != OK:
            raise MemoryError if status == NO_MEMORY else ValueError(status_text(status).decode())
        take_packed_shape(&self.pipe)

    def __dealloc__(self):
        destroy_pipe(&self.pipe)

    def settle(self, mount, pull=None):
        """Whether it comes to rest in still water with no friction. Under a level pull, its far end slides."""
        cdef Vec3 force = Vec3(0, 0, 0) if pull is None else Vec3(pull[0], pull[1], 0)
        cdef Setting setting = at_rest(_mount(mount), Vec3(0, 0, 0), False)
        return settle(&self.pipe, setting, NULL if pull is None else &force, 3000)

    def start(self, double time, mount):
        """Whether it comes to rest there, in the current."""
        cdef Mount held = _mount(mount)
        return start_pipe(&self.pipe, time, &held) == OK

    def step(self, double step, mount, double pay_out_speed=0.0):
        """None, or why it failed."""
        cdef Mount end = _mount(mount)
        cdef Status status = step_pipe(&self.pipe, step, &end, pay_out_speed)
        if status == NOT_CONVERGED:
            return f"{self.pipe.trouble_at:.0f} m from the top, {status_text(status).decode()}"
        return None if status == OK else status_text(status).decode()

    def get_state(self):
        return new_array(self.pipe.state, self.pipe.state_length)

    def set_state(self, const double[::1] state not None):
        if state.shape[0] != self.pipe.state_length:
            raise ValueError("the state is of another pipe")
        memcpy(self.pipe.state, &state[0], self.pipe.state_length * sizeof(double))

    def outputs(self):
        cdef cnp.ndarray values = new_array(NULL, pipe_output_count(&self.pipe))
        write_pipe_outputs(&self.pipe, <double*> cnp.PyArray_DATA(values))
        return values

    def profile(self):
        """Arc lengths, positions, tensions, curvatures, the seabed's depth and the departure."""
        cdef PipeProfile p = profile_of(&self.pipe)
        return (
            new_array(p.arc_length, p.count), new_array(p.position, 3 * p.count).reshape(-1, 3),
            new_array(p.tension, p.count), new_array(p.curvature, p.count), p.seabed_depth, new_array(&p.departure, 3),
        )

    def segment_tensions(self):
        cdef double[::1] tensions = np.empty(self.pipe.node_count - 1)
        for i in range(tensions.shape[0]):
            tensions[i] = self.pipe.nodes[i].tension
        return np.asarray(tensions)

    def surroundings(self, const double[:, ::1] nodes not None, const double[:, ::1] velocities not None):
        """For nodes that something else moves: rows of the force of weight, water and seabed, and the added mass."""
        cdef Pipe* pipe = &self.pipe
        cdef const double* current = pipe.parameters.current
        cdef Setting setting = at_rest(pipe.state.mount, Vec3(current[0], current[1], 0), False)
        cdef double[:, ::1] rows = np.empty((pipe.node_count, 4))
        cdef NodeLoad load
        cdef int i
        if {(nodes.shape[0], nodes.shape[1]), (velocities.shape[0], velocities.shape[1])} != {(pipe.node_count, 3)}:
            raise ValueError("expected a position and a velocity for each node")
        for i in range(pipe.node_count):
            pipe.nodes[i].position = pipe.trial[i].position = widened((<const Vec3*> &nodes[i, 0])[0])
            pipe.trial[i].velocity = widened((<const Vec3*> &velocities[i, 0])[0])
        measure_segments(pipe, pipe.trial)
        bend_nodes(pipe, pipe.chords[0].tangent)
        find_wet_parts(pipe, &setting, NULL)
        find_flows(pipe, &setting, NULL)
        for i in range(pipe.node_count):
            load = water_load(pipe, i, &setting, NULL)
            add_seabed(&load, pipe, i, &setting)
            (<Vec3*> &rows[i, 0])[0] = narrowed(load.force)
            rows[i, 3] = lane(wetted(pipe, i), 1)
        return np.asarray(rows)
