"""Logs as sensors record them: names and units of their own, time stamps, rounding, noise and dropouts."""

import random
import re
import warnings
from datetime import datetime, timedelta

import numpy as np
import pytest
from rao_tables import damaged
from saved_forms import SAVED_FORMS, saved

import rbfmu
from rbfmu import Log, ModelError, ModelWarning
from rbfmu.cli import main
from rbfmu.run.loads_csv import read_loads
from rbfmu.run.pose_record import unwrapped, without_noise

RIG = rbfmu.Model.from_dict({"vessel": {"motion": "prescribed"}, "points": {"stern": [-40.0, 0.0, -1.0]}})
PIPE = {
    "point": "stern",
    "outer_diameter": 0.3239,
    "wall_thickness": 0.0254,
    "water_depth": 200.0,
    "lay_angle_deg": 60.0,
}
TIME = np.arange(9) / 2
ROLL, HEAVE = np.round(2 * np.sin(TIME), 4), np.round(0.5 * np.cos(TIME), 4)
COLUMNS = {"prescribed.roll": "Roll [deg]", "prescribed.position.z": "-Heave"}
MIDNIGHT = datetime(2024, 3, 31, 23, 59, 58)


def log_text(header, row="{t},{roll},OK,{heave}"):
    values = zip(TIME.tolist(), ROLL.tolist(), HEAVE.tolist(), strict=True)
    rows = (
        row.format(
            t=t,
            at=MIDNIGHT + timedelta(seconds=t),
            epoch=1.7e9 + t,
            ms=1.7e12 + 1e3 * t,
            roll=r,
            heave=h,
            cm=100 * h,
        )
        for t, r, h in values
    )
    return "\n".join([header, *rows, ""])


PLAIN = log_text("Time [s],Roll [deg],Status,Heave [m]")
LOGS = {
    **{name: form(PLAIN) for name, form in SAVED_FORMS.items()},
    "ISO stamps": log_text(
        "MRU 5, S/N 1234\nTimestamp,ROLL,Status,heave", "{at:%Y-%m-%dT%H:%M:%S.%fZ},{roll},OK,{heave}"
    ),
    "a date and a time": log_text(
        "Date;Time;Roll (°);Heave (cm)", "{at:%d/%m/%Y;%H:%M:%S.%f};{roll};{cm}"
    ).replace(".", ","),
    "the time of day": log_text("UTC\tRoll\tHeave\nhh:mm:ss\tdeg\tm", "{at:%H:%M:%S.%f}\t{roll}\t{heave}"),
    "blanks": log_text("# clock  Roll [deg]  Heave [m]", "{at:%Y-%m-%d %H:%M:%S.%f}  {roll}  {heave}"),
    "seconds since 1970": log_text("epoch,Roll,Status,Heave", "{epoch},{roll},OK,{heave}"),
    "milliseconds since 1970": log_text("timestamp,Roll,Status,Heave", "{ms:.0f},{roll},OK,{heave}"),
    "a ROS topic": log_text("%time,Roll,Heave", "{ms:.0f}000000,{roll},{heave}"),
    "OpenFAST's output": log_text(
        "\nPredictions, 12-Mar-2024\n\nTime   \tRoll  \tHeave\n(s)  \t(deg)\t(m)",
        "  {t:.4f}\t {roll:.4E}\t {heave:.4E}",
    ),
    "pandas' index": log_text(",Time (s), Roll (Degrees), Heave", "{cm:.0f},{t}, {roll}, {heave}"),
    "a logger's header": log_text(
        '"TOA5","Barge","CR1000"\n"TIMESTAMP","RECORD","Roll","Heave"\n"TS","RN","deg","m"\n"","","Smp","Smp"',
        '"{at:%Y-%m-%d %H:%M:%S.%f}",7,{roll},{heave}',
    ),
    "a unit in the name": log_text("time_ms,Roll,Status,Heave", "{ms:.0f},{roll},OK,{heave}"),
}


def read(folder, text, columns=COLUMNS):
    return read_loads(Log(saved(folder / "log.csv", text), columns), RIG.core.variables)


@pytest.mark.parametrize("form", LOGS)
def test_each_form_gives_the_same_motion(tmp_path, form):
    record = read(tmp_path, LOGS[form])
    np.testing.assert_allclose(list(record.values()), [TIME, np.radians(ROLL), -HEAVE], atol=1e-12)


