"""`rbfmu run`: the verdict as an exit status, and no old file that passes for a new one."""

import os
import stat
from pathlib import Path

import pytest
from PIL import Image

import rbfmu
from rbfmu.cli import main

LAY = """
[vessel]
motion = "prescribed"
[points]
top = [-40, 0, -2]
[run]
duration = 2
[pipe]
point = "top"
outer_diameter = 0.3239
wall_thickness = 0.0254
water_depth = 100
top_tension = 2.5e5
"""
SEA = '[sea]\nkind = "regular"\nheight = 2\nperiod = 5\nfrom_deg = 0\nramp = {}\n'
LIMIT = "[pipe.limits]\ntop_tension = {}\n"
OLD = ("job.csv", "job.png", "job.html", "job.gif")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """In a folder with an earlier run's files. Gives the exit status, the output and the errors."""
    monkeypatch.chdir(tmp_path)
    for name in OLD:
        Path(name).write_text("old")

    def call(model, options=""):
        Path("job.toml").write_text(model)
        with pytest.raises(SystemExit) as stop:
            main(["run", "job.toml", *options.split()])
        return stop.value.code, *capsys.readouterr()

    return call


def still_old():
    return [name for name in OLD if Path(name).exists() and Path(name).read_bytes() == b"old"]


@pytest.mark.parametrize(
    ("model", "status", "reason"),
    [
        (LAY + LIMIT.format(3e5), 0, ""),
        (LAY + LIMIT.format(2e5), 3, "outside the limits"),
        (LAY, 3, "no limit"),
        ("[vessel]\ninertia = [2, 3, 4]", 3, "no limit"),
        (LAY + LIMIT.format(3e5) + SEA.format(30), 3, "has not met its sea"),
    ],
    ids=["within", "outside", "no limit", "no pipe", "sea not met"],
)
def test_strict_gives_0_for_a_pass_alone(run, model, status, reason):
    got, _, errors = run(model, "--strict -o job.csv")
    assert got == status and reason in errors and ("no pass" in errors) == bool(status)
    assert Path("job.csv").read_text().startswith("time,")
    assert run(model, "-o job.csv")[0] == 0


@pytest.mark.parametrize("discard", [0, pytest.param(150, marks=pytest.mark.slow)])
def test_a_failed_run_replaces_the_report_with_one_that_says_so(run, discard):
    # Negative damping rolls the vessel ever faster.
    unstable = "[vessel]\nmass = 6e6\ninertia = [3e8, 2.7e9, 2.8e9]\ndamping = [-3e9, 0, 0]\n"
    unstable += "gm_transverse = 2\ngm_longitudinal = 100\n[initial]\nangular_velocity = [0.01, 0, 0]"
    model = LAY.replace('[vessel]\nmotion = "prescribed"', unstable) + LIMIT.format(1e30)
    model = model.replace("duration = 2", f"discard = {discard}")
    status, output, errors = run(model + "[solver]\nmax_step = 0.01", "--duration 200 --animate job.gif")
    assert status == 1 and "job.html" in output and "removed job.gif" in errors
    assert still_old() == []
    page = Path("job.html").read_text(encoding="utf-8")
    assert "did not finish" in page and "within all limits" not in page
    assert ("No statistics" in page) == bool(discard)


@pytest.mark.parametrize("under_way", [False, True])
def test_ctrl_c_leaves_no_old_picture_and_names_the_old_table(run, monkeypatch, under_way):
    def interrupted(model, *, progress, **_):
        if under_way:
            progress(0.1)
            assert still_old() == ["job.csv"], "a crash now would leave them"
        raise KeyboardInterrupt

    monkeypatch.setattr(rbfmu, "simulate", interrupted)
    status, _, errors = run(LAY, "--animate job.gif")
    assert (status, still_old()) == (130, ["job.csv"])
    assert "removed job.png, job.html, job.gif" in errors and "earlier run: job.csv" in errors


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (LAY.replace("water_depth", "water_dept"), "", "unknown key"),
        (LAY.replace("2.5e5", "2.5e4"), "", "top_tension"),
        (LAY, "--duration 0 --animate job.gif", "duration: expected a positive"),
        (LAY, "--animate job.mp4", "must end in .gif"),
        (LAY, "-o job.html --report job.html", "two outputs"),
        ("[vessel]\ninertia = [2, 3, 4]", "--animate job.gif", "no [pipe]"),
    ],
    ids=["key", "lay", "duration", "suffix", "twice", "no pipe"],
)
def test_refused_input_changes_no_file_and_names_the_old_ones(run, model, options, message):
    status, _, errors = run(model, options)
    assert (status, still_old()) == (2, list(OLD))
    assert message in errors and "still of an earlier run" in errors


def test_a_models_data_file_is_not_written_over(run):
    with pytest.raises(SystemExit):
        main(["copy", "ship"])
    before = Path("ship.1").read_bytes()
    status, _, errors = run(Path("ship.toml").read_text(encoding="utf-8"), "-o ship.1")
    assert status == 2 and "is an input" in errors and Path("ship.1").read_bytes() == before


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX's links and permissions")
def test_a_new_report_keeps_the_old_ones_link_and_permissions(run):
    Path("job.html").chmod(0o600)
    Path("link.html").symlink_to("job.html")
    status, _, errors = run(LAY, "--report link.html")
    assert (status, errors) == (0, "") and Path("link.html").is_symlink()
    assert stat.S_IMODE(Path("job.html").stat().st_mode) == 0o600
    assert "Verdict" in Path("job.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_animate_adds_a_gif_and_changes_no_number(run):
    model = LAY + SEA.format(1)
    assert run(model, "--duration 6 -o plain.csv")[0] == run(model, "--duration 6 --animate job.gif")[0] == 0
    assert still_old() == [] and Path("job.csv").read_bytes() == Path("plain.csv").read_bytes()
    with Image.open("job.gif") as film:
        assert film.n_frames > 30
