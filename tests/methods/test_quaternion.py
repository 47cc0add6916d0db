"""The quaternion module against SciPy and its own algebra."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from truth import attitude_rate, distance, matrix_of, unit_rows

from rbfmu import ModelError, quaternion

RNG = np.random.default_rng(0)
A, B = RNG.normal(size=(2, 50, 4))
UNITS = np.concatenate([unit_rows(RNG, 50, 4), np.eye(4), -np.eye(4)])
ROTATIONS = Rotation.from_quat(UNITS[:, [1, 2, 3, 0]])


def assert_close(a, b, tolerance=4e-15):
    np.testing.assert_allclose(a, b, rtol=0, atol=tolerance)


def test_product_is_hamiltons():
    one, i, j, k = np.eye(4)
    table = [[one, i, j, k], [i, -one, k, -j], [j, -k, -one, i], [k, j, -i, -one]]
    assert_close(quaternion.product(np.eye(4)[:, None], np.eye(4)), table, 0)
    assert_close(quaternion.product(A, B), np.einsum("ni,nj,ijk->nk", A, B, table))


def test_left_and_right_matrices():
    assert_close((quaternion.left_matrix(A) @ B[..., None])[..., 0], quaternion.product(A, B))
    assert_close((quaternion.right_matrix(B) @ A[..., None])[..., 0], quaternion.product(A, B))


@pytest.mark.parametrize("size", [1e-200, 3.0, 1e200])
def test_inverse_of_any_length(size):
    assert_close(quaternion.product(size * A, quaternion.inverse(size * A)), np.tile([1, 0, 0, 0], (50, 1)))
    assert_close(quaternion.conjugate([size, 1, 2, 3]), [size, -1, -2, -3], 0)


@pytest.mark.parametrize("size", [0, 1e-200, 1e-9, 0.01, 0.2, 0.5, 1, 3.1])
def test_exp_and_log(size):
    axes = unit_rows(np.random.default_rng(1), 20, 3)
    q = quaternion.exp(size * axes)
    assert_close(q[:, 0], np.cos(size), 1e-15)
    assert_close(q[:, 1:], np.sin(size) * axes, 1e-15 * size)
    assert_close(quaternion.log(5 * q), size * axes, 2e-15 * size)


def test_log_of_a_whole_turn():
    assert_close(quaternion.exp(quaternion.log([-1, 0, 0, 0])), [-1, 0, 0, 0])


@pytest.mark.parametrize("size", [0, 1e-6, 0.31, 0.32, 2, 5])
def test_dexp_inverse_gives_the_body_rate(size):
    theta, omega, h = size * np.array([2, -1, 2]) / 3, np.array([0.3, 0.5, -0.4]), 1e-5
    rate = quaternion.dexp_inverse(theta, omega)
    before, now, after = quaternion.exp((theta + np.outer([-h, 0, h], rate)) / 2)
    assert_close((after - before) / (2 * h), attitude_rate(now, omega), 1e-9)


def test_matrices():
    assert_close(quaternion.to_matrix(A), [matrix_of(q) for q in A])
    back = quaternion.from_matrix(ROTATIONS.as_matrix())
    assert np.minimum(distance(back, UNITS), distance(back, -UNITS)).max() < 1e-15
    assert (back[:, 0] >= 0).all()


def test_roll_pitch_yaw():
    angles = np.random.default_rng(2).uniform(-1, 1, (50, 3)) * [3.1, 1.5, 3.1]
    q = quaternion.from_roll_pitch_yaw(angles)
    assert_close(quaternion.to_matrix(q), Rotation.from_euler("ZYX", angles[:, ::-1]).as_matrix())
    assert_close(quaternion.to_roll_pitch_yaw([q, -q]), [angles, angles], 2e-14)


@pytest.mark.parametrize("pitch", [np.pi / 2, -np.pi / 2, np.pi / 2 - 1e-9])
def test_angles_at_gimbal_lock_give_the_attitude_back(pitch):
    q = quaternion.from_roll_pitch_yaw([0.3, pitch, -2])
    back = quaternion.from_roll_pitch_yaw(quaternion.to_roll_pitch_yaw(q))
    assert_close(quaternion.to_matrix(back), quaternion.to_matrix(q))


def test_scipy_rotations():
    assert_close(quaternion.to_rotation(UNITS).as_matrix(), ROTATIONS.as_matrix())
    assert_close(quaternion.from_rotation(ROTATIONS), UNITS)
    assert quaternion.to_rotation(UNITS[0]).single


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: quaternion.inverse([0, 0, 0, 0]), "is zero"),
        (lambda: quaternion.to_matrix([1, 0, 0]), r"expected shape \(..., 4\)"),
        (lambda: quaternion.exp([np.nan, 0, 0]), "finite"),
        (lambda: quaternion.exp([1e200, 0, 0]), "too large"),
        (lambda: quaternion.product(A, B[:3]), "do not broadcast"),
        (lambda: quaternion.from_matrix(2 * np.eye(3)), "no rotation matrix"),
        (lambda: quaternion.from_matrix(np.diag([1, 1, -1])), "no rotation matrix"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ModelError, match=message):
        call()
