"""RAOs as other programs write them: the barge's in each format, and those programs' own files."""

import random
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from rao_tables import (
    FLIP,
    MOTIONS,
    aqwa_text,
    at_point,
    barge,
    complex_texts,
    damaged,
    hydrostar_texts,
    misfit,
    numbers,
    raos_of,
    shipx_text,
    wamit_text,
    yaml_text,
)
from saved_forms import SAVED_FORMS, saved

import rbfmu
from rbfmu.cli.check import check
from rbfmu.cli.console import files_of
from rbfmu.errors import ModelError, ModelWarning
from rbfmu.hydro.rao import load_raos
from rbfmu.schema.waves import Rao

PERIODS, HEADINGS, RESPONSE = TABLE = barge(4)[0], barge(4)[1][::2], barge(4)[2][:, ::2]
ROWS = numbers(TABLE)
YAML, AQWA, SHIPX = yaml_text(ROWS), aqwa_text(TABLE), shipx_text(TABLE)
SETS = {
    "OrcaFlex": {"barge.yml": YAML},
    "AQWA": {"barge.LIS": AQWA},
    "AQWA in feet": {"barge.txt": aqwa_text(TABLE, gravity=9.81 / 0.3048)},
    "ShipX": {"barge.re1": SHIPX},
    "HydroStar": hydrostar_texts(TABLE, wave_x=12.0),
    "HAMS": hydrostar_texts(TABLE, hams=True),
    "waveresponse": complex_texts(TABLE),
}


def read_set(folder, texts, save=str.encode, **keys):
    paths = [saved(folder / name, save(text)) for name, text in texts.items()]
    return load_raos(Rao(file=paths[-1], **keys), gravity=9.81)


@pytest.mark.parametrize("name", SETS)
def test_each_format_gives_the_barges_response_however_it_is_saved(tmp_path, name):
    others = (str.upper, str.lower, lambda text: text.replace("\n", "  \n\n"))
    # YAML's directive is in capitals, and AQWA rounds its frequencies.
    forms = [*list(SAVED_FORMS.values())[::2], *(others[::2] if name == "OrcaFlex" else others)]
    for save in (str.encode, *forms):
        assert misfit(read_set(tmp_path, SETS[name], save), TABLE) < (5e-3 if "AQWA" in name else 1e-4)


