"""Getting and setting variables by value reference. A call is checked whole before it changes anything."""

from libc.math cimport isfinite

from instance cimport set_input, set_input_rate
from lifecycle cimport settle
from messages cimport DONE, REFUSED, WARNED, Outcome, tell
from outputs cimport is_costly, output_count, write_output_rates, write_outputs
from resource cimport CHOICE, INPUT, OUTPUT, PARAMETER, TIME, Variable, variables_of
from unit cimport (
    ALL_OUTPUTS, ANY_PHASE, BEFORE_STEPPING, CHEAP_OUTPUTS, INSTANTIATED, STEPPING, Unit, Written, allows,
    called, refuse, refuse_null,
)


ctypedef public unsigned int Reference


cdef enum:
    # Sets of kinds
    REALS = 1 << TIME | 1 << OUTPUT | 1 << INPUT | 1 << PARAMETER
    SETTABLE_REALS = 1 << INPUT | 1 << PARAMETER
    INTEGERS = 1 << CHOICE
    INPUTS = 1 << INPUT
    OUTPUTS = 1 << OUTPUT


cdef inline const Variable* _variable(const Unit* unit, Reference reference) noexcept nogil:
    return variables_of(unit.resource) + reference


cdef inline bint _all_among(
    Unit* unit, int kinds, const char* what, const Reference* references, size_t count, const void* values
) noexcept nogil:
    cdef size_t i
    if count > 0 and (references == NULL or values == NULL):
        refuse_null(unit)
        return False
    for i in range(count):
        if references[i] >= unit.resource.variable_count:
            refuse(unit, "unknown value reference %u", references[i])
            return False
        if not kinds >> _variable(unit, references[i]).kind & 1:
            refuse(unit, "value reference %u is %s, not %s", references[i], _variable(unit, references[i]).name, what)
            return False
    return True


cdef inline bint _may_take(Unit* unit, const Variable* variable, double value) noexcept nogil:
    if not isfinite(value):
        refuse(unit, "%s: the value is not finite", variable.name)
    elif variable.kind != INPUT and unit.experiment.phase == STEPPING:
        refuse(unit, "%s: a parameter is fixed after initialization; reset the instance first", variable.name)
    else:
        return True
    return False


cdef inline void _put(Unit* unit, const Variable* variable, double value) noexcept nogil:
    if variable.kind == INPUT:
        set_input(&unit.it, variable.slot, value)
        unit.given[variable.slot] = 1
    else:
        (<double*> unit.it.parameters)[variable.slot] = value
        unit.experiment.is_settled = False


cdef inline double _parameter(const Unit* unit, const Variable* variable) noexcept nogil:
    return (<const double*> unit.it.parameters)[variable.slot]


cdef inline bint _write_output(Unit* unit, const Variable* variable) noexcept nogil:
    cdef Written needed = ALL_OUTPUTS if is_costly(variable.slot) else CHEAP_OUTPUTS
    if not allows(unit, ANY_PHASE & ~INSTANTIATED) or settle(unit) != DONE:
        return False
    if unit.written < needed:
        write_outputs(&unit.it.vessel, unit.it.state, unit.outputs, needed == ALL_OUTPUTS)
        unit.written = needed
    return True


cdef inline Outcome get_reals(Unit* unit, const Reference* references, size_t count, double* values) noexcept nogil:
    cdef const Variable* variable
    cdef size_t i
    if not (allows(unit, ANY_PHASE) and _all_among(unit, REALS, "a real", references, count, values)):
        return REFUSED
    for i in range(count):
        variable = _variable(unit, references[i])
        if variable.kind == OUTPUT:
            if not _write_output(unit, variable):
                return REFUSED
            values[i] = unit.outputs[variable.slot]
        elif variable.kind == INPUT:
            values[i] = unit.it.inputs[variable.slot]
        elif variable.kind == TIME:
            values[i] = unit.it.state.time if unit.experiment.is_settled else unit.experiment.start_time
        else:
            values[i] = _parameter(unit, variable)
    return DONE


