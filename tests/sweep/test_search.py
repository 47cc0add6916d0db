"""--find and --extreme: on made-up responses whose limits are known, and on the ship."""

import hashlib
import json
import math
import os
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sweeping import SEARCH, read_until, rows_of, start_sweep, sweep, verdict_of

import rbfmu
from rbfmu.results.checks import Check, Verdict
from rbfmu.sweep.reporting.tables import metres
from rbfmu.sweep.searching.extremes import Extreme, estimate, pooled
from rbfmu.sweep.searching.limiting import limiting_height, reversal
from rbfmu.sweep.searching.search import Plan, Role, Search, parse_find

HEIGHT = "sea.significant_height"
FIND = ("--find", f"{HEIGHT}=0.5:6")
_, HEIGHTS = parse_find(FIND[1])


def search(utilisation, seeds, extreme):
    """The row that it finds by storms alone, and its runs."""
    batches, judged = Search(HEIGHTS, seeds, extreme, Plan(Role.NONE)).batches(), []
    verdicts = None
    while True:
        try:
            runs = [run[:2] for run in batches.send(verdicts)]
        except StopIteration:
            return limiting_height({}, [(case[HEIGHT], v) for case, v in judged], seeds, extreme), judged
        verdicts = [verdict_of(utilisation(*run)) for run in runs]
        judged += zip(({HEIGHT: height, "sea.seed": seed} for height, seed in runs), verdicts, strict=True)


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [("0.52:1.21", [0.52, 0.55, 0.6], 1.21), ("0:0.2", [0, 0.005, 0.01], 0.2), ("1:3:0.5", [1, 1.5, 2], 3)],
)
def test_the_heights_that_may_be_tried(text, start, end):
    _, heights = parse_find(f"{HEIGHT}={text}")
    assert (heights[:3], heights[-1]) == (start, end)


@pytest.mark.parametrize("extreme", Extreme)
def test_it_finds_what_a_full_grid_does_in_few_runs(extreme):
    rng, runs = np.random.default_rng(0), 0
    for _ in range(35):
        limits = rng.uniform(0.4, 7) / (1 + 0.06 * rng.gumbel(size=5))
        at_rest, power = rng.uniform(0, 0.7), rng.uniform(0.8, 2.5)

        def used(height, seed, limits=limits, at_rest=at_rest, power=power):
            return at_rest + (1 - at_rest) * (height / limits[seed]) ** power

        row, judged = search(used, 5, extreme)
        grid = {h: pooled([verdict_of(used(h, seed)) for seed in range(5)], extreme) for h in HEIGHTS}
        passed = [height for height, verdict in grid.items() if verdict.status == "passed"]
        assert row.highest_passed == max(passed, default=None)
        assert row.lowest_not_passed == min(set(HEIGHTS) - set(passed), default=None)
        runs += len(judged)
    assert runs < (500 if extreme is Extreme.WORST else 700)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from(Extreme), st.sampled_from([0, 0.03, 0.3]))
def test_whatever_the_runs_give_it_ends_and_passes_nothing_above_a_failure(seed, extreme, failing):
    rng = np.random.default_rng(seed)
    table = rng.uniform(0.3, 1.2, (len(HEIGHTS), 3)) * np.linspace(0.6, 1.5, len(HEIGHTS))[:, None]
    fails = rng.random(table.shape) < failing

    def used(height, seed):
        return None if fails[HEIGHTS.index(height), seed] else table[HEIGHTS.index(height), seed]

    row, judged = search(used, 3, extreme)
    assert len({tuple(case.values()) for case, _ in judged}) == len(judged)
    barred = ("failed", "exceeded") if extreme is Extreme.WORST else ("failed",)
    lowest = min((case[HEIGHT] for case, verdict in judged if verdict.status in barred), default=math.inf)
    assert (row.highest_passed or 0) < lowest
    bounds = [None, *HEIGHTS, None]
    assert bounds[bounds.index(row.highest_passed) + 1] == row.lowest_not_passed
    assert sum(case[HEIGHT] == row.highest_passed for case, _ in judged) == (3 if row.highest_passed else 0)


@pytest.mark.parametrize("extreme", Extreme)
def test_runs_that_all_fail_are_few(extreme):
    row, judged = search(lambda height, seed: None, 5, extreme)
    assert (row[1:5], len(judged)) == ((None, 0.5, None, "a failed run"), 2)


