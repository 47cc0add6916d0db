"""The built-in pipe, with its own mesh and steps, against CableDyn's cubic elements."""

import cabledyn_case as case
import numpy as np
import pytest

pytest.importorskip("cabledyn")


@pytest.mark.parametrize(
    ("step", "elements", "curvature_tolerance"),
    [(0.2, 80, 0.02), pytest.param(0.025, 160, 0.005, marks=pytest.mark.slow)],
)
def test_a_j_lay_whose_top_moves_in_three_directions(step, elements, curvature_tolerance):
    ours, theirs = case.built_in(), case.cabledyn(step, elements)
    assert ours.force[0] == pytest.approx(theirs.force[0], abs=5e-4 * np.linalg.norm(theirs.force[0]))
    tension, right = (np.linalg.norm(run.force, axis=1) for run in (ours, theirs))
    assert np.ptp(right) > 0.4 * right[0]
    assert tension.std() == pytest.approx(right.std(), rel=0.02)
    assert ours.force[:, 1].std() == pytest.approx(theirs.force[:, 1].std(), rel=0.02)
    force, curvature = ours.errors(theirs)
    assert force < 0.01 and curvature < curvature_tolerance
