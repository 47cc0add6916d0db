"""`free_body` against the references, SciPy and the thesis's table, and on what the thesis leaves out."""

import numpy as np
import pytest
from truth import (
    FREE_CASES,
    LEVEL,
    THESIS_INERTIA,
    converging_slope,
    distance,
    euler_solution,
    unit_rows,
)

from rbfmu import FREE_FLOWS, ModelError, free_body, quaternion

STEPPED = [name for name in FREE_FLOWS if name != "exact"]
MOMENTUM = np.array([0.3, 0.5, -0.4])
TURN = quaternion.to_matrix([1, 2, 3, 4])


def error_on(case, t=None, **method):
    m, q = free_body(case["inertia"], case["momentum"], case["attitude"], t or case["t"], **method)
    size = distance(case["momentum"], 0) or 1
    return max(distance(q, case["final_attitude"]), distance(m, case["final_momentum"]) / size)


@pytest.mark.parametrize("name", FREE_CASES)
def test_exact_meets_the_references(name):
    case = FREE_CASES[name]
    assert error_on(case) < case["tolerance"]
    assert error_on(case, t=[case["t"]]) < case["tolerance"]


@pytest.mark.parametrize("method", STEPPED)
def test_every_method_converges_to_the_references(method):
    order = FREE_FLOWS[method].order
    for name, case in FREE_CASES.items():
        count = 40_000 if name == "a long time" else 600
        coarse, fine = (error_on(case, method=method, step=abs(case["t"]) / n) for n in (count, 2 * count))
        assert fine < max(case["tolerance"], coarse / 2 ** (order - 0.3)), name


@pytest.mark.parametrize("method", STEPPED)
def test_method_shows_its_order(method):
    rng = np.random.default_rng(0)
    inertia, m = [1, 2, 3], unit_rows(rng, 50, 3)
    exact = free_body(inertia, m, LEVEL, 10)[1]

    def error(step):
        return distance(free_body(inertia, m, LEVEL, 10, method, step)[1], exact).mean()

    order = converging_slope(error, 10, round_off=2e-14)
    assert order == pytest.approx(FREE_FLOWS[method].order, abs=0.3)


@pytest.mark.parametrize(
    ("step", "factorization", "magnus"),
    [(0.25, 5.87e-15, 7.11e-13), (0.5, 7.33e-13, 1.59e-10), (1, 2.21e-10, 4.54e-8)],
)
def test_free_body_table_of_the_thesis(step, factorization, magnus):
    rng = np.random.default_rng(0)
    m, q = unit_rows(rng, 50, 3), unit_rows(rng, 50, 4)
    exact = free_body(THESIS_INERTIA, m, q, 10)[1]

    def attitude(start, method, **variant):
        return free_body(THESIS_INERTIA, m, start, 10, method, step, **variant)[1]

    for gamma in ((0.5, 0.5), (0, 0.5**0.5)):
        error = distance(attitude(q, "factorization8", pole="fixed", gamma=gamma), exact).mean()
        assert factorization / 3 < error < factorization * 3
        assert distance(attitude(q, "factorization8"), exact).mean() < min(error, factorization)
    for end in (quaternion.to_matrix(attitude(q, "magnus8")), attitude(quaternion.to_matrix(q), "magnus8")):
        error = np.linalg.norm(end - quaternion.to_matrix(exact), 2, axis=(1, 2)).mean()
        assert magnus / 3 < error < magnus * 3


@pytest.mark.parametrize("method", FREE_FLOWS)
def test_matrix_and_quaternion_forms_agree(method):
    q = unit_rows(np.random.default_rng(1), 5, 4)
    by_quaternion = free_body(THESIS_INERTIA, MOMENTUM, q, 10, method, 0.5)[1]
    by_matrix = free_body(THESIS_INERTIA, MOMENTUM, quaternion.to_matrix(q), 10, method, 0.5)[1]
    assert np.abs(by_matrix - quaternion.to_matrix(by_quaternion)).max() < 1e-14


@pytest.mark.parametrize(
    ("inertia", "momentum", "t"),
    [
        ([1, 1.5, 3], [0.25, -0.7, -0.25], -12),  # on the separatrix
        ([3, 1, 1.5], [0.25 * (1 - 2e-16), -0.25, 0.7], 12),  # an ulp from it
        ([1, 1 + 2e-16, 1 + 4e-16], [0.3, 0.5, 0.4], 9),
        ([1, 2, 2 - 1e-13], [1e-9, 0.5, 0.4], 9),
        ([2, 1, 1], [1e-200, 0.5, 0.4], 9),
        ([1, 2, 3], [1e-320, 0, -1], 9),
        ([1e-30, 1, 1], [0.7e-30, 0.6, 0.8], 9),
        (TURN @ np.diag([1, 1, 1.9]) @ TURN.T, [0.3, 0.5, 0.4], 9),
        (TURN @ np.diag([2, 2, 2.0]) @ TURN.T, [0.3, 0.5, 0.4], 9),
    ],
)
def test_hard_cases_against_scipy(inertia, momentum, t):
    m, q = euler_solution(inertia, momentum, LEVEL, t)
    case = {"inertia": inertia, "momentum": momentum, "attitude": LEVEL, "t": t}
    case |= {"final_momentum": m, "final_attitude": q}
    for method in ("exact", "magnus8", "factorization8"):
        assert error_on(case, method=method, step=0.05) < 1e-12