@pytest.mark.parametrize(
    ("line", "count"), [([0.5, 0.9, 0.7], 1), ([0.5, 1.001, 1], 1), ([0.5, 0.499, 2], 0)]
)
def test_a_utilisation_that_falls_is_told_of(line, count):
    judged = [({HEIGHT: height}, verdict_of(used)) for height, used in enumerate(line, 1)]
    assert ("not monotonic" in str(reversal(HEIGHT, judged))) == count


@pytest.mark.parametrize(("extreme", "chance"), [(Extreme.MPM, math.exp(-1)), (Extreme.P90, 0.9)])
def test_the_estimate_of_a_lower_limit_and_how_often_its_interval_holds_the_truth(extreme, chance):
    least = stats.gumbel_l(200.0, 10.0)  # a tension that is 300 at rest, and may fall to 100
    truth = least.isf(chance)

    def estimated(values):
        return estimate(
            [Check("tension", value, 100.0, "N", (300 - value) / 200) for value in values], extreme
        )

    check, mild, severe = estimated(least.rvs(5000, random_state=1))
    assert (check.value, check.utilisation) == pytest.approx((truth, (300 - truth) / 200), rel=0.01)
    assert severe.value < truth < mild.value < severe.value + 2
    trials = map(estimated, least.rvs((2000, 5), random_state=2))
    held = np.mean([severe.value < truth < mild.value for _, mild, severe in trials])
    assert held == pytest.approx(0.95, abs=0.015)


def separation(metres):
    """A run's verdict on a tip that is 0.5 m clear at rest, and must stay 0.1 m clear."""
    value = max(metres, 0.0)
    return Verdict((Check("tip", value, 0.1, "m", (0.5 - value) / 0.4, clipped=not value),))


@pytest.mark.parametrize("extreme", Extreme)
def test_one_seed_that_touches_bars_its_height_and_gives_no_estimate_above_the_last_pass(extreme):
    runs = [(1, separation(0.4 + seed / 1000)) for seed in range(10)]
    runs += [(2, separation(0.3 + seed / 1000 if seed else -1)) for seed in range(10)]
    for some in (runs, runs[:11]):
        assert limiting_height({}, some, 10, extreme)[1:] == (1, 2, 1, "tip", None, None, "storm")


@pytest.mark.parametrize(
    ("extreme", "used"),
    [
        (Extreme.MPM, [1.01] * 9 + [3.0]),  # the fitted mode is 0.93
        (Extreme.MPM, [1.01] * 9 + [0.3]),  # a load that saturates
        (Extreme.P90, [0.0] * 8 + [1.2] * 2),  # a roller that most seeds never touch
    ],
)
def test_no_fit_passes_what_the_seeds_themselves_contradict(extreme, used):
    assert pooled(list(map(verdict_of, used)), extreme).status == "exceeded"


def test_no_limit_reaches_a_height_that_failed():
    barely = limiting_height({}, [(1, verdict_of(0.5)), (2, verdict_of(1 + 1e-12))], 1, Extreme.WORST)
    assert metres(barely.estimate) == "1.99 m"
    runs = [(height, verdict_of(height / 2 * seed)) for height in (1, 2.4) for seed in (0.8, 1, 1.3)]
    assert limiting_height({}, runs, 3, Extreme.MPM).estimate_high > 2.5
    assert limiting_height({}, [*runs, (2.5, verdict_of(None))], 3, Extreme.MPM).estimate_high < 2.5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (FIND, "--find: needs a limit"),
        (("--find", "sea.peak_period=5:9"), "it searches sea.significant_height or sea.height"),
        (("--find", f"{HEIGHT}=6:0.5"), "expected LOWEST:HIGHEST"),
        (("--find", f"{HEIGHT}=1,2"), "expected LOWEST:HIGHEST"),
        (("--find", f"{HEIGHT}=1:2:0"), "each above zero"),
        (("--find", "sea.height=1:2"), "does not apply"),
        (("--vary", f"{HEIGHT}=1", "--groups"), "--groups: judges a search"),
        ((*FIND, "--vary", f"{HEIGHT}=1"), "give only one of them"),
        ((*FIND, "--limit", "roll=4deg", "--extreme", "mpm"), "too few seeds"),
        ((*FIND, "--limit", "roll=4deg", "--extreme", "p90", "--vary", "sea.seed=1,2"), "too few seeds"),
    ],
)
def test_bad_options(options, cause, tmp_path, capsys):
    assert sweep("ship", *options, "-o", tmp_path / "sweep") == 2
    assert cause in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


