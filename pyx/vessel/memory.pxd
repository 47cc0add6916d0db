"""Fluid memory: the radiation load, as a sum of damped modes that the hull's velocity drives.

It works in the level frame, as the wave load does. If one of the two tilted with the hull and the other did
not, their mismatch would push the vessel steadily, into the waves.
"""

from algebra.spatial cimport Vec6, vec6_add_scaled, vec6_dot
from algebra.vector cimport Vec3


cdef struct Mode:
    # ẍ + damping ẋ + stiffness x = drive·ν, and the load is −(by_position x + by_velocity ẋ).
    double stiffness, damping
    Vec6 drive, by_position, by_velocity


cdef struct ModeState:
    double x, rate


cdef struct Memory:
    int count
    const Mode* modes


cdef inline Vec6 memory_load(
    const Memory* memory, Vec6 velocity, const ModeState* states, ModeState* rates
) noexcept nogil:
    cdef Vec6 load = Vec6(Vec3(0, 0, 0), Vec3(0, 0, 0))
    cdef const Mode* mode
    cdef ModeState s
    cdef int i
    for i in range(memory.count):
        mode = &memory.modes[i]
        s = states[i]
        rates[i] = ModeState(s.rate, vec6_dot(mode.drive, velocity) - mode.stiffness * s.x - mode.damping * s.rate)
        load = vec6_add_scaled(vec6_add_scaled(load, -s.x, mode.by_position), -s.rate, mode.by_velocity)
    return load


cdef inline void settle_memory(const Memory* memory, Vec6 velocity, ModeState* states) noexcept nogil:
    """As if the hull had always had this level-frame velocity through the water too."""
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
