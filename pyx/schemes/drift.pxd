"""The drift of the splitting schemes: the vessel coasts, with no load."""

from libc.math cimport sin

from algebra.quaternion cimport Quat, product, quat_exp, rotate, rotate_back
from algebra.spatial cimport FULL, Vec6, vec6_dot
from algebra.vector cimport Vec3, add, add_scaled, cross, dot, norm, scale, sub
from free_body.factorization cimport Spin
from free_body.free_flow cimport Flow, free_spin
from vessel.vessel cimport Motion, Vessel


cdef inline Vec3 _screw_travel(Vec3 theta, Vec3 slide) noexcept nogil:
    """Where a body ends, in its starting frame, that slides and turns at constant rates in its own."""
    cdef double x = dot(theta, theta), angle, first, second
    cdef Vec3 bend = cross(theta, slide)
    if x < 0.01:
        first = 1.0 / 2 - x * (1.0 / 24 - x * (1.0 / 720 - x * (1.0 / 40320 - x * (1.0 / 3628800))))
        second = 1.0 / 6 - x * (1.0 / 120 - x * (1.0 / 5040 - x * (1.0 / 362880)))
    else:
        angle = norm(theta)
        first = 2 * sin(0.5 * angle) * sin(0.5 * angle) / x
        second = (angle - sin(angle)) / (x * angle)
    return add_scaled(add_scaled(slide, first, bend), second, cross(theta, bend))


cdef inline void _screw(Motion* motion, Vec6 axis, double h) noexcept nogil:
    """The exact flow of the energy ½ (axis·(p, m))²."""
    cdef double amount = h * vec6_dot(axis, Vec6(motion.linear, motion.angular))
    cdef Vec3 theta = scale(amount, axis.angular)
    cdef Vec3 travel = _screw_travel(theta, scale(amount, axis.linear))
    cdef Quat turn = quat_exp(scale(0.5, theta))
    motion.position = add(motion.position, rotate(motion.attitude, travel))
    motion.attitude = product(motion.attitude, turn)
    motion.angular = rotate_back(turn, sub(motion.angular, cross(travel, motion.linear)))
    motion.linear = rotate_back(turn, motion.linear)


cdef inline void drift(const Vessel* vessel, Flow flow, Motion* motion, double h, double lead) noexcept nogil:
    """With 6 degrees of freedom the screws take `lead` of h before the free body, and the rest after it in
    reverse order. That makes the scheme a composition of one first-order map and its adjoint.
    """
    cdef Spin spin
    cdef int i
    if vessel.layout == FULL:
        for i in range(3):
            _screw(motion, vessel.mass.screws[i], lead)
    spin = free_spin(&vessel.mass.body, flow, motion.angular, h)
    motion.angular = spin.momentum
    motion.attitude = product(motion.attitude, spin.turn)
    if vessel.layout == FULL:
        motion.linear = rotate_back(spin.turn, motion.linear)
        motion.position = add_scaled(motion.position, h, vessel.current)
        for i in range(2, -1, -1):
            _screw(motion, vessel.mass.screws[i], h - lead)
