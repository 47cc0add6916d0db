"""Dynamic positioning: a PID on north, east and heading, fed by an observer that sets wave motion aside.

Each vector here is (north, east, heading), or (surge, sway, yaw). The controller asks for accelerations, so
one set of gains serves all three.
"""

from libc.math cimport sqrt

from algebra.angles cimport heading_of, to_north_east, to_surge_sway
from algebra.quaternion cimport Quat
from algebra.trigonometry cimport Phasor
from algebra.vector cimport Vec3, add, add_scaled, elementwise, scale, sub
from compiler cimport PI
from vessel.parameters cimport Parameters
from vessel.slow_pose cimport pose_error


cdef struct Controller:
    bint acts
    Vec3 mass
    double max_force, max_moment
    double proportional, integral, derivative, anti_windup
    double wave_frequency, wave_decay
    double to_wave, to_wave_rate, to_pose, to_velocity, to_bias  # the observer's gains


cdef struct ControlState:
    Vec3 wave, wave_rate  # the part of the measured pose that is put down to waves
    Vec3 pose, velocity   # the slow part
    Vec3 bias             # the acceleration from loads other than thrust
    Vec3 integral


cdef inline void _tune_observer(Controller* c, double pole, double wave_period) noexcept nogil:
    """Place its poles at (s + pole)³ (s + ω)², which cuts motion at the wave frequency ω ninefold."""
    cdef double omega = 2 * PI / wave_period if wave_period > 0 else 1.0
    cdef double decay = 0.2 * omega
    cdef double notch = 2 * omega - decay if wave_period > 0 else 0.0
    # (s + pole)³ over the wave model s² + decay s + ω², as r0 + r1 s + …
    cdef double r0 = pole * pole * pole / (omega * omega)
    cdef double r1 = (3 * pole * pole - decay * r0) / (omega * omega)
    c.wave_frequency = omega
    c.wave_decay = decay
    c.to_wave = notch * (1 - r1)
    c.to_wave_rate = notch * (3 * pole - r0 - decay * r1)
    c.to_pose = 3 * pole + notch * r1
    c.to_velocity = 3 * pole * pole + notch * r0
    c.to_bias = pole * pole * pole


cdef inline void tune_controller(Controller* c, const Parameters* p, Vec3 mass) noexcept nogil:
    """Place the loop's poles at (s² + 2ζω s + ω²)(s + ω/4)."""
    cdef double omega = 2 * PI / p.natural_period
    cdef double slow = 0.25 * omega
    c.mass = mass
    c.max_force = p.max_force
    c.max_moment = p.max_moment
    c.derivative = 2 * p.damping_ratio * omega + slow
    c.proportional = omega * omega + 2 * p.damping_ratio * omega * slow
    c.integral = omega * omega * slow
    c.anti_windup = slow
    _tune_observer(c, 1.5 * omega, p.wave_period)


cdef inline Vec3 _acceleration(const Controller* c, Phasor heading, Vec3 thrust) noexcept nogil:
    return to_north_east(heading, Vec3(thrust.x / c.mass.x, thrust.y / c.mass.y, thrust.z / c.mass.z))


cdef inline Vec3 _limited(const Controller* c, Vec3 thrust) noexcept nogil:
    cdef double force = sqrt(thrust.x * thrust.x + thrust.y * thrust.y)
    cdef double share = c.max_force / force if force > c.max_force else 1.0
    return Vec3(share * thrust.x, share * thrust.y, max(-c.max_moment, min(c.max_moment, thrust.z)))


cdef inline ControlState start_control(
    const Controller* c, Quat q, Vec3 pose, Vec3 velocity, Vec3 thrust
) noexcept nogil:
    """The controller's settled state, with `thrust` already holding the other loads."""
    cdef Vec3 held = _acceleration(c, heading_of(q), thrust)
    return ControlState(Vec3(0, 0, 0), Vec3(0, 0, 0), pose, velocity, scale(-1, held), held)


cdef inline Vec3 control(
    const Controller* c, Phasor heading, Vec3 pose, Vec3 setpoint, const ControlState* s, ControlState* rate
) noexcept nogil:
    """The thrust in the body frame."""
    cdef Vec3 innovation = pose_error(pose, add(s.pose, s.wave))
    cdef Vec3 error = pose_error(setpoint, s.pose)
    cdef Vec3 wanted = add_scaled(add_scaled(s.integral, c.proportional, error), -c.derivative, s.velocity)
    cdef Vec3 thrust = _limited(c, elementwise(c.mass, to_surge_sway(heading, wanted)))
    cdef Vec3 given = _acceleration(c, heading, thrust)
    rate.wave = add_scaled(add_scaled(s.wave_rate, -c.wave_decay, s.wave), c.to_wave, innovation)
    rate.wave_rate = add_scaled(scale(-c.wave_frequency * c.wave_frequency, s.wave), c.to_wave_rate, innovation)
    rate.pose = add_scaled(s.velocity, c.to_pose, innovation)
    rate.velocity = add_scaled(add(given, s.bias), c.to_velocity, innovation)
    rate.bias = scale(c.to_bias, innovation)
    # What the limits hold back is bled from the integral, so that it does not wind up.
    rate.integral = add_scaled(scale(c.integral, error), c.anti_windup, sub(given, wanted))
    return thrust