def test_columns_by_number_and_with_a_unit_in_their_names(tmp_path):
    bare = read(tmp_path, log_text("", "{t} {roll}"), {"time": "1", "prescribed.roll": "2 [deg]"})
    named = read(tmp_path, log_text("t,roll_deg", "{t},{roll}"), {"prescribed.roll": "roll_deg"})
    assert bare["prescribed.roll"] == pytest.approx(np.radians(ROLL)) == named["prescribed.roll"]


@pytest.mark.parametrize("stamp", ["{epoch}", "{at:%Y-%m-%d %H:%M:%S.%f}"])
def test_a_clock_counts_from_the_runs_start_with_no_columns_named(tmp_path, stamp):
    path = saved(tmp_path / "log.csv", log_text("time,prescribed.position.z", stamp + ",{heave}"))
    assert rbfmu.simulate(RIG, 4, 0.5, inputs=path, start_time=10)["position.z"] == pytest.approx(HEAVE)


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (PLAIN, {}, r"line 1: column 'Roll \[deg\]' is not an input.*needs --column"),
        (PLAIN, {"prescribed.rol": "Roll"}, "did you mean prescribed.roll"),
        (PLAIN, {"prescribed.roll": "Rol [deg]"}, r"line 1: has no columns 'Rol.*did you mean Roll \[deg\]"),
        (PLAIN, {"prescribed.roll": "Roll [rad]"}, "Roll is in 'deg', not in 'rad'"),
        (PLAIN, {"prescribed.roll": "Heave"}, "Heave is in 'm', which is not one of rad"),
        (
            PLAIN.replace(" [deg]", ""),
            {"prescribed.roll": "Roll"},
            r"'Roll' has no unit; give it as Roll \[deg\]",
        ),
        (PLAIN.replace("Status", "Heave"), {"prescribed.position.z": "-heave [ft]"}, "has 2 columns"),
        (PLAIN.replace("Time", "Elapsed").replace("Status", "UTC"), COLUMNS, "may each be the time"),
        (
            log_text("Time,Roll,Heave", "{at:%H:%M},{roll},{heave}"),
            COLUMNS,
            "line 3: most rows .* repeat a time",
        ),
    ],
)
def test_what_is_wrong_or_ambiguous_is_asked_for(tmp_path, text, columns, message):
    with pytest.raises(ModelError, match=f"log.csv: .*{message}"):
        read(tmp_path, text, columns)


def test_dropouts_are_left_out_and_told(tmp_path):
    lines = PLAIN.split("\n")
    lines[3:8] = [line.rsplit(",", 1)[0] + ",NaN" for line in lines[3:7]] + [lines[7]]
    with pytest.warns(ModelWarning) as heard:
        assert read(tmp_path, "\n".join(lines))["time"].tolist() == [0, 0.5, 3, 3.5, 4]
    assert [
        "line 4: 4 rows lack" in str(heard[0].message),
        "line 8: follows a break of 2.5 s" in str(heard[1].message),
    ] == [True, True]


def test_a_damaged_log_gives_a_sound_record_or_a_message(tmp_path):
    draw = random.Random(0)
    for text in [text for text in LOGS.values() if isinstance(text, str)] * 25:
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            try:
                record = read(tmp_path, damaged(text, draw))
            except ModelError as error:
                assert re.search(r"line \d+|no header row|no rows of numbers", str(error))
            else:
                assert np.isfinite(list(record.values())).all() and (np.diff(record["time"]) > 0).all()


def test_the_command_takes_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "log.csv", LOGS["ISO stamps"])
    saved(tmp_path / "rig.toml", '[vessel]\nmotion = "prescribed"\n[run]\nduration = 4.0\noutput_step = 0.5')
    with pytest.raises(SystemExit) as stop:
        main(
            [
                "run",
                "rig.toml",
                "--inputs",
                "log.csv",
                "--column",
                "prescribed.roll=Roll [deg]",
                "-o",
                "a.csv",
            ]
        )
    assert not stop.value.code
    assert np.genfromtxt("a.csv", delimiter=",", names=True)["roll"] == pytest.approx(np.radians(ROLL))


