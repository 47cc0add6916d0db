"""The elliptic kernels against mpmath, in ulps times the condition number."""

import mpmath
import numpy as np
import pytest

from rbfmu.compiled import _rotation as kernels

EPSILON = np.finfo(float).eps
COMPLEMENTS = [1.0, 1 - 1e-16, 1 - 1e-8, 0.9, 0.5, 0.1, 1e-3, 1e-8, 1e-16, 1e-23, 1e-30, 1e-60]


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(90):
        yield


def jacobi_ulps(u, complement, parameter):
    """The condition number in u is |u f′/f|."""
    sn, cn, dn = (mpmath.ellipfun(name, u, parameter).real for name in ("sn", "cn", "dn"))
    slopes = cn * dn, sn * dn, parameter * sn * cn
    return max(
        abs(got - exact) / (abs(exact) + abs(u * slope)) / EPSILON
        for got, exact, slope in zip(
            kernels.jacobi_functions(u, complement), (sn, cn, dn), slopes, strict=True
        )
    )


@pytest.mark.parametrize("complement", [*COMPLEMENTS, 0.0])
def test_jacobi_functions(complement):
    parameter = 1 - mpmath.mpf(complement)
    quarter = float(mpmath.ellipk(parameter)) if complement else 40.0
    fractions = [1e-12, 1e-8, 0.5, 1, -2, *np.random.default_rng(0).uniform(-4, 4, 8)]
    fractions += [1000.3] if complement else []
    assert max(jacobi_ulps(quarter * fraction, complement, parameter) for fraction in fractions) < 4


@pytest.mark.parametrize("complement", [*COMPLEMENTS, 5e-324])
def test_arithmetic_geometric_mean(complement):
    assert abs(kernels.mean_with_one(complement) / mpmath.agm(1, mpmath.sqrt(complement)) - 1) < 3 * EPSILON


@pytest.mark.parametrize("complement", COMPLEMENTS)
def test_carlson_integral_of_the_third_kind(complement):
    """At the arguments that an orbit gives it. Its condition number is 3/2."""
    for cn2, n in [(0, 0), (0, 1), (1e-20, 0.3), (1e-4, 1), (0.3, 0.01), (0.9, 0.7), (1, 1)]:
        arguments = cn2, cn2 + complement * (1 - cn2), 1, 1 + n * (1 - cn2)
        with mpmath.workdps(25):
            assert abs(kernels.rj(*arguments) / mpmath.elliprj(*arguments) - 1) < 4 * 1.5 * EPSILON
