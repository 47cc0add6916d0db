"""CyRK's Runge–Kutta methods, with the equations and the call both compiled by Numba."""

from functools import partial

import numba
import numpy as np
from CyRK import nb_diffeq_addr, nbsolve2_ivp

from benchmarks.solvers import Trial, tolerances


def _rates(out, _t, state, c):
    w, x, y, z, p, q, r = state[0], state[1], state[2], state[3], state[4], state[5], state[6]
    ux, uy, uz = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
    out[0] = -0.5 * (x * p + y * q + z * r)
    out[1] = 0.5 * (w * p + y * r - z * q)
    out[2] = 0.5 * (w * q + z * p - x * r)
    out[3] = 0.5 * (w * r + x * q - y * p)
    out[4] = c[0] * q * r + c[3] * uy * uz + c[6] * p
    out[5] = c[1] * r * p + c[4] * uz * ux + c[7] * q
    out[6] = c[2] * p * q + c[5] * ux * uy + c[8] * r


@numba.njit
def _solve(address, duration, start, constants, method, tolerance):
    result = nbsolve2_ivp(
        address,
        (0.0, duration),
        start,
        method,
        args=constants,
        rtol=tolerance,
        atol=tolerance,
        expected_size=256,
    )
    end = result.y[:, -1].copy()
    result.free()
    return end


def trials(problem):
    solve = partial(
        _solve, nb_diffeq_addr(_rates), problem.duration, np.array(problem.start), problem.constants()
    )
    for method in ("Tsit5", "Vern7", "Vern8", "DOP853"):
        for tolerance in tolerances(3, 13):
            yield Trial(f"{method}, tolerance {tolerance:.0e}", partial(solve, method, tolerance))
