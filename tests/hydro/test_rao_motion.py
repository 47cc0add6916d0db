"""A vessel moved by RAOs, against the table's own formula and against the hull that they came from."""

import pickle

import numpy as np
import pytest
from hull_files import BARGE, VESSEL, published
from rao_tables import FLIP, at_point, barge, csv_text, numbers, orcaflex_text, wamit_text
from saved_forms import saved
from typer.testing import CliRunner

import rbfmu
from rbfmu.cli import app

POSE = ("position.x", "position.y", "position.z", "roll", "pitch", "yaw")
SMALL = 0.001  # m of wave amplitude
STERN = (-40.0, 6.0, -3.0)
SPECTRUM = {
    "kind": "jonswap",
    "significant_height": 0.01,
    "peak_period": 9.0,
    "towards_deg": 215,
    "ramp": 100.0,
}


def regular(period, towards_deg):
    return {"kind": "regular", "height": 2 * SMALL, "period": period, "towards_deg": towards_deg}


def prescribed(path, sea, rao=None, **sections):
    keys = {"vessel": {"motion": "prescribed"}, "rao": {"file": str(path), **(rao or {})}, "sea": sea}
    return rbfmu.Model.from_dict(keys | sections)


def harmonic(model, names=POSE, periods=2):
    """The amplitudes and phases at the run's end, as complex numbers."""
    period = model.sea.period
    run = rbfmu.simulate(model, duration=periods * period, output_step=period / 16)
    time = run.time[-32:]
    angle = 2 * np.pi * time / period
    basis = np.column_stack([np.cos(angle), -np.sin(angle), time**0, time - time[0]])
    signals = np.column_stack([run[name][-32:] for name in names])
    return [1, 1j, 0, 0] @ np.linalg.lstsq(basis, signals, rcond=None)[0] / SMALL


@pytest.mark.parametrize("name", ["barge.txt", "barge.csv", "barge.4"])
def test_the_reference_point_moves_as_its_table_says(tmp_path, name):
    periods, headings, motions = table = at_point(barge(every=2), STERN)
    text = {"txt": orcaflex_text(numbers(table)), "csv": csv_text(numbers(table)), "4": wamit_text(table)}
    path = saved(tmp_path / name, text[name.split(".")[1]])
    # With the bow to the north, and the point over the world's origin, where the elevation is cos ωt.
    sections = {"points": {"stern": STERN}, "initial": {"position": [-STERN[0], -STERN[1], 0.0]}}
    names = (*(f"stern.{name}" for name in POSE[:3]), *POSE[3:])
    for i, j in ((-5, 1), (-8, 4), (-11, 5)):
        model = prescribed(path, regular(periods[i], -headings[j]), {"reference_point": STERN}, **sections)
        assert harmonic(model, names) == pytest.approx(motions[i, j] * FLIP, rel=2e-3)


@pytest.fixture(scope="module")
def ship():
    """Adrift, since a controller moves a vessel a little at wave frequency, and with linear damping alone."""
    return rbfmu.load("ship").replace({"positioning": None, "vessel.quadratic_damping": None})


@pytest.fixture(scope="module")
def ships_table(tmp_path_factory):
    path = tmp_path_factory.mktemp("raos") / "ship.csv"
    assert CliRunner().invoke(app, ["check", "ship", "--raos", str(path)]).exit_code == 0
    return path


def at_stern(path, folder):
    """The same RAOs in OrcaFlex's text, for another point."""
    rows = np.loadtxt(path, delimiter=",", skiprows=5)
    periods, headings = (np.array(list(dict.fromkeys(column))) for column in rows.T[:2])
    motions = rows[:, 2::2] * np.exp(-1j * np.radians(rows[:, 3::2])) * np.repeat([1, np.pi / 180], 3)
    table = periods, headings, motions.reshape(headings.size, periods.size, 6).swapaxes(0, 1)
    return saved(folder / "stern.txt", orcaflex_text(numbers(at_point(table, STERN))))


def test_a_hulls_raos_move_a_vessel_as_the_hull_moves(ship, ships_table, tmp_path):
    tables = ((ships_table, None), (at_stern(ships_table, tmp_path), {"reference_point": STERN}))
    initial = {"position": [30.0, -20.0, -1.0], "roll_pitch_yaw_deg": [0, 0, 40]}
    for period, towards in ((6.3, 173.0), (9.8, 262.5), (14.0, 8.0)):
        sea = regular(period, towards)
        expected = harmonic(
            ship.replace({"sea": sea | {"ramp": 15 * period}, "initial": initial}), periods=60
        )
        for path, keys in tables:
            assert harmonic(prescribed(path, sea, keys, initial=initial)) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("spreading", [None, 4.0])
