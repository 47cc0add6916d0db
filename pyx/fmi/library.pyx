"""An FMU's binary: the functions of both versions of the standard, on one core.

pyx/build.py takes one version's source by leaving out each function that has the other's prefix in its first line.
"""

from libc.stdint cimport int16_t, int64_t, int8_t, uint16_t, uint32_t, uint64_t, uint8_t

from fmi.access cimport (
    Reference, access_none, get_integers, get_output_derivatives, get_reals, set_input_derivatives, set_integers,
    set_reals,
)
from fmi.fmu cimport ANY_PHASE, BEFORE_STEPPING, Fmu, allows, called, refuse, refuse_null, set_logging, unsupported
from fmi.lifecycle cimport (
    enter_initialization, exit_initialization, free_fmu, instantiate, reset_fmu, set_up, step_fmu, terminate,
)
from fmi.log cimport (
    FMI_DISCARD, FMI_ERROR, FMI_OK, LONGEST_MESSAGE, THIS_CALL, Callback, FmiStatus, Log, default_categories,
    escape_by_doubling, log_message,
)
from fmi.state cimport deserialize_state, free_state, measure_state, restore_state, save_state, serialize_state


include "fmi2.pxi"
include "fmi3.pxi"
include "fmi3_unused.pxi"
