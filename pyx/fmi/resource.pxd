"""Finding and reading resources/model.bin, which makes the one binary this model's FMU.

It holds a `Header`, a `Variable` for each value reference, the packed component, each `Rule` and each `Field`, all
little-endian. rbfmu/fmu/archive.py writes it.
"""

from libc.stdint cimport int32_t, uint32_t
from libc.stdio cimport EOF, FILE, fclose, fgetc, fread
from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, strcat, strcmp, strcpy, strlen

from fmi.log cimport FMI_ERROR, Log, log_message
from status cimport NO_MEMORY, status_text


cdef inline uint32_t crc32_of(const void* data, size_t size) noexcept nogil:
    cdef uint32_t[256] table
    cdef uint32_t crc
    cdef size_t i
    for i in range(256):
        crc = <uint32_t> i
        for _ in range(8):
            crc = (crc >> 1) ^ (0xEDB88320U if crc & 1 else 0U)
        table[i] = crc
    crc = 0xFFFFFFFFU
    for i in range(size):
        crc = table[(crc ^ (<const unsigned char*> data)[i]) & 0xFF] ^ (crc >> 8)
    return ~crc


cdef extern from "host.h" nogil:
    const bint ON_WINDOWS "RBFMU_ON_WINDOWS"
    FILE* open_to_read "rbfmu_open"(const char* path)


cdef inline char _lower(char letter) noexcept nogil:
    """tolower would depend on the host's locale."""
    return letter + 32 if b"A" <= letter <= b"Z" else letter


cdef inline const char* _after(const char* text, const char* start) noexcept nogil:
    """What follows `start` in `text`, in either letter case; or NULL."""
    cdef size_t i
    for i in range(strlen(start)):
        if _lower(text[i]) != start[i]:
            return NULL
    return text + strlen(start)


cdef inline const char* _path_in(const char* uri) noexcept nogil:
    """`uri` has no scheme. On Windows two slashes stay before a server, and none before a drive."""
    cdef const char* path
    if _after(uri, "//localhost/") != NULL:
        uri = _after(uri, "//localhost")
    path = uri
    while path[0] == b"/":
        path += 1
    if path == uri or (ON_WINDOWS and path[0] != 0 and path[1] == b":"):
        return path
    return path - (2 if ON_WINDOWS and path - uri != 1 and path - uri != 3 else 1)


cdef inline int _hex_digit(char letter) noexcept nogil:
    if b"0" <= letter <= b"9":
        return letter - 48
    return _lower(letter) - 87 if b"a" <= _lower(letter) <= b"f" else -1


cdef inline void _unescape(char* path) noexcept nogil:
    cdef const char* escaped = path
    while escaped[0] != 0:
        if escaped[0] == b"%" and _hex_digit(escaped[1]) >= 0 and _hex_digit(escaped[2]) >= 0:
            path[0] = <char> (16 * _hex_digit(escaped[1]) + _hex_digit(escaped[2]))
            escaped += 3
        else:
            path[0] = escaped[0]
            escaped += 1
        path += 1
    path[0] = 0


cdef inline FILE* _open_in(const char* folder, const char* name, bint is_escaped) noexcept nogil:
    cdef char* path = <char*> malloc(strlen(folder) + strlen(name) + 2)
    cdef FILE* file
    if path == NULL:
        return NULL
    strcpy(path, folder)
    if is_escaped:
        _unescape(path)
    if path[0] != 0 and not (ON_WINDOWS and path[strlen(path) - 1] == b"\\"):
        strcat(path, "/")
    file = open_to_read(strcat(path, name))
    free(path)
    return file


cdef inline FILE* open_at(const char* location, const char* name) noexcept nogil:
    cdef const char* uri = _after(location, "file:")
    cdef FILE* file
    if uri == NULL:
        return _open_in(location, name, False)
    file = _open_in(_path_in(uri), name, True)
    # Some masters escape nothing, so a folder's name may really hold "%20".
    return file if file != NULL else _open_in(_path_in(uri), name, False)


