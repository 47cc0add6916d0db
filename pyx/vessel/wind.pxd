"""Drag from a steady wind, acting at one point of the body."""

from libc.math cimport cos, sin, sqrt

from algebra.quaternion cimport Quat, rotate_back
from algebra.spatial cimport Vec6
from algebra.vector cimport Vec3, add, cross, read_vec3, sub
from compiler cimport PI
from vessel.parameters cimport Parameters


cdef struct Wind:
    bint acts
    Vec3 velocity  # relative to the water, in world axes
    double frontal_drag, lateral_drag
    Vec3 centre


cdef inline Vec3 flow_of(double speed, double towards_deg) noexcept nogil:
    if speed == 0:
        return Vec3(0, 0, 0)
    return Vec3(speed * cos(towards_deg * (PI / 180)), speed * sin(towards_deg * (PI / 180)), 0)


cdef inline Wind wind_of(const Parameters* p, Vec3 current) noexcept nogil:
    return Wind(
        p.wind_drag[0] != 0 or p.wind_drag[1] != 0,
        sub(flow_of(p.flows.wind_speed, p.flows.wind_towards_deg), current),
        p.wind_drag[0], p.wind_drag[1], read_vec3(p.wind_centre),
    )


cdef inline Vec6 wind_load(const Wind* wind, Quat q, Vec6 velocity) noexcept nogil:
    cdef Vec3 air = sub(rotate_back(q, wind.velocity), add(velocity.linear, cross(velocity.angular, wind.centre)))
    cdef double speed = sqrt(air.x * air.x + air.y * air.y)
    cdef Vec3 force = Vec3(wind.frontal_drag * speed * air.x, wind.lateral_drag * speed * air.y, 0)
    return Vec6(force, cross(wind.centre, force))