@pytest.mark.parametrize(("nudge", "t"), [(1e-8, 115), (1e-22, -295)])
def test_the_least_nudge_off_the_middle_axis_flips_it_on_time(nudge, t):
    start = [nudge, 1, -2 * nudge]
    m, q = euler_solution(THESIS_INERTIA, start, LEVEL, t, smallest_momentum=nudge)
    got = free_body(THESIS_INERTIA, start, LEVEL, t)
    assert m[1] < 0
    assert max(distance(got[0], m), distance(got[1], q)) < 1e-9


def test_the_separatrix_ends_in_a_spin_about_the_middle_axis():
    m, q = free_body([1, 1.5, 3], [0.25] * 3, LEVEL, [-1e12, 1e12])
    assert m == pytest.approx(np.outer([-1, 1], [0, 0.25 * 3**0.5, 0]), abs=1e-15)
    assert (quaternion.to_matrix(q) @ m[..., None]).ravel() == pytest.approx(0.25, abs=1e-15)


@pytest.mark.parametrize("method", FREE_FLOWS)
@pytest.mark.parametrize("inertia", [THESIS_INERTIA, TURN @ np.diag(THESIS_INERTIA) @ TURN.T])
def test_any_scale(inertia, method):
    m, q = free_body(inertia, MOMENTUM, LEVEL, 10, method, 0.5)
    for heavy, fast in [(1e-300, 1), (1e300, 1), (1, 1e-300), (1, 1e300), (1e-150, 1e300), (1e-309, 1)]:
        scaled = free_body(inertia * heavy, MOMENTUM * (heavy * fast), LEVEL, 10 / fast, method, 0.5 / fast)
        assert max(distance(scaled[0] / (heavy * fast), m), distance(scaled[1], q)) < 1e-12


@pytest.mark.parametrize("method", ["exact", "magnus8", "factorization8"])
def test_bodies_broadcast_and_times_come_in_any_order(method):
    inertia = np.array([[[1, 2, 3]], [[2.5, 2, 1]]])
    momenta, times = unit_rows(np.random.default_rng(2), 4, 3), np.array([[3, -1, 0], [0.5, 3, -4]])
    m, q = free_body(inertia, momenta, LEVEL, times, method, 0.05)
    assert (m.shape, q.shape) == ((2, 4, 2, 3, 3), (2, 4, 2, 3, 4))
    for i, j, *k in np.ndindex(m.shape[:-1]):
        one = free_body(inertia[i, 0], momenta[j], LEVEL, times[*k])
        assert max(distance(one[0], m[i, j, *k]), distance(one[1], q[i, j, *k])) < 1e-13
    assert free_body(inertia, momenta, LEVEL, [], method, 0.05)[1].shape == (2, 4, 0, 4)


def test_the_attitude_never_flips_sign():
    momenta = unit_rows(np.random.default_rng(3), 40, 3)
    q = free_body(THESIS_INERTIA, momenta, LEVEL, np.linspace(-100, 100, 1001))[1]
    assert distance(q[:, 1:], q[:, :-1]).max() < 0.11


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "magnus5"}, ", ".join(FREE_FLOWS)),
        ({"method": None}, "method: None is unknown"),
        ({"method": "magnus4"}, "step: is missing"),
        ({"method": "magnus4", "step": 0}, "step: expected a positive"),
        ({"method": "magnus4", "step": 1e-12}, "step: .* needs over"),
        ({"method": "magnus4", "step": 20, "t": 40}, "converges only below 2π; use a step under 1"),
        ({"inertia": [1, 0, 1]}, "inertia: expected positive"),
        ({"inertia": [-1, -2, -3]}, "inertia: expected positive"),
        ({"inertia": [1e-200, 1, 1]}, "inertia: its moments differ"),
        ({"inertia": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "positive definite"),
        ({"inertia": [[2, 1, 0], [0, 2, 0], [0, 0, 2]]}, "symmetric"),
        ({"momentum": [1, 2]}, "momentum: expected shape"),
        ({"momentum": [1, 2, np.nan]}, "momentum: every value must be finite"),
        ({"momentum": np.ones((2, 3)), "attitude": np.ones((5, 4))}, "count the bodies differently"),
        ({"attitude": [0, 0, 0, 0]}, "attitude: is zero"),
        ({"attitude": -np.eye(3)}, "attitude: is no rotation matrix"),
        ({"t": np.inf}, "t: every value must be finite"),
        ({"t": "1"}, "t: expected real numbers"),
        ({"t": 1e308, "momentum": [10, 20, 30]}, "t: the angle"),
        ({"t": np.zeros(10**5), "momentum": np.ones((10**5, 3))}, "over the limit"),
        ({"pole": "north"}, "pole: expected"),
        ({"pole": "fixed"}, "belong to the factorization"),
        ({"method": "factorization2", "step": 1, "gamma": (1, 0)}, "gamma: the squares"),
        ({"method": "factorization2", "step": 1, "pole": "fixed", "momentum": [0, 0, -1]}, "singular"),
    ],
)
def test_bad_input_is_refused_with_the_reason(change, message):
    with pytest.raises(ModelError, match=message):
        free_body(**{"inertia": THESIS_INERTIA, "momentum": MOMENTUM, "attitude": LEVEL, "t": 1.0} | change)
