"""The vessel as an FMU's component."""

from libc.string cimport memcmp, memcpy, memset

from fmi.fmu cimport (
    ACCELERATIONS, CHEAP_OUTPUTS, COSTLY_OUTPUTS, INITIALIZED, Binding, ComponentView, Fmu, Methods, bind_settable,
)
from fmi.log cimport FMI_WARNING, log_message
from fmi.resource cimport INPUT, OUTPUT, TUNABLE
from instance.instance cimport (
    Instance, adopt_inputs, check_state, configure, create_instance, load_state, restart, restore_parameters, set_input,
    set_input_rate,
)
from instance.outputs cimport (
    Outputs, first_acceleration, is_costly, output_count, write_accelerations, write_output_rates, write_outputs,
)
from instance.stepping cimport EFFORT_BETWEEN_INTERRUPTS, do_step
from instance.tunables cimport check_tuning, is_tunable, sea_warning, tune
from status cimport OK, Status, status_text
from vessel.parameters cimport Parameters, check_packing, head_length
from vessel.vessel cimport motion_length


cdef enum:
    # A master has no Ctrl-C, and absurd parameters can make a run last for days. So work is rationed.
    STEPS_IN_A_SECOND = 2000000  # internal ones, in a simulated second: some seconds of work
    SPARE_WORK = 1000            # for a passing need, of about a second's work


cdef inline bint _has_used_up_its_work(void* fmu) noexcept nogil:
    (<Fmu*> fmu).work_allowance -= 1
    return (<Fmu*> fmu).work_allowance < 0


cdef inline bint bind_vessel(Fmu* fmu, Binding* binding) noexcept nogil:
    """The pose is read from the state itself."""
    cdef Outputs* out = <Outputs*> fmu.outputs
    cdef int points = <int> fmu.vessel.parameters.point_count
    if binding.kind != OUTPUT:
        return bind_settable(fmu, binding) and (binding.kind != TUNABLE or is_tunable(binding.slot))
    binding.value, binding.needs = fmu.outputs + binding.slot, INITIALIZED
    if binding.slot >= first_acceleration(points):
        binding.needs |= ACCELERATIONS
    elif is_costly(binding.slot):
        binding.needs |= CHEAP_OUTPUTS | COSTLY_OUTPUTS
    elif &out.attitude.w <= binding.value <= &out.attitude.z:
        binding.value = <double*> &fmu.vessel.state.motion.attitude + (binding.value - &out.attitude.w)
    elif &out.position.x <= binding.value <= &out.position.z:
        binding.value = <double*> &fmu.vessel.state.motion.position + (binding.value - &out.position.x)
    else:
        binding.needs |= CHEAP_OUTPUTS
    return binding.slot < output_count(points)


cdef inline void write_vessel_outputs(Fmu* fmu, int lacking) noexcept nogil:
    if lacking & (CHEAP_OUTPUTS | COSTLY_OUTPUTS):
        write_outputs(&fmu.vessel.vessel, fmu.vessel.state, fmu.outputs, lacking & COSTLY_OUTPUTS)
    if lacking & ACCELERATIONS:
        write_accelerations(&fmu.vessel, fmu.outputs)


cdef inline void restore_vessel(Fmu* fmu) noexcept nogil:
    restore_parameters(&fmu.vessel)
    memset(fmu.vessel.state, 0, fmu.vessel.state_length * sizeof(double))


cdef inline const char* configure_vessel(Fmu* fmu) noexcept nogil:
    cdef Instance* it = &fmu.vessel
    cdef Parameters* p = it.parameters
    cdef const Parameters* exported = <const Parameters*> it.packed
    cdef Status status
    # The turns that a model file's angles give to yaw do not belong to another attitude.
    p.yaw_near = exported.yaw_near if memcmp(p.attitude, exported.attitude, sizeof(p.attitude)) == 0 else 0
    if p.mass == 0 and (p.gm_transverse != 0 or p.gm_longitudinal != 0):
        return "metacentric heights need a vessel.mass above zero"
    status = configure(it)
    if status != OK:
        return status_text(status)
    return NULL


