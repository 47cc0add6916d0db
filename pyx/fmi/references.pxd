"""Checking a call's value references, before it reads or changes anything."""

from libc.math cimport isfinite

from fmi.part cimport tuning_fault
from fmi.resource cimport INPUT, INTEGER, OUTPUT, PARAMETER, TIME, TUNABLE, variables_of
from fmi.unit cimport STEPPING, Unit, allows, refuse, refuse_null


ctypedef public unsigned int Reference


cdef enum:
    # Sets of kinds
    INPUTS = 1 << INPUT
    OUTPUTS = 1 << OUTPUT
    INTEGERS = 1 << INTEGER
    SETTABLE_REALS = 1 << INPUT | 1 << PARAMETER | 1 << TUNABLE
    REALS = 1 << TIME | 1 << OUTPUT | 1 << INPUT | 1 << PARAMETER | 1 << TUNABLE


cdef inline const char* name_of(const Unit* unit, Reference reference) noexcept nogil:
    return variables_of(unit.resource)[reference].name


cdef inline const char* _described(int kinds) noexcept nogil:
    if kinds == INPUTS:
        return "an input"
    if kinds == OUTPUTS:
        return "an output"
    if kinds == INTEGERS:
        return "an integer"
    if kinds == SETTABLE_REALS:
        return "a real input or parameter"
    if kinds == REALS:
        return "a real"
    return "of this type"


cdef inline bint may_reach(
    Unit* unit, int phases, int kinds, const Reference* references, size_t count, const void* values
) noexcept nogil:
    """Whether the unit is in one of these phases, and every variable is of one of these kinds."""
    cdef Reference reference
    cdef size_t i
    if not allows(unit, phases):
        return False
    if count > 0 and (references == NULL or values == NULL):
        refuse_null(unit)
        return False
    for i in range(count):
        reference = references[i]
        if reference >= unit.variable_count:
            refuse(unit, "unknown value reference %u", reference)
            return False
        if not kinds >> unit.places[reference].kind & 1:
            refuse(unit, "value reference %u is %s, not %s", reference, name_of(unit, reference), _described(kinds))
            return False
    return True


cdef inline bint may_take(Unit* unit, Reference reference, double value) noexcept nogil:
    cdef const char* fault = "a parameter is fixed after initialization; reset the instance first"
    if not isfinite(value):
        fault = "the value is not finite"
    elif unit.places[reference].kind == INPUT or unit.experiment.phase != STEPPING:
        return True
    elif unit.places[reference].kind == TUNABLE:
        fault = tuning_fault(unit, unit.places[reference].slot, value)
    if fault != NULL:
        refuse(unit, "%s: %s", name_of(unit, reference), fault)
    return fault == NULL


cdef inline bint are_orders(Unit* unit, const int* orders, size_t count) noexcept nogil:
    cdef size_t i
    if count > 0 and orders == NULL:
        refuse_null(unit)
        return False
    for i in range(count):
        if orders[i] < 1:
            refuse(unit, "the order of a derivative is at least 1, not %d", orders[i])
            return False
    return True
