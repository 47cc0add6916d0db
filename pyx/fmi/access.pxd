"""Getting and setting variables, and their derivatives, by value reference."""

from libc.math cimport isfinite

from fmi.lifecycle cimport settle
from fmi.messages cimport DONE, REFUSED, WARNED, Outcome, tell
from fmi.part cimport find_rates, put_input, put_rate, tune_part
from fmi.references cimport (
    INPUTS, INTEGERS, OUTPUTS, REALS, SETTABLE_REALS, Reference, are_orders, may_reach, may_take, name_of,
)
from fmi.resource cimport INPUT, TIME
from fmi.unit cimport (
    ANY_PHASE, BEFORE_STEPPING, INSTANTIATED, SETTLED, STEPPING, Place, Unit, allows, apart_int, called, refuse,
)
from fmi.vessel_part cimport write_vessel_outputs
from instance.instance cimport set_input


cdef enum:
    SETTING = BEFORE_STEPPING | STEPPING
    WITH_OUTPUTS = ANY_PHASE & ~INSTANTIATED


cdef inline void _put_parameter(Unit* unit, const Place* place, double value) noexcept nogil:
    unit.written = 0
    if unit.experiment.phase == STEPPING:
        tune_part(unit, place.slot, value)
    else:
        place.value[0] = value
        unit.experiment.is_settled = False


cdef inline Outcome _refuse_overflow(Unit* unit, Reference reference, const char* what) noexcept nogil:
    return refuse(
        unit, "%s: %s is not finite; check the size of the inputs and parameters", name_of(unit, reference), what
    )


cdef inline bint _bring_up_to_date(Unit* unit, int needs) noexcept nogil:
    if not unit.written & SETTLED and (not allows(unit, WITH_OUTPUTS) or settle(unit) != DONE):
        return False
    write_vessel_outputs(unit, needs & ~unit.written)
    unit.written |= needs
    return True


cdef inline apart_int _get_any_reals(
    Unit* unit, const Reference* references, size_t count, double* values
) noexcept nogil:
    cdef const Place* place
    cdef const double* value
    cdef size_t i
    if not may_reach(unit, ANY_PHASE, REALS, references, count, values):
        return REFUSED
    for i in range(count):
        place = unit.places + references[i]
        value = place.value
        if place.kind == TIME:
            value = unit.shape.time if unit.experiment.is_settled else &unit.experiment.start_time
        elif place.needs & ~unit.written and not _bring_up_to_date(unit, place.needs):
            return REFUSED
        if not isfinite(value[0]):
            return _refuse_overflow(unit, references[i], "the value")
        values[i] = value[0]
    return DONE


cdef inline Outcome get_reals(
    Unit* unit, const Reference* references, size_t count, double* values
) noexcept nogil:
    """As long as the values lie ready they are only copied: a master's call should cost less than a step."""
    cdef const Place* places
    cdef size_t i = 0, known
    cdef int stale
    if unit != NULL and references != NULL and values != NULL:
        places, known, stale = unit.places, unit.variable_count, ~unit.written
        while i < count:
            if references[i] >= known or places[references[i]].needs & stale:
                break
            if not isfinite(places[references[i]].value[0]):
                break
            values[i] = places[references[i]].value[0]
            i += 1
        if i == count:
            return DONE
    return _get_any_reals(unit, references, count, values)


cdef inline apart_int _set_any_reals(
    Unit* unit, const Reference* references, size_t count, const double* values
) noexcept nogil:
    cdef const Place* place
    cdef size_t i
    if not may_reach(unit, SETTING, SETTABLE_REALS, references, count, values):
        return REFUSED
    for i in range(count):
        if not may_take(unit, references[i], values[i]):
            return REFUSED
    for i in range(count):
        place = unit.places + references[i]
        if place.kind == INPUT:
            put_input(unit, place, values[i])
        else:
            _put_parameter(unit, place, values[i])
    return DONE


cdef inline Outcome set_reals(
    Unit* unit, const Reference* references, size_t count, const double* values
) noexcept nogil:
    """The vessel's inputs between steps go the short way. Masters set them all at every step, changed or not."""
    cdef const Place* places
    cdef size_t i, known, changes = 0
    if unit == NULL or references == NULL or values == NULL or unit.is_pipe or unit.experiment.phase != STEPPING:
        return _set_any_reals(unit, references, count, values)
    places, known = unit.places, unit.variable_count
    for i in range(count):
        if references[i] >= known or places[references[i]].kind != INPUT:
            return _set_any_reals(unit, references, count, values)
        if values[i] != places[references[i]].value[0]:
            if not isfinite(values[i]):
                return _set_any_reals(unit, references, count, values)
            changes += 1
    if changes or unit.vessel.rates_in_use:
        for i in range(count):
            set_input(&unit.vessel, places[references[i]].slot, values[i])
    return DONE


cdef inline Outcome get_integers(
    Unit* unit, const Reference* references, size_t count, int* values
) noexcept nogil:
    cdef size_t i
    if not may_reach(unit, ANY_PHASE, INTEGERS, references, count, values):
        return REFUSED
    for i in range(count):
        values[i] = <int> min(max(unit.places[references[i]].value[0], -2147483648.0), 2147483647.0)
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
        _put_parameter(unit, unit.places + references[i], values[i])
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
            put_rate(unit, unit.places[references[i]].slot, values[i])
        else:
            curved |= values[i] != 0
    if curved:
        return tell(&unit.log, WARNED, "inputs are linear over a step, so higher derivatives are left out")
    return DONE


cdef inline Outcome get_output_derivatives(
    Unit* unit, const Reference* references, size_t count, const int* orders, double* values
) noexcept nogil:
    """Above the first they are zero, as the standard has it."""
    cdef double rate
    cdef size_t i
    if not (
        may_reach(unit, WITH_OUTPUTS, OUTPUTS, references, count, values)
        and are_orders(unit, orders, count)
        and settle(unit) == DONE
    ):
        return REFUSED
    find_rates(unit)
    for i in range(count):
        rate = unit.scratch[unit.places[references[i]].slot] if orders[i] == 1 else 0
        if not isfinite(rate):
            return _refuse_overflow(unit, references[i], "the derivative")
        values[i] = rate
    return DONE
