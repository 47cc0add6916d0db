"""The built-in pipe as the loop's partner. The survey sees each of its own steps."""

from libc.string cimport memcpy

from coupling.partner cimport GOING, PIPE_FAILED, Partner, Stop
from coupling.survey cimport Survey, keep_readings, landmarks_of, note_load, survey_line
from pipe.ends cimport TopEnd
from pipe.outputs cimport PipeOutputs, PipeProfile, pipe_output_count, profile_of, write_outputs_of
from pipe.pipe cimport Pipe, StepPipe, passes_moment
from status cimport OK, Status


cdef struct Record:
    # Linear between its rows, and held beyond its ends. With no rows it is zero.
    const double* times
    const double* values
    Py_ssize_t rows, passed


cdef struct Builtin:
    Pipe* pipe
    StepPipe step
    Partner* partner
    Survey* survey
    Record pay_out
    double* saved
    Status status  # of its last step


cdef inline double value_at(Record* record, double time) noexcept nogil:
    """At a jump, it is the value before."""
    cdef const double* times = record.times
    cdef const double* values = record.values
    cdef Py_ssize_t i = record.passed
    while i < record.rows and times[i] < time:
        i += 1
    while i > 0 and times[i - 1] >= time:
        i -= 1
    record.passed = i
    if 0 < i < record.rows:
        return values[i - 1] + (values[i] - values[i - 1]) * (time - times[i - 1]) / (times[i] - times[i - 1])
    return values[max(i - 1, 0)] if record.rows else 0


cdef inline int load_width(const Builtin* own) noexcept nogil:
    return 6 if passes_moment(own.pipe) else 3


cdef inline Stop _follow(
    void* context, double time, double step, const double* start, const double* end, double* load
) noexcept nogil:
    """The ends of a single point are a `TopEnd`."""
    cdef Builtin* own = <Builtin*> context
    own.pipe.state.time = time  # so that rounding does not add up
    own.status = own.step(own.pipe, step, <const TopEnd*> end, value_at(&own.pay_out, time + step))
    memcpy(load, &own.pipe.state.load, load_width(own) * sizeof(double))
    return GOING if own.status == OK else PIPE_FAILED


cdef inline Stop _save(void* context) noexcept nogil:
    cdef Builtin* own = <Builtin*> context
    memcpy(own.saved, own.pipe.state, own.pipe.state_length * sizeof(double))
    return GOING


cdef inline Stop _restore(void* context) noexcept nogil:
    cdef Builtin* own = <Builtin*> context
    memcpy(own.pipe.state, own.saved, own.pipe.state_length * sizeof(double))
    return GOING


cdef inline Stop _show(void* context) noexcept nogil:
    cdef Builtin* own = <Builtin*> context
    cdef PipeProfile profile = profile_of(own.pipe)
    cdef PipeOutputs* outputs = <PipeOutputs*> landmarks_of(own.survey, 1)
    survey_line(own.survey, 0, &profile)
    outputs.paid_out = own.pipe.state.paid_out
    if own.pipe.roller_count:
        write_outputs_of(own.pipe, &profile, <double*> outputs)
        keep_readings(own.survey, outputs, pipe_output_count(own.pipe) * sizeof(double))
    return GOING


cdef inline void _see_inner_step(void* context) noexcept nogil:
    cdef Builtin* own = <Builtin*> context
    if own.partner.is_on_trial:
        own.partner.has_unseen = True
    else:
        note_load(own.survey, own.pipe.state.time, <const double*> &own.pipe.state.load, 6)
        _show(context)


cdef inline void connect_builtin(Builtin* own, Partner* partner, Survey* survey) noexcept nogil:
    partner[0] = Partner(own, _follow, _save, _restore, _show, True, False, False)
    own.partner, own.survey = partner, survey
    own.pipe.observer, own.pipe.observer_context = _see_inner_step, own
