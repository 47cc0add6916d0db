"""Reading off where a struct of doubles keeps each field, so that Python holds no second list."""


cdef inline int number(void* fields, size_t size) noexcept:
    """Give each double its own place as its value, and return how many there are."""
    cdef int i, count = <int> (size // sizeof(double))
    for i in range(count):
        (<double*> fields)[i] = i
    return count


cdef inline list _numbers(value):
    if isinstance(value, dict):
        return [slot for member in value.values() for slot in _numbers(member)]
    return [slot for entry in value for slot in _numbers(entry)] if isinstance(value, list) else [int(value)]


cdef inline dict first_slots(dict numbered):
    return {name: min(_numbers(value)) for name, value in numbered.items()}


cdef inline list members_of(dict numbered):
    """The name, offset and width of each member. A vector or an array is one, and a struct is its members."""
    cdef list members = []
    cdef int end = 0
    for name, value in numbered.items():
        # A Quad shows no members, and is aligned.
        slots = _numbers(value) or range((end + 3) // 4 * 4, (end + 3) // 4 * 4 + 4)
        if isinstance(value, dict) and not value.keys() <= set("wxyz"):
            members += [(f"{name}.{inner}", offset, width) for inner, offset, width in members_of(value)]
        else:
            members.append((name, min(slots), len(slots)))
        end = max(slots) + 1
    return members
