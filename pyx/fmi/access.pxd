"""Getting and setting variables, and their derivatives, by value reference."""

from fmi.lifecycle cimport settle
from fmi.messages cimport DONE, REFUSED, WARNED, Outcome, tell
from fmi.references cimport (
    INPUTS, INTEGERS, OUTPUTS, REALS, SETTABLE_REALS, Reference, are_orders, may_reach, may_take, variable_at,
)
from fmi.resource cimport INPUT, OUTPUT, TIME, Variable
from fmi.unit cimport (
    ALL_OUTPUTS, ANY_PHASE, BEFORE_STEPPING, CHEAP_OUTPUTS, INSTANTIATED, NO_OUTPUTS, STEPPING, Unit, Written,
    allows, called,
)
from instance.instance cimport set_input, set_input_rate
from instance.outputs cimport is_costly, output_count, write_output_rates, write_outputs


cdef enum:
    SETTING = BEFORE_STEPPING | STEPPING
    WITH_OUTPUTS = ANY_PHASE & ~INSTANTIATED


cdef inline void _put(Unit* unit, const Variable* variable, double value) noexcept nogil:
    if variable.kind == INPUT:
        set_input(&unit.it, variable.slot, value)
        unit.given[variable.slot] = 1
    else:
        (<double*> unit.it.parameters)[variable.slot] = value
        unit.experiment.is_settled = False
        unit.written = NO_OUTPUTS


cdef inline double _value(const Unit* unit, const Variable* variable) noexcept nogil:
    """Of any variable but an output."""
    if variable.kind == INPUT:
        return unit.it.inputs[variable.slot]
    if variable.kind == TIME:
        return unit.it.state.time if unit.experiment.is_settled else unit.experiment.start_time
    return (<const double*> unit.it.parameters)[variable.slot]


cdef inline bint _write_outputs(Unit* unit, Written needed) noexcept nogil:
    if not allows(unit, WITH_OUTPUTS) or settle(unit) != DONE:
        return False
    write_outputs(&unit.it.vessel, unit.it.state, unit.outputs, needed == ALL_OUTPUTS)
    unit.written = needed
    return True


cdef inline Outcome get_reals(
    Unit* unit, const Reference* references, size_t count, double* values
) noexcept nogil:
    cdef const Variable* variable
    cdef Written needed
    cdef size_t i
    if not may_reach(unit, ANY_PHASE, REALS, references, count, values):
        return REFUSED
    for i in range(count):
        variable = variable_at(unit, references[i])
        if variable.kind != OUTPUT:
            values[i] = _value(unit, variable)
            continue
        needed = ALL_OUTPUTS if is_costly(variable.slot) else CHEAP_OUTPUTS
        if unit.written < needed and not _write_outputs(unit, needed):
            return REFUSED
        values[i] = unit.outputs[variable.slot]
    return DONE


cdef inline Outcome set_reals(
    Unit* unit, const Reference* references, size_t count, const double* values
) noexcept nogil:
    cdef size_t i
    if not may_reach(unit, SETTING, SETTABLE_REALS, references, count, values):
        return REFUSED
    for i in range(count):
        if not may_take(unit, references[i], values[i]):
            return REFUSED
    for i in range(count):
        _put(unit, variable_at(unit, references[i]), values[i])
    return DONE


cdef inline Outcome get_integers(
    Unit* unit, const Reference* references, size_t count, int* values
) noexcept nogil:
    cdef size_t i
    if not may_reach(unit, ANY_PHASE, INTEGERS, references, count, values):
        return REFUSED
    for i in range(count):
        values[i] = <int> _value(unit, variable_at(unit, references[i]))
    return DONE


cdef inline Outcome set_integers(
    Unit* unit, const Reference* references, size_t count, const int* values
) noexcept nogil:
    """All are parameters, so if the first may be set, all may."""
    cdef size_t i
    if not may_reach(unit, SETTING, INTEGERS, references, count, values):
        return REFUSED
    for i in range(count):
        if not may_take(unit, references[i], values[i]):
            return REFUSED
        _put(unit, variable_at(unit, references[i]), values[i])
    return DONE


cdef inline Outcome access_none(
    void* instance, const char* call, const Reference* references, size_t count
) noexcept nogil:
    """For the types that no variable has. Masters do call with empty lists."""
    return DONE if may_reach(called(instance, call), ANY_PHASE, 0, references, count, references) else REFUSED


cdef inline Outcome set_input_derivatives(
    Unit* unit, const Reference* references, size_t count, const int* orders, const double* values
) noexcept nogil:
    cdef bint curved = False
    cdef size_t i
    if not (may_reach(unit, SETTING, INPUTS, references, count, values) and are_orders(unit, orders, count)):
        return REFUSED
    for i in range(count):
        if not may_take(unit, references[i], values[i]):
            return REFUSED
    for i in range(count):
        if orders[i] == 1:
            set_input_rate(&unit.it, variable_at(unit, references[i]).slot, values[i])
        else:
            curved |= values[i] != 0
    if curved:
        return tell(&unit.log, WARNED, "inputs are linear over a step, so higher derivatives are left out")
    return DONE


cdef inline Outcome get_output_derivatives(
    Unit* unit, const Reference* references, size_t count, const int* orders, double* values
) noexcept nogil:
    """Above the first they are zero, as the standard has it."""
    cdef size_t i
    if not (
        may_reach(unit, WITH_OUTPUTS, OUTPUTS, references, count, values)
        and are_orders(unit, orders, count)
        and settle(unit) == DONE
    ):
        return REFUSED
    write_output_rates(&unit.it, unit.scratch, unit.scratch + output_count(unit.it.vessel.point_count))
    for i in range(count):
        values[i] = unit.scratch[variable_at(unit, references[i]).slot] if orders[i] == 1 else 0
    return DONE
