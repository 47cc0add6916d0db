"""Between Python's numbers and C arrays, with no call into Python. Only the extension modules use this."""

cimport numpy as cnp
from libc.string cimport memcpy

from instance.trajectory cimport LoadTable
from vessel.parameters cimport all_finite


cdef inline cnp.ndarray new_array(const void* values, cnp.npy_intp count):
    cdef cnp.ndarray array = cnp.PyArray_SimpleNew(1, &count, cnp.NPY_DOUBLE)
    if values != NULL:
        memcpy(cnp.PyArray_DATA(array), values, count * sizeof(double))
    return array


cdef inline bint is_plain_vector(cnp.ndarray a, Py_ssize_t count) noexcept:
    return (
        cnp.PyArray_NDIM(a) == 1 and cnp.PyArray_DIM(a, 0) == count
        and cnp.PyArray_TYPE(a) == cnp.NPY_DOUBLE and cnp.PyArray_ISCARRAY_RO(a)
    )


cdef inline bint read_plain_numbers(values, double* out, Py_ssize_t count) except -1:
    """True if `values` is a tuple, list or vector of exactly `count` finite floats, which it then reads."""
    cdef Py_ssize_t i
    if type(values) is cnp.ndarray:
        if not is_plain_vector(<cnp.ndarray> values, count):
            return False
        memcpy(out, cnp.PyArray_DATA(<cnp.ndarray> values), count * sizeof(double))
        return all_finite(out, count)
    if type(values) is list:
        values = tuple(<list> values)
    if type(values) is not tuple or len(<tuple> values) != count:
        return False
    for i in range(count):
        value = (<tuple> values)[i]
        if not (isinstance(value, float) or (type(value) is int and -1e300 < value < 1e300)):
            return False
        out[i] = value
    return all_finite(out, count)


cdef inline int read_numbers(values, double* out, Py_ssize_t count, names) except -1:
    """Exactly `count` finite numbers, from anything that NumPy takes."""
    if not read_plain_numbers(values, out, count):
        _read_any_numbers(values, out, count, names)
    return 0


cdef inline int _read_any_numbers(values, double* out, Py_ssize_t count, names) except -1:
    from rbfmu.support.arrays import finite_array

    name = names if isinstance(names, str) else ", ".join(names)
    if not read_plain_numbers(finite_array(name, values).copy(), out, count):
        raise ValueError(f"{name}: expected a sequence of {count} numbers, got {values!r}")
    return 0


cdef inline LoadTable load_table_of(loads) except *:
    """A view of a `Loads`, or of None. It is good while `loads` lives."""
    if loads is None:
        return LoadTable(0, 0, NULL, NULL, NULL, NULL)
    cdef const double* slopes = NULL
    if loads.slopes is not None:
        slopes = <const double*> cnp.PyArray_DATA(loads.slopes)
    return LoadTable(
        len(loads.times), len(loads.slots), <const double*> cnp.PyArray_DATA(loads.times),
        <const double*> cnp.PyArray_DATA(loads.values), <const int*> cnp.PyArray_DATA(loads.slots), slopes,
    )
