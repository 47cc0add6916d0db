"""Weather windows against a plain count, and hindcasts as they are published."""

import csv
import json
import math
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import rbfmu
from rbfmu.cli import main
from rbfmu.climate.hindcast import Hindcast, read_hindcast
from rbfmu.climate.limits import read_limits
from rbfmu.climate.operability import operability_of, read_site
from rbfmu.climate.windows import by_month, starts_of

SHARED = Path(__file__).parents[3] / "shared/outside/hindcast"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/outside is absent")
START = datetime(2001, 1, 28, tzinfo=UTC)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*arguments):
    with pytest.raises(SystemExit) as end:
        main(["windows", *map(str, arguments)])
    return end.value.code


def table():
    return {row["month"]: row for row in csv.DictReader(Path("windows.csv").read_text().splitlines())}


def plain_count(hourly, start, hours, work):
    """Whether a window begins at an hour, and the job's duration, by walking. None in `hourly` is a hole."""
    answers = set()
    for hole in (False, True):
        calm = [hole if each is None else each for each in hourly[start:]] + [hole] * (hours + work)
        done, is_working, duration = 0, False, None
        for hour, is_calm in enumerate(calm):
            is_working = is_calm and (is_working or calm[hour : hour + hours] == [True] * hours)
            if (done := done + is_working) == work:
                duration = hour + 1
                break
        answers.add((calm[:hours] == [True] * hours, duration))
    return [found.pop() if len(found := set(each)) == 1 else None for each in zip(*answers, strict=True)]


def assert_as_counted(record, hourly, limit, hours, work, every=1):
    starts = starts_of(record, record.heights < limit, hours, work)
    for index in range(0, len(record.times), every):
        start = round((record.times[index] - record.times[0]) / 3600)
        found = [
            None if math.isnan(each[index]) else each[index] for each in (starts.window, starts.duration)
        ]
        assert found == plain_count(hourly, start, hours, work), index
        assert starts.month[index] == datetime.fromtimestamp(record.times[index], UTC).month


@pytest.mark.parametrize("seed", range(12))
def test_random_records_with_holes_and_uneven_steps(seed):
    rng = np.random.default_rng(seed)
    hours, work = rng.integers(1, 14), rng.integers(1, 40)
    times, heights, hourly, height = [], [], [], 1.5
    for step in rng.permutation([1, 3, 2]):
        for count in range(110):
            height = abs(0.85 * height + rng.normal(0.25, 0.4))
            times.append(len(hourly))
            heights.append(height)
            hourly += [height < 2] * step
            if 50 < count < 60 and rng.random() < 0.2:
                hourly += [None] * step * rng.integers(1, 5)
    nothing = np.full(len(times), np.nan)
    record = Hindcast(
        "", START.timestamp() + 3600.0 * np.array(times), np.array(heights), nothing, "Tp", nothing
    )
    assert_as_counted(record, hourly, 2, int(hours), int(work))


