"""Round-off in a free body's invariants is a random walk, and each scheme keeps what its record says."""

import numpy as np
import pytest
from truth import LEVEL, THESIS_INERTIA, distance, slope, unit_rows

import rbfmu

EPSILON = np.finfo(float).eps


def invariants(inertia, m):
    return np.array([(m * m / inertia).sum(axis=-1), distance(m, 0)])


def coasting(momentum, **solver):
    initial = {"angular_velocity": momentum / THESIS_INERTIA}
    return rbfmu.Simulator(
        rbfmu.Model.from_dict({"vessel": {"inertia": THESIS_INERTIA}, "initial": initial}), **solver
    )


@pytest.mark.parametrize("inertia", [THESIS_INERTIA, np.array([1, 2.5, 2.5])])
def test_chained_exact_steps_err_by_the_root_of_their_number(inertia):
    m = start = unit_rows(np.random.default_rng(0), 100, 3)
    counts, errors = (10, 100, 1000), []
    for count in range(1, counts[-1] + 1):
        m = rbfmu.free_body(inertia, m, LEVEL, 0.4)[0]
        if count in counts:
            errors.append(
                np.sqrt(np.mean((invariants(inertia, m) / invariants(inertia, start) - 1) ** 2, axis=1))
            )
    assert slope(counts, errors) == pytest.approx([0.5, 0.5], abs=0.08)


@pytest.mark.parametrize(("flow", "step", "starts"), [("exact", 0.4, 2), ("magnus2", 0.01, 5)])
def test_a_million_steps_err_by_a_thousand_roundings(flow, step, starts):
    for start in unit_rows(np.random.default_rng(1), starts, 3):
        sim = coasting(start, method="strang", free_flow=flow, max_step=step)
        sim.do_step(0, 1e6 * step)
        errors = invariants(THESIS_INERTIA, sim.angular_momentum) / invariants(THESIS_INERTIA, start) - 1
        assert np.abs(errors).max() < 3 * 1000 * EPSILON


@pytest.mark.parametrize("order", [2, 4, 6, 8])
def test_factorization_keeps_the_world_momentum(order):
    starts = unit_rows(np.random.default_rng(2), 10, 3)
    m, q = rbfmu.free_body(THESIS_INERTIA, starts, LEVEL, 1e4, f"factorization{order}", 1)
    assert distance((rbfmu.quaternion.to_matrix(q) @ m[..., None])[..., 0], starts).max() < 10 * 100 * EPSILON


@pytest.mark.parametrize("method", rbfmu.METHODS)
def test_a_scheme_keeps_what_its_record_says(method):
    start = np.array([0.6, -0.9, 1.2])
    sim = coasting(start, method=method, max_step=1, tolerance=1e-4)
    sim.do_step(0, 200)
    m, q = sim.angular_momentum, sim.attitude
    energy, length = invariants(THESIS_INERTIA, m) - invariants(THESIS_INERTIA, start)
    world = distance(rbfmu.quaternion.to_matrix(q) @ m, start)
    errors = {"|q|": distance(q, 0) - 1, "energy": energy, "|m|": length, "world momentum": world}
    assert {name for name, error in errors.items() if abs(error) < 1e-12} == set(
        rbfmu.METHODS[method].conserves
    )