def test_the_ships_limit_holds_in_single_runs(searched):
    row = rows_of(searched / "limiting.csv")[1]
    assert list(row) == ["sea.from_deg", "highest_passed", "lowest_not_passed", "estimate", "governing"]
    passed, not_passed = float(row["highest_passed"]), float(row["lowest_not_passed"])
    assert not_passed - passed == pytest.approx(0.05)
    ship = rbfmu.load("ship").replace({"sea.from_deg": 90, "run.duration": 200})

    def largest_roll(height):
        runs = (rbfmu.simulate(ship.replace({HEIGHT: height, "sea.seed": seed})) for seed in (1, 2, 3))
        return math.degrees(max(abs(run["roll"]).max() for run in runs))

    assert largest_roll(passed) <= 4 < largest_roll(not_passed)


def test_a_failure_that_an_earlier_command_stored_is_not_passed_over(searched, tmp_path, capsys):
    folder = shutil.copytree(searched, tmp_path / "sweep")
    (folder / "operability.csv").write_text("stale")
    stored = next(file for file in folder.glob("cases/*") if '"sea.from_deg": 90' in file.read_text())
    record = json.loads(stored.read_text())
    record["outcome"]["statistics"]["roll"] = [-1, 0, 1, 1]
    case = {HEIGHT: 0.01, "sea.from_deg": 90, "sea.seed": 2}
    name = hashlib.sha256(json.dumps(case, sort_keys=True).encode()).hexdigest()[:20]
    (folder / f"cases/{name}.json").write_text(json.dumps(record | {"case": case}))
    assert sweep(*SEARCH, "-o", folder) == 0
    assert "exceeded a limit in an earlier command" in capsys.readouterr().err
    assert "exceeded a limit in an earlier command" in (folder / "report.html").read_text(encoding="utf-8")
    assert not (folder / "operability.csv").exists()
    row = rows_of(folder / "limiting.csv")[1]
    assert (row["highest_passed"], row["lowest_not_passed"], row["estimate"]) == ("", "0.01", "")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_killed_and_resumed_on_more_workers_gives_the_unbroken_tables(searched, tmp_path, started):
    (folder := tmp_path / "sweep").mkdir()
    for name in ("sweep.json", "limiting.csv"):
        shutil.copy(searched / name, folder)
    process = started(start_sweep(*SEARCH, "-o", folder, "--workers", 1))
    read_until(process, "5/")
    process.kill()
    process.wait()
    assert not (folder / "limiting.csv").exists()
    assert sweep(*SEARCH, "-o", folder, "--workers", 2) == 0
    for name in ("table.csv", "limiting.csv", "report.html"):
        assert (folder / name).read_bytes() == (searched / name).read_bytes()


@pytest.mark.slow
def test_a_nearly_linear_response_has_rayleighs_limit(tmp_path):
    name, limit, duration = "hangoff.velocity.z", 1.0, 1800
    run = rbfmu.simulate(rbfmu.load("ship").replace({HEIGHT: 1.0, "sea.seed": 0}), 10800)
    values = run[name] - run[name].mean()
    crossings = np.sum((values[:-1] < 0) & (values[1:] >= 0)) * duration / 10800
    rayleigh = limit / (values.std() * math.sqrt(2 * math.log(crossings)))
    options = ("--vary", "sea.seed=1:10", "--limit", f"{name}={limit}", "--extreme", "mpm", "--workers", 1)
    assert sweep("ship", *FIND, *options, "--duration", duration, "-o", tmp_path) == 0
    (row,) = rows_of(tmp_path / "limiting.csv")
    assert float(row["estimate"]) == pytest.approx(rayleigh, rel=0.06)
    assert float(row["estimate_low"]) < float(row["estimate"]) < float(row["estimate_high"])
    (passed,) = (line for line in rows_of(tmp_path / "extremes.csv") if line[HEIGHT] == row["highest_passed"])
    assert abs(float(passed["value"])) == pytest.approx(float(passed["utilisation"]) * limit)
