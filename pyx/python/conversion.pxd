"""Between Python's numbers and C arrays, with no call into Python. Only the extension modules use this."""

cimport numpy as cnp
from cpython.list cimport PyList_GET_ITEM, PyList_GET_SIZE
from cpython.ref cimport PyObject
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


# Making and freeing a NumPy array costs as much as a step of the vessel. So small arrays are handed out again
# once nobody else can reach them, as Python's `zip` does its tuples.
cdef extern from *:
    """
    #define rbfmu_is_unshared(a) \
        (Py_REFCNT(a) == 1 && *(PyObject **) ((char *) (a) + Py_TYPE(a)->tp_weaklistoffset) == NULL)
    #define rbfmu_is_as_new(a, count) \
        (PyArray_NDIM(a) == 1 && PyArray_DIM(a, 0) == (count) && PyArray_STRIDE(a, 0) == sizeof(double) \
         && PyArray_TYPE(a) == NPY_DOUBLE && PyArray_ISCARRAY(a) && PyArray_CHKFLAGS(a, NPY_ARRAY_OWNDATA))
    """
    bint is_unshared "rbfmu_is_unshared"(PyObject* array)
    bint is_as_new "rbfmu_is_as_new"(cnp.ndarray array, Py_ssize_t count)


cdef inline list new_pool(Py_ssize_t size, Py_ssize_t count):
    return [new_array(NULL, count) for _ in range(size)]


cdef inline cnp.ndarray recycled_array(list pool, const void* values, Py_ssize_t count):
    cdef Py_ssize_t i
    cdef PyObject* kept
    for i in range(PyList_GET_SIZE(pool)):
        kept = PyList_GET_ITEM(pool, i)
        if is_unshared(kept) and is_as_new(<cnp.ndarray> kept, count):
            memcpy(cnp.PyArray_DATA(<cnp.ndarray> kept), values, count * sizeof(double))
            return <cnp.ndarray> kept
    # The caller keeps or has changed them all. A new one takes the oldest's place.
    made = new_array(values, count)
    for i in range(1, PyList_GET_SIZE(pool)):
        pool[i - 1] = pool[i]
    pool[PyList_GET_SIZE(pool) - 1] = made
    return made
