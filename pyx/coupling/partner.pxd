"""What the loop asks of a pipe's simulator."""


cdef enum Stop:
    GOING = 0
    VESSEL_FAILED, PIPE_FAILED  # which a shorter step may cure
    VESSEL_ABORTED, PIPE_ABORTED
    UNSTABLE, UNSETTLED         # explicit coupling, and iterated


# Ends are each point's position, each point's velocity, and the vessel's attitude and angular velocity.
ctypedef Stop (*Follow)(
    void* context, double time, double step, const double* start, const double* end, double* load
) noexcept nogil
ctypedef Stop (*Errand)(void* context) noexcept nogil


cdef struct Partner:
    void* context
    Follow follow
    Errand save, restore
    Errand show         # its lines to the survey; NULL if it has none
    bint shows_freely   # whether that is cheap enough for every exchange
    bint is_on_trial    # the step may be undone, so the survey must not see inside it
    bint has_unseen     # whether there was then something to see
