import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from rbfmu.hydro.headings import periodic_spline_at, spline_at


@settings(max_examples=25)
@given(st.integers(1, 70), st.integers(0, 1000))
def test_the_splines_are_scipys(count, seed):
    random = np.random.default_rng(seed)
    knots = np.cumsum(random.uniform(0.02, 1, count + 1))
    values = random.normal(size=(count + 1, 3, 2, 2)) @ [1, 1j]
    values[-1] = values[0]
    x = random.uniform(knots[0], knots[-1], 50)
    if knots.size >= 4:
        np.testing.assert_allclose(spline_at(x, knots, values), CubicSpline(knots, values)(x), atol=1e-10)
    periodic = periodic_spline_at(3 * x, knots[:-1], values[:-1], np.ptp(knots))
    np.testing.assert_allclose(periodic, CubicSpline(knots, values, bc_type="periodic")(3 * x), atol=1e-10)
