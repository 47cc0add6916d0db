"""The kick of the splitting schemes: the loads act on the momentum while pose and time stand still."""

from libc.math cimport expm1
from libc.string cimport memset

from algebra.spatial cimport (
    DIAGONAL, Layout, Mat6, Vec6, block_diagonal, mat6_add_scaled, mat6_product, mat6_times, modal_square,
    vec6_add, vec6_add_scaled,
)
from algebra.vector cimport Vec3, diagonal_matrix, diagonal_of, elementwise, scalar_matrix, scale
from schemes.runge_kutta cimport step_rk4, step_rk8
from vessel.dynamics cimport damping_of, other_loads, pose_load
from vessel.inputs cimport Drive
from vessel.vessel cimport Motion, Vessel, momentum_of, set_momentum, velocity_of


cdef inline double _phi(double x) noexcept nogil:
    """(eˣ − 1)/x"""
    return expm1(x) / x if x != 0 else 1.0


cdef inline void find_impulse(Mat6* impulse, const Vessel* vessel, double h) noexcept nogil:
    """h φ(hK) with K = −DM⁻¹: what turns the present load into the momentum that a linear kick adds."""
    cdef Mat6 zero, identity, x, phi, grown
    cdef Vec3 decay
    cdef double size, piece = h
    cdef int k, halvings = 0
    if vessel.layout == DIAGONAL:
        decay = scale(-h, elementwise(diagonal_of(vessel.damping.aa), vessel.mass.body.inverse))
        impulse.aa = diagonal_matrix(scale(h, Vec3(_phi(decay.x), _phi(decay.y), _phi(decay.z))))
        return
    size = modal_square(&vessel.mass.inverse, &vessel.damping, vessel.layout)
    while size * piece * piece > 0.01 and halvings < 200:
        piece *= 0.5
        halvings += 1
    zero = block_diagonal(scalar_matrix(0), scalar_matrix(0))
    phi = identity = block_diagonal(scalar_matrix(1), scalar_matrix(1))
    x = mat6_add_scaled(zero, -piece, mat6_product(&vessel.damping, &vessel.mass.inverse))
    for k in range(10 if size > 0 else 1, 1, -1):
        phi = mat6_add_scaled(identity, 1.0 / k, mat6_product(&x, &phi))
    for _ in range(halvings):
        # φ(2X) = φ(X) (1 + X φ(X)/2)
        grown = mat6_add_scaled(identity, 0.5, mat6_product(&x, &phi))
        phi = mat6_product(&phi, &grown)
        x = mat6_add_scaled(x, 1, x)
    impulse[0] = mat6_add_scaled(zero, h, phi)


cdef inline void linear_kick(
    const Vessel* vessel, const Drive* drive, double tau, Motion* motion, const Mat6* impulse, Layout layout
) noexcept nogil:
    """Exact, where the only load that depends on velocity is linear damping."""
    cdef Vec6 load = vec6_add_scaled(
        pose_load(vessel, drive, tau, motion, layout),
        -1,
        mat6_times(&vessel.damping, velocity_of(vessel, motion, layout), layout),
    )
    set_momentum(motion, vec6_add(momentum_of(motion, layout), mat6_times(impulse, load, layout)), layout)


cdef struct _Frozen:
    const Vessel* vessel
    const Drive* drive
    double tau
    Vec6 load


cdef inline void _frozen_rate(void* context, double _t, const double* y, double* out) noexcept nogil:
    cdef const _Frozen* frozen = <const _Frozen*> context
    cdef const Vessel* vessel = frozen.vessel
    cdef const Motion* motion = <const Motion*> y
    cdef Vec6 velocity = velocity_of(vessel, motion, vessel.layout)
    cdef Vec6 load = vec6_add_scaled(frozen.load, -1, damping_of(vessel, velocity, vessel.layout))
    memset(out, 0, vessel.motion_length * sizeof(double))
    load = vec6_add(load, other_loads(vessel, frozen.drive, frozen.tau, motion, velocity, <Motion*> out))
    set_momentum(<Motion*> out, load, vessel.layout)


cdef inline void integrated_kick(
    const Vessel* vessel, const Drive* drive, double tau, Motion* motion, double h, bint past_order4, double* work
) noexcept nogil:
    """For any load, to at least the scheme's order."""
    cdef _Frozen frozen = _Frozen(vessel, drive, tau, pose_load(vessel, drive, tau, motion, vessel.layout))
    if past_order4:
        step_rk8(_frozen_rate, &frozen, 0, h, <double*> motion, vessel.motion_length, work)
    else:
        step_rk4(_frozen_rate, &frozen, 0, h, <double*> motion, vessel.motion_length, work)
