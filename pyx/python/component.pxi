# The pipe as a component, behind the Simulator's methods. It is part of _pipe.pyx.

cdef Hold _hold
cdef Weather _weather

INPUT_COUNT = number(&_hold, sizeof(_hold))
WEATHER_COUNT = number(&_weather, sizeof(_weather))
INPUTS = first_slots(_hold)
WEATHER = {
    "wave_count": int(_weather.wave_count),
    "current_speed": int(_weather.flows.current_speed),
    "current_towards_deg": int(_weather.flows.current_towards_deg),
    "sea": int((<double*> &_weather.sea)[0]),
}
cdef tuple _TUNABLE = (WEATHER["current_speed"], WEATHER["current_towards_deg"])


cdef bint _signal_arrived(void* context) noexcept with gil:
    try:
        PyErr_CheckSignals()
    except BaseException as error:
        (<PipeComponent> context).raised = error
    return (<PipeComponent> context).raised is not None


cdef class PipeComponent:
    """A packed component. `rbfmu.Pipe` makes one from a model."""

    cdef CompiledPipe compiled
    cdef Component* c
    cdef object source, fingerprint, raised
    cdef dict by_name
    cdef double start_time
    cdef bint is_idle

    def __init__(self, const double[::1] packed not None, variables, source, fingerprint, double start_time):
        if self.by_name is not None:
            raise RuntimeError("the pipe has been made already")
        if not isfinite(start_time):
            raise ValueError(f"start_time must be finite, got {start_time}")
        self.source, self.fingerprint, self.start_time = source, fingerprint, start_time
        self.by_name = {variable.name: variable for variable in variables}
        self.compiled = CompiledPipe(packed, has_weather=True)
        self.c = &self.compiled.component
        self.c.interrupt, self.c.interrupt_context = _signal_arrived, <void*> self
        self._restart()
        self.is_idle = True

    cdef _reason(self, Status status):
        return self.compiled.reason(status)

    cdef _made(self, Status status):
        if status != OK:
            raise ModelError(f"{self.source}: {self._reason(status)}")

    cdef _restart(self):
        restore_component(self.c)
        self._made(configure_component(self.c))
        self._made(start_component(self.c, self.start_time))

    cdef inline int _idle(self) except -1:
        if not self.is_idle:
            raise RuntimeError("the pipe is in a step: give each thread its own")
        return 0

    cdef list _variables(self, names):
        self._idle()
        if isinstance(names, str):
            raise TypeError(f"expected a list of names, such as [{names!r}]")
        return [self.by_name.get(name) or self._unknown(name) for name in names]

    cdef _unknown(self, name):
        if name != "time":
            raise ValueError(f"{name}: unknown variable{suggestion(str(name), self.by_name)}")

    cdef _mistaken(self, variable, wanted):
        if variable is None:
            return ValueError(f"time: is not among the {wanted}s")
        remedy = "; change it with Model.replace" if variable.causality == "parameter" else ""
        return ValueError(f"{variable.name}: is among the {variable.causality}s, not the {wanted}s{remedy}")

    def do_step(self, double time, double step):
        """Advance from `time`, which must be the pipe's own, by `step`."""
        cdef Status status
        self._idle()
        self.is_idle = False
        with nogil:
            status = step_component(self.c, time, step)
        self.is_idle = True
        if status == OK:
            return
        raised, self.raised = self.raised, None
        if status == BAD_STEP:
            raise ValueError(f"step {step!r} at time {time!r}: {self._reason(status)}")
        if status == WRONG_TIME:
            raise ValueError(f"time {time!r}: {self._reason(status)}, which is {self.time!r}")
        raise raised or SimulationError(f"{self.source}: stopped at t = {time:.6g} s: {self._reason(status)}")

    def set_real(self, names, values, rates=None):
        """Set inputs, as they are now, or the current. With `rates` each input is linear in time."""
        cdef list variables = self._variables(names)
        cdef Py_ssize_t i, count = len(variables)
        cdef cnp.ndarray buffer = new_array(NULL, 2 * count)
        cdef double* numbers = <double*> cnp.PyArray_DATA(buffer)
        cdef Status status
        cdef int slot
        read_numbers(values, numbers, count, names)
        if rates is not None:
            read_numbers(rates, numbers + count, count, names)
        for i, variable in enumerate(variables):
            if variable is not None and variable.causality == "input":
                continue
            if variable is None or variable.causality == "output" or variable.slot not in _TUNABLE:
                raise self._mistaken(variable, "input")
            if rates is not None and numbers[count + i] != 0:
                raise ValueError(f"{variable.name}: a parameter has no rate")
            status = check_weather(self.c, variable.slot, numbers[i])
            if status != OK:
                raise ValueError(self._reason(status))
        self._idle()
        for i, variable in enumerate(variables):
            slot = variable.slot
            if variable.causality == "input":
                set_hold(self.c, slot, numbers[i])
                set_hold_rate(self.c, slot, 0 if rates is None else numbers[count + i])
            else:
                (<double*> self.c.weather)[slot] = numbers[i]
                take_current(self.c)

    cdef double _value(self, variable) except? -1:
        if variable is None:
            return self.c.pipe.state.time
        if variable.causality == "output":
            return self.c.outputs[<int> variable.slot]
        if variable.causality == "input":
            return (<double*> &self.c.state.inputs)[<int> variable.slot]
        return (<double*> self.c.weather)[<int> variable.slot]

    def get_real(self, names):
        """Outputs, inputs and parameters by name, as a new array."""
        return np.array([self._value(variable) for variable in self._variables(names)])

    def get_rates(self, names):
        """The mean rates of change of outputs over the last step, by name."""
        variables = self._variables(names)
        for variable in variables:
            if variable is None or variable.causality != "output":
                raise self._mistaken(variable, "output")
        return np.array([output_rate(self.c, variable.slot) for variable in variables])

    def get_state(self):
        """A snapshot of time, motion, inputs and current. It pickles."""
        self._idle()
        cdef double[::1] values = np.empty(weather_length() + self.c.state_length)
        (<Weather*> &values[0])[0] = self.c.weather[0]
        save_component(self.c, &values[weather_length()])
        return State(COMPONENT_STATE_VERSION, self.fingerprint, np.asarray(values).astype("<f8").tobytes())

    def set_state(self, state):
        """Return to a snapshot of this model's pipe, bit for bit."""
        cdef const double[::1] values
        cdef const Weather* weather
        self._idle()
        if not isinstance(state, State):
            raise TypeError(f"expected a state from get_state, got {type(state).__name__}")
        if state.fingerprint != self.fingerprint:
            raise ValueError("the state is not of this pipe: only [solver], [run] and the pipe's limits may differ")
        values = state.unpack(COMPONENT_STATE_VERSION, self.fingerprint, weather_length() + self.c.state_length)
        weather = <const Weather*> &values[0]
        if not are_flows(&weather.flows) or check_component_state(self.c, &values[weather_length()]) != OK:
            raise ValueError("the state is damaged")
        self.c.weather.flows = weather.flows
        take_current(self.c)
        load_component(self.c, &values[weather_length()])

    def reset(self):
        """Return to the start time, at rest where the vessel holds the pipe, in the model's current."""
        self._idle()
        self._restart()

    @property
    def time(self):
        self._idle()
        return self.c.pipe.state.time
