"""The sea in which a vessel lies, and the tables of its effect, in the instance's own memory."""

from libc.string cimport memcmp

from sea.spectrum cimport SeaParameters, draw_sea, sea_length
from status cimport OK, UNCOVERED_PERIODS, Status
from vessel.mass_terms cimport reweigh, reweighing_length
from vessel.parameters cimport Parameters, linear_table
from vessel.transfer cimport (
    DRIFT_WIDTH, LINEAR_WIDTH, UNUSABLE, share_out_of_band, table_length, transfer_length, transfer_of,
)
from vessel.vessel cimport Vessel


cdef struct SeaMemory:
    double* start        # of `sea_memory_length` doubles
    SeaParameters drawn  # what they now hold; a period of 0 if nothing
    double mass          # for which they hold it


cdef inline size_t sea_memory_length(const Parameters* p) noexcept nogil:
    cdef int waves = <int> p.wave_count, linear = <int> p.linear_length
    return (
        transfer_length(linear, LINEAR_WIDTH, waves) + transfer_length(<int> p.drift_length, DRIFT_WIDTH, waves)
        + sea_length(waves) + reweighing_length(<int> p.mass_knots, linear)
    )


cdef inline Status build_sea(Vessel* v, const Parameters* p, const double* packed, SeaMemory* memory) noexcept nogil:
    cdef int waves = <int> p.wave_count, linear = <int> p.linear_length, drift = <int> p.drift_length
    cdef double packed_mass = (<const Parameters*> packed).mass, mass = p.mass if p.mass_knots > 0 else packed_mass
    cdef const double* drift_table = linear_table(packed) + table_length(linear, LINEAR_WIDTH)
    cdef double* for_drift = memory.start + transfer_length(linear, LINEAR_WIDTH, waves)
    cdef double* for_waves = for_drift + transfer_length(drift, DRIFT_WIDTH, waves)
    cdef Status status
    if memory.drawn.period > 0 and memory.mass == mass and memcmp(&memory.drawn, &p.sea, sizeof(SeaParameters)) == 0:
        return OK
    memory.drawn.period = 0
    v.linear = transfer_of(linear_table(packed), linear, LINEAR_WIDTH, memory.start)
    v.drift = transfer_of(drift_table, drift, DRIFT_WIDTH, for_drift)
    status = draw_sea(&v.sea, &p.sea, waves, for_waves)
    if status != OK:
        return status
    if 100 * share_out_of_band(&v.linear, &v.sea) > UNUSABLE:
        return UNCOVERED_PERIODS
    if mass != packed_mass:
        reweigh(
            &v.linear, drift_table + table_length(drift, DRIFT_WIDTH), <int> p.mass_knots, packed_mass, mass,
            for_waves + sea_length(waves),
        )
    memory.drawn, memory.mass = p.sea, mass
    return OK
