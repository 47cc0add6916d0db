"""The lanes' step, compiled once for each width of vector instructions."""

from compiler cimport avx2_void, avx512_void, flat_void
from lanes.lanes cimport Lanes, lane_rates, step_lanes
from schemes.schemes cimport Method
from schemes.solver cimport Solver


ctypedef void (*LaneStep)(Lanes* lanes, Method method, const Solver* solver) noexcept nogil


cdef inline flat_void _rates_baseline(void* lanes, double _t, const double* y, double* out) noexcept nogil:
    lane_rates(lanes, y, out)


cdef inline avx2_void _rates_avx2(void* lanes, double _t, const double* y, double* out) noexcept nogil:
    lane_rates(lanes, y, out)


cdef inline avx512_void _rates_avx512(void* lanes, double _t, const double* y, double* out) noexcept nogil:
    lane_rates(lanes, y, out)


cdef inline flat_void step_baseline(Lanes* lanes, Method method, const Solver* solver) noexcept nogil:
    step_lanes(lanes, method, solver, _rates_baseline)


cdef inline avx2_void step_avx2(Lanes* lanes, Method method, const Solver* solver) noexcept nogil:
    step_lanes(lanes, method, solver, _rates_avx2)


cdef inline avx512_void step_avx512(Lanes* lanes, Method method, const Solver* solver) noexcept nogil:
    step_lanes(lanes, method, solver, _rates_avx512)
