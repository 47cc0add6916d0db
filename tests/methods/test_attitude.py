"""The general Magnus solver, on a tumble whose attitude is known in closed form."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from truth import LEVEL, converging_slope, distance

from rbfmu import ModelError, integrate_attitude, quaternion

# Q(t) = exp(t OUTER) exp(t INNER)
OUTER, INNER = np.array([0.3, -1.1, 0.8]), np.array([1.2, 0.4, -0.2])


def tumble(t):
    return (Rotation.from_rotvec(t * OUTER) * Rotation.from_rotvec(t * INNER)).as_matrix()


def body_rate(t):
    return Rotation.from_rotvec(-t * INNER).apply(OUTER) + INNER


def world_rate(t):
    return OUTER + Rotation.from_rotvec(t * OUTER).apply(INNER)


@pytest.mark.parametrize("order", [2, 4, 6, 8])
@pytest.mark.parametrize(("frame", "rate"), [("body", body_rate), ("world", world_rate)])
def test_order_in_either_frame_and_form(frame, rate, order):
    def end(start, step):
        return integrate_attitude(rate, start, 5, step=step, order=order, frame=frame, start_time=1)

    fitted = converging_slope(lambda step: np.linalg.norm(end(tumble(1), step) - tumble(5)), 4)
    assert fitted == pytest.approx(order, abs=0.3)
    by_quaternion = quaternion.to_matrix(end(quaternion.from_matrix(tumble(1)), 0.5))
    assert np.abs(by_quaternion - end(tumble(1), 0.5)).max() < 1e-14


def test_many_times_forward_and_back():
    times = [0, 2, 2, 1.3, -1]
    ends = integrate_attitude(body_rate, np.eye(3), times, step=0.1, order=8)
    assert np.abs(ends - [tumble(t) for t in times]).max() < 1e-11


def test_a_long_run_with_a_rate_that_reuses_its_array():
    rate = np.zeros(3)

    def speeding(t):
        rate[2] = t
        return rate

    q = integrate_attitude(speeding, LEVEL, 10, step=1e-3, order=2)
    assert distance(q, [np.cos(25), 0, 0, np.sin(25)]) < 1e-12


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"order": 3}, "order: expected 2, 4, 6 or 8"),
        ({"frame": "inertial"}, "frame: expected"),
        ({"step": -1}, "step: expected a positive"),
        ({"step": 1e-12}, "needs over"),
        ({"step": 10, "t": 10}, "converges only below 2π"),
        ({"attitude": np.eye(4)}, "expected one quaternion"),
        ({"rate": lambda t: 1.0, "order": 6}, "rate: expected it to return 3 numbers"),
        ({"rate": lambda t: [0, 0, np.nan]}, "rate: every value must be finite"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ModelError, match=message):
        integrate_attitude(**{"rate": body_rate, "attitude": LEVEL, "t": 1, "step": 1} | change)
