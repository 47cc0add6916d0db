"""Wave groups: against whole storms, and in searches whose made-up responses have known limits."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sweeping import rows_of, sweep

import rbfmu
from rbfmu.results.checks import Check, Verdict
from rbfmu.sweep.searching.extremes import Extreme, pooled
from rbfmu.sweep.searching.groups import run_groups, why_groups_cannot_judge, why_no_groups
from rbfmu.sweep.searching.limiting import is_barring, limiting_height
from rbfmu.sweep.searching.search import Plan, Role, Search, parse_find

HEIGHT = "sea.significant_height"
FIND = ("--find", f"{HEIGHT}=0.5:6", "--workers", 1)
_, HEIGHTS = parse_find(FIND[1])
SEEDS = 5


def verdict(**used):
    return Verdict(tuple(Check(name, value, 1.0, "1", value) for name, value in used.items()))


def search(role, storm, groups, extreme=Extreme.WORST):
    """The limit that it reports, the search, and how many runs of each kind it took."""
    searching, runs, verdicts = Search(HEIGHTS, SEEDS, extreme, Plan(role, error=0.01)), {}, None
    batches = searching.batches()
    while True:
        try:
            wanted = batches.send(verdicts)
        except StopIteration:
            break
        verdicts = [(storm if method == "storm" else groups)(height, seed) for height, seed, method in wanted]
        runs |= zip(wanted, verdicts, strict=True)
    kept = {run[:2]: runs[run] for run in sorted(runs) if run[2] in ("storm", searching.method)}
    row = limiting_height({}, [(height, each) for (height, _), each in kept.items()], SEEDS, extreme)
    return row, searching, Counter(method for *_, method in runs)


def made_up(rng, error):
    """A storm's verdict, and that of groups which misjudge each seed's height by up to `error`."""
    limits = rng.uniform(1, 4) / (1 + 0.06 * rng.gumbel(size=SEEDS))
    at_rest, power, off = rng.uniform(0, 0.7), rng.uniform(0.8, 2.5), rng.uniform(-error, error, SEEDS)

    def storm(height, seed):
        return verdict(tension=at_rest + (1 - at_rest) * (height / limits[seed]) ** power)

    return storm, lambda height, seed: storm(height * (1 + off[seed]), seed)


def by_grid(storm, extreme=Extreme.WORST):
    passes = (pooled([storm(h, seed) for seed in range(SEEDS)], extreme).status == "passed" for h in HEIGHTS)
    return HEIGHTS[list(passes).index(False) - 1]


@pytest.mark.parametrize(("extreme", "most"), [(Extreme.WORST, 6.8), (Extreme.P90, 12)])
def test_scouted_storms_find_what_a_full_grid_does(extreme, most):
    rng, storms = np.random.default_rng(1), []
    for error in [0.01] * 20 + [0.4] * 5:
        storm, groups = made_up(rng, error)
        row, _, runs = search(Role.SCOUT, storm, groups, extreme)
        assert row.highest_passed == by_grid(storm, extreme)
        storms.append(runs["storm"])
    assert np.mean(storms[:20]) < most


@pytest.mark.parametrize("extreme", Extreme)
def test_groups_that_are_nearly_right_give_the_limit_in_few_storms(extreme):
    rng, storms = np.random.default_rng(2), []
    for _ in range(25):
        storm, groups = made_up(rng, 0.01)
        row, _, runs = search(Role.JUDGE, storm, groups, extreme)
        above = row.highest_passed - by_grid(storm, extreme)
        assert -0.101 < above < (0.001 if extreme is Extreme.WORST else 0.051)
        storms.append(runs["storm"])
    assert np.median(storms) == 1


@pytest.mark.parametrize("scale", [0.5, 0.9, 1.1, 2])
def test_groups_that_are_wrong_are_found_out(scale):
    storm, _ = made_up(np.random.default_rng(3), 0)
    row, searching, _ = search(Role.JUDGE, storm, lambda height, seed: storm(scale * height, seed))
    assert (row.highest_passed, searching.method) == (by_grid(storm), "storm")
    assert searching.remark


@pytest.mark.parametrize(("reached_at", "method"), [(1.7, "storm"), (3.05, "storm"), (9, "groups")])
def test_a_check_that_groups_do_not_see_governs_only_by_storms(reached_at, method):
    def groups(height, seed):
        return verdict(tension=height / (3.02 + 0.2 * seed))

    def storm(height, seed):
        return verdict(
            tension=height / (3.02 + 0.2 * seed), fatigue=(1 + seed / 10) * (height / reached_at) ** 3
        )

    row, searching, _ = search(Role.JUDGE, storm, groups)
    assert (row.highest_passed, searching.method) == (by_grid(storm), method)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.integers(0, 2**32), st.sampled_from(Extreme), st.sampled_from(Role), st.sampled_from([0, 0.02, 0.3])
)
def test_whatever_the_groups_give_no_limit_reaches_a_storm_that_did_not_pass(seed, extreme, role, noise):
    rng, barred, stormed = np.random.default_rng(seed), [math.inf], set()
    smooth, _ = made_up(rng, 0)

    def groups(height, seed):
        if rng.random() < noise / 3:
            return Verdict(completed=False)
        (check,) = smooth(height * (1 + noise * rng.uniform(-1, 1)), seed).checks
        return Verdict((check._replace(clipped=check.utilisation > 1.1),))

    def storm(height, seed):
        found = groups(height, seed)
        if is_barring(found) or (extreme is Extreme.WORST and found.status != "passed"):
            barred.append(height)
        stormed.add(height)
        return found

    row, *_ = search(role, storm, groups, extreme)
    assert (row.estimate or 0) < min(barred) and row.highest_passed in (None, *stormed)
    bounds = [None, *HEIGHTS, None]
    assert bounds[bounds.index(row.highest_passed) + 1] == row.lowest_not_passed


def test_a_storm_that_fails_is_not_passed_for_its_groups():
    storm, groups = made_up(np.random.default_rng(4), 0)
    row, searching, _ = search(
        Role.JUDGE, lambda h, seed: storm(h, seed) if h < 0.8 else Verdict(completed=False), groups
    )
    assert (row.estimate, row.governing, searching.method) == (0.75, "a failed run", "storm")


@pytest.mark.parametrize("changes", [{"sea.from_deg": 30}, {"sea.from_deg": 100, "sea.spreading": 4}])
def test_groups_give_the_checks_of_their_storm(changes):
    model = rbfmu.load("pipelay").replace({HEIGHT: 2.5, "run.duration": 1500} | changes)
    groups, storm = run_groups(model, ()), rbfmu.simulate(model).pipe
    assert not groups.reasons
    assert {check.name: check.utilisation for check in groups.checks} == pytest.approx(
        {check.name: check.utilisation for check in storm.checks}, abs=0.015
    )


@pytest.mark.parametrize("name", ["roll", "hangoff.velocity.z", "angular_velocity.y", "hangoff.velocity.x"])
def test_groups_give_the_extremes_of_a_limited_motion(name):
    changes = {HEIGHT: 2, "sea.from_deg": 100, "initial.roll_pitch_yaw_deg": [0, 0, 40], "run.duration": 3600}
    model = rbfmu.load("ship").replace(changes)
    found, storm = run_groups(model, [name]).statistics[name], rbfmu.simulate(model)[name]
    assert (found.least, found.most) == pytest.approx((storm.min(), storm.max()), rel=0.02)
    assert math.isnan(found.mean)


@pytest.mark.parametrize(
    ("changes", "limited", "words"),
    [
        ({"sea": {"kind": "regular", "height": 1, "period": 9, "from_deg": 0}}, (), "regular sea"),
        ({"pipe.simulator": "moordyn"}, (), "built-in pipe"),
        ({"run.duration": 300}, (), "under 50 wave periods"),
        ({"pipe.limits": None, "pipe.fatigue": {"curve": "D", "standby_hours": 12}}, (), "fatigue"),
        ({"pipe": None}, ("energy",), "a limit on a motion"),
    ],
)
def test_where_groups_cannot_serve(changes, limited, words):
    model = rbfmu.load("pipelay").replace({"run.duration": 3600})
    assert why_no_groups(model, ()) is None
    assert words in why_no_groups(model.replace(changes), limited)


def test_thrusters_at_their_limit_leave_the_verdict_to_storms():
    ship = rbfmu.load("ship").replace({HEIGHT: 3, "run.duration": 900})
    ship = ship.replace({"hydrodynamics.drift_file": str(ship.hydrodynamics.file.with_suffix(".8"))})
    storm, groups = made_up(np.random.default_rng(5), 0)
    for max_force, method in [(8e5, "groups"), (2e4, "storm")]:
        thrust = run_groups(ship.replace({"positioning.max_force": max_force}), ["pitch"]).checks
        _, searching, _ = search(
            Role.JUDGE, storm, lambda *run, more=thrust: Verdict(groups(*run).checks + more)
        )
        assert searching.method == method


def test_what_groups_are_known_to_miss():
    model = rbfmu.load("s_lay")
    assert why_groups_cannot_judge(model, ["roll", "tensioner.position.z"]) is None
    assert "builds up" in why_groups_cannot_judge(model, ["pipe.paid_out"])
    assert "soft positioning" in why_groups_cannot_judge(
        model.replace({"positioning.natural_period": 250}), ()
    )


@pytest.mark.slow
def test_the_table_and_the_report_say_what_gave_each_figure(tmp_path, capsys):
    options = ("pipelay", *FIND, "--vary", "sea.seed=1:3", "--duration", 900, "-o", tmp_path)
    assert sweep(*options, "--groups") == 0
    (fast,), cases = rows_of(tmp_path / "limiting.csv"), rows_of(tmp_path / "table.csv")
    assert fast["method"] == "groups" and "by groups" in (tmp_path / "report.html").read_text(
        encoding="utf-8"
    )
    assert {(row["method"], bool(row["pitch.std"])) for row in cases} == {("groups", False), ("storm", True)}
    assert any((row[HEIGHT], row["method"]) == (fast["highest_passed"], "storm") for row in cases)
    tables = (tmp_path / "table.csv").read_bytes()
    capsys.readouterr()
    assert sweep(*options, "--groups") == 0
    assert ": 0 of " in capsys.readouterr().err and (tmp_path / "table.csv").read_bytes() == tables

    assert sweep(*options) == 0
    (whole,), cases = rows_of(tmp_path / "limiting.csv"), rows_of(tmp_path / "table.csv")
    assert {row["method"] for row in cases} == {"storm"} and len(cases) <= 5
    assert float(fast["estimate"]) == pytest.approx(float(whole["estimate"]), abs=0.05)


@pytest.mark.slow
def test_a_search_that_cannot_use_groups_says_why(tmp_path, capsys):
    assert sweep("ship", *FIND, "--limit", "roll=2deg", "--duration", 200, "--groups", "-o", tmp_path) == 0
    assert rows_of(tmp_path / "limiting.csv")[0]["method"] == "storm"
    for text in (capsys.readouterr().out, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "Whole runs gave the limit, since a run of under 50 wave periods" in text
