"""Making a unit from its resource, and freeing it. A unit shares nothing with any other."""

from libc.stdlib cimport calloc, free
from libc.string cimport strcpy, strlen

from fmi.messages cimport REFUSED, Log, tell
from fmi.pipe_part cimport create_pipe_part, is_current, place_pipe_output
from fmi.resource cimport (
    INPUT, INTEGER, OUTPUT, PIPE, TIME, TUNABLE, Header, Variable, damaged_resource, load_resource, packed_of,
    variables_of,
)
from fmi.unit cimport NEVER, Place, Unit
from fmi.vessel_part cimport create_vessel_part, place_vessel_output
from instance.instance cimport destroy_instance
from instance.weather cimport is_tunable
from pipe.component cimport destroy_component
from status cimport BAD_PACKING, NO_MEMORY, OK, Status, status_text


cdef inline void free_unit(Unit* unit) noexcept nogil:
    if unit != NULL:
        destroy_instance(&unit.vessel)
        destroy_component(&unit.pipe)
        free(unit.outputs)
        free(unit.resource)
        free(unit)


cdef inline bint _fits(const Unit* unit, const Variable* variable) noexcept nogil:
    cdef size_t slot = variable.slot
    if variable.kind == TIME:
        return True
    if variable.kind == OUTPUT:
        return slot < <size_t> unit.shape.output_count
    if variable.kind == INPUT:
        return slot < <size_t> unit.shape.input_count
    if variable.kind > TUNABLE or not <size_t> unit.shape.fixed_count <= slot < <size_t> unit.shape.parameter_count:
        return False
    return variable.kind != TUNABLE or (is_current(unit, <int> slot) if unit.is_pipe else is_tunable(<int> slot))


cdef inline Place _place_of(Unit* unit, const Variable* variable) noexcept nogil:
    cdef Place place = Place(NULL, <int> variable.slot, <unsigned char> variable.kind, 0)
    if variable.kind == TIME:
        place.needs = NEVER
    elif variable.kind != OUTPUT:
        place.value = (unit.shape.inputs if variable.kind == INPUT else unit.shape.parameters) + place.slot
        place.needs = NEVER if variable.kind == INTEGER else 0
    elif unit.is_pipe:
        place_pipe_output(unit, &place)
    else:
        place_vessel_output(unit, &place)
    return place


cdef inline Status _furnish(Unit* unit) noexcept nogil:
    cdef const Header* resource = unit.resource
    cdef size_t i, room
    cdef Status status
    unit.is_pipe, unit.variable_count = resource.part == PIPE, resource.variable_count
    if unit.is_pipe:
        status = create_pipe_part(unit, packed_of(resource), resource.packed_length)
    else:
        status = create_vessel_part(unit, packed_of(resource), resource.packed_length)
    if status != OK:
        return status
    room = max(unit.shape.output_count, unit.shape.input_count)
    unit.outputs = <double*> calloc(4 * room * sizeof(double) + unit.variable_count * sizeof(Place), 1)
    if unit.outputs == NULL:
        return NO_MEMORY
    unit.given, unit.scratch = unit.outputs + room, unit.outputs + 2 * room
    unit.places = <Place*> (unit.outputs + 4 * room)
    for i in range(unit.variable_count):
        if not _fits(unit, variables_of(resource) + i):
            return BAD_PACKING
        unit.places[i] = _place_of(unit, variables_of(resource) + i)
    return OK


cdef inline Unit* allocate_unit(const Log* log, const char* location, const char* token) noexcept nogil:
    """NULL if it fails, with the reason logged."""
    cdef Header* resource = load_resource(log, location, token)
    cdef Status status = NO_MEMORY
    cdef Unit* unit
    if resource == NULL:
        return NULL
    unit = <Unit*> calloc(1, sizeof(Unit) + strlen(log.name) + 1)
    if unit == NULL:
        free(resource)
    else:
        unit.resource, unit.log = resource, log[0]
        unit.log.name = strcpy(<char*> (unit + 1), log.name)
        status = _furnish(unit)
    if status == OK:
        return unit
    free_unit(unit)
    if status == NO_MEMORY:
        tell(log, REFUSED, "%s", status_text(NO_MEMORY))
    else:
        tell(log, REFUSED, "the resource model.bin in %.800s: %s", location, damaged_resource())
    return NULL
