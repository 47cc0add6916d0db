"""The pipe as an FMU's component."""

from libc.math cimport fabs, hypot

from algebra.vector cimport Vec3
from fmi.fmu cimport INITIALIZED, STEPPING, Binding, ComponentView, Fmu
from pipe.component cimport (
    Component, ComponentInputs, check_component_packing, component_input_count, create_component, set_component_input,
    weather_length,
)
from pipe.parameters cimport RestingNode
from pipe.pipe cimport Pipe
from pipe.remeshing cimport SavedNodes, saved_length, saved_position
from status cimport OK, Status


cdef inline Status create_pipe_part(Fmu* fmu, const double* packed, size_t length) noexcept nogil:
    cdef Component* c = &fmu.pipe
    cdef Status status = check_component_packing(packed, length)
    if status == OK:
        status = create_component(c, packed)
    if status == OK:
        fmu.view = ComponentView(
            <double*> c.weather, <double*> &c.state.inputs, &c.pipe.state.time, 1, weather_length(),
            component_input_count(), c.output_count, c.state_length,
        )
    return status


cdef inline void bind_pipe_output(Fmu* fmu, Binding* binding) noexcept nogil:
    binding.value, binding.needs = fmu.pipe.outputs + binding.slot, INITIALIZED


cdef inline void put_pipe_input(Fmu* fmu, const Binding* binding, double value) noexcept nogil:
    """Until initialization ends, the pipe hangs at rest from wherever the pose is."""
    cdef const ComponentInputs* hold = &fmu.pipe.state.inputs
    cdef bint is_pose = (
        &hold.position.x <= binding.value <= &hold.position.z or &hold.attitude.w <= binding.value <= &hold.attitude.z
    )
    if fmu.experiment.phase != STEPPING and is_pose and value != binding.value[0]:
        fmu.experiment.is_initialized, fmu.up_to_date = False, 0
    set_component_input(&fmu.pipe, binding.slot, value)


cdef inline double _sinkage(Vec3 node, Vec3 neighbour, Vec3 end) noexcept nogil:
    """How deep a pipe that lies flat near its far end has sunk into the seabed; else 0."""
    return node.z - end.z if fabs(neighbour.z - node.z) < 0.002 * (node.z - end.z) else 0


cdef inline bint is_of_this_lay(const Pipe* pipe, const SavedNodes* saved) noexcept nogil:
    """For a loaded state of version 2, which holds nothing of the pipe's data but what its shape shows.

    The far end shows the water's depth, and the sinkage shows the weight. The gain of length over distance, from
    the top at rest to the far end, shows the tension, and neither the mesh nor pay-out changes it.
    """
    cdef const RestingNode* last = pipe.tables.resting + pipe.node_count - 1
    cdef Vec3 top = pipe.tables.resting.position, end = last.position, old_end = saved_position(saved, saved.count - 1)
    cdef double gain = pipe.arc_lengths[pipe.node_count - 1] - hypot(end.x - top.x, end.y - top.y)
    cdef double fed = pipe.state.paid_out
    cdef double old_gain = saved_length(pipe, saved) - hypot(old_end.x - top.x, old_end.y - top.y) - fed
    cdef double sinkage = _sinkage((last - 2).position, (last - 3).position, end)
    cdef double old_sinkage = _sinkage(
        saved_position(saved, saved.count - 3), saved_position(saved, saved.count - 4), old_end
    )
    return (
        fabs(old_end.z - end.z) <= 1e-3 * fabs(end.z) and fabs(old_gain - gain) <= 0.003 * fabs(gain) + 0.02 * fabs(fed)
        and (min(sinkage, old_sinkage) == 0 or fabs(old_sinkage - sinkage) <= 0.01 * sinkage + 1e-4 * fabs(fed))
    )
