"""The Taylor step, compiled once more for processors with AVX2. Its fused multiply-adds round differently."""

from compiler cimport fused_avx2_void, has_avx2
from inputs cimport Drive
from taylor cimport TaylorStep, step_taylor
from vessel cimport Motion, Vessel


cdef inline fused_avx2_void _step_avx2(
    const Vessel* vessel, const Drive* drive, double tau, double h, double tolerance, double rate,
    Motion* motion, double* share,
) noexcept nogil:
    step_taylor(vessel, drive, tau, h, tolerance, rate, motion, share)


cdef inline TaylorStep widest_taylor_step() noexcept nogil:
    return <TaylorStep> _step_avx2 if has_avx2() else <TaylorStep> step_taylor
