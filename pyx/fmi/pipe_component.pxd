"""The pipe as an FMU's component."""

from libc.math cimport fabs, hypot

from algebra.vector cimport Vec3
from fmi.fmu cimport INITIALIZED, STEPPING, Binding, ComponentView, Fmu, Methods, bind_settable
from fmi.resource cimport INPUT, OUTPUT, TUNABLE
from pipe.component cimport (
    Component, ComponentInputs, check_component_input, check_component_packing, check_component_state,
    check_weather_tuning, component_fault, component_input_count, configure_component, create_component,
    is_tunable_weather, load_component, output_rate, refresh_outputs, restore_component, save_component,
    set_component_input, set_component_rate, start_component, step_component, tune_weather, weather_length,
)
from pipe.parameters cimport RestingNode
from pipe.pipe cimport Pipe
from pipe.remeshing cimport SavedNodes, adopt_saved_nodes, saved_length, saved_position
from status cimport OK, Status, status_text


cdef inline bint _bind_pipe(Fmu* fmu, Binding* binding) noexcept nogil:
    if binding.kind != OUTPUT:
        return bind_settable(fmu, binding) and (binding.kind != TUNABLE or is_tunable_weather(&fmu.pipe, binding.slot))
    binding.value, binding.needs = fmu.pipe.outputs + binding.slot, INITIALIZED
    return binding.slot < fmu.pipe.output_count


cdef inline void _restore_pipe(Fmu* fmu) noexcept nogil:
    restore_component(&fmu.pipe)


cdef inline const char* _configure_pipe(Fmu* fmu) noexcept nogil:
    cdef Status status = configure_component(&fmu.pipe)
    if status != OK:
        return status_text(status)
    return NULL


cdef inline Status _restart_pipe(Fmu* fmu) noexcept nogil:
    return start_component(&fmu.pipe, fmu.experiment.start_time)


cdef inline Status _step_pipe(Fmu* fmu, double time, double step) noexcept nogil:
    return step_component(&fmu.pipe, time, step)


cdef inline const char* _pipe_fault(const Fmu* fmu, Status status, char* room) noexcept nogil:
    return component_fault(&fmu.pipe, status, room)


cdef inline Status _check_for_pipe(const Fmu* fmu, const Binding* binding, double value) noexcept nogil:
    if binding.kind == INPUT:
        return check_component_input(&fmu.pipe, binding.slot, value)
    return check_weather_tuning(&fmu.pipe, binding.slot, value)


cdef inline void _put_to_pipe(Fmu* fmu, const Binding* binding, double value) noexcept nogil:
    """Until initialization ends, the pipe hangs at rest from wherever the pose is."""
    cdef const ComponentInputs* inputs = &fmu.pipe.state.inputs
    cdef const double* place = binding.value
    cdef bint is_pose = &inputs.position.x <= place <= &inputs.position.z or (
        &inputs.attitude.w <= place <= &inputs.attitude.z
    )
    if fmu.experiment.phase != STEPPING and is_pose and value != place[0]:
        fmu.experiment.is_initialized, fmu.up_to_date = False, 0
    if binding.kind == INPUT:
        set_component_input(&fmu.pipe, binding.slot, value)
    else:
        tune_weather(&fmu.pipe, binding.slot, value)


cdef inline void _put_pipe_rate(Fmu* fmu, int slot, double rate) noexcept nogil:
    set_component_rate(&fmu.pipe, slot, rate)


cdef inline void _find_pipe_rates(Fmu* fmu) noexcept nogil:
    cdef int slot
    for slot in range(fmu.pipe.output_count):
        fmu.scratch[slot] = output_rate(&fmu.pipe, slot)


cdef inline void _save_pipe(const Fmu* fmu, double* saved) noexcept nogil:
    save_component(&fmu.pipe, saved)


cdef inline void _load_pipe(Fmu* fmu, const double* saved) noexcept nogil:
    load_component(&fmu.pipe, saved)


cdef inline Status _check_pipe_state(const Fmu* fmu, const double* saved) noexcept nogil:
    return check_component_state(&fmu.pipe, saved)


cdef inline Status _adopt_pipe(Fmu* fmu, const SavedNodes* nodes) noexcept nogil:
    cdef Status status = adopt_saved_nodes(&fmu.pipe.pipe, nodes) if nodes != NULL else OK
    refresh_outputs(&fmu.pipe)
    return status


cdef inline Status create_pipe_component(Fmu* fmu, const double* packed, size_t length) noexcept nogil:
    cdef Component* c = &fmu.pipe
    cdef Status status = check_component_packing(packed, length)
    if status == OK:
        status = create_component(c, packed, length)
    if status != OK:
        return status
    fmu.view = ComponentView(
        <double*> c.weather, <double*> &c.state.inputs, &c.pipe.state.time, 1, weather_length(),
        component_input_count(), c.output_count, c.state_length,
    )
    fmu.methods = Methods(
        _bind_pipe, _restore_pipe, _configure_pipe, _restart_pipe, _step_pipe, _pipe_fault, _check_for_pipe,
        _put_to_pipe, _put_pipe_rate, _find_pipe_rates, _save_pipe, _load_pipe, _check_pipe_state, _adopt_pipe,
    )
    return OK


cdef inline double _sinkage(Vec3 node, Vec3 neighbour, Vec3 end) noexcept nogil:
    """How deep a pipe that lies flat near its far end has sunk into the seabed; else 0."""
    return node.z - end.z if fabs(neighbour.z - node.z) < 0.002 * (node.z - end.z) else 0


cdef inline bint is_of_this_lay(const Pipe* pipe, const SavedNodes* saved) noexcept nogil:
    """Whether a state of version 2 fits this lay. It holds nothing of the pipe's data but what its shape shows.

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
