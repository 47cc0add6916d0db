"""Reading off where a struct of doubles keeps each field, so that Python holds no second list."""


cdef inline int number(void* fields, size_t size) noexcept:
    """Give each double its own place as its value, and return how many there are."""
    cdef int i, count = <int> (size // sizeof(double))
    for i in range(count):
        (<double*> fields)[i] = i
    return count


cdef inline dict first_slots(dict numbered):
    slots = {}
    for name, value in numbered.items():
        members = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
        slots[name] = int(min(members))
    return slots