@needs_shared
@pytest.mark.parametrize(
    ("name", "step", "limit", "first"),
    [
        ("nora10_1970_1974.txt", 3, 2.45, (1.5, 9.2, 347)),
        ("era5_2000.csv", 1, 1.5, None),
        ("ndbc_46097h201908qc.txt", 1, 1.2, (1.07, 8.3, 295)),
        ("wpto_1995_01.csv", 1, 3.0, (2.4843662, 14.662757, 15.084534)),
    ],
)
def test_the_published_records(name, step, limit, first):
    record = read_hindcast(SHARED / name)
    assert set(np.diff(record.times)) == {3600 * step} and record.heights.max() < 12
    assert first is None or (record.heights[0], record.periods[0], record.directions[0]) == first
    hourly = np.repeat(record.heights < limit, step).tolist()
    assert_as_counted(record, hourly, limit, 12, 30, every=1 + len(record.times) // 60)


@needs_shared
@pytest.mark.parametrize(
    ("hours", "work", "expected"),
    [
        (24, 24, (0.489, 79.5, 27, 198)),
        (72, 72, (0.312, 261.4, 138, 624)),
        (24, 120, (0.489, 282.4, 181.5, 606)),
    ],
)
def test_nora10_gives_the_reference_figures(hours, work, expected):
    record = read_hindcast(SHARED / "nora10_1970_1974.txt")
    whole = by_month(starts_of(record, record.heights < 2.45, hours, work))[-1]
    assert whole[1:6] == pytest.approx((0.635, *expected), rel=1.5e-3)


def write_record(rows, header="time,hs,tp,dir", name="site.csv"):
    lines = (f"{START + timedelta(hours=hour):%Y-%m-%d %H:%M},{row}" for hour, row in enumerate(rows))
    Path(name).write_text("\n".join([header, *lines]) + "\n")
    return Path(name)


def write_study(limits, **model):
    """`limits` are by direction and period."""
    Path("study").mkdir()
    Path("study/sweep.json").write_text(json.dumps({"format": 1, "model": {"sea.kind": "jonswap"} | model}))
    rows = (f"{way},{period},{hs},{hs + 0.05},{hs},roll\n" for (way, period), hs in limits.items())
    header = "sea.from_deg,sea.peak_period,highest_passed,lowest_not_passed,estimate,governing\n"
    Path("study/limiting.csv").write_text(header + "".join(rows))
    return read_limits(Path("study"))


@pytest.mark.parametrize("mark", ["99.00", "999", "-999", "NaN", "", "MM", "9999.0"])
def test_a_missing_height_is_a_hole_and_never_calm(mark, capsys):
    write_record(["1,8,0"] * 30 + [f"{mark},8,0"] * 4 + ["1,8,0"] * 30)
    record = read_hindcast(Path("site.csv"))
    starts = starts_of(record, record.heights < 200, 31, 31)
    assert len(record.times) == 60 and np.isnan(starts.window).all() and np.isnan(starts.duration).all()


@pytest.mark.parametrize(("minutes", "every", "length"), [(180, 2, 3), (60, 2, 1), (60, 24, 1), (10, 6, 1)])
def test_missing_heights_are_holes_however_many_they_are(minutes, every, length):
    times = (datetime(2020, 1, 1) + timedelta(minutes=minutes * row) for row in range(240))
    rows = (f"{time.isoformat()},{99 if row % every else 1}\n" for row, time in enumerate(times))
    Path("site.csv").write_text("time,hs\n" + "".join(rows))
    record = read_hindcast(Path("site.csv"))
    assert set(record.ends - record.times) == {3600 * length}


def test_heights_of_zero_and_an_old_study_are_remarked_on():
    with pytest.warns(rbfmu.ModelWarning, match="2 records have an Hs of 0"):
        read_hindcast(write_record(["1,8,0", "0.00,0,0", "0,0,0"]))
    assert "--rerun" in " ".join(write_study({(0, 8): 2}).remarks)
    manifest = Path("study/sweep.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"physics": rbfmu.PHYSICS_REVISION}))
    assert not read_limits(Path("study")).remarks


def test_the_command_writes_every_month_and_keeps_text_as_text(capsys):
    write_record(["1,8,0"] * 20 + ["3,8,0"] * 4 + ["1,8,0"] * 100, name="<b>site.csv")
    assert command("<b>site.csv", "--height", 2.5, "--alpha", 0.8, "--hours", 24) == 0
    assert "Hs is hs (column 2), in m" in capsys.readouterr().out
    rows = table()
    assert list(rows) == [*map(str, range(1, 13)), "all"] and rows["3"]["workable"] == ""
    assert float(rows["1"]["workable"]) == pytest.approx(92 / 96)
    assert float(rows["1"]["window"]) == pytest.approx(72 / 96)
    assert float(rows["1"]["duration_mean"]) == pytest.approx(24 + sum(range(25)) / 96)
    assert "<b>" not in Path("windows.html").read_text(encoding="utf-8")


def test_a_study_by_where_the_waves_go_replaces_the_models_direction():
    write_study({(180, 8): 3, (270, 8): 1}, **{"sea.from_deg": 30.0})
    path = Path("study/limiting.csv")
    path.write_text(path.read_text().replace("from_deg", "towards_deg"))
    record = read_hindcast(write_record(["1,8,0", "1,8,45", "1,8,90"]))
    assert read_limits(Path("study")).at(record, 0, nearest=False)[0] == pytest.approx([3, 2, 1])


def test_stages_that_met_other_seas_are_warned_of():
    write_study({(0, 8): 1})
    header = "pipe.water_depth,sea.peak_period,highest_passed,estimate\n"
    Path("study/limiting.csv").write_text(header + "100,6,3,3\n200,9,1,1\n")
    with pytest.warns(rbfmu.ModelWarning, match="stages did not all meet"):
        read_limits(Path("study"))
    Path("study/limiting.csv").write_text(header + "100,6,3,3\n100,9,2,2\n200,6,4,4\n200,9,1,1\n")
    assert read_limits(Path("study")).heights.tolist() == [[3, 1]]


def test_a_study_on_one_side_is_mirrored_and_nothing_outside_it_is_workable():
    limits = write_study(
        {(30 + way, tp): 3 - way / 90 + (tp - 6) / 4 for way in (0, 45, 90) for tp in (6, 10)},
        **{"initial.roll_pitch_yaw_deg": [0, 0, 30]},
    )
    rows = ["1,6,100", "1,8,130", "1,8,70", "1,10,10", "1,11,100", "1,8,200", "1,8,999", "1,99,100"]
    record = read_hindcast(write_record(rows))
    found, remarks = limits.at(record, 100, nearest=False)
    assert found == pytest.approx([3, 3.5 - 1 / 3, 3.5 - 1 / 3, 3, 0, 0, 2.5, 3])
    text = " ".join(remarks)
    assert "mirrored" in text and "1 of 8 records have a period outside" in text
    assert "1 of 8 records have a direction outside" in text
    assert limits.at(record, 100, nearest=True)[0][4:6] == pytest.approx([4, 2.5])
    assert limits.at(record, None, nearest=False)[0][:5] == pytest.approx([2, 2.5, 2.5, 3, 0])
    going = read_hindcast(Path("site.csv"), convention="towards")
    assert limits.at(going, 280, nearest=False)[0] == pytest.approx(found)


@pytest.mark.parametrize(
    ("heights", "expected"),
    [
        ({0: 4, 90: 2, 180: 3, 270: 1}, [3, 2.5, 4 - 1 / 3, 3]),
        ({330: 1, 0: 4, 30: 2}, [0, 0, 3, 0]),
        ({180: 3, 270: 1, 360: 4}, [2.5, 2.5, 4 - 1 / 3, 3]),
    ],
)
def test_directions_round_the_circle(heights, expected):
    limits = write_study({(way, 8): height for way, height in heights.items()})
    record = read_hindcast(write_record([f"1,8,{way}" for way in (45, 315, 350, 180)]))
    assert limits.at(record, 0, nearest=False)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("time,hs,swh,dir", (), "hs (column 2) and swh (column 3) could each be the height"),
        ("time,hs_swell,tp,dir", (), "no column of the total sea's significant height"),
        ("time,hs,tp,dir", ("--column", "hight=hs"), "did you mean height?"),
        ("time,hs,tp,dir", ("--column", "height=Hm0"), "has no columns named 'Hm0'"),
        ("time,hs [kg],tp,dir", (), "hs is in 'kg'"),
        ("time,hs,tp,dir", ("--study", "."), "give one limit"),
        ("time,hs,tp,dir", ("--work", "nan"), "--work nan"),
        ("time,hs,tp,dir", ("-o", "site.csv"), "is an input of this command"),
    ],
)
def test_bad_input_is_refused_by_name(header, options, message, capsys):
    write_record(["1,8,0"] * 5, header)
    assert command("site.csv", "--height", 2, "--hours", 2, *options) == 2
    assert message in capsys.readouterr().err and not Path("windows.csv").exists()