def waves(time):
    draw = np.random.default_rng(1)
    return 0.1 * np.sin(np.outer(time, draw.uniform(0.5, 1.3, 30)) + draw.uniform(0, 6, 30)).sum(axis=1)


@pytest.mark.parametrize("rate", [5, 10, 100])
@pytest.mark.parametrize(
    "spoil", [lambda x: x.round(2), lambda x: x + np.random.default_rng(0).normal(0, 0.01, x.size)]
)
def test_smoothing_gives_back_the_true_acceleration(rate, spoil):
    time = np.arange(120 * rate) / rate
    true = waves(time)
    assert without_noise("z", time, true) is true
    with pytest.warns(ModelWarning, match="rounding or noise.*smoothed above"):
        smooth = without_noise("z", time, spoil(true))
    assert np.abs(np.diff(smooth, 2)).max() == pytest.approx(np.abs(np.diff(true, 2)).max(), rel=0.03)


def test_a_ramp_is_not_noise_and_a_spike_is_not_hidden():
    time = np.arange(600) / 10
    ramp, spiked = np.clip(time - 10, 0, 20) / 10, waves(time).round(2) + 0.5 * (time == 30)
    for line in (ramp, time / 3, (time / 3).round(6)):
        assert without_noise("z", time, line) is line
    with pytest.warns(ModelWarning, match="is rough"):
        assert without_noise("z", time, spiked) is spiked


def test_a_rounded_log_loads_the_pipe_as_the_motion_itself_does():
    time, model = np.arange(401) / 10, RIG.replace({"pipe": PIPE})
    growth = np.sin(np.pi / 2 * np.minimum(time / 15, 1)) ** 2
    heave, pitch = 0.6 * growth * np.sin(0.7 * time), 1.2 * growth * np.sin(0.7 * time + 1)

    def rise(z, degrees):
        run = rbfmu.simulate(
            model,
            40,
            inputs={"time": time, "prescribed.position.z": z, "prescribed.pitch": np.radians(degrees)},
        )
        return run.pipe.tension.most[0] - run["pipe.top_tension"][0]

    with pytest.warns(ModelWarning, match="rounding or noise"):
        rounded = rise(heave.round(2), pitch.round(1))
    assert rounded == pytest.approx(rise(heave, pitch), rel=0.1)


def test_a_log_that_starts_in_motion_is_warned_of_with_a_pipe(tmp_path):
    log = Log(saved(tmp_path / "log.csv", PLAIN), {"prescribed.pitch": "Roll"})
    with pytest.warns(ModelWarning, match=r"starts with the pipe's top at 1\.4 m/s"):
        rbfmu.simulate(RIG.replace({"pipe": PIPE}), 1, inputs=log)
    turned = saved(tmp_path / "log.csv", "time,prescribed.yaw [deg]\n0,350\n1,350")
    with pytest.warns(ModelWarning, match="about 7 m from where"):
        rbfmu.simulate(RIG.replace({"pipe": PIPE}), 1, inputs=turned)


def test_degrees_under_a_name_that_means_radians_are_warned_of(tmp_path):
    with pytest.warns(ModelWarning, match="prescribed.roll is read in radians"):
        read(tmp_path, log_text("time,prescribed.roll", "{t},{roll}"), {})


@pytest.mark.parametrize(
    ("step", "logged", "meant"),
    [
        (1, [0, 0, 359.9, 359.9, 0], [0, 0, -0.1, -0.1, 0]),
        (0.1, [359.5, 0.5, 359.5], [359.5, 360.5, 359.5]),
        (1, [179, -179], [179, 181]),
        (60, [1] * 8 + [359] * 8, [1] * 8 + [-1] * 8),
        (100, [0, 350], [0, 350]),
        (100, [0, 0, 270, 270], [0, 0, 270, 270]),
    ],
)
def test_a_heading_through_north_is_told_from_a_turn(step, logged, meant):
    assert np.degrees(unwrapped(step * np.arange(len(logged)), np.radians(logged))) == pytest.approx(meant)


def test_a_set_point_passes_through_north():
    record = {"time": [0, 10, 20], "setpoint.heading": np.radians([2, 358, 354])}
    run = rbfmu.simulate(rbfmu.load("ship").replace({"sea": None}), 20, 1, inputs=record)
    assert np.degrees(run["setpoint.heading"]) == pytest.approx(2 - 0.4 * run.time)
