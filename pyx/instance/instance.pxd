"""One simulated vessel: its constants, its state and its inputs. Python and the FMU each hold one."""

from libc.math cimport isfinite, sqrt
from libc.stdint cimport uintptr_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from algebra.quaternion cimport squared_length
from algebra.spatial cimport DIAGONAL, Vec6, vec6_dot
from algebra.vector cimport Vec3
from schemes.runge_kutta cimport WORK_ARRAYS
from schemes.solver cimport Solver, build_solver, load_rate_squared
from sea.waves cimport SeaScale, command_scale
from status cimport BAD_STATE, NO_MEMORY, NOT_FINITE, OK, OUT_OF_RANGE, Status
from vessel.building cimport SeaMemory, build_vessel, sea_memory_length, start_motion
from vessel.dynamics cimport thrust_of
from vessel.inputs cimport Drive, Inputs, input_count, sum_inputs
from vessel.parameters cimport Parameters, all_finite, head_length, with_derived
from vessel.vessel cimport Motion, Vessel, control_state, momentum_of, motion_length, prescribed_state, velocity_of


cdef struct State:
    # A saved state is this, the rest of the motion, and then `inputs`, `rates`, `rate_is_new` and `acted`: all
    # doubles. rbfmu/model/saved_states.py names them.
    double time, start_time
    double turns  # whole ones, of yaw
    Vec3 thrust   # the last applied
    SeaScale sea_scale
    Motion motion


ctypedef bint (*Interrupt)(void* context) noexcept nogil


cdef struct Instance:
    const double* packed     # not owned; it must outlive the instance
    Parameters* parameters   # a copy of its head, free to change before `configure`
    Vessel vessel
    Solver solver
    Drive drive
    double diverged_rate           # the squared turn rate that counts as divergence
    int input_count
    int state_length         # in doubles
    State* state
    double* inputs
    double* rates
    double* rate_is_new      # 1 where the rate was set since the last step
    double* acted            # the inputs at the end of the last step
    bint inputs_changed, rates_in_use
    double* backup           # of the motion, while a step may still fail
    double* work
    SeaMemory sea_memory
    Interrupt interrupt      # if set, it is asked now and then during a long step
    void* interrupt_context
    int effort               # since it was last asked


