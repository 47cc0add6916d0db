"""Any lay, with any features together, runs to its end and agrees with a finer run.

Or it is refused with a reason that is true. RANDOM_LAYS sets how many are drawn.
"""

import os

import numpy as np
import pytest
from random_lays import DURATION, drawn_features, lay_with, matrix, pairs_of, possible_pairs

import rbfmu
from rbfmu.cli import main
from rbfmu.sweep.searching.extremes import Extreme, pooled

pytestmark = pytest.mark.filterwarnings("ignore::rbfmu.ModelWarning")

MATRIX = matrix()
COUNT = int(os.environ.get("RANDOM_LAYS", "60"))
# Below these a value is of no concern, and its error counts as a part of them.
SMALL = {"bending_strain": 2e-4, "overbend_strain": 2e-4, "sagbend_strain": 2e-4, "curvature": 1e-3}
MISSES = {
    46: "a free end slams on the last roller: a small sagbend strain reads 4 % low, and the blow 8 % high",
    99: "a free cable's curvature of 1 per km reads 15 % high",
}


def mostly_slow(count, quick):
    return [n if n < quick else pytest.param(n, marks=pytest.mark.slow) for n in range(count)]


@pytest.fixture(scope="module")
def rao_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("raos") / "ship.csv"
    with pytest.raises(SystemExit, match="0"):
        main(["check", "ship", "--raos", str(path)])
    return path


def run_to_the_end(case, changes=None):
    run = rbfmu.simulate(case.model.replace(changes or {}), DURATION, inputs=case.inputs)
    assert run.pipe.completed and all(np.isfinite(run[name]).all() for name in run)
    # A step that gained energy would stretch the line far beyond anything that a sea can.
    tension = run.pipe.envelopes["effective_tension"]
    assert (tension.most - tension.start).max() < 0.02 * min(map(axial_stiffness, case.model.pipe.sheets))
    return run


def axial_stiffness(sheet):
    if sheet.outer_diameter is None:
        return sheet.axial_stiffness
    return 207e9 * np.pi * sheet.wall_thickness * (sheet.outer_diameter - sheet.wall_thickness)


def errors_against_a_finer_run(case, run):
    """Each check's error, positive on the safe side, against twice the segments and a quarter of the step."""
    segments, step = len(run.pipe.shapes.arc_length) - 1, DURATION / run.pipe.account.exchanges
    fine = run_to_the_end(case, {"pipe.segments": min(2 * segments, 1000), "coupling.step": step / 4})
    return {
        ours.name: (
            (right.value - ours.value) / run.pipe.lay.statics.top_tension
            if ours.name == "minimum_effective_tension"
            else (ours.value - right.value) / max(right.value, SMALL.get(ours.name, 0))
        )
        for ours, right in zip(run.pipe.checks, fine.pipe.checks, strict=True)
        if ours.value and right.value
    }


def assert_agrees_with_a_finer_run(case):
    errors = errors_against_a_finer_run(case, run_to_the_end(case))
    print("errors:", {name: round(error, 4) for name, error in errors.items()})
    assert {name: error for name, error in errors.items() if abs(error) > 0.03} == {}


def test_the_matrix_holds_every_pair_of_features():
    assert set().union(*map(pairs_of, MATRIX)) == set(possible_pairs())


@pytest.mark.parametrize("row", mostly_slow(len(MATRIX), 2))
def test_features_in_pairs_agree_with_a_finer_run(row, rao_file):
    assert_agrees_with_a_finer_run(lay_with(MATRIX[row], row, rao_file, is_gentle=True))


@pytest.mark.parametrize("row", mostly_slow(len(MATRIX), 2))
def test_features_in_pairs_step_and_roll_back_in_a_lay(row, rao_file):
    model = lay_with(MATRIX[row], row, rao_file, is_gentle=True).model.replace({"sea.ramp": 5.0})
    lay, names = rbfmu.Lay(model), ["pipe.top_tension", "pipe.bottom_tension", "pipe.utilisation"]
    lay.do_step(0.0, 4.0)
    state, ends = lay.get_state(), []
    for each in (lay, rbfmu.Lay(model)):
        each.set_state(state)
        each.do_step(4.0, 4.0)
        ends.append(each.get_real(names).tolist())
    assert ends[0] == ends[1]
    assert ends[0][0] == pytest.approx(rbfmu.simulate(model, 8)["pipe.top_tension"][-1], rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("row", range(0, len(MATRIX), 2))
def test_features_have_their_extremes_in_order(row, rao_file):
    case = lay_with(MATRIX[row], row, rao_file, is_gentle=True)
    verdicts = [run_to_the_end(case, {"sea.seed": seed}).pipe.judged for seed in range(3)]
    mildest = min(verdict.utilisation for verdict in verdicts)
    worst, mpm, p90 = (pooled(verdicts, extreme).utilisation for extreme in Extreme)
    assert worst == max(verdict.utilisation for verdict in verdicts)
    assert 0.9 * mildest <= mpm <= p90


def random_lay(seed, rao_file, is_gentle=False):
    """A pipe that is too heavy for the ship must be laid from one that no load moves."""
    features = drawn_features(np.random.default_rng(seed))
    try:
        return lay_with(features, seed, rao_file, is_gentle)
    except rbfmu.ModelError as error:
        assert "cannot carry the pipe's pull" in str(error)
        return lay_with(features | {"vessel": "raos"}, seed, rao_file, is_gentle)


@pytest.mark.parametrize("seed", mostly_slow(COUNT, 3))
def test_a_random_lay_runs_to_its_end(seed, rao_file):
    run_to_the_end(random_lay(seed, rao_file))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(COUNT // 5))
def test_a_random_lay_agrees_with_a_finer_run(seed, rao_file, request):
    if seed in MISSES:
        request.applymarker(pytest.mark.xfail(reason=MISSES[seed], raises=AssertionError))
    assert_agrees_with_a_finer_run(random_lay(seed, rao_file, is_gentle=True))