@pytest.mark.parametrize("count", [12, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", SETS)
def test_a_damaged_file_gives_finite_motions_or_a_message(tmp_path, name, count):
    draw, texts = random.Random(count), SETS[name]
    for _ in range(count):
        victim = draw.choice(list(texts))
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            try:
                raos = read_set(tmp_path, texts | {victim: damaged(texts[victim], draw)})
            except ModelError as error:
                assert re.match(
                    rf"{re.escape(str(tmp_path))}.[\w.]+: (line \d+|has |found |does |its |holds )",
                    str(error),
                )
            else:
                assert np.isfinite(raos.excitation.at(np.array([0.01, 0.7, 9.0]))).all()


@pytest.mark.parametrize("name", SETS)
def test_a_file_that_is_cut_within_its_raos_is_refused_with_the_line(tmp_path, name):
    *_, (last, text) = SETS[name].items()
    draw, end = (
        random.Random(1),
        min(filter(lambda at: at > 0, (text.find("VEL"), text.find("LoadRAOs"), len(text)))) - 130,
    )
    for at in draw.sample(range(700, end), 6):
        for cut in (text[:at], text[: text.rindex("\n", 0, at) + 1]):
            with pytest.raises(ModelError, match=r"line \d+: "):
                read_set(tmp_path, SETS[name] | {last: cut})


SLOPE = (2 * np.pi / PERIODS) ** 2 / 9.81
QUADRANT = PERIODS, HEADINGS[HEADINGS <= 90], RESPONSE[:, HEADINGS <= 90]
YAML_FORMS = {
    "hertz": yaml_text([[1 / row[0], *row[1:]] for row in ROWS], "WavesReferredToBy: frequency (Hz)"),
    "leads from a trough": yaml_text(
        numbers((PERIODS, HEADINGS, -RESPONSE), lag=False),
        "RAOPhaseConvention: leads\nRAOPhaseRelativeToConvention: Trough",
    ),
    "steepness": yaml_text(numbers(TABLE, rotation=180 / SLOPE), "RAOWaveUnit: wave steepness"),
    "feet": yaml_text(numbers(TABLE, rotation=np.degrees(0.3048)), general="UnitsSystem: US"),
    "millimetres": yaml_text(
        numbers(TABLE, rotation=1e-3),
        "RAOResponseUnits: radians",
        general="UnitsSystem: User\nLengthUnits: mm",
    ),
    "a quadrant": yaml_text(numbers(QUADRANT), "Symmetry: xz and yz planes"),
    "another origin": yaml_text(
        numbers(at_point(TABLE, (-30, 0, -2))), origins="RAOOrigin: [-30, 0, 2]\nPhaseOrigin: [~, ~, ~]"
    ),
    "as another program saves it": yaml.safe_dump(yaml.safe_load(YAML)),
}


@pytest.mark.parametrize("form", YAML_FORMS)
def test_orcaflexs_conventions_are_obeyed(tmp_path, form):
    assert misfit(raos_of(tmp_path, YAML_FORMS[form], "barge.yml"), TABLE) < 1e-3


def test_orcaflexs_symmetry_decides_what_is_mirrored(tmp_path):
    whole = raos_of(tmp_path, yaml_text(ROWS, "Symmetry: None"), "a.yml").excitation
    assert whole.known.size == HEADINGS.size
    one = [row for row in ROWS if row[1] == 0]
    motions = raos_of(tmp_path, yaml_text(one, "Symmetry: circular"), "a.yml").excitation.load
    assert motions[:, 18, [1, 2, 3]] == pytest.approx(motions[:, 0, [0, 2, 4]] * [1, 1, -1])


SEVERAL = {
    "barge.yml": (
        yaml_text(numbers(TABLE, rotation=1), name="Tug") + YAML.split("VesselTypes:\n")[1],
        "Barge",
    ),
    "barge.lis": (aqwa_text((PERIODS, HEADINGS, 2 * RESPONSE)) + aqwa_text(TABLE, structure=2), 2),
    "barge.4": (
        wamit_text((PERIODS, HEADINGS, 2 * RESPONSE))
        + re.sub(r"(?<=    )\d ", lambda mode: f"{int(mode[0]) + 6} ", wamit_text(TABLE)),
        2,
    ),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_of_several_vessels_it_asks_which(tmp_path, name):
    text, vessel = SEVERAL[name]
    with pytest.raises(ModelError, match=r"line \d+: .*several .*pick one with rao\.vessel"):
        raos_of(tmp_path, text, name)
    with pytest.raises(ModelError, match="has no vessel 'Ship'"):
        raos_of(tmp_path, text, name, vessel="Ship")
    assert misfit(raos_of(tmp_path, text, name, vessel=vessel), TABLE) < 5e-3


HEAVE = SETS["HydroStar"]["heave.rao"]
LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(40))
REFUSED = [
    (
        "a.yml",
        YAML.replace(
            "  - Name: Transit", f"  - Name: Light\n{YAML.split('Transit')[1]}      - Name: Transit"
        ),
        "several draughts",
    ),
    ("a.yml", yaml_text(ROWS, "RAOPhaseConvention: late"), "line 8: RAOPhaseConvention is 'late'"),
    ("a.yml", "VesselTypes: " + "[" * 31 + "]" * 31, "line 1: is nested deeper than the limit of 30"),
    ("a.yml", "VesselTypes: " + "[" * 100_000, "line 1: .*nest"),
    ("a.yml", "VesselTypes: !!python/object/apply:os.getcwd []", "line 1: has a tag"),
    ("a.yml", LAUGHS + "VesselTypes: *a40", "line 8: has more values than the limit"),
    ("a.yml", "BaseFile: other.dat", "a BaseFile or an IncludeFile is not followed"),
    ("a.lis", "  1FWDS      2.5\n" + AQWA, "line 1: is for a forward speed"),
    ("a.re1", shipx_text(TABLE, speeds=[2.5]), "no RAOs at zero speed"),
    ("a.rao", HEAVE.replace("0.0000 m/s", "2.5 m/s"), "line 4: is for a forward speed"),
    ("a.rao", HEAVE.replace("MOTION", "LOAD"), "line 6: holds 'load'"),
    ("a.rao", HEAVE.replace("m/m", "m/s2/m"), "line 8: heave is in 'm/s2/m'"),
    ("a.csv", SETS["waveresponse"]["rao_roll_light.csv"], "does not say which motion it holds"),
    ("a.4", wamit_text((PERIODS, HEADINGS, RESPONSE * 1e-4)), "its RAOs are at most 0.000"),
    ("a.4", wamit_text((PERIODS, HEADINGS, RESPONSE * 0)), "its RAOs are at most 0,"),
]


@pytest.mark.parametrize(("name", "text", "cause"), REFUSED, ids=[cause for *_, cause in REFUSED])
def test_what_cannot_be_used_is_refused(tmp_path, name, text, cause):
    with pytest.raises(ModelError, match=rf"{name}: .*{cause}"):
        raos_of(tmp_path, text, name)


def test_a_yaml_file_over_the_limit_is_not_read(tmp_path):
    with (tmp_path / "a.yml").open("wb") as file:
        file.truncate(64_000_001)
    with pytest.raises(ModelError, match="over the limit of 64 MB"):
        load_raos(Rao(file=tmp_path / "a.yml"), gravity=9.81)


def test_a_motion_with_no_file_is_named(tmp_path):
    with pytest.warns(ModelWarning, match="no file beside it for surge, sway, roll, pitch, yaw"):
        raos_of(tmp_path, HEAVE, "heave.rao")


def test_hamss_scale_phase_and_frequencies_are_undone(tmp_path):
    text = wamit_text((2 * np.pi / PERIODS, HEADINGS, 1j * RESPONSE / (1025 * 9.80665)))
    with pytest.warns(ModelWarning) as heard:
        assert misfit(raos_of(tmp_path, text, "Buoy.4"), TABLE) < 1e-4
    assert ["rao.first_column" in str(each.message) for each in heard] == [True, False]
    text = wamit_text((1 / PERIODS, HEADINGS, RESPONSE))
    assert misfit(raos_of(tmp_path, text, "Buoy.4", first_column="Hz"), TABLE) < 1e-4


@pytest.mark.parametrize("factor", [0.02, 0.3048, 3.28, 100])
def test_a_table_in_another_unit_is_warned_of(tmp_path, factor):
    with pytest.warns(ModelWarning, match="should move about as far as the water"):
        raos_of(tmp_path, wamit_text((PERIODS, HEADINGS, RESPONSE * factor)), "barge.4")


def sample(name):
    path = Path(__file__).parents[3] / "shared/outside/raos" / name
    if not path.exists():
        pytest.skip(f"{name} is another project's file, and is not beside this checkout")
    return path


def as_read(path, omega, headings):
    """At the file's point, in WAMIT's conventions. Any warning, as of the long waves, fails the test."""
    raos = load_raos(Rao(file=path), gravity=9.81)
    return raos.at_reference_point(np.array(omega))[:, np.round(-np.array(headings) / 5).astype(int)] * FLIP


def from_lags(values):
    return values[..., ::2] * np.exp(-1j * np.radians(values[..., 1::2])) * np.repeat([1, np.pi / 180], 3)


def test_aqwas_box():
    path = sample("aqwa/box.LIS")
    rows = [row for row in path.read_text().split("R.A.O.S")[1].split("\n") if row.count(".") > 12]
    printed = from_lags(np.array([row.split()[-12:] for row in rows], dtype=float).reshape(5, 4, 12))
    found = as_read(path, [0.1, 0.4, 0.7, 1.0], [-180, -90, 0, 90, 180])
    assert found.swapaxes(0, 1) == pytest.approx(printed, abs=2e-3)


def test_orcaflexs_vessel_type():
    path = sample("orcaflex/testModel.yml")
    (draught,) = yaml.load(path.read_bytes(), yaml.CSafeLoader)["VesselTypes"][0]["Draughts"]
    for direction in draught["DisplacementRAOs"]["RAOs"][::2]:
        heading, rows = direction.values()
        rows = np.array(rows, dtype=float)[1:-1]
        found = as_read(path, 2 * np.pi / rows[:, 0], [heading])[:, 0]
        assert found == pytest.approx(from_lags(rows[:, 1:]), abs=1e-6)
    assert load_raos(Rao(file=path), gravity=9.81).reference_point.tolist() == [2.53, 0, 1.974]


def test_shipxs_supply_vessel():
    path = sample("veres/supply.re1")
    blocks = np.array(" ".join(path.read_text().split("\n")[11:]).split(), dtype=float).reshape(19, -1)
    rows = blocks[:, 1:].reshape(19, 36, 19)
    printed = (rows[..., 2::3] + 1j * rows[..., 3::3]) * [-1, -1, 1, -1, -1, 1]
    assert as_read(path, rows[0, :, 0], blocks[:, 0] - 180).swapaxes(0, 1) == pytest.approx(printed, abs=1e-6)


def test_hamss_buoy_in_both_its_formats():
    rows = np.array([np.loadtxt(sample(f"hams/Motion_{k}.rao"))[2:] for k in range(1, 7)])
    printed = (rows[..., 1:37] * np.exp(1j * np.radians(rows[..., 37:]))).transpose(1, 2, 0)
    omega = rows[0, :, 0]
    assert as_read(sample("hams/Motion_1.rao"), omega, range(0, 360, 10)) == pytest.approx(printed, abs=1e-6)
    with pytest.warns(ModelWarning, match="as HAMS writes it"):
        found = as_read(sample("hams/Buoy.4"), omega[1:-1], [0, 30, 60, 90])
    assert found == pytest.approx(printed[1:-1, :10:3], abs=0.01)


def test_waveresponses_semi_submersible():
    paths = [sample(f"waveresponse/rao_{motion}_symmetric.csv") for motion in MOTIONS]
    frames = [pd.read_csv(path, index_col=0) for path in paths]
    printed = np.stack([frame.to_numpy().astype(complex) for frame in frames], axis=-1)
    found = as_read(paths[2], frames[0].index, range(0, 360, 15))
    assert found == pytest.approx(printed * np.repeat([1, np.pi / 180], 3), abs=1e-6)


def test_every_motions_file_goes_along_with_a_sweep_and_is_never_written_over(tmp_path):
    from rbfmu.sweep.running.bundle import FILE_KEYS

    read_set(tmp_path, SETS["HydroStar"])
    assert set(FILE_KEYS["rao.file"](tmp_path / "roll.rao")) == set(SETS["HydroStar"])
    model = rbfmu.Model.from_dict(
        {"vessel": {"motion": "prescribed"}, "rao": {"file": str(tmp_path / "roll.rao")}}
    )
    assert tmp_path / "yaw.rao" in files_of(model)


def raft(depth):
    """It follows long waves in this depth, and less and less the short ones."""
    periods, angles = np.array([3.0, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 25, 30]), np.arange(0, 181, 15)
    k = np.geomspace(1e-3, 1, 5000)
    k = np.interp((2 * np.pi / periods) ** 2, 9.81 * k * np.tanh(k * depth), k)[:, None]
    cos, sin, orbit = np.cos(np.radians(angles)), np.sin(np.radians(angles)), -1j / np.tanh(k * depth)
    six = np.broadcast_arrays(orbit * cos, orbit * sin, 1, -1j * k * sin, 1j * k * cos, 0)
    return wamit_text((periods, angles, np.stack(six, axis=-1) * np.exp(-((12 * k[..., None]) ** 2))))


def moved_by(path, sections=None, **sea):
    sea = {"kind": "jonswap", "significant_height": 1.0, "peak_period": 12.0, "from_deg": 30} | sea
    return rbfmu.Model.from_dict(
        {"vessel": {"motion": "prescribed"}, "rao": {"file": str(path)}, "sea": sea} | (sections or {})
    )


@pytest.mark.parametrize(
    ("own", "sea", "message"),
    [
        (25, {"water_depth": 25.0}, None),
        (1e4, {}, None),
        (1e4, {"water_depth": 120.0, "peak_period": 8.0}, None),
        (1e4, {"water_depth": 25.0}, "sea.water_depth: is 25 m, but a.4 is for deep water"),
        (25, {"water_depth": 300.0}, "is 300 m, but a.4 is for a depth of 2[4-6]"),
        (25, {}, "moves as in a depth of about 2[5-9] m"),
    ],
)
def test_the_depth_that_long_waves_show_is_held_against_the_sites(tmp_path, own, sea, message):
    path = saved(tmp_path / "a.4", raft(own))
    with warnings.catch_warnings(action="ignore"):
        said = moved_by(path, **sea).warnings
    assert [bool(re.search(message, each)) for each in said] == [True] * bool(message)


@pytest.fixture(scope="module")
def ships_table(tmp_path_factory):
    path = tmp_path_factory.mktemp("ship") / "full.csv"
    check("ship", raos=path)
    return path


@pytest.mark.parametrize(
    ("step", "period", "sea"),
    [(45, 6, 110), (45, 8, 70), (30, 6, 105), (45, 6, 135), (30, 12, 105), (15, 6, 110)],
)
def test_headings_too_far_apart_for_the_sea_are_warned_of_just_where_motion_is_lost(
    ships_table, step, period, sea
):
    lines = ships_table.read_text().splitlines(keepends=True)
    kept = (line for line in lines if not line[0].isdigit() or float(line.split(",")[1]) % step == 0)
    speeds = []
    for path in (ships_table, saved(ships_table.with_name(f"{step}.csv"), "".join(kept))):
        with warnings.catch_warnings(action="ignore"):
            model = moved_by(path, {"points": {"stern": [-40, 0, -1]}}, peak_period=period, from_deg=sea)
        speeds.append(rbfmu.simulate(model, 300, 0.5)["stern.velocity.z"].std())
    assert any("too far apart" in each for each in model.warnings) == (speeds[1] < 0.9 * speeds[0])


def test_a_start_in_full_motion_is_warned_of_only_where_it_would_jolt_a_pipe(ships_table):
    pipe = {
        "point": "stern",
        "outer_diameter": 0.32,
        "wall_thickness": 0.025,
        "water_depth": 200.0,
        "lay_angle_deg": 60.0,
    }
    sections = {"points": {"stern": [-40, 0, -1]}, "pipe": pipe}
    with pytest.warns(ModelWarning, match="sea.ramp: is 0 s.*give a ramp of about 36 s"):
        moved_by(ships_table, sections)
    assert not moved_by(ships_table, sections, ramp=30.0).warnings
    assert not moved_by(ships_table, sections | {"run": {"duration": 100.0, "discard": 40.0}}).warnings