def test_units_names_and_calendars():
    record = read_hindcast(write_record(["10,6,90"] * 3, "Date,Hm0 (ft),Tz [s],wave_to_direction"))
    assert (record.heights[0], record.kind, record.directions[0]) == (3.048, "Tz", 270)
    assert read_hindcast(write_record(["1,2,3"] * 3, "t,a,b,c"), {"time": "t", "height": "3"}).heights[0] == 2
    Path("old.txt").write_text("YY MM DD hh WVHT\n96 02 29 01 1.5\n96 02 29 00 1.0\n96 02 29 00 1.0\n")
    assert list(read_hindcast(Path("old.txt")).times) == [825552000, 825555600]
    for row, message in [
        ("95 02 29 00 1.0", "line 3: 1995 2 29 0 0 is no date"),
        ("96 02 29 01 2", "another"),
    ]:
        Path("old.txt").write_text(f"YY MM DD hh WVHT\n96 02 29 01 1.5\n{row}\n")
        with pytest.raises(rbfmu.ModelError, match=message):
            read_hindcast(Path("old.txt"))


def test_a_record_serves_as_a_studys_climate():
    climate = read_site(write_record(["1.4,6,0", "1.6,6,0", "1.9,8,0", "1,11,0", "99,99,0"]))
    found = operability_of("", climate, rbfmu.load("ship").sea, [(6, 3), (10, 5)], 0.5)
    assert (found.operability, found.outside) == (0.5, 0.25)
