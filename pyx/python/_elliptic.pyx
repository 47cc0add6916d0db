"""The elliptic kernels one value at a time, so that the tests can hold them to mpmath."""

from algebra.elliptic cimport Agm, Jacobi, carlson_rj, find_agm, jacobi


def jacobi_functions(double u, double complement):
    cdef Agm agm
    find_agm(&agm, complement)
    cdef Jacobi values = jacobi(&agm, u)
    return values.sn, values.cn, values.dn


def mean_with_one(double complement):
    cdef Agm agm
    find_agm(&agm, complement)
    return agm.mean


def rj(double x, double y, double z, double p):
    return carlson_rj(x, y, z, p)
