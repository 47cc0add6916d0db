"""What holds for any body, any spin and every method."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from truth import distance

from rbfmu import FREE_FLOWS, free_body, quaternion


def vectors(elements, length):
    return st.tuples(*[elements] * length).map(np.array)


# The fixed values make equal moments, steady spins and the separatrix common.
inertias = vectors(st.sampled_from([1.0, 1.5, 3.0]) | st.floats(1, 3), 3)
momenta = vectors(st.sampled_from([0.0, 0.25, -0.25]) | st.floats(-1, 1), 3)
attitudes = vectors(st.floats(-1, 1), 4).filter(lambda q: q @ q > 0.01).map(lambda q: q / distance(q, 0))
times = st.floats(-4, 4)
relabellings = st.sampled_from(list(Rotation.create_group("O").as_matrix().round()))
STEP = 0.5


def assert_same(a, b):
    assert max(distance(a[0], b[0]), distance(a[1], b[1])) < 2e-13


@given(inertias, momenta, attitudes, times)
@settings(max_examples=40)
def test_stepping_back_undoes_stepping_forward(inertia, m, q, t):
    for method in (name for name, record in FREE_FLOWS.items() if record.symmetric):
        there = free_body(inertia, m, q, t, method, STEP)
        assert_same(free_body(inertia, *there, -t, method, STEP), (m, q))


@given(inertias, momenta, attitudes, times, attitudes)
@settings(max_examples=25)
def test_turning_the_world_changes_nothing(inertia, m, q, t, world):
    for method in FREE_FLOWS:
        ends = free_body(inertia, m, [q, quaternion.product(world, q)], t, method, STEP)
        assert_same((ends[0][0], quaternion.product(world, ends[1][0])), (ends[0][1], ends[1][1]))


def assert_same_in_other_axes(inertia, m, q, t, turn, method):
    start = quaternion.to_matrix(q)
    end = free_body(inertia, m, start, t, method, STEP)
    other = free_body(turn @ np.diag(inertia) @ turn.T, turn @ m, start @ turn.T, t, method, STEP)
    assert_same((end[0], end[1].ravel()), (other[0] @ turn, (other[1] @ turn).ravel()))


@given(inertias, momenta, attitudes, times, relabellings)
@settings(max_examples=30)
def test_relabelling_the_axes_changes_nothing(inertia, m, q, t, turn):
    for method in FREE_FLOWS:
        assert_same_in_other_axes(inertia, m, q, t, turn, method)


@given(inertias, momenta, attitudes, times, attitudes)
@settings(max_examples=50)
def test_a_tensor_moves_as_its_principal_moments_do(inertia, m, q, t, axes):
    for method in ("exact", "magnus4"):
        assert_same_in_other_axes(inertia, m, q, t, quaternion.to_matrix(axes), method)


@given(inertias, momenta, attitudes, times, times)
@settings(max_examples=150)
def test_two_exact_steps_equal_one(inertia, m, q, first, second):
    there = free_body(inertia, m, q, first)
    assert_same(free_body(inertia, *there, second), free_body(inertia, m, q, first + second))


@pytest.mark.parametrize("method", FREE_FLOWS)
def test_exact_only_where_the_record_says_so(method):
    inertia, start = np.array([1, 2, 3]), [0.6, -0.9, 1.2]
    m, q = free_body(inertia, start, [1, 0, 0, 0], np.arange(1000.0), method, 1)
    quantities = {
        "|q|": distance(q, 0),
        "energy": (m * m / inertia).sum(axis=1),
        "|m|": distance(m, 0),
        "world momentum": (quaternion.to_matrix(q) @ m[..., None])[..., 0],
    }
    kept = {name for name, values in quantities.items() if np.ptp(values, axis=0).max() < 1e-13}
    assert kept == set(FREE_FLOWS[method].conserves)
