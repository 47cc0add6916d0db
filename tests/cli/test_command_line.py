"""The commands on bad input, a full disk and Ctrl-C: the exit status, one message, and no file lost."""

import errno
import os
import signal
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from saved_forms import MODEL_TEXT, saved

import rbfmu
from rbfmu.cli import main
from rbfmu.model.bundled import bundled_models
from rbfmu.support import files

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX's signals, limits or links")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs in a folder with a model and a good result. Gives the exit status, the output and the errors."""
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "boat.toml", MODEL_TEXT)
    saved(tmp_path / "typo.toml", MODEL_TEXT.replace("damping", "dampnig"))
    saved(tmp_path / "loads.csv", "time,torque.x\n0,0\n60,1e5\n")
    saved(tmp_path / "good.csv", "a good result")

    def call(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return call


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run nothing.toml", "nothing.toml: no such file"),
        ("run typo.toml -o good.csv", "typo.toml: vessel.dampnig: unknown key; did you mean damping?"),
        ("check typo.toml", "did you mean damping?"),
        ("check loads.csv", "not valid TOML"),
        ("check .", "no such file"),
        ("check boat.toml --plot a.png", "no [hydrodynamics]"),
        ("run boat.toml --duration -1", "duration: expected a positive"),
        ("run boat.toml --duration nan", "duration: expected a positive"),
        ("run boat.toml --duration 1,5", "--duration"),
        ("run boat.toml --output-step 0", "output_step: expected a positive"),
        ("run boat.toml --output-step 1e-12", "over the limit"),
        ("run boat.toml --inputs none.csv", "none.csv: cannot be read"),
        ("run boat.toml --inputs .", "not a regular file"),
        ("run boat.toml --inputs boat.toml -o good.csv", "no header row"),
        ("run boat.toml --inputs loads.csv -o loads.csv", "is an input"),
        ("run boat.toml -o boat.toml", "is an input"),
        ("run boat.toml -o .", "is a folder"),
        ("run boat.toml -o none/a.csv", "there is no folder"),
        ("run boat.toml -o good.csv/a.csv", "there is no folder"),
        ("run boat.toml -o " + "x" * 300, "x: "),
        ("run boat.toml --plot a.doc", "must end in"),
        ("run boat.toml --report a.html", "no [pipe]"),
        ("run boat.toml --fast", "--fast"),
        ("run", "MODEL"),
        ("copy suply_vessel", "did you mean supply_vessel?"),
        ("copy free_body good.csv", "cannot be made a folder"),
        ("models all", "all"),
    ],
    ids=lambda value: value[:40],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, line, message):
    before = folder()
    status, _, errors = command(line)
    assert status == 2
    assert message in errors
    assert folder() == before


def test_run_writes_the_result(command):
    status, output, errors = command("run boat.toml --inputs loads.csv --output-step 30 -o good.csv")
    assert (status, errors) == (0, "")
    assert "Båt på Sørøya" in output
    table = np.genfromtxt("good.csv", delimiter=",", names=True, deletechars="")
    assert table["time"].tolist() == [0, 30, 60]
    assert table["torque.x"] == pytest.approx([0, 5e4, 1e5])


def test_check_gives_the_periods_and_each_warning_once(command):
    saved(Path("slip.toml"), MODEL_TEXT + "[initial]\nattitude = [2, 0, 0, 0]")
    status, output, errors = command("check slip.toml")
    assert status == 0
    inertia, stiffness = 3.2164e8, 6.3622e6 * 9.81 * 2.1444
    period, ratio = 2 * np.pi * np.sqrt(inertia / stiffness), 3e7 / (2 * np.sqrt(inertia * stiffness))
    assert f"roll {period:.4g} s {ratio:.3g}" in " ".join(output.split())
    assert errors.startswith("warning: slip.toml: initial.attitude: has length 2")
    assert errors.count("\n") == 1


def test_a_run_that_diverges_exits_with_1_and_keeps_its_rows(command):
    unstable = MODEL_TEXT.replace("[30000000.0,", "[-3e8,")
    saved(Path("wild.toml"), unstable + "[initial]\nangular_velocity = [1, 0, 0]\n[solver]\nmax_step = 0.1")
    status, _, errors = command("run wild.toml -o wild.csv")
    table = np.loadtxt("wild.csv", delimiter=",", skiprows=1)
    assert status == 1
    assert f"stopped at t = {table[-1, 0]:g} s" in errors
    assert "lower solver.max_step" in errors
    assert len(table) > 10
    assert np.isfinite(table).all()


@pytest.mark.parametrize("name", bundled_models())
def test_a_listed_model_is_copied_with_its_data(command, name):
    assert name in command("models")[1]
    assert command(f"copy {name} mine/new")[0] == 0
    source = bundled_models()[name]
    for line in source.read_text(encoding="utf-8").splitlines():
        if line.partition(" =")[0].endswith("file"):
            data = Path(line.split('"')[1])
            assert all(
                (Path("mine/new") / p.name).is_file() for p in source.parent.glob(f"{data.stem}.[13h]*")
            )
            assert (Path("mine/new") / data).read_bytes() == (source.parent / data).read_bytes()
    assert Path(f"mine/new/{name}.toml").read_bytes() == source.read_bytes()


def test_copy_keeps_an_edited_file(command):
    assert command("copy free_body")[0] == command("copy free_body")[0] == 0
    assert rbfmu.load("free_body.toml").to_dict() == rbfmu.load("free_body").to_dict()
    saved(Path("free_body.toml"), "edited")
    status, _, errors = command("copy free_body")
    assert (status, folder()["free_body.toml"]) == (2, b"edited")
    assert "exists already" in errors


@posix_only
@pytest.mark.parametrize("line", ["run boat.toml -o good.csv", "copy ship"])
def test_a_full_disk_leaves_no_half_file(command, line):
    import resource

    before, usual = folder(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, usual[1]))
    try:
        status, _, errors = command(line)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert status == 1
    assert os.strerror(errno.EFBIG) in errors
    assert folder() == before


def test_ctrl_c_while_writing_leaves_the_good_file(command):
    before = folder()
    with pytest.raises(KeyboardInterrupt), files.replacing("good.csv") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert folder() == before


@posix_only
@pytest.mark.slow
def test_ctrl_c_stops_a_run_without_a_traceback(command):
    before = folder()
    # A record this short is warned of just before the stepping starts, which would take minutes.
    arguments = "run boat.toml --inputs loads.csv --duration 1e8 --output-step 1e7 -o good.csv"
    with subprocess.Popen(
        [sys.executable, "-m", "rbfmu", *arguments.split()],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert b"the record covers" in process.stderr.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.3)
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=20)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert b"Traceback" not in errors
    assert folder() == before


@posix_only
def test_a_result_keeps_its_link_and_permissions(command):
    Path("good.csv").chmod(0o640)
    Path("link.csv").symlink_to("good.csv")
    assert command("run boat.toml --duration 1 -o link.csv")[0] == 0
    assert Path("link.csv").is_symlink()
    assert Path("good.csv").read_text().startswith("time,")
    assert stat.S_IMODE(Path("good.csv").stat().st_mode) == 0o640
