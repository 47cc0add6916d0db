"""Getting and setting variables and their derivatives by value reference. A call is checked before it acts."""

from libc.math cimport isfinite

from fmi.fmu cimport (
    ANY_PHASE, BEFORE_STEPPING, INITIALIZED, INSTANTIATED, STEPPING, Binding, Fmu, allows, apart_int, called, refuse,
    refuse_null,
)
from fmi.lifecycle cimport initialize_lazily
from fmi.log cimport FMI_ERROR, FMI_OK, FMI_WARNING, FmiStatus, log_message
from fmi.resource cimport INPUT, INTEGER, OUTPUT, PARAMETER, TIME, TUNABLE, variables_of
from fmi.vessel_component cimport write_vessel_outputs
from instance.instance cimport set_input
from status cimport OK, Status, status_text


ctypedef public unsigned int Reference


cdef enum:
    # Sets of kinds
    INPUTS = 1 << INPUT
    OUTPUTS = 1 << OUTPUT
    INTEGERS = 1 << INTEGER
    SETTABLE_REALS = 1 << INPUT | 1 << PARAMETER | 1 << TUNABLE
    REALS = 1 << TIME | 1 << OUTPUT | 1 << INPUT | 1 << PARAMETER | 1 << TUNABLE


cdef inline const char* name_of(const Fmu* fmu, Reference reference) noexcept nogil:
    return variables_of(fmu.resource)[reference].name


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


cdef inline bint check_references(
    Fmu* fmu, int phases, int kinds, const Reference* references, size_t count, const void* values
) noexcept nogil:
    """Whether the FMU is in one of these phases, and every variable is of one of these kinds."""
    cdef Reference reference
    cdef size_t i
    if not allows(fmu, phases):
        return False
    if count > 0 and (references == NULL or values == NULL):
        refuse_null(fmu)
        return False
    for i in range(count):
        reference = references[i]
        if reference >= fmu.variable_count:
            refuse(fmu, "unknown value reference %u", reference)
            return False
        if not kinds >> fmu.bindings[reference].kind & 1:
            refuse(fmu, "value reference %u is %s, not %s", reference, name_of(fmu, reference), _described(kinds))
            return False
    return True


cdef inline bint check_value(Fmu* fmu, Reference reference, double value, bint is_rate) noexcept nogil:
    cdef const Binding* binding = fmu.bindings + reference
    cdef const char* fault = "a parameter is fixed after initialization; reset the instance first"
    cdef Status status
    if not isfinite(value):
        fault = "the value is not finite"
    elif is_rate or (binding.kind != INPUT and fmu.experiment.phase != STEPPING):
        return True
    elif binding.kind == INPUT or binding.kind == TUNABLE:
        if (status := fmu.methods.check(fmu, binding, value)) == OK:
            return True
        fault = status_text(status)
    refuse(fmu, "%s: %s", name_of(fmu, reference), fault)
    return False


cdef inline bint check_orders(Fmu* fmu, const int* orders, size_t count) noexcept nogil:
    cdef size_t i
    if count > 0 and orders == NULL:
        refuse_null(fmu)
        return False
    for i in range(count):
        if orders[i] < 1:
            refuse(fmu, "the order of a derivative is at least 1, not %d", orders[i])
            return False
    return True


cdef enum:
    SETTING = BEFORE_STEPPING | STEPPING
    WITH_OUTPUTS = ANY_PHASE & ~INSTANTIATED


cdef inline void _put_parameter(Fmu* fmu, const Binding* binding, double value) noexcept nogil:
    fmu.up_to_date = 0
    if fmu.experiment.phase == STEPPING:
        fmu.methods.put(fmu, binding, value)
    else:
        binding.value[0] = value
        fmu.experiment.is_initialized = False


cdef inline FmiStatus _refuse_overflow(Fmu* fmu, Reference reference, const char* what) noexcept nogil:
    return refuse(
        fmu, "%s: %s is not finite; check the size of the inputs and parameters", name_of(fmu, reference), what
    )


cdef inline bint _bring_up_to_date(Fmu* fmu, int needs) noexcept nogil:
    if not fmu.up_to_date & INITIALIZED and (not allows(fmu, WITH_OUTPUTS) or initialize_lazily(fmu) != FMI_OK):
        return False
    write_vessel_outputs(fmu, needs & ~fmu.up_to_date)
    fmu.up_to_date |= needs
    return True


cdef inline apart_int _get_any_reals(
    Fmu* fmu, const Reference* references, size_t count, double* values
) noexcept nogil:
    cdef const Binding* binding
    cdef const double* value
    cdef size_t i
    if not check_references(fmu, ANY_PHASE, REALS, references, count, values):
        return FMI_ERROR
    for i in range(count):
        binding = fmu.bindings + references[i]
        value = binding.value
        if binding.kind == TIME:
            value = fmu.view.time if fmu.experiment.is_initialized else &fmu.experiment.start_time
        elif binding.needs & ~fmu.up_to_date and not _bring_up_to_date(fmu, binding.needs):
            return FMI_ERROR
        if not isfinite(value[0]):
            return _refuse_overflow(fmu, references[i], "the value")
        values[i] = value[0]
    return FMI_OK