def test_they_do_so_in_a_spectrum_too(ship, ships_table, spreading):
    sea = SPECTRUM | {"spreading": spreading} if spreading else SPECTRUM
    points = {"hangoff": ship.points["hangoff"]}
    models = ship.replace({"sea": sea}), prescribed(ships_table, sea, points=points)
    free, moved = (rbfmu.simulate(model, 500.0, 0.5) for model in models)
    for name in ("wave_elevation", "roll", "pitch", "hangoff.velocity.z", "hangoff.acceleration.z"):
        assert np.std(moved[name][600:] - free[name][600:]) < 0.01 * np.std(free[name][600:])


def test_a_lopsided_hulls_table_goes_all_round(tmp_path):
    keys = {"file": str(BARGE / "barge.1"), "reference_point": [0, 0.5, 0]}
    vessel = "".join(f"{key} = {value!r}\n" for key, value in VESSEL.items())
    text = f"[vessel]\n{vessel}[hydrodynamics]\n" + "".join(
        f"{key} = {value!r}\n" for key, value in keys.items()
    )
    arguments = ["check", str(saved(tmp_path / "barge.toml", text)), "--raos", str(tmp_path / "barge.csv")]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert np.loadtxt(tmp_path / "barge.csv", delimiter=",", skiprows=5)[:, 1].max() == 355


def test_the_semi_submersible_moves_as_its_file_says():
    path = published("semisub/semisub.4")
    rows = np.loadtxt(path)
    for period, heading in ((8, 30), (12, 140), (20, 70)):
        modulus, phase = rows[(rows[:, 0] == period) & (rows[:, 1] == heading), 3:5].T
        expected = modulus * np.exp(1j * np.radians(phase)) * FLIP
        assert harmonic(prescribed(path, regular(period, -heading))) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("periods", [[8], [8, 9], [7, 8, 9]])
def test_a_table_of_one_direction_and_few_periods_serves_regular_waves(tmp_path, periods):
    rows = [[period, 180, 0, 0, 0, 0, period / 20, 30, 0, 0, 0, 0, 0, 0] for period in periods]
    model = prescribed(saved(tmp_path / "few.txt", orcaflex_text(rows)), regular(8.0, 180))
    assert harmonic(model)[2] == pytest.approx(-0.4 * np.exp(-1j * np.pi / 6), rel=1e-4)


def test_a_sea_that_the_table_does_not_cover_is_refused_with_its_lines(tmp_path):
    rows = [row for row in numbers(barge(every=4)) if row[1] >= 150]
    path = saved(tmp_path / "barge.txt", orcaflex_text(rows))
    for sea in (regular(8.0, 45), regular(1.0, 180)):
        with pytest.raises(rbfmu.ModelError, match=r"barge.txt \(lines 5 to \d+\)"):
            prescribed(path, sea)


def test_a_model_follows_its_file_and_survives_pickling(tmp_path):
    path = saved(tmp_path / "barge.txt", orcaflex_text(numbers(barge(every=4))))
    model = prescribed(path, regular(8.0, 150), {"reversed": ["yaw"]})
    before = harmonic(model)
    assert harmonic(pickle.loads(pickle.dumps(model))) == pytest.approx(before, abs=1e-12)
    periods, headings, motions = barge(every=4)
    saved(path, orcaflex_text(numbers((periods, headings, 0.9 * motions))))
    assert harmonic(model.replace({})) == pytest.approx(0.9 * before, rel=1e-3)


@pytest.mark.slow
def test_check_draws_the_table_and_says_how_it_was_read(ships_table, tmp_path):
    text = f"[vessel]\nmotion = 'prescribed'\n[rao]\nfile = '{ships_table}'\n"
    text += "[sea]\nkind = 'regular'\nheight = 1.0\nperiod = 8.0\nfrom_deg = 30\n"
    arguments = ["check", str(saved(tmp_path / "moved.toml", text)), "--plot", str(tmp_path / "raos.png")]
    done = CliRunner().invoke(app, arguments)
    assert done.exit_code == 0
    assert 'phase = "lag"' in done.output
    assert (tmp_path / "raos.png").stat().st_size > 50_000
