"""Cython has no syntax for a C function's attributes, so they ride on its return type."""

cdef extern from "compiler.h" nogil:
    # Every call inside is inlined, so that constant arguments prune the branches that they rule out.
    ctypedef void flat_void "RBFMU_FLATTEN void"
    ctypedef void avx2_void "RBFMU_AVX2 void"
    ctypedef void fused_avx2_void "RBFMU_AVX2 RBFMU_FUSED void"
    ctypedef void avx512_void "RBFMU_AVX512 void"
    ctypedef void fused_avx512_void "RBFMU_AVX512 RBFMU_FUSED void"
    bint has_avx2 "rbfmu_has_avx2"()
    bint has_avx512 "rbfmu_has_avx512"()

cdef extern from *:
    const double PI "3.14159265358979323846"
