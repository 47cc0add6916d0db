"""Opening a file in the folder that a master names, by a path or by a file URI however it is spelt."""

from libc.stdio cimport FILE
from libc.stdlib cimport free, malloc
from libc.string cimport strcat, strcpy, strlen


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