cdef enum:
    RESOURCE_VERSION = 3
    TOKEN_SIZE = 40
    NAME_SIZE = 88
    MOST_VARIABLES = 10000
    MOST_DOUBLES = 20000000


cdef enum Kind:
    TIME, OUTPUT, INPUT, PARAMETER, INTEGER, TUNABLE  # the last two are parameters too


cdef enum ComponentKind:
    VESSEL, PIPE, LAY


cdef struct Header:
    char magic[8]
    uint32_t version
    uint32_t checksum  # of all that follows it
    char token[TOKEN_SIZE]
    uint32_t variable_count, packed_length
    uint32_t kind, rule_count, field_count, unused
    char fingerprint[TOKEN_SIZE]  # of what the user gave, where the token is of what was computed from it


cdef struct Variable:
    uint32_t kind, slot
    char name[NAME_SIZE]


cdef struct Field:
    # A named part of a serialized state of this version: `rows` runs of `width` doubles. Negative rows stand for
    # as many as the state has room for, at so many doubles each.
    int32_t version, start, width, rows, stride, unused
    char name[NAME_SIZE]


cdef struct Rule:
    # For a state of an earlier version, among whose doubles `source` counts. Today's `target` is the sum of
    # factor × source + offset over its rules. With no target, the source must be within `factor` of `offset`.
    int32_t version, target, source, unused
    double factor, offset


cdef inline const char* damaged_resource() noexcept nogil:
    return "it is damaged; unpack or export the FMU again"


cdef inline const Variable* variables_of(const Header* resource) noexcept nogil:
    return <const Variable*> (resource + 1)


cdef inline const double* packed_of(const Header* resource) noexcept nogil:
    return <const double*> (variables_of(resource) + resource.variable_count)


cdef inline const Rule* rules_of(const Header* resource) noexcept nogil:
    return <const Rule*> (packed_of(resource) + resource.packed_length)


cdef inline const Field* fields_of(const Header* resource) noexcept nogil:
    return <const Field*> (rules_of(resource) + resource.rule_count)


cdef inline size_t _size(const Header* header) noexcept nogil:
    return (
        sizeof(Header) + header.variable_count * sizeof(Variable) + header.packed_length * sizeof(double)
        + header.rule_count * sizeof(Rule) + header.field_count * sizeof(Field)
    )


cdef inline bint _is_valid_resource(const Header* resource) noexcept nogil:
    """The packed component, and the slots in it, are checked when the component is made."""
    cdef size_t i, unchecked = resource.token - resource.magic
    if crc32_of(resource.token, _size(resource) - unchecked) != resource.checksum:
        return False
    for i in range(resource.variable_count):
        if variables_of(resource)[i].name[NAME_SIZE - 1] != 0:
            return False
    return resource.token[TOKEN_SIZE - 1] == 0 and resource.kind <= LAY


cdef inline const char* _read(FILE* file, Header** resource) noexcept nogil:
    """NULL, or what is wrong. The caller frees `resource` either way."""
    cdef const char* damaged = damaged_resource()
    cdef Header header
    if fread(&header, sizeof(Header), 1, file) != 1 or memcmp(header.magic, b"rbfmu-m", 8) != 0:
        return damaged
    if header.version != RESOURCE_VERSION:
        return "it is damaged, or from another version of rbfmu than the binary"
    if max(header.variable_count, header.field_count) > MOST_VARIABLES:
        return damaged
    if max(header.packed_length, header.rule_count) > MOST_DOUBLES:
        return damaged
    resource[0] = <Header*> malloc(_size(&header))
    if resource[0] == NULL:
        return status_text(NO_MEMORY)
    resource[0][0] = header
    if fread(resource[0] + 1, _size(&header) - sizeof(Header), 1, file) != 1 or fgetc(file) != EOF:
        return damaged
    if not _is_valid_resource(resource[0]):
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
        log_message(log, FMI_ERROR, "the resource model.bin in %.800s: %s", location, fault)
    elif strcmp(token, resource.token) != 0:
        log_message(log, FMI_ERROR, "the GUID or token %.100s is not this FMU's, which is %s", token, resource.token)
    else:
        return resource
    free(resource)
    return NULL
