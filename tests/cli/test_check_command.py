"""`rbfmu check` on a hull: its report, its picture, and one clear message for each kind of bad input."""

import re
import shutil

import pytest
from hull_files import BARGE, as_texts, barge_rows, write_set

from rbfmu.cli import main

MODEL = """
[vessel]
motion = "full"
mass = 8.2e6
inertia = [4.018e8, 3.28e9, 3.547648e9]

[sea]
kind = "jonswap"
significant_height = 2.0
peak_period = 9.0
from_deg = 30

[hydrodynamics]
file = 'barge.1'
"""


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(BARGE, tmp_path, dirs_exist_ok=True))

    def run(model, *options):
        (tmp_path / "barge.toml").write_text(model)
        with pytest.raises(SystemExit) as end:
            main(["check", "barge.toml", *options])
        return end.value.code, *capsys.readouterr()

    return run


def shared_files(model):
    """The barge's files where the other tests have fitted them."""
    return model.replace("barge.1", str(BARGE / "barge.1"))


def test_report_and_picture(check, tmp_path):
    model = 'name = "Barge $\\\\oops$"' + shared_files(MODEL)
    status, out, err = check(model, "--plot", "fit.svg")
    assert (status, err) == (0, "")
    error = re.search(r"fit error \d\.\d%", out)[0]
    picture = (tmp_path / "fit.svg").read_text()
    assert all(text in picture for text in (r"Barge $\oops$", "beam sea", error))


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        ("[sea]", "added_mass = [0, -2e7, 0, 0, 0, 0]\n[sea]", 2, "added_mass must make a positive definite"),
        ("peak_period = 9.0", "peak_period = 2.0", 2, "sea.peak_period: .* outside .*wider range"),
        ("peak_period = 9.0", "peak_period = 4.0", 0, "warning: .*sea.peak_period: .* outside .*wider range"),
        ("[hydrodynamics]\nfile", "#", 2, r"sea: has no data to load the hull; name .*\[hydrodynamics\]"),
    ],
)
def test_bad_model(old, new, status, message, check):
    got, _, err = check(shared_files(MODEL.replace(old, new).replace("height = 2", "height = 1")))
    assert got == status
    assert re.search(message, err) and err.count("\n") == 1


def test_bad_files(check, tmp_path):
    loads = tmp_path / "barge.3"
    loads.write_bytes(loads.read_bytes()[:50_000])
    status, _, err = check(MODEL)
    assert status == 2 and re.fullmatch(r"error: .*barge\.3: line \d+: .*cut short.*again\n", err)
    (tmp_path / "barge.hst").unlink()
    status, _, err = check(MODEL)
    assert status == 2 and re.fullmatch(r"error: .*companion file barge\.hst.* is missing; put .*\n", err)


@pytest.mark.slow
def test_poor_fit(check, tmp_path):
    rows = barge_rows(every=6)
    rows[".1"][:, 4] *= -1
    write_set(tmp_path, as_texts(rows), "barge")
    status, _, err = check(MODEL)
    assert status == 0 and re.search(r"warning: .*fit .* is poor, \d+% off in .*Compute more", err)
