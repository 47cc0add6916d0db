"""Fluid memory: the radiation load, as a sum of damped modes that the hull's velocity drives.

It works in the level frame, as the wave load does. If one of the two tilted with the hull and the other did
not, their mismatch would push the vessel steadily, into the waves.
"""

from algebra.quad cimport Quad, by, filled, lane, minus, plus, plus_product, quad, quad_at, sum_of
from algebra.spatial cimport Vec6, vec6_dot
from algebra.vector cimport Vec3
from compiler cimport fused_avx2_void, has_avx2


cdef struct Mode:
    # ẍ + damping ẋ + stiffness x = drive·ν, and the load is −(by_position x + by_velocity ẋ).
    double stiffness, damping
    Vec6 drive, by_position, by_velocity


cdef struct ModeState:
    double x, rate


cdef struct Memory:
    int count
    const Mode* modes


cdef inline void _sum_modes(
    Vec6* load, const Memory* memory, const Vec6* velocity, const ModeState* states, ModeState* rates
) noexcept nogil:
    """The modes' load and rates. A mode is five quads: two make its acceleration, and three its load."""
    cdef Quad first = quad(0, 0, velocity.linear.x, velocity.linear.y), last = quad_at(&velocity.linear.z)
    cdef Quad front = filled(0), middle = filled(0), back = filled(0), x, rate, own
    cdef const double* mode
    cdef int i
    for i in range(memory.count):
        mode = <const double*> &memory.modes[i]
        x, rate = filled(states[i].x), filled(states[i].rate)
        own = minus(first, quad(states[i].x, states[i].rate, 0, 0))
        front = plus_product(front, quad_at(mode + 8), x)
        middle = plus_product(middle, quad_at(mode + 12), quad(lane(x, 0), lane(x, 1), lane(rate, 2), lane(rate, 3)))
        back = plus_product(back, quad_at(mode + 16), rate)
        rates[i] = ModeState(lane(rate, 0), sum_of(plus_product(by(quad_at(mode), own), quad_at(mode + 4), last)))
    front = plus(front, quad(lane(middle, 2), lane(middle, 3), lane(back, 0), lane(back, 1)))
    load.linear = Vec3(-lane(front, 0), -lane(front, 1), -lane(front, 2))
    load.angular = Vec3(-lane(front, 3), -lane(middle, 0) - lane(back, 2), -lane(middle, 1) - lane(back, 3))


cdef inline fused_avx2_void _sum_modes_avx2(
    Vec6* load, const Memory* memory, const Vec6* velocity, const ModeState* states, ModeState* rates
) noexcept nogil:
    _sum_modes(load, memory, velocity, states, rates)


cdef inline Vec6 memory_load(
    const Memory* memory, Vec6 velocity, const ModeState* states, ModeState* rates
) noexcept nogil:
    cdef Vec6 load
    if has_avx2():
        _sum_modes_avx2(&load, memory, &velocity, states, rates)
    else:
        _sum_modes(&load, memory, &velocity, states, rates)
    return load


cdef inline void settle_memory(const Memory* memory, Vec6 velocity, ModeState* states) noexcept nogil:
    """Add the state of a hull that has always had this level-frame velocity through the water."""
    cdef int i
    for i in range(memory.count):
        states[i].x += vec6_dot(memory.modes[i].drive, velocity) / memory.modes[i].stiffness


cdef inline double slow_added_mass(const Memory* memory, Vec6 axis) noexcept nogil:
    """How much more added mass the hull has along `axis` in slow motion than in fast."""
    cdef double total = 0
    cdef const Mode* mode
    cdef int i
    for i in range(memory.count):
        mode = &memory.modes[i]
        total += vec6_dot(mode.drive, axis) / mode.stiffness * (
            vec6_dot(mode.by_velocity, axis) - vec6_dot(mode.by_position, axis) * mode.damping / mode.stiffness
        )
    return total


cdef inline double fastest_mode_squared(const Memory* memory) noexcept nogil:
    cdef double fastest = 0
    cdef int i
    for i in range(memory.count):
        fastest = max(fastest, memory.modes[i].stiffness, memory.modes[i].damping * memory.modes[i].damping / 2)
    return fastest