cdef inline FmiStatus get_reals(
    Fmu* fmu, const Reference* references, size_t count, double* values
) noexcept nogil:
    """Gets values. Those that lie ready are only copied: a master's call should cost less than a step."""
    cdef const Binding* bindings
    cdef size_t i = 0, known
    cdef int stale
    if fmu != NULL and references != NULL and values != NULL:
        bindings, known, stale = fmu.bindings, fmu.variable_count, ~fmu.up_to_date
        while i < count:
            if references[i] >= known or bindings[references[i]].needs & stale:
                break
            if not isfinite(bindings[references[i]].value[0]):
                break
            values[i] = bindings[references[i]].value[0]
            i += 1
        if i == count:
            return FMI_OK
    return _get_any_reals(fmu, references, count, values)


cdef inline apart_int _set_any_reals(
    Fmu* fmu, const Reference* references, size_t count, const double* values
) noexcept nogil:
    cdef const Binding* binding
    cdef size_t i
    if not check_references(fmu, SETTING, SETTABLE_REALS, references, count, values):
        return FMI_ERROR
    for i in range(count):
        if not check_value(fmu, references[i], values[i], False):
            return FMI_ERROR
    for i in range(count):
        binding = fmu.bindings + references[i]
        if binding.kind == INPUT:
            fmu.methods.put(fmu, binding, values[i])
        else:
            _put_parameter(fmu, binding, values[i])
    return FMI_OK


cdef inline FmiStatus set_reals(
    Fmu* fmu, const Reference* references, size_t count, const double* values
) noexcept nogil:
    """The vessel's inputs between steps go the short way. Masters set them all at every step, changed or not."""
    cdef const Binding* bindings
    cdef size_t i, known, changes = 0
    if fmu == NULL or references == NULL or values == NULL or fmu.experiment.phase != STEPPING:
        return _set_any_reals(fmu, references, count, values)
    bindings, known = fmu.bindings, fmu.variable_count
    for i in range(count):
        if references[i] >= known or bindings[references[i]].kind != INPUT:
            return _set_any_reals(fmu, references, count, values)
        if bindings[references[i]].slot >= fmu.vessel.input_count:  # it is the pipe's
            return _set_any_reals(fmu, references, count, values)
        if values[i] != bindings[references[i]].value[0]:
            if not isfinite(values[i]):
                return _set_any_reals(fmu, references, count, values)
            changes += 1
    if changes or fmu.vessel.rates_in_use:
        for i in range(count):
            set_input(&fmu.vessel, bindings[references[i]].slot, values[i])
    return FMI_OK


cdef inline FmiStatus get_integers(
    Fmu* fmu, const Reference* references, size_t count, int* values
) noexcept nogil:
    cdef size_t i
    if not check_references(fmu, ANY_PHASE, INTEGERS, references, count, values):
        return FMI_ERROR
    for i in range(count):
        values[i] = <int> min(max(fmu.bindings[references[i]].value[0], -2147483648.0), 2147483647.0)
    return FMI_OK


cdef inline FmiStatus set_integers(
    Fmu* fmu, const Reference* references, size_t count, const int* values
) noexcept nogil:
    """All are parameters, so if the first may be set, all may."""
    cdef size_t i
    if not check_references(fmu, SETTING, INTEGERS, references, count, values):
        return FMI_ERROR
    for i in range(count):
        if not check_value(fmu, references[i], values[i], False):
            return FMI_ERROR
        _put_parameter(fmu, fmu.bindings + references[i], values[i])
    return FMI_OK


cdef inline FmiStatus access_none(
    void* instance, const char* call, const Reference* references, size_t count
) noexcept nogil:
    """Answers a call for a type that no variable has. Masters do call with empty lists."""
    cdef Fmu* fmu = called(instance, call)
    return FMI_OK if check_references(fmu, ANY_PHASE, 0, references, count, references) else FMI_ERROR


cdef inline FmiStatus set_input_derivatives(
    Fmu* fmu, const Reference* references, size_t count, const int* orders, const double* values
) noexcept nogil:
    cdef bint curved = False
    cdef size_t i
    if not (check_references(fmu, SETTING, INPUTS, references, count, values) and check_orders(fmu, orders, count)):
        return FMI_ERROR
    for i in range(count):
        if not check_value(fmu, references[i], values[i], True):
            return FMI_ERROR
    for i in range(count):
        if orders[i] == 1:
            fmu.methods.put_rate(fmu, fmu.bindings[references[i]].slot, values[i])
        else:
            curved |= values[i] != 0
    if curved:
        return log_message(&fmu.log, FMI_WARNING, "inputs are linear over a step, so higher derivatives are left out")
    return FMI_OK


cdef inline FmiStatus get_output_derivatives(
    Fmu* fmu, const Reference* references, size_t count, const int* orders, double* values
) noexcept nogil:
    """Above the first they are zero, as the standard has it."""
    cdef double rate
    cdef size_t i
    if not (
        check_references(fmu, WITH_OUTPUTS, OUTPUTS, references, count, values)
        and check_orders(fmu, orders, count)
        and initialize_lazily(fmu) == FMI_OK
    ):
        return FMI_ERROR
    fmu.methods.find_rates(fmu)
    for i in range(count):
        rate = fmu.scratch[fmu.bindings[references[i]].slot] if orders[i] == 1 else 0
        if not isfinite(rate):
            return _refuse_overflow(fmu, references[i], "the derivative")
        values[i] = rate
    return FMI_OK
