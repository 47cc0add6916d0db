"""Why the core refuses a call. Python and the FMUs report these same words."""


cdef enum Status:
    # Stored ensembles hold these numbers: only append.
    OK = 0
    # Of the model
    BAD_PACKING, NOT_FINITE, BAD_MASS, BAD_ENVIRONMENT, NEGATIVE_VALUE, ZERO_ATTITUDE, BAD_SOLVER
    NO_SERIES
    # Of the call
    BAD_STEP, WRONG_TIME, BAD_STATE, NO_MEMORY
    # Of the motion
    DIVERGED, STEP_TOO_LONG, TOO_MANY_STEPS, INTERRUPTED
    # Of the pipe
    NO_REST, NOT_CONVERGED, HAULED_IN
    # Of the model again
    OUT_OF_RANGE, BAD_SEA, UNCOVERED_PERIODS, UNCOVERED_HEADING, BAD_WEATHER, BAD_POSITIONING
    BAD_SETPOINT, BAD_START_TIME


cdef inline const char* status_text(Status status) noexcept nogil:
    if status == BAD_PACKING:
        return "the packed model is damaged, or from another version"
    if status == NOT_FINITE:
        return "a value is not finite"
    if status == BAD_MASS:
        return "vessel.mass, vessel.inertia and vessel.added_mass must make a positive definite matrix"
    if status == BAD_ENVIRONMENT:
        return "environment.water_density must be positive, and environment.gravity not negative"
    if status == NEGATIVE_VALUE:
        return "vessel.mass, vessel.waterplane_area and vessel.quadratic_damping must not be negative"
    if status == ZERO_ATTITUDE:
        return "initial.attitude is zero, which is no rotation; level is (1, 0, 0, 0)"
    if status == BAD_SOLVER:
        return (
            "solver.method or solver.free_flow is unknown, solver.max_step is negative, "
            "or solver.tolerance is not between 0 and 0.001"
        )
    if status == NO_SERIES:
        return (
            "solver.tolerance and the method taylor take rotation alone, with no quadratic damping and no "
            "torque function; choose another method, and set its accuracy with solver.max_step"
        )
    if status == BAD_STEP:
        return "the step must be positive and finite, and long enough to change the time"
    if status == WRONG_TIME:
        return "the step must start at the simulator's time"
    if status == BAD_STATE:
        return "the state is damaged"
    if status == NO_MEMORY:
        return "out of memory"
    if status == DIVERGED:
        return "the motion diverged; check the size of the loads and the sign of the damping"
    if status == STEP_TOO_LONG:
        return (
            "the motion diverges at this step; lower solver.max_step or leave it out, "
            "and check the size of the loads"
        )
    if status == TOO_MANY_STEPS:
        return (
            "it would take too many internal steps; check the step, solver.max_step, "
            "and the units of the inertia and the loads"
        )
    if status == INTERRUPTED:
        return "interrupted"
    if status == NO_REST:
        return "the pipe finds no shape at rest from where the vessel starts; start it nearer its equilibrium"
    if status == NOT_CONVERGED:
        return "the pipe's step does not converge; check the vessel's motion, or change pipe.segments"
    if status == HAULED_IN:
        return (
            "the winch has hauled in all that there is, up to the first section's end, an attachment, or a taut line "
            "to the anchor; haul in less, or start with a longer first section"
        )
    if status == OUT_OF_RANGE:
        return (
            "a value under [vessel], [environment] or [initial] is so large or so small that the energy or a "
            "natural frequency overflows; check the exponents"
        )
    if status == BAD_SEA:
        return (
            "the sea and its swell need a height from 0, a period and a gravity above 0, all of a size that a sea "
            "can have, sea.gamma from 1 to 20, and a whole sea.seed from 0"
        )
    if status == UNCOVERED_PERIODS:
        return (
            "most of the sea's energy lies outside the frequencies of the hull's data or RAOs; change "
            "sea.peak_period or sea.period, or compute the hull over a wider range"
        )
    if status == UNCOVERED_HEADING:
        return (
            "the hull's data or RAOs have no headings near that of the waves; change sea.towards_deg or the "
            "initial heading, or compute the hull at headings from 0 to 180 degrees"
        )
    if status == BAD_WEATHER:
        return "current.speed and wind.speed must lie from 0 to 1e6 m/s, and sea.scale from 0 to 100"
    if status == BAD_POSITIONING:
        return (
            "positioning.natural_period and positioning.damping_ratio must be above 0, and "
            "positioning.max_force and positioning.max_moment must not be negative"
        )
    if status == BAD_SETPOINT:
        return (
            "pipe.tension_setpoint needs a [pipe.tensioner], and a tension that the lay can hold: over the weight of "
            "the hanging pipe, and under the line's strength"
        )
    if status == BAD_START_TIME:
        return "the start time must lie within 1e10 s of 0, or rounding would lose the pipe's short steps"
    return "no error"
