# What the package, but no user, may ask of a Simulator. It is part of _simulator.pyx.


cdef _block(Mat3 a):
    return new_array(&a, 9).reshape(3, 3)


cdef _matrix(Mat6 a):
    return np.block([[_block(a.ll), _block(a.la)], [_block(a.al), _block(a.aa)]])


def linear_model(Simulator sim not None):
    """The 6×6 mass, damping and stiffness matrices about the level pose."""
    vessel = &sim.it.vessel
    return _matrix(vessel.mass.matrix), _matrix(vessel.damping), _matrix(stiffness_matrix(&vessel.hull))


def plan_of(Simulator sim not None, double span):
    """For a step of `span` from now: the codes of method and free flow, the step, and the fastest rate."""
    present_rate(&sim.it)
    velocity = present_velocity(&sim.it)
    cdef Plan plan = plan_from(&sim.it, velocity, span)
    rate = rate_squared(&sim.it.solver, &sim.it.vessel, &sim.it.drive, velocity, sim.it.vessel.layout)
    return <int> method_of(&sim.it.solver, plan), <int> sim.it.solver.flow, plan.step, sqrt(rate)


def restart_at(Simulator sim not None, position, attitude):
    """Start again from another pose, whose `net_load` a search for balance can then read."""
    sim._idle()
    read_numbers(position, sim.it.parameters.position, 3, "position")
    read_numbers(attitude, sim.it.parameters.attitude, 4, "attitude")
    restart(&sim.it, sim.start_time)


def instance_of(Simulator sim not None):
    """A capsule of its `Instance`, for the exchange loop. It is good while `sim` lives."""
    sim._idle()
    return PyCapsule_New(&sim.it, NULL, NULL)


def trajectory_runner():
    """A capsule of `run_trajectory`, so that the exchange loop need not compile the vessel again."""
    return PyCapsule_New(<void*> run_trajectory, NULL, NULL)


def failure_of(Simulator sim not None, int status):
    """The exception for a step of that `Instance` which ended with `status`."""
    return sim._failure(<Status> status, sim.it.state.time, 0)
