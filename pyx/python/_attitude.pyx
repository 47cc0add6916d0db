"""Magnus steps of an attitude under given rates. `rbfmu.attitude` samples those rates."""

from algebra.gauss cimport gauss_rule
from algebra.grid cimport fewest_steps
from algebra.vector cimport Vec3
from free_body.magnus cimport body_turn, world_turn
from free_body.orientation cimport turn_by_body_angle, turn_by_world_angle


def gauss_nodes(int count):
    """As fractions of a step."""
    return [0.5 + gauss_rule(count).nodes[j] for j in range(count)]


def step_count(double span, double longest):
    return fewest_steps(span, longest)


def take_steps(double[::1] attitude, const double[:, :, ::1] rates, double h, bint in_body):
    """`rates` has, for each step, a row for each node."""
    cdef const Vec3* nodes
    cdef int count = <int> rates.shape[1]
    for step in range(rates.shape[0]):
        nodes = <const Vec3*> &rates[step, 0, 0]
        if in_body:
            turn_by_body_angle(&attitude[0], attitude.shape[0], body_turn(nodes, count, h))
        else:
            turn_by_world_angle(&attitude[0], attitude.shape[0], world_turn(nodes, count, h))