cdef inline Status create_instance(Instance* it, const double* packed) noexcept nogil:
    """Allocate all its memory. `packed` has passed `check_packing`; `configure` and `restart` come next."""
    cdef const Parameters* p = <const Parameters*> packed
    cdef int head = <int> head_length(p)
    cdef int motion = max(motion_length(p), <int> (sizeof(Motion) // sizeof(double)))
    cdef int before_inputs = <int> ((sizeof(State) - sizeof(Motion)) // sizeof(double)) + motion
    cdef double* block
    cdef size_t before_sea
    it.input_count = input_count(<int> p.point_count)
    it.state_length = before_inputs + 4 * it.input_count
    before_sea = head + it.state_length + (1 + WORK_ARRAYS) * motion + 8
    block = <double*> malloc((before_sea + sea_memory_length(p)) * sizeof(double))
    it.parameters = <Parameters*> block
    if block == NULL:
        return NO_MEMORY
    it.packed = packed
    it.state = <State*> (block + head)
    it.inputs = block + head + before_inputs
    it.rates = it.inputs + it.input_count
    it.rate_is_new = it.rates + it.input_count
    it.acted = it.rate_is_new + it.input_count
    it.backup = it.acted + it.input_count
    it.work = it.backup + motion
    it.sea_memory.start = <double*> (<uintptr_t> (block + before_sea) // 64 * 64)  # whole cache lines
    it.sea_memory.drawn.period = 0
    it.drive.user_torque = NULL
    it.drive.forecast = NULL
    it.interrupt = NULL
    it.effort = 0
    restore_parameters(it)
    return OK


cdef inline void destroy_instance(Instance* it) noexcept nogil:
    free(it.parameters)
    it.parameters = NULL


cdef inline void restore_parameters(Instance* it) noexcept nogil:
    memcpy(it.parameters, it.packed, head_length(<const Parameters*> it.packed) * sizeof(double))


cdef inline Status configure(Instance* it) noexcept nogil:
    """Derive the constants from `parameters`, which must be finite."""
    cdef Status status = build_vessel(&it.vessel, it.parameters, it.packed, &it.sea_memory)
    it.vessel.sea.scale = &it.state.sea_scale
    if status == OK:
        status = build_solver(&it.solver, &it.vessel, &it.drive, it.parameters)
    if status == OK and not isfinite(it.solver.steady_rate + it.solver.largest_inverse_moment):
        status = OUT_OF_RANGE
    it.inputs_changed = True
    return status


cdef inline void _set_diverged_rate(Instance* it) noexcept nogil:
    """Set the turn rate that counts as divergence: 10⁴ times the vessel's own rates, and at least 10⁴ rad/s."""
    cdef const double* omega = it.parameters.angular_velocity
    it.diverged_rate = 1e8 * max(
        1.0, it.solver.natural_frequency, omega[0] * omega[0] + omega[1] * omega[1] + omega[2] * omega[2]
    )


cdef inline Status restart(Instance* it, double time) noexcept nogil:
    """Take the initial state from `parameters`. Inputs are zero, but for the set-point or prescribed pose."""
    cdef State* state = it.state
    cdef Parameters p = with_derived(it.parameters, <const Parameters*> it.packed)
    cdef Status status
    cdef double twice_energy
    memset(state, 0, it.state_length * sizeof(double))
    state.time = state.start_time = time
    if it.vessel.sea.count > 0:
        command_scale(&state.sea_scale, &it.vessel.sea, 0, p.sea.scale)
    status = start_motion(&it.vessel, &p, &state.motion, time, &state.turns)
    it.inputs_changed = True
    it.rates_in_use = False
    _set_diverged_rate(it)
    if status != OK:
        return status
    if it.vessel.controller.acts:
        (<Inputs*> it.inputs).setpoint = control_state(&state.motion).pose
        update_drive(it, 0)
        update_thrust(it, 0)
    if it.vessel.prescribed:
        (<Vec6*> it.inputs)[0] = prescribed_state(&state.motion).mean.value
    adopt_inputs(it)
    if not (isfinite(time) and all_finite(<double*> &state.motion, it.vessel.motion_length)):
        return NOT_FINITE
    twice_energy = vec6_dot(present_velocity(it), momentum_of(&state.motion, it.vessel.layout))
    return OK if isfinite(twice_energy) else OUT_OF_RANGE


cdef inline void adopt_inputs(Instance* it) noexcept nogil:
    """Make the present inputs those under which the accelerations are found."""
    memcpy(it.acted, it.inputs, it.input_count * sizeof(double))


cdef inline Vec6 present_velocity(const Instance* it) noexcept nogil:
    if it.vessel.layout == DIAGONAL:  # as a constant, which leaves three products
        return velocity_of(&it.vessel, &it.state.motion, DIAGONAL)
    return velocity_of(&it.vessel, &it.state.motion, it.vessel.layout)


cdef inline void set_input(Instance* it, int slot, double value) noexcept nogil:
    """Set an input. It is then held, unless its rate is set too, before or after, ahead of the next step."""
    it.inputs[slot] = value
    it.inputs_changed = True
    if it.rates_in_use and not it.rate_is_new[slot]:
        it.rates[slot] = 0


cdef inline void set_input_rate(Instance* it, int slot, double rate) noexcept nogil:
    it.rates[slot] = rate
    it.rate_is_new[slot] = 1
    it.inputs_changed = it.rates_in_use = True


cdef inline void update_drive(Instance* it, double span) noexcept nogil:
    """Make `drive` ready for a step of this length."""
    cdef Drive* drive = &it.drive
    cdef const Vessel* vessel = &it.vessel
    cdef int slot
    drive.time = it.state.time
    drive.elapsed = it.state.time - it.state.start_time
    if not it.inputs_changed:
        return
    sum_inputs(&drive.held, it.inputs, vessel.points, vessel.point_count)
    drive.load_rate = load_rate_squared(&it.solver, vessel, &drive.held, vessel.layout)
    drive.ramped = False
    if it.rates_in_use:
        for slot in range(it.input_count):
            drive.ramped |= it.rates[slot] != 0
    if drive.ramped:
        sum_inputs(&drive.rate, it.rates, vessel.points, vessel.point_count)
        drive.load_rate += span * load_rate_squared(&it.solver, vessel, &drive.rate, vessel.layout)
    it.inputs_changed = drive.ramped


cdef inline void update_thrust(Instance* it, double tau) noexcept nogil:
    it.state.thrust = thrust_of(&it.vessel, &it.drive, tau, &it.state.motion, <Motion*> it.work)


cdef inline void ramp_inputs(Instance* it, double span) noexcept nogil:
    """Carry the inputs to the end of the step just taken."""
    cdef int slot
    if it.rates_in_use:
        for slot in range(it.input_count):
            it.inputs[slot] += span * it.rates[slot]
            it.rate_is_new[slot] = 0
        it.rates_in_use = it.drive.ramped
    adopt_inputs(it)


cdef inline Status check_state(const Instance* it, const double* saved) noexcept nogil:
    """Whether these `state_length` doubles can be a state."""
    cdef double length = sqrt(squared_length((<const State*> saved).motion.attitude))
    return OK if all_finite(saved, it.state_length) and 1 - 1e-9 < length < 1 + 1e-9 else BAD_STATE


cdef inline void load_state(Instance* it, const double* saved) noexcept nogil:
    memcpy(it.state, saved, it.state_length * sizeof(double))
    it.inputs_changed = it.rates_in_use = True
    _set_diverged_rate(it)
