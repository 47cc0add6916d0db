"""`rbfmu.Simulator`: one vessel behind an FMI-style step interface."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport NAN, ceil, floor, isfinite, sqrt
from libc.string cimport memcpy

from algebra.quaternion cimport Quat
from algebra.spatial cimport Mat6
from algebra.vector cimport Mat3, Vec3, read_vec3
from instance.instance cimport (
    Instance, check_state, configure, create_instance, destroy_instance, load_state, present_velocity, restart,
    set_input, set_input_rate,
)
from instance.outputs cimport (
    energy_of, first_acceleration, is_costly, kinetics_of, output_count, present_rate, write_accelerations,
    write_output_rates, write_outputs,
)
from instance.stepping cimport do_step, plan_from
from instance.trajectory cimport LoadTable, Recorder, run_trajectory
from instance.tunables cimport check_tuning, is_tunable, tune
from python.conversion cimport is_plain_vector, load_table_of, new_array, new_pool, read_numbers, recycled_array
from schemes.solver cimport Plan, method_of, rate_squared
from status cimport BAD_STEP, DIVERGED, NO_MEMORY, OK, WRONG_TIME, Status, status_text
from vessel.hull cimport stiffness_matrix
from vessel.inputs cimport Inputs
from vessel.parameters cimport all_finite, check_packing
from vessel.vessel cimport Motion

from functools import partial

import numpy as np

from rbfmu.support.arrays import positive_number
from rbfmu.errors import ModelError, SimulationError
from rbfmu.support.limits import RESULT_VALUES, STEPS
from rbfmu.support.method_table import FREE_FLOWS, METHODS, code_of
from rbfmu.state import FORMAT

cnp.import_array()

cdef double MOST_STEPS = STEPS, MOST_VALUES = RESULT_VALUES
cdef list _vectors = new_pool(4, 3), _attitudes = new_pool(2, 4)


cdef inline cnp.ndarray _vector(Vec3 v):
    return recycled_array(_vectors, &v, 3)


cdef bint _signal_arrived(void* context) noexcept with gil:
    try:
        PyErr_CheckSignals()
    except BaseException as error:
        (<Simulator> context).raised = error
    return (<Simulator> context).raised is not None


cdef Vec3 _call_torque(void* context, double time, Quat attitude, Vec3 omega) noexcept with gil:
    """An exception cannot cross the core. It is kept, and a NaN makes the step fail and be undone."""
    cdef Simulator sim = <Simulator> context
    cdef double[3] torque
    cdef double length = sqrt(attitude.w**2 + attitude.x**2 + attitude.y**2 + attitude.z**2)
    if sim.raised is None and isfinite(length + omega.x + omega.y + omega.z):
        try:
            given = sim.torque_function(time, new_array(&attitude, 4) / length, _vector(omega))
            read_numbers(given, torque, 3, "the result of torque_function")
            return read_vec3(torque)
        except BaseException as error:
            sim.raised = error
    return Vec3(NAN, NAN, NAN)


def _state_at_start(model):
    return Simulator(model).get_state()


cdef class Simulator:
    """A vessel that a master steps.

    `method`, `free_flow`, `max_step` and `tolerance` override the model's [solver]. `torque_function(time,
    attitude, angular_velocity)` adds a torque of the user's own, in the body frame. With `balanced` it starts
    trimmed against the load of the model's pipe, to be stepped with a `Pipe`. A call that raises changes nothing.
    """

    cdef Instance it
    cdef readonly object model
    cdef object variables, torque_function, raised
    cdef cnp.ndarray packed
    cdef dict sources
    cdef int outputs
    cdef double* scratch  # two sets of outputs
    cdef double start_time
    cdef bint busy

    def __cinit__(
        self, model, double start_time=0.0, *, method=None, free_flow=None, max_step=None, tolerance=None,
        torque_function=None, balanced=False,
    ):
        cdef Status status
        cdef const double* packed
        try:
            core = model.core
            self.packed = core.packed
        except AttributeError:
            raise TypeError(f"expected a Model, as rbfmu.load gives, got {model!r}") from None
        if balanced:
            from rbfmu.run.component import in_balance

            self.packed = in_balance(model).core.packed
        self.model = model
        self.variables = core.variables
        self.sources = self.variables.sources
        self.start_time = start_time
        if not isfinite(start_time):
            raise ValueError(f"start_time must be finite, got {start_time}")
        packed = <const double*> cnp.PyArray_DATA(self.packed)
        status = check_packing(packed, cnp.PyArray_SIZE(self.packed))
        if status == OK:
            status = create_instance(&self.it, packed)
        if status == OK:
            self._override_solver(method, free_flow, max_step, tolerance, torque_function)
            status = configure(&self.it)
        if status == OK:
            status = restart(&self.it, start_time)
        if status != OK:
            raise MemoryError if status == NO_MEMORY else ModelError(f"{model.source}: {status_text(status).decode()}")
        self.it.interrupt = _signal_arrived
        self.it.interrupt_context = <void*> self
        self.outputs = output_count(self.it.vessel.point_count)
        self.scratch = <double*> PyMem_Malloc(2 * self.outputs * sizeof(double))
        if self.scratch == NULL:
            raise MemoryError

    def __dealloc__(self):
        destroy_instance(&self.it)
        PyMem_Free(self.scratch)

    cdef _override_solver(self, method, free_flow, max_step, tolerance, torque_function):
        p = self.it.parameters
        if method is not None:
            p.method = code_of("method", method, METHODS)
        if free_flow is not None:
            p.free_flow = code_of("free_flow", free_flow, FREE_FLOWS)
        if max_step is not None:
            p.max_step = _positive("max_step", max_step)
        if tolerance is not None:
            p.tolerance = _positive("tolerance", tolerance)
        if torque_function is None:
            return
        if p.prescribed:
            raise ValueError("torque_function: no torque moves a prescribed vessel")
        if not callable(torque_function):
            raise TypeError("torque_function must be a function of (time, attitude, angular_velocity)")
        if p.max_step == 0:
            raise ValueError("torque_function needs max_step: rbfmu cannot tell how fast that torque changes")
        self.torque_function = torque_function
        self.it.drive.user_torque = _call_torque
        self.it.drive.user_context = <void*> self

    cdef inline int _idle(self) except -1:
        if self.busy:
            raise RuntimeError("the simulator is in a step: give each thread its own, and torque_function none")
        return 0

    cdef _failure(self, Status status, double time, double step):
        """The exception for a refused step."""
        raised, self.raised = self.raised, None
        reason = status_text(status).decode()
        if raised is not None:
            return raised
        if status == BAD_STEP:
            return ValueError(f"step {step!r} at time {time!r}: {reason}")
        if status == WRONG_TIME:
            return ValueError(f"time {time!r}: {reason}, which is {self.it.state.time!r}")
        return SimulationError(f"{self.model.source}: stopped at t = {time:.6g} s: {reason}")

    def do_step(self, double time, double step):
        """Advance from `time`, which must be the simulator's own, by `step`."""
        cdef Status status
        cdef double longest = self.it.solver.max_step
        self._idle()
        self.busy = True
        # Other threads may run during a long step; for a short one, letting them would cost more than it.
        if step > (64 * longest if longest > 0 else 1.0):
            with nogil:
                status = do_step(&self.it, time, step)
        else:
            status = do_step(&self.it, time, step)
        self.busy = False
        if status != OK:
            raise self._failure(status, time, step)

    def set_real(self, names, values, rates=None):
        """Set inputs by name. Each is held from now on or, with `rates`, is linear in time.

        The current, the wind, `sea.scale` and the limits of thrust may be set too, without rates.
        """
        cdef Py_ssize_t i, count = self._count(names)
        cdef cnp.ndarray buffer = new_array(NULL, 3 * count)
        cdef double* slots = <double*> cnp.PyArray_DATA(buffer)  # those of parameters are negative
        cdef Status status
        self._idle()
        for i in range(count):
            slots[i] = self.sources.get(names[i], -1) - self.outputs
            if slots[i] < 0:
                slots[i] = -self._tunable_slot(names[i], rates is not None)
        read_numbers(values, slots + count, count, names)
        if rates is not None:
            read_numbers(rates, slots + 2 * count, count, names)
        for i in range(count):
            if slots[i] < 0 and (status := check_tuning(&self.it, <int> -slots[i], slots[count + i])) != OK:
                raise ValueError(f"{names[i]}: {status_text(status).decode()}, got {slots[count + i]}")
        for i in range(count):
            if slots[i] < 0:
                tune(&self.it, <int> -slots[i], slots[count + i])
                continue
            self._set(<int> slots[i], slots[count + i])
            if rates is not None:
                set_input_rate(&self.it, <int> slots[i], slots[2 * count + i])

    cdef int _tunable_slot(self, name, bint with_rate) except -1:
        variable = self.variables.by_name.get(name)
        if variable is None or variable.causality != "parameter" or not is_tunable(variable.slot):
            raise self.variables.mistaken(name, "input")
        if with_rate:
            raise ValueError(f"{name}: is held between steps, and takes no rate")
        return variable.slot

    cdef inline void _set(self, int slot, double value) noexcept:
        self.it.rate_is_new[slot] = 0
        set_input(&self.it, slot, value)

    cdef Py_ssize_t _count(self, names) except -1:
        if isinstance(names, str):
            raise TypeError(f"expected a list of names, such as [{names!r}]")
        return len(names)

    def get_real(self, names):
        """Outputs, inputs and parameters by name, as a new array."""
        cdef Py_ssize_t i, count = self._count(names)
        cdef cnp.ndarray array = new_array(NULL, count)
        cdef double* values = <double*> cnp.PyArray_DATA(array)
        cdef bint written = False, with_costly = False, accelerated = False
        cdef int source
        self._idle()
        for i in range(count):
            source = self.sources.get(names[i], -1)
            if source < 0:
                values[i] = self._other(names[i])
            elif source >= self.outputs:
                values[i] = self.it.inputs[source - self.outputs]
            elif source >= first_acceleration(self.it.vessel.point_count):
                if not accelerated:
                    accelerated = self.busy = True
                    write_accelerations(&self.it, self.scratch)
                    self._end_evaluation()
                values[i] = self.scratch[source]
            else:
                if not written or (is_costly(source) and not with_costly):
                    written, with_costly = True, is_costly(source)
                    write_outputs(&self.it.vessel, self.it.state, self.scratch, with_costly)
                values[i] = self.scratch[source]
        return self._finite(names, array)

    cdef inline cnp.ndarray _finite(self, names, cnp.ndarray array):
        if not all_finite(<const double*> cnp.PyArray_DATA(array), cnp.PyArray_SIZE(array)):
            name = names[int(np.argmin(np.isfinite(array)))]
            raise SimulationError(f"{self.model.source}: {name}: overflows; check the size of the loads")
        return array

    cdef double _other(self, name) except? -1:
        if name == "time":
            return self.it.state.time
        return (<const double*> self.it.parameters)[<int> self.variables.slot(name, "parameter")]

    def get_rates(self, names):
        """The rates of change of outputs, by name, under the present inputs."""
        self._count(names)
        slots = [self.variables.slot(name, "output") for name in names]
        self._idle()
        self.busy = True
        write_output_rates(&self.it, self.scratch, self.scratch + self.outputs)
        self._end_evaluation()
        return self._finite(names, new_array(self.scratch, self.outputs)[slots])

    cdef _end_evaluation(self):
        self.busy = False
        if self.raised is not None:
            raise self._failure(DIVERGED, 0, 0)

    def get_state(self):
        """A snapshot of the time, the motion, the inputs and the tunable parameters. It pickles."""
        self._idle()
        core = self.model.core
        cdef cnp.ndarray values = new_array(NULL, core.state_layout.length)
        cdef double* saved = <double*> cnp.PyArray_DATA(values)
        memcpy(saved, self.it.state, self.it.state_length * sizeof(double))
        for i, slot in enumerate(core.tunable_slots, self.it.state_length):
            saved[<int> i] = (<const double*> self.it.parameters)[<int> slot]
        return core.state_layout.state(values)

    def set_state(self, state):
        """Return to a snapshot of this model, bit for bit."""
        self._idle()
        core = self.model.core
        core.state_layout.check(state)
        if state.version < FORMAT:
            from rbfmu.compat.states import named_vessel_state

            state = named_vessel_state(state, self.model)
        cdef const double[::1] saved = core.state_layout.values(state, partial(_state_at_start, self.model))
        if check_state(&self.it, &saved[0]) != OK:
            raise ValueError("the state is damaged")
        for i, slot in enumerate(core.tunable_slots, self.it.state_length):
            if check_tuning(&self.it, slot, saved[<int> i]) != OK:
                raise ValueError("the state is damaged")
        for i, slot in enumerate(core.tunable_slots, self.it.state_length):
            tune(&self.it, slot, saved[<int> i])
        load_state(&self.it, &saved[0])

    def reset(self):
        """Return to the start time, and to the initial state, inputs and tunable parameters."""
        self._idle()
        for slot in self.model.core.tunable_slots:
            tune(&self.it, slot, self.it.packed[<int> slot])
        restart(&self.it, self.start_time)

    @property
    def time(self):
        return self.it.state.time

    @property
    def attitude(self):
        """The unit quaternion, scalar first, that turns body vectors into world vectors."""
        return recycled_array(_attitudes, &self.it.state.motion.attitude, 4)

    @property
    def position(self):
        """The position of the centre of gravity: north, east, down."""
        return _vector(self.it.state.motion.position)

    @property
    def velocity(self):
        """Over the ground, in the body frame."""
        return _vector(kinetics_of(&self.it.vessel, &self.it.state.motion).velocity.linear)

    @property
    def angular_velocity(self):
        """The angular velocity, in the body frame."""
        return _vector(present_velocity(&self.it).angular)

    @property
    def angular_momentum(self):
        """The angular momentum in the body frame, with added inertia. It is 0 for a prescribed vessel."""
        if self.it.vessel.prescribed:
            return _vector(Vec3(0, 0, 0))
        return _vector(kinetics_of(&self.it.vessel, &self.it.state.motion).momentum.angular)

    @property
    def energy(self):
        """Kinetic and hydrostatic. It is 0 for a prescribed vessel."""
        cdef const Motion* motion = &self.it.state.motion
        if self.it.vessel.prescribed:
            return 0.0
        return energy_of(&self.it.vessel, motion, kinetics_of(&self.it.vessel, motion))

    @property
    def net_load(self):
        """The rate of the body-frame momenta, force and then torque: zero at equilibrium."""
        cdef const Motion* rate
        self._idle()
        self.busy = True
        rate = present_rate(&self.it)
        self._end_evaluation()
        return np.concatenate([_vector(rate.linear), _vector(rate.angular)])

    @property
    def torque(self):
        """The input torque, in the body frame. Setting it holds it."""
        return _vector(Vec3(0, 0, 0) if self.it.vessel.prescribed else (<const Inputs*> self.it.inputs).torque)

    @torque.setter
    def torque(self, values):
        if self.it.vessel.prescribed:
            raise self.variables.mistaken("torque.x", "input")
        self._set_three(&(<Inputs*> self.it.inputs).torque, values, "torque")

    @property
    def force(self):
        """The input force at the centre of gravity, in the body frame. It needs full motion."""
        return _vector(Vec3(0, 0, 0) if self.it.vessel.prescribed else (<const Inputs*> self.it.inputs).force)

    @force.setter
    def force(self, values):
        if "force.x" not in self.sources:
            raise self.variables.mistaken("force.x", "input")
        self._set_three(&(<Inputs*> self.it.inputs).force, values, "force")

    cdef inline int _set_three(self, Vec3* target, values, str name) except -1:
        cdef double[3] numbers
        cdef int i, slot = <int> (<double*> target - self.it.inputs)
        self._idle()
        read_numbers(values, numbers, 3, name)
        for i in range(3):
            self._set(slot + i, numbers[i])
        return 0


include "simulator_functions.pxi"
