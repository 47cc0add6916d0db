"""resources/model.bin, which makes the one binary this model's FMU. rbfmu/fmu/resource.py writes it.

It holds a `Header`, a `Variable` for each value reference, and the packed model, all little-endian.
"""

from libc.stdint cimport uint32_t
from libc.stdio cimport EOF, FILE, fclose, fgetc, fread
from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, strcmp

from fmi.checksum cimport crc32_of
from fmi.location cimport open_at
from fmi.messages cimport REFUSED, Log, tell
from instance.outputs cimport output_count
from status cimport NO_MEMORY, OK, status_text
from vessel.inputs cimport input_count
from vessel.parameters cimport Parameters, check_packing, head_length


cdef enum:
    RESOURCE_VERSION = 1
    TOKEN_SIZE = 40
    NAME_SIZE = 88
    MOST_VARIABLES = 10000
    MOST_DOUBLES = 10000000


cdef enum Kind:
    TIME, OUTPUT, INPUT, PARAMETER, CHOICE  # a choice is an integer parameter


cdef struct Header:
    char magic[8]
    uint32_t version
    uint32_t checksum  # of all that follows it
    char token[TOKEN_SIZE]
    uint32_t variable_count, packed_length


cdef struct Variable:
    uint32_t kind, slot
    char name[NAME_SIZE]


cdef inline const Variable* variables_of(const Header* resource) noexcept nogil:
    return <const Variable*> (resource + 1)


cdef inline const double* packed_of(const Header* resource) noexcept nogil:
    return <const double*> (variables_of(resource) + resource.variable_count)


cdef inline size_t _size(const Header* header) noexcept nogil:
    return sizeof(Header) + header.variable_count * sizeof(Variable) + header.packed_length * sizeof(double)


cdef inline bint _fits(const Variable* variable, const Parameters* p) noexcept nogil:
    """No parameter may reach the counts that fix the sizes of things."""
    cdef size_t slot = variable.slot
    if variable.name[NAME_SIZE - 1] != 0:
        return False
    if variable.kind == OUTPUT:
        return slot < <size_t> output_count(<int> p.point_count)
    if variable.kind == INPUT:
        return slot < <size_t> input_count(<int> p.point_count)
    if variable.kind == CHOICE:
        return slot == <size_t> (&p.method - &p.version) or slot == <size_t> (&p.free_flow - &p.version)
    if variable.kind == PARAMETER:
        return <size_t> (&p.mass - &p.version) <= slot < head_length(p)
    return variable.kind == TIME


cdef inline bint _is_sound(const Header* resource) noexcept nogil:
    cdef size_t i, unchecked = resource.token - resource.magic
    if crc32_of(resource.token, _size(resource) - unchecked) != resource.checksum:
        return False
    if resource.token[TOKEN_SIZE - 1] != 0:
        return False
    if check_packing(packed_of(resource), resource.packed_length) != OK:
        return False
    for i in range(resource.variable_count):
        if not _fits(variables_of(resource) + i, <const Parameters*> packed_of(resource)):
            return False
    return True


cdef inline const char* _read(FILE* file, Header** resource) noexcept nogil:
    """NULL, or what is wrong. The caller frees `resource` either way."""
    cdef const char* damaged = "it is damaged; unpack or export the FMU again"
    cdef Header header
    if fread(&header, sizeof(Header), 1, file) != 1 or memcmp(header.magic, b"rbfmu-m", 8) != 0:
        return damaged
    if header.version != RESOURCE_VERSION:
        return "it is damaged, or from another version of rbfmu than the binary"
    if header.variable_count > MOST_VARIABLES or header.packed_length > MOST_DOUBLES:
        return damaged
    resource[0] = <Header*> malloc(_size(&header))
    if resource[0] == NULL:
        return status_text(NO_MEMORY)
    resource[0][0] = header
    if fread(resource[0] + 1, _size(&header) - sizeof(Header), 1, file) != 1 or fgetc(file) != EOF:
        return damaged
    if not _is_sound(resource[0]):
        return damaged
    return NULL


cdef inline Header* load_resource(const Log* log, const char* location, const char* token) noexcept nogil:
    """The caller's to free; or NULL, with the reason logged."""
    cdef const char* fault = "it is missing, or cannot be opened"
    cdef FILE* file = open_at(location, "model.bin")
    cdef Header* resource = NULL
    if file != NULL:
        fault = _read(file, &resource)
        fclose(file)
    if fault != NULL:
        tell(log, REFUSED, "the resource model.bin in %.800s: %s", location, fault)
    elif strcmp(token, resource.token) != 0:
        tell(log, REFUSED, "the GUID or token %.100s is not this FMU's, which is %s", token, resource.token)
    else:
        return resource
    free(resource)
    return NULL
