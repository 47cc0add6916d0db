"""What a table's numbers mean: its conventions, the long-wave check, its point, and its mirror images."""

import numpy as np
import pytest
from hull_files import published
from rao_tables import (
    FLIP,
    at_point,
    barge,
    csv_text,
    misfit,
    numbers,
    orcaflex_text,
    raos_of,
    wamit_text,
)

from rbfmu.errors import ModelError, ModelWarning
from rbfmu.hydro.rao import load_raos
from rbfmu.schema.waves import Rao

PERIODS, HEADINGS, MOTIONS = TABLE = barge(every=2)
SLOPE = (2 * np.pi / PERIODS) ** 2 / 9.81


def times(factor):
    return numbers((PERIODS, HEADINGS, MOTIONS * factor))


def block(kind, settings):
    return f"***OrcaFlex {kind} Start***\n{settings}\n***OrcaFlex {kind} End***\n"


# The barge by another convention: its rows, the keys that say so, and OrcaFlex's words for it.
OTHERWISE = {
    "lead": (numbers(TABLE, lag=False), {"phase": "lead"}, "RAOPhaseConvention=leads"),
    "trough": (times(-1), {"phase_zero": "trough"}, "RAOPhaseRelativeToConvention=trough"),
    # The surface rises through zero a quarter of a period before the crest, so each lag is 90° more.
    "up-crossing": (
        times(-1j),
        {"phase_zero": "up-crossing"},
        "RAOPhaseRelativeToConvention = zero up-crossing",
    ),
    "radians": (numbers(TABLE, rotation=1), {"rotations": "rad/m"}, "RAOResponseUnits=radians"),
    "slope": (numbers(TABLE, rotation=1 / SLOPE), {"rotations": "deg/deg"}, "RAOWaveUnit=max wave slope"),
    "feet": (numbers(TABLE, rotation=np.degrees(0.3048)), {"rotations": "deg/ft"}, "LengthUnits=ft"),
    "bow up": (times([1, 1, 1, 1, -1, 1]), {"reversed": ["pitch"]}, "PitchPositiveBow=up\nSwayPositive=port"),
    "0 is a head sea": (numbers((PERIODS, 180 - HEADINGS, MOTIONS)), {"heading_0": "head"}, None),
    "clockwise": (numbers((PERIODS, -HEADINGS, MOTIONS)), {"heading_90": "from port"}, None),
}


@pytest.mark.parametrize("name", OTHERWISE)
def test_another_convention_is_betrayed_by_long_waves_and_obeyed_once_it_is_named(tmp_path, name):
    rows, keys, settings = OTHERWISE[name]
    text, ((key, value),) = orcaflex_text(rows), keys.items()
    with pytest.warns(ModelWarning, match="barge.txt: in its longest waves") as heard:
        raos_of(tmp_path, text)
    assert f"rao.{key} = {value!r}".replace("'", '"') in str(heard[0].message)
    assert misfit(raos_of(tmp_path, text, **keys), TABLE) < 1e-3
    if settings:
        assert misfit(raos_of(tmp_path, block("Conventions", settings) + text), TABLE) < 1e-3


def test_the_defaults_are_those_of_orcaflexs_own_table_of_long_waves(tmp_path):
    """Orcina's "RAO quality checks" gives these lags for waves from astern, starboard and ahead."""
    lags = {0: [90, 0, 0, 0, -90, 0], 90: [0, 90, 0, 90, 0, 0], 180: [-90, 0, 0, 0, 90, 0]}
    rows = []
    for heading, lag in lags.items():
        for period in (40, 60):
            slope = np.degrees((2 * np.pi / period) ** 2 / 9.81)
            sizes = np.abs(lag) / 90 * np.repeat([1, slope], 3) + [0, 0, 1, 0, 0, 0]
            rows.append([period, heading, *np.column_stack([sizes, lag]).flat])
    omega = np.array([2 * np.pi / 600])
    k = omega[0] ** 2 / 9.81
    motions = raos_of(tmp_path, orcaflex_text(rows)).excitation.at(omega)[0]
    # The vessel lies on the surface cos(ωt − kx), or cos(ωt − ky), with z down.
    assert motions[0] == pytest.approx([-1j, 0, -1, 0, -1j * k, 0], rel=1e-4, abs=1e-12)
    assert motions[18] == pytest.approx([0, -1j, -1, 1j * k, 0, 0], rel=1e-4, abs=1e-12)


