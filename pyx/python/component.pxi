# The pipe as a component, behind the Simulator's methods. It is part of _pipe.pyx.

cdef ComponentInputs _inputs
cdef Weather _weather
cdef ComponentState _component_state
cdef PipeState _pipe_state
cdef Node _node

INPUT_COUNT = number(&_inputs, sizeof(_inputs))
WEATHER_COUNT = number(&_weather, sizeof(_weather))
INPUTS = first_slots(_inputs)
WEATHER = {
    "wave_count": int(_weather.wave_count),
    "current_speed": int(_weather.flows.current_speed),
    "current_towards_deg": int(_weather.flows.current_towards_deg),
    "sea": int((<double*> &_weather.sea)[0]),
}
# The size and the members of each struct in a saved state.
STRUCTS = {
    "ComponentState": (number(&_component_state, sizeof(_component_state)), members_of(_component_state)),
    "PipeState": (number(&_pipe_state, sizeof(_pipe_state)), members_of(_pipe_state)),
    "Node": (number(&_node, sizeof(_node)), members_of(_node)),
}


def state_offsets(CompiledPipe compiled not None):
    """Where in a pipe's state the nodes start, where their samples of the waves do, and where it ends."""
    cdef const double* start = <const double*> compiled.pipe.state
    return <double*> compiled.pipe.nodes - start, <double*> compiled.pipe.flows - start, compiled.pipe.state_length


cdef bint _signal_arrived(void* context) noexcept with gil:
    try:
        PyErr_CheckSignals()
    except BaseException as error:
        (<PipeComponent> context).raised = error
    return (<PipeComponent> context).raised is not None


cdef class PipeComponent:
    """A packed component. `rbfmu.Pipe` makes one from a model."""

    cdef readonly CompiledPipe compiled
    cdef Component* c
    cdef object source, layout, at_start, raised
    cdef dict by_name
    cdef list tunable_slots
    cdef double start_time
    cdef bint is_idle

    def __init__(self, const double[::1] packed not None, variables, source, layout, double start_time):
        if self.by_name is not None:
            raise RuntimeError("the pipe has been made already")
        if not isfinite(start_time):
            raise ValueError(f"start_time must be finite, got {start_time}")
        self.source, self.layout, self.start_time = source, layout, start_time
        self.by_name = {variable.name: variable for variable in variables}
        self.compiled = CompiledPipe(packed, has_weather=True)
        self.c = &self.compiled.component
        self.c.interrupt, self.c.interrupt_context = _signal_arrived, <void*> self
        self._restart()
        self.tunable_slots = [
            v.slot for v in variables if v.causality == "parameter" and is_tunable_weather(self.c, v.slot)
        ]
        self.is_idle = True
        self.at_start = self.get_state()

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
        cdef bint was_undersampled = self.c.state.warning_left > 0
        self.is_idle = False
        with nogil:
            status = step_component(self.c, time, step)
        self.is_idle = True
        if status == OK:
            if self.c.state.warning_left > 0 and not was_undersampled:
                warn(f"{self.source}: from t = {time:.6g} s " + undersampling_warning().decode())
            return
        raised, self.raised = self.raised, None
        if status == BAD_STEP:
            raise ValueError(f"step {step!r} at time {time!r}: {self._reason(status)}")
        if status == WRONG_TIME:
            raise ValueError(f"time {time!r}: {self._reason(status)}, which is {self.time!r}")
        raise raised or SimulationError(f"{self.source}: stopped at t = {time:.6g} s: {self._reason(status)}")

    def set_real(self, names, values, rates=None):
        """Set inputs, as they are now, or the current or `sea.scale`. With `rates` each input is linear in time."""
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
                if (status := check_component_input(self.c, variable.slot, numbers[i])) != OK:
                    raise ValueError(f"{self._reason(status)}, got {numbers[i]:g}")
                continue
            if variable is None or variable.causality == "output" or variable.slot not in self.tunable_slots:
                raise self._mistaken(variable, "input")
            if rates is not None and numbers[count + i] != 0:
                raise ValueError(f"{variable.name}: a parameter has no rate")
            status = check_weather_tuning(self.c, variable.slot, numbers[i])
            if status != OK:
                raise ValueError(f"{variable.name}: {self._reason(status)}, got {numbers[i]}")
        self._idle()
        for i, variable in enumerate(variables):
            slot = variable.slot
            if variable.causality == "input":
                set_component_input(self.c, slot, numbers[i])
                set_component_rate(self.c, slot, 0 if rates is None else numbers[count + i])
            else:
                tune_weather(self.c, slot, numbers[i])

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
        """A snapshot of the time, the motion, the inputs and the tunable parameters. It pickles."""
        self._idle()
        cdef double[::1] values = np.empty(self.layout.length)
        save_component(self.c, &values[0])
        for i, slot in enumerate(self.tunable_slots, self.c.state_length):
            values[<int> i] = (<const double*> self.c.weather)[<int> slot]
        return self.layout.state(np.asarray(values))

    def set_state(self, state):
        """The state names its fields, and has passed the layout's check."""
        self._idle()
        if state.fields == self.layout.fields:
            return self._load(state.numbers(self.layout.length))
        before, values = self.get_state(), self.layout.values(state, lambda: self.at_start)
        self._load(values)
        if not self.compiled.adopt_nodes(state):
            self._load(before.numbers())
            raise ValueError("the state is damaged")
        refresh_outputs(self.c)

    cdef _load(self, const double[::1] values):
        if check_component_state(self.c, &values[0]) != OK:
            raise ValueError("the state is damaged")
        for i, slot in enumerate(self.tunable_slots, self.c.state_length):
            if check_weather_tuning(self.c, slot, values[<int> i]) != OK:
                raise ValueError("the state is damaged")
        for i, slot in enumerate(self.tunable_slots, self.c.state_length):
            tune_weather(self.c, slot, values[<int> i])
        load_component(self.c, &values[0])
        refresh_outputs(self.c)

    def reset(self):
        """Return to the start time, at rest where the vessel holds the pipe, in the model's current."""
        self._idle()
        self._restart()

    @property
    def is_undersampled(self):
        """Whether the inputs have of late come too seldom, or jumped too much, for the loads to be right."""
        return self.c.state.warning_left > 0

    @property
    def time(self):
        self._idle()
        return self.c.pipe.state.time
