"""The status of an FMI call, and the messages that an FMU logs."""

from libc.string cimport strcmp, strlen


cdef extern from "<stdarg.h>" nogil:
    ctypedef struct va_list:
        pass
    void va_start(va_list arguments, const char* last)
    void va_end(va_list arguments)

cdef extern from "<stdio.h>" nogil:
    int snprintf(char* text, size_t size, const char* form, ...)
    int vsnprintf(char* text, size_t size, const char* form, va_list arguments)

cdef extern from *:
    const char* THIS_CALL "__func__"


ctypedef int FmiStatus


cdef enum:
    # Both standards number the statuses so.
    FMI_OK = 0, FMI_WARNING = 1, FMI_DISCARD = 2, FMI_ERROR = 3


cdef enum:
    LONGEST_MESSAGE = 1024
    EVENTS = 1, WARNINGS = 2, ERRORS = 4  # the log's categories


ctypedef void (*Callback)() noexcept nogil


cdef struct Log:
    # `deliver` is the one version's way to call the master's `callback`.
    void (*deliver)(const Log* log, FmiStatus outcome, const char* category, const char* text) noexcept nogil
    Callback callback
    void* environment
    const char* name  # of the instance
    const char* call  # the FMI function in progress
    int categories    # those that are on


cdef inline int default_categories(bint debugging) noexcept nogil:
    """Most masters leave logging off, and their users still need the reason for a refusal."""
    return ERRORS | WARNINGS | (EVENTS if debugging else 0)


cdef inline const char* category_name(int category) noexcept nogil:
    if category == ERRORS:
        return "logStatusError"
    if category == WARNINGS:
        return "logStatusWarning"
    return "logEvents"


cdef inline int category_named(const char* name) noexcept nogil:
    """0 if there is none."""
    cdef int category = ERRORS
    while category > 0 and strcmp(name, category_name(category)) != 0:
        category >>= 1
    return category


cdef inline void escape_by_doubling(char* escaped, const char* text, char mark) noexcept nogil:
    """`escaped` has room for twice `text`."""
    cdef size_t i, length = 0
    for i in range(strlen(text) + 1):
        if text[i] == mark:
            escaped[length] = mark
            length += 1
        escaped[length] = text[i]
        length += 1


cdef inline void log_message_list(
    const Log* log, FmiStatus outcome, const char* form, va_list arguments
) noexcept nogil:
    cdef int category = EVENTS if outcome == FMI_OK else ERRORS if outcome == FMI_ERROR else WARNINGS
    cdef char[LONGEST_MESSAGE] text
    cdef char[2 * LONGEST_MESSAGE] escaped
    cdef int start
    if log.callback == NULL or not log.categories & category:
        return
    start = snprintf(text, LONGEST_MESSAGE, "%.200s: ", log.call)
    vsnprintf(&text[start], LONGEST_MESSAGE - start, form, arguments)
    escape_by_doubling(escaped, text, b"#")  # alone, it would start a value reference
    log.deliver(log, outcome, category_name(category), escaped)


cdef inline FmiStatus log_message(const Log* log, FmiStatus outcome, const char* form, ...) noexcept nogil:
    cdef va_list arguments
    va_start(arguments, form)
    log_message_list(log, outcome, form, arguments)
    va_end(arguments)
    return outcome