@pytest.mark.parametrize("settings", ["RAOWaveUnit=wave height", "DirectionsClockwise=yes", "Symmetry=none"])
def test_a_convention_that_cannot_be_obeyed_is_refused(tmp_path, settings):
    with pytest.raises(ModelError, match=rf"barge.txt: line \d+: .*{settings.split('=')[0]}"):
        raos_of(tmp_path, block("Conventions", settings) + orcaflex_text(numbers(TABLE)))


def test_a_key_that_contradicts_the_file_wins_with_a_warning(tmp_path):
    text = block("Conventions", "RAOPhaseConvention=leads") + orcaflex_text(numbers(TABLE))
    with pytest.warns(ModelWarning, match='has phase = "lead", but is read with rao.phase = "lag"'):
        assert misfit(raos_of(tmp_path, text, phase="lag"), TABLE) < 1e-3


@pytest.mark.parametrize("name", ["lead", "radians", "slope"])
def test_long_waves_settle_what_a_csv_table_leaves_open(tmp_path, name):
    text = csv_text(OTHERWISE[name][0], "phase" if name == "lead" else "lag", rotation="")
    note = "Heading 180° = head seas\n" if name == "lead" else ""
    assert misfit(raos_of(tmp_path, note + text, "barge.csv"), TABLE) < 1e-3


@pytest.mark.parametrize("name", ["0 is a head sea", "clockwise"])
def test_unusual_headings_are_found_but_not_in_silence(tmp_path, name):
    rows, keys, _ = OTHERWISE[name]
    with pytest.warns(ModelWarning, match=f"is read with rao.{next(iter(keys))}"):
        assert misfit(raos_of(tmp_path, csv_text(rows), "barge.csv"), TABLE) < 1e-3


def test_what_long_waves_cannot_settle_is_asked_for(tmp_path):
    bare = csv_text(numbers(TABLE), "phase", rotation="")
    with pytest.raises(ModelError, match=r'fit both rao.phase = "lag".* and rao.phase = "lead"'):
        raos_of(tmp_path, bare, "barge.csv")
    assert misfit(raos_of(tmp_path, bare, "barge.csv", phase="lag"), TABLE) < 1e-3
    short = [row for row in numbers(TABLE) if row[0] < 6]
    with pytest.raises(ModelError, match=r"give rao\.rotations"):
        raos_of(tmp_path, csv_text(short, rotation=""), "barge.csv")
    with pytest.raises(ModelError, match=r"give rao\.heading_0 .*rao\.heading_90"):
        raos_of(tmp_path, csv_text(short), "barge.csv")


@pytest.mark.parametrize("longest", [5, 6, 7, 8, 9, 10, 12, 15, 20])
def test_a_right_table_is_not_warned_of_wherever_it_ends(tmp_path, longest):
    periods, headings, motions = barge()
    table = periods[periods < longest], headings, motions[periods < longest]
    assert misfit(raos_of(tmp_path, wamit_text(table), "barge.4"), table) < 1e-4


def test_a_tank_model_is_checked_as_its_ship_is(tmp_path):
    tank = PERIODS / 10, HEADINGS, MOTIONS * np.repeat([1, 100], 3)
    assert misfit(raos_of(tmp_path, orcaflex_text(numbers(tank))), tank) < 1e-3
    with pytest.warns(ModelWarning, match='rao.phase = "lead"'):
        raos_of(tmp_path, orcaflex_text(numbers(tank, lag=False)))