cdef inline Status restart_vessel(Fmu* fmu) noexcept nogil:
    """The inputs that the master has set stay, and all do if it fails."""
    cdef Instance* it = &fmu.vessel
    cdef int slot, count = it.input_count
    cdef double* values = <double*> memcpy(fmu.scratch, it.inputs, count * sizeof(double))
    cdef double* rates = <double*> memcpy(values + count, it.rates, count * sizeof(double))
    cdef Status status = restart(it, fmu.experiment.start_time)
    if status != OK:
        memset(it.state, 0, it.state_length * sizeof(double))
    for slot in range(count):
        if fmu.given[slot] or status != OK:
            set_input(it, slot, values[slot])
        if rates[slot] != 0:
            set_input_rate(it, slot, rates[slot])
    return status


cdef inline void begin_vessel_steps(Fmu* fmu) noexcept nogil:
    cdef const char* warning = sea_warning(&fmu.vessel)
    adopt_inputs(&fmu.vessel)
    fmu.work_allowance = SPARE_WORK
    if warning != NULL:
        log_message(&fmu.log, FMI_WARNING, "%s", warning)


cdef inline void allow_work(Fmu* fmu, double step) noexcept nogil:
    """Each call may take a few internal steps, however short the master makes it."""
    fmu.work_allowance = min(fmu.work_allowance, <double> SPARE_WORK) + 1 + fmu.work_rate * step


cdef inline Status step_vessel(Fmu* fmu, double time, double step) noexcept nogil:
    allow_work(fmu, step)
    return do_step(&fmu.vessel, time, step)


cdef inline const char* _vessel_fault(const Fmu* fmu, Status status, char* room) noexcept nogil:
    return status_text(status)


cdef inline Status check_for_vessel(const Fmu* fmu, const Binding* binding, double value) noexcept nogil:
    return OK if binding.kind == INPUT else check_tuning(&fmu.vessel, binding.slot, value)


cdef inline void put_to_vessel(Fmu* fmu, const Binding* binding, double value) noexcept nogil:
    if binding.kind == INPUT:
        fmu.given[binding.slot] = 1
        set_input(&fmu.vessel, binding.slot, value)
    else:
        tune(&fmu.vessel, binding.slot, value)


cdef inline void _put_vessel_rate(Fmu* fmu, int slot, double rate) noexcept nogil:
    set_input_rate(&fmu.vessel, slot, rate)


cdef inline void find_vessel_rates(Fmu* fmu) noexcept nogil:
    write_output_rates(&fmu.vessel, fmu.scratch, fmu.scratch + fmu.view.output_count)


cdef inline void _save_vessel(const Fmu* fmu, double* saved) noexcept nogil:
    memcpy(saved, fmu.vessel.state, fmu.view.state_length * sizeof(double))


cdef inline void _load_vessel(Fmu* fmu, const double* saved) noexcept nogil:
    load_state(&fmu.vessel, saved)


cdef inline Status _check_vessel_state(const Fmu* fmu, const double* saved) noexcept nogil:
    return check_state(&fmu.vessel, saved)


cdef inline Status create_vessel_component(Fmu* fmu, const double* packed, size_t length) noexcept nogil:
    """Makes the vessel's component. It has no `step` method, since that is called directly, and nothing to adopt."""
    cdef Instance* it = &fmu.vessel
    cdef const Parameters* p = <const Parameters*> packed
    cdef Status status = check_packing(packed, length)
    if status == OK:
        status = create_instance(it, packed)
    if status != OK:
        return status
    it.interrupt, it.interrupt_context = _has_used_up_its_work, fmu
    fmu.work_rate = (motion_length(p) + p.wave_count) * STEPS_IN_A_SECOND / <int> EFFORT_BETWEEN_INTERRUPTS
    fmu.view = ComponentView(
        <double*> it.parameters, it.inputs, &it.state.time, <int> (&p.mass - &p.version), <int> head_length(p),
        it.input_count, output_count(<int> p.point_count), it.state_length,
    )
    fmu.methods = Methods(
        bind_vessel, restore_vessel, configure_vessel, restart_vessel, NULL, _vessel_fault, check_for_vessel,
        put_to_vessel, _put_vessel_rate, find_vessel_rates, _save_vessel, _load_vessel, _check_vessel_state, NULL,
    )
    return OK