cdef inline Outcome set_reals(
    Unit* unit, const Reference* references, size_t count, const double* values
) noexcept nogil:
    cdef size_t i
    if not (
        allows(unit, BEFORE_STEPPING | STEPPING)
        and _all_among(unit, SETTABLE_REALS, "a real input or parameter", references, count, values)
    ):
        return REFUSED
    for i in range(count):
        if not _may_take(unit, _variable(unit, references[i]), values[i]):
            return REFUSED
    for i in range(count):
        _put(unit, _variable(unit, references[i]), values[i])
    return DONE


cdef inline Outcome get_integers(Unit* unit, const Reference* references, size_t count, int* values) noexcept nogil:
    cdef size_t i
    if not (allows(unit, ANY_PHASE) and _all_among(unit, INTEGERS, "an integer", references, count, values)):
        return REFUSED
    for i in range(count):
        values[i] = <int> _parameter(unit, _variable(unit, references[i]))
    return DONE


cdef inline Outcome set_integers(
    Unit* unit, const Reference* references, size_t count, const int* values
) noexcept nogil:
    cdef size_t i
    if not (
        allows(unit, BEFORE_STEPPING | STEPPING)
        and _all_among(unit, INTEGERS, "an integer", references, count, values)
    ):
        return REFUSED
    for i in range(count):
        if not _may_take(unit, _variable(unit, references[i]), values[i]):
            return REFUSED
    for i in range(count):
        _put(unit, _variable(unit, references[i]), values[i])
    return DONE


cdef inline Outcome access_none(
    void* instance, const char* call, const Reference* references, size_t count
) noexcept nogil:
    """For the types that no variable has. Masters do call with empty lists."""
    cdef Unit* unit = called(instance, call)
    if allows(unit, ANY_PHASE) and _all_among(unit, 0, "of this type", references, count, references):
        return DONE
    return REFUSED


cdef inline bint _are_orders(Unit* unit, const int* orders, size_t count) noexcept nogil:
    cdef size_t i
    if count > 0 and orders == NULL:
        refuse_null(unit)
        return False
    for i in range(count):
        if orders[i] < 1:
            refuse(unit, "the order of a derivative is at least 1, not %d", orders[i])
            return False
    return True


cdef inline Outcome set_input_derivatives(
    Unit* unit, const Reference* references, size_t count, const int* orders, const double* values
) noexcept nogil:
    cdef bint curved = False
    cdef size_t i
    if not (
        allows(unit, BEFORE_STEPPING | STEPPING)
        and _all_among(unit, INPUTS, "an input", references, count, values)
        and _are_orders(unit, orders, count)
    ):
        return REFUSED
    for i in range(count):
        if not _may_take(unit, _variable(unit, references[i]), values[i]):
            return REFUSED
    for i in range(count):
        if orders[i] == 1:
            set_input_rate(&unit.it, _variable(unit, references[i]).slot, values[i])
        else:
            curved |= values[i] != 0
    if curved:
        return tell(&unit.log, WARNED, "inputs are linear over a step: derivatives above the first are left out")
    return DONE


cdef inline Outcome get_output_derivatives(
    Unit* unit, const Reference* references, size_t count, const int* orders, double* values
) noexcept nogil:
    """Above the first they are zero, as the standard has it."""
    cdef size_t i
    if not (
        allows(unit, ANY_PHASE & ~INSTANTIATED)
        and _all_among(unit, OUTPUTS, "an output", references, count, values)
        and _are_orders(unit, orders, count)
        and settle(unit) == DONE
    ):
        return REFUSED
    write_output_rates(&unit.it, unit.scratch, unit.scratch + output_count(unit.it.vessel.point_count))
    for i in range(count):
        values[i] = unit.scratch[_variable(unit, references[i]).slot] if orders[i] == 1 else 0
    return DONE
