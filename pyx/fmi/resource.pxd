"""resources/model.bin, which makes the one binary this model's FMU. rbfmu/fmu/resource.py writes it.

It holds a `Header`, a `Variable` for each value reference, the packed part and each `Rule`, all little-endian.
"""

from libc.stdint cimport int32_t, uint32_t
from libc.stdio cimport EOF, FILE, fclose, fgetc, fread
from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, strcmp

from fmi.checksum cimport crc32_of
from fmi.location cimport open_at
from fmi.messages cimport REFUSED, Log, tell
from status cimport NO_MEMORY, status_text


cdef enum:
    RESOURCE_VERSION = 2
    TOKEN_SIZE = 40
    NAME_SIZE = 88
    MOST_VARIABLES = 10000
    MOST_DOUBLES = 20000000


cdef enum Kind:
    TIME, OUTPUT, INPUT, PARAMETER, INTEGER, TUNABLE  # the last two are parameters too


cdef enum Part:
    VESSEL, PIPE


cdef struct Header:
    char magic[8]
    uint32_t version
    uint32_t checksum  # of all that follows it
    char token[TOKEN_SIZE]
    uint32_t variable_count, packed_length
    uint32_t part, rule_count


cdef struct Variable:
    uint32_t kind, slot
    char name[NAME_SIZE]


cdef struct Rule:
    # For opening a snapshot of version 1, among whose doubles `source` counts. It adds factor × source + offset
    # to today's `target`. With no target, the source must be within `factor` of `offset`.
    int32_t target, source
    double factor, offset


cdef inline const char* damaged_resource() noexcept nogil:
    return "it is damaged; unpack or export the FMU again"


cdef inline const Variable* variables_of(const Header* resource) noexcept nogil:
    return <const Variable*> (resource + 1)


cdef inline const double* packed_of(const Header* resource) noexcept nogil:
    return <const double*> (variables_of(resource) + resource.variable_count)


cdef inline const Rule* rules_of(const Header* resource) noexcept nogil:
    return <const Rule*> (packed_of(resource) + resource.packed_length)


cdef inline size_t _size(const Header* header) noexcept nogil:
    return (
        sizeof(Header) + header.variable_count * sizeof(Variable) + header.packed_length * sizeof(double)
        + header.rule_count * sizeof(Rule)
    )


cdef inline bint _is_sound(const Header* resource) noexcept nogil:
    """The packed part, and the slots in it, are checked when the part is made."""
    cdef size_t i, unchecked = resource.token - resource.magic
    if crc32_of(resource.token, _size(resource) - unchecked) != resource.checksum:
        return False
    for i in range(resource.variable_count):
        if variables_of(resource)[i].name[NAME_SIZE - 1] != 0:
            return False
    return resource.token[TOKEN_SIZE - 1] == 0 and resource.part <= PIPE


cdef inline const char* _read(FILE* file, Header** resource) noexcept nogil:
    """NULL, or what is wrong. The caller frees `resource` either way."""
    cdef const char* damaged = damaged_resource()
    cdef Header header
    if fread(&header, sizeof(Header), 1, file) != 1 or memcmp(header.magic, b"rbfmu-m", 8) != 0:
        return damaged
    if header.version != RESOURCE_VERSION:
        return "it is damaged, or from another version of rbfmu than the binary"
    if header.variable_count > MOST_VARIABLES or max(header.packed_length, header.rule_count) > MOST_DOUBLES:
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