def test_wamits_length_and_a_column_of_frequencies_are_betrayed(tmp_path):
    with pytest.warns(ModelWarning, match="rao.length_scale, WAMIT's ULEN, were about 40"):
        raos_of(tmp_path, wamit_text(TABLE, 40), "barge.4")
    assert misfit(raos_of(tmp_path, wamit_text(TABLE, 40), "barge.4", length_scale=40), TABLE) < 1e-4
    with pytest.warns(ModelWarning, match="are its periods frequencies"):
        raos_of(tmp_path, wamit_text((2 * np.pi / PERIODS, HEADINGS, MOTIONS)), "barge.4")


@pytest.mark.parametrize("point", [(-40, 0, -3), (25, 9, 4)])
def test_the_reference_point_changes_nothing_even_between_headings_and_periods(tmp_path, point):
    omega = np.linspace(0.1, 1.5, 23)
    expected = raos_of(tmp_path, wamit_text(TABLE), "barge.4").excitation.at(omega)
    moved = raos_of(tmp_path, wamit_text(at_point(TABLE, point)), "barge.4", reference_point=point)
    assert np.abs(moved.excitation.at(omega) - expected).max() < 1e-4


def test_an_origin_far_from_the_middle_does_not_spoil_the_interpolation(tmp_path):
    raos = raos_of(tmp_path, wamit_text(TABLE), "barge.4", reference_point=(60, 0, 0))
    plain = raos_of(tmp_path, wamit_text(TABLE), "barge.4")
    omega = np.linspace(0.3, 1.5, 23)
    assert np.abs(raos.at_reference_point(omega) - plain.excitation.at(omega)).max() < 1e-9


def test_orcaflexs_origins_are_obeyed(tmp_path):
    periods, headings, motions = at_point(TABLE, (-30, 0, -2))
    lag = np.exp(1j * np.outer(SLOPE, 30 * np.cos(np.radians(headings))))[..., None]
    text = orcaflex_text(numbers((periods, headings, motions * lag)))
    text = text.replace("Direction", "RAOOrigin -30 0 2\nPhaseOrigin 0 ~ ~\nDirection", 1)
    with pytest.raises(
        ModelError, match=r"line 3: RAOOrigin.*rao.reference_point, which is \[-30.0, 0.0, -2.0\]"
    ):
        raos_of(tmp_path, text)
    assert misfit(raos_of(tmp_path, text, reference_point=(-30, 0, -2)), TABLE) < 1e-3


def test_a_quadrant_serves_only_a_vessel_that_is_alike_fore_and_aft(tmp_path):
    aft = HEADINGS <= 90
    raos = raos_of(tmp_path, wamit_text((PERIODS, HEADINGS[aft], MOTIONS[:, aft])), "barge.4")
    assert misfit(raos, TABLE) < 1e-3
    pitching = MOTIONS[:, aft] + 0.05 * MOTIONS[:, :1] * [0, 0, 0, 0, 1, 0]
    raos = raos_of(tmp_path, wamit_text((PERIODS, HEADINGS[aft], pitching)), "barge.4")
    assert np.cos(raos.excitation.known).min() > -1e-9


def test_the_semi_submersibles_other_side_is_its_mirror_image(tmp_path):
    path = published("semisub/semisub.4")
    rows = np.loadtxt(path)
    periods, headings = (np.array(list(dict.fromkeys(column))) for column in rows.T[:2])
    motions = (rows[:, 3] * np.exp(1j * np.radians(rows[:, 4]))).reshape(periods.size, headings.size, 6)
    raos = load_raos(Rao(file=path), gravity=9.81)
    assert misfit(raos, (periods, headings, motions)) < 1e-5
    assert misfit(raos, (periods, -headings, motions * FLIP * [1, 1, -1, -1, -1, 1])) < 1e-5
