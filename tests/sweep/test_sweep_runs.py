"""Whole sweeps: against single runs, through interruptions and crashes."""

import os
import shutil
import signal
from pathlib import Path

import numpy as np
import psutil
import pytest
from sweeping import (
    DATA,
    ROLLING,
    busy_child,
    has_ended,
    read_until,
    rows_of,
    start_sweep,
    sweep,
    wait_for,
)

import rbfmu

# A step this short makes a case last long enough to be caught at work.
SLOW = ("--vary", "solver.max_step=1e-5", "--workers", 1)

BARGE = """
[vessel]
motion = "full"
mass = 8.2e6
inertia = [4.018e8, 3.28e9, 3.547648e9]
damping = [1.64e5, 4.1e5, 0, 1.2e8, 0, 1.773824e8]
gm_transverse = 3.166667

[hydrodynamics]
file = "barge.1"

[sea]
kind = "regular"
height = 1.0
period = 13.962634  # 0.45 rad/s, where it rolls 0.01165 rad/m in waves towards 30°
from_deg = 0
ramp = 150.0
"""


@pytest.mark.slow
def test_limiting_sea_of_a_barge(tmp_path, monkeypatch):
    """In small regular waves the motion is Capytaine's response times the height."""
    monkeypatch.chdir(shutil.copytree(DATA / "barge", tmp_path / "på lekter"))
    Path("barge.toml").write_text(BARGE, encoding="utf-8")
    grid = ("--vary", "sea.height=0.1,0.3", "--vary", "sea.towards_deg=30,180")
    assert sweep("barge.toml", *grid, "--limit", "roll=0.001rad", "--duration", 250, "--workers", 1) == 0
    folder = tmp_path / "på lekter/barge-sweep"
    statuses = [row["status"] for row in rows_of(folder / "table.csv")]
    assert statuses == ["passed", "passed", "exceeded", "passed"]
    oblique, head = rows_of(folder / "limiting.csv")
    assert float(oblique["estimate"]) == pytest.approx(2 * 0.001 / 0.01165, rel=0.02)
    assert (oblique["highest_passed"], oblique["governing"]) == ("0.1", "roll")
    assert (head["highest_passed"], head["lowest_not_passed"]) == ("0.3", "")
    assert (folder / "polar.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.slow
def test_killed_and_resumed_gives_the_unbroken_table(tmp_path, started, capsys):
    study = (ROLLING, "--vary", "run.duration=0.1,0.2,20,0.3", *SLOW)
    scratch = {"env": os.environ | {"TMPDIR": str(tmp_path)}}
    process = started(start_sweep(*study, "-o", tmp_path / "broken", **scratch))
    read_until(process, "2/4")
    child = busy_child(process)
    process.kill()
    wait_for(lambda: has_ended(child))
    assert [path.name for path in tmp_path.iterdir()] == ["broken"]
    assert not (tmp_path / "broken/table.csv").exists()

    assert sweep(*study, "-o", tmp_path / "broken") == 0
    assert "2 of 4 cases to run" in capsys.readouterr().err
    assert sweep(*study, "-o", tmp_path / "whole", "--workers", 2) == 0
    assert (tmp_path / "broken/table.csv").read_bytes() == (tmp_path / "whole/table.csv").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.slow
def test_a_case_that_kills_its_process_loses_no_other(tmp_path, started):
    process = started(start_sweep(ROLLING, "--vary", "run.duration=0.1,5e4,0.2", *SLOW, "-o", tmp_path))
    read_until(process, "1/3")
    busy_child(process).send_signal(signal.SIGKILL)
    read_until(process, "1 of 3 cases failed")
    assert process.wait() == 1
    rows = rows_of(tmp_path / "table.csv")
    assert [row["status"] for row in rows] == ["done", "failed", "done"]
    assert "ended by signal 9" in rows[1]["message"]

    # The failed case is tried again, and Ctrl-C stops it without a trace.
    process = started(start_sweep(ROLLING, "--vary", "run.duration=0.1,5e4,0.2", *SLOW, "-o", tmp_path))
    read_until(process, "1 of 3 cases to run")
    wait_for(lambda: psutil.Process(process.pid).children())
    child = busy_child(process)
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in (said := process.stderr.read())
    assert "Stopped with 2 of 3 cases" in said
    assert process.wait() != 0
    assert has_ended(child)


@pytest.mark.slow
def test_a_row_has_the_figures_of_a_single_run(moored):
    model, table = moored
    rows = rows_of(table)
    assert [row["status"] for row in rows] == ["passed", "failed"] * 3
    assert rows[1]["message"].startswith("chain.txt: MoorDyn went unstable")
    run = rbfmu.simulate(
        rbfmu.load(model).replace({"vessel.gm_transverse": 3, "vessel.damping": [3e7, 9e8, 4e8]})
    )
    (check,) = run.pipe.checks
    expected = {
        "roll.std": run["roll"].std(),
        "stern.tension.least": run["stern.tension"].min(),
        "top_tension.worst": check.value,
        "utilisation": check.value / 1e6,
        "coupling.energy_error": run.pipe.energy_error,
    }
    np.testing.assert_allclose([float(rows[4][name]) for name in expected], list(expected.values()), 1e-9)


def test_a_case_that_takes_too_long_fails_and_loses_no_other(tmp_path):
    options = ("--vary", "run.duration=5e4,0.01", *SLOW, "--limit", "roll=80deg", "--timeout", 1)
    assert sweep(ROLLING, *options, "-o", tmp_path) == 1
    late, quick = rows_of(tmp_path / "table.csv")
    assert (late["status"], quick["status"]) == ("failed", "passed")
    assert "timed out" in late["message"]
    assert "timed out" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_start_that_is_discarded_is_in_no_figure(tmp_path):
    options = ("--vary", "run.discard=0,3.5", "--limit", "roll=3deg", "--workers", 1)
    assert sweep(ROLLING, *options, "-o", tmp_path) == 0
    whole, end = rows_of(tmp_path / "table.csv")
    run = rbfmu.simulate(rbfmu.load(ROLLING))
    kept = run["roll"][run.time > 3.499]
    assert float(whole["roll.most"]) == pytest.approx(run["roll"].max())
    assert [float(end[name]) for name in ("roll.most", "roll.mean")] == pytest.approx(
        [kept.max(), kept.mean()]
    )
    assert float(end["roll.worst"]) < 0.9 * run["roll"].max()


@pytest.mark.slow
def test_a_run_that_has_not_met_its_sea_gives_no_limit(tmp_path, capsys):
    options = ("--find", "sea.significant_height=1:8", "--vary", "sea.ramp=200", "--limit", "roll=5deg")
    assert sweep("ship", *options, "--duration", 60, "--workers", 1, "-o", tmp_path) == 0
    assert "warning: the run has not met its sea" in capsys.readouterr().err
    (row,) = rows_of(tmp_path / "limiting.csv")
    assert (row["highest_passed"], row["estimate"], row["governing"]) == ("", "", "an inconclusive run")


def test_a_limit_sees_the_peak_between_the_rows_even_of_a_finished_case(tmp_path, capsys):
    options = (ROLLING, "--vary", "run.output_step=4", "--workers", 1, "-o", tmp_path)
    assert sweep(*options) == 0
    assert sweep(*options, "--limit", "roll=6.4deg") == 0
    assert "0 of 1 cases to run" in capsys.readouterr().err
    (row,) = rows_of(tmp_path / "table.csv")
    # Undamped, it rolls out to its first rate over its natural frequency.
    amplitude = 0.05 / np.sqrt(6e6 * 9.81 * rbfmu.load(ROLLING).vessel.gm_transverse / 3e8)
    assert float(row["roll.worst"]) == pytest.approx(amplitude, rel=0.005)
    assert float(row["roll.most"]) < 0.99 * amplitude
