"""Small arrays that are handed out again once nobody else can reach them, as Python's `zip` does its tuples.

Making and freeing a NumPy array costs as much as a step of the vessel.
"""

cimport numpy as cnp
from cpython.list cimport PyList_GET_ITEM, PyList_GET_SIZE
from cpython.ref cimport PyObject
from libc.string cimport memcpy

from python.conversion cimport new_array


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
