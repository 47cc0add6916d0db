"""Loads files as people save them give the same loads, or a message that names the line."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_forms import MODEL, SAVED_FORMS, saved

import rbfmu
from rbfmu import ModelError, ModelWarning
from rbfmu.run.loads_csv import read_loads
from rbfmu.support import limits

HEADER = "time,torque.x,hangoff.force.z\n"
ROWS = "0,1500.5,400000\n0.5,-2500.25,410000\n1.25,0,1250000\n"
CLEAN = HEADER + ROWS
KILO_ROWS = "0,1.5005,400\n0.5,-2.50025,410\n1.25,0,1250\n"
LOADS = {"time": [0, 0.5, 1.25], "torque.x": [1500.5, -2500.25, 0], "hangoff.force.z": [4e5, 4.1e5, 1.25e6]}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("mine prøver") / "last på rør.csv"
    return lambda content: read_loads(saved(path, content), MODEL.core.variables)


def european(rows):
    return rows.replace(",", ";").replace(".", ",")


SAME = {
    **{name: form("Målinger\n" + CLEAN) for name, form in SAVED_FORMS.items()},
    "semicolons": HEADER.replace(",", ";") + european(ROWS),
    "Excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": (HEADER.replace(",", ";") + european(ROWS)).replace(";", "\t"),
    "blanks": CLEAN.replace(",", "   "),
    "savetxt": "# " + CLEAN.replace(",", " "),
    "savetxt with commas": "# " + CLEAN,
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "padded": CLEAN.replace(",", " , "),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "an empty first column": re.sub(r"(?m)^(?=.)", ",", CLEAN),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "capitals": CLEAN.upper(),
    "Fortran's and typography's numbers": CLEAN.replace("400000", "4.0D+05").replace("-", "−"),
    "a title about time": "Loads, time\ntime of run: 12.30\n" + CLEAN.replace(",", ";"),
    "a title with a figure": "The 400 kN case\n2024,3\n" + CLEAN,
    "a title with an open quote": '"12 inch\n' + CLEAN,
    "comments": HEADER + "# time, as measured\n" + ROWS.replace("0.5,-", '# gust, "big\n#0.2,1,1\n0.5,-'),
    "a units row": HEADER + "s,kNm,kN\n" + KILO_ROWS,
    "a units row in brackets and capitals": HEADER + "[S],[KN·M],(KN)\n" + KILO_ROWS,
    "a units row as a comment": HEADER + "# s,kN m,kN\n" + KILO_ROWS,
    "units in the header": "In kN\nTime (s),torque.x [kN.m],hangoff.force.z [kN]\n" + KILO_ROWS,
    "milliseconds": "time [ms],torque.x,hangoff.force.z\n0,1500.5,4e5\n500,-2500.25,41e4\n1250,0,125e4",
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_loads(read, form):
    loads = read(SAME[form])
    assert list(loads) == list(LOADS)
    np.testing.assert_allclose(list(loads.values()), list(LOADS.values()), rtol=1e-15)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header row"),
        (ROWS, "no header row"),
        (HEADER, "no rows of numbers"),
        ("Title\n" + CLEAN.replace("torque.x", "torqe.x"), "line 2: .*did you mean torque.x"),
        (CLEAN.replace("torque.x", "roll"), "line 1: column 'roll' is not an input"),
        (CLEAN.replace("torque.x", "force.x"), 'line 1: .*needs motion = "full"'),
        (CLEAN.replace("torque.x", "TIME"), "line 1: column time is there twice"),
        (CLEAN + "1.2,0,0", "line 5: time goes backwards"),
        (CLEAN + "2,,0", "line 5, torque.x: the cell is empty"),
        (CLEAN + "2,0", "line 5, hangoff.force.z: the cell is empty"),
        (CLEAN + "2,0,5,0", "line 5: cell 4.*decimal comma"),
        (CLEAN + "2,nan,0", "line 5, torque.x: 'nan' is not a plain number"),
        (CLEAN + "2,1e999,0", "line 5, torque.x: .*too large"),
        (CLEAN + "2,1_000,0", "line 5, torque.x"),
        (CLEAN + '2,"1,500",0', "line 5, torque.x: .*thousands mark"),
        (CLEAN + "2,5 kNm,0", "line 5, torque.x"),
        (CLEAN + CLEAN, "line 5, time"),
        (CLEAN + "#DIV/0!,0,0", "line 5, time"),
        (CLEAN + "#WERT!,#WERT!,#WERT!", "line 5, time"),
        (HEADER + "###,###,###\n" + ROWS, "line 2"),
        (",time,torque.x\n0,0.0,1", "line 2: cell 1.*has no name"),
        ("time;torque.x\n0;1.500\n1;2.250", "line 2, torque.x: .*decimal mark or a thousands mark"),
        ("time\ttorque.x\n0\t1.500\n1\t2.250", "line 2, torque.x: .*decimal mark or a thousands mark"),
        ("time;torque.x\n0,5;1.500", "line 2, torque.x: .*thousands mark"),
        ("time;torque.x\n0,5;1.5", "line 2, torque.x: .*this file uses ','"),
        (HEADER + "s,Nm,tonnes\n" + ROWS, "line 2: hangoff.force.z is in 'tonnes'"),
        (HEADER + "# s,Nm,t\n" + ROWS, "line 2: hangoff.force.z is in 't'"),
        (HEADER + "s,Nm,mN\n" + ROWS, "line 2: hangoff.force.z is in 'mN'"),
        ("Title\ntime,torque.x [kN]\n0,1", "line 2: torque.x is in 'kN'"),
        ("time,torque.x [kNm]\ns,Nm\n0,1", "line 2: .*another unit above"),
        ("All loads in kN\n" + CLEAN, "line 1: mentions kN, but torque.x has no unit"),
        ("s,kNm,kN\n" + CLEAN, "line 1: mentions kNm"),
        (HEADER + "# forces in MN\n" + ROWS, "line 2: mentions MN"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(read, content, message):
    with pytest.raises(ModelError, match=f"last på rør.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize("style", [str, european, lambda rows: rows.replace(",", " ")])
def test_a_long_record(read, style):
    table = np.column_stack([np.arange(3000) / 7, np.random.default_rng(0).normal(size=(3000, 2))])
    rows = [f"{t!r},{a!r},{b!r}\n" for t, a, b in table.tolist()]
    header = HEADER.replace(",", style(","))
    assert np.array_equal(list(read(header + style("".join(rows))).values()), table.T)
    for line in (1026, 2500):
        with pytest.raises(ModelError, match=f"line {line}: time goes backwards"):
            read(header + style("".join([*rows[: line - 2], "1,0,0\n", *rows[line - 2 :]])))


def test_loads_are_linear_between_uneven_rows_and_jump_at_a_repeated_time(tmp_path):
    path = saved(tmp_path / "a.csv", "time,torque.z\n0,0\n0.3,6\n1.1,2\n1.1,-1\n2,-1")
    body = rbfmu.Model.from_dict({"vessel": {"inertia": [1, 1, 1]}})
    run = rbfmu.simulate(body, 2, 1, inputs=path)
    assert run["torque.z"] == pytest.approx([0, 2.5, -1])
    assert run["angular_momentum.z"][-1] == pytest.approx(0.9 + 3.2 - 0.9, abs=1e-12)


def test_a_record_shorter_than_the_run_is_reported(tmp_path):
    with pytest.warns(ModelWarning, match=r"covers 0 to 1\.25 s, but the run goes from 0 to 3 s"):
        run = rbfmu.simulate(MODEL, 3, inputs=saved(tmp_path / "a.csv", CLEAN))
    assert run["hangoff.force.z"][-1] == 1.25e6


def test_a_file_over_the_limit_is_not_read(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(limits.DATA_FILE_BYTES + 1)
    with pytest.raises(ModelError, match="over the limit of 256 MB"):
        rbfmu.simulate(MODEL, inputs=tmp_path / "a.csv")


@given(
    st.sampled_from([form for form in SAME.values() if isinstance(form, str)]),
    st.lists(st.tuples(st.integers(0, 120), st.integers(0, 9), st.text(',;\t "#%[]().-e19\n٣²', max_size=3))),
)
@settings(max_examples=200)
def test_a_damaged_file_gives_sound_loads_or_a_model_error(read, text, edits):
    for place, length, new in edits[:3]:
        text = text[:place] + new + text[place + length :]
    try:
        loads = read(text)
    except ModelError as error:
        assert re.search(r"line \d+|no header row|no rows of numbers", str(error))
    else:
        assert np.isfinite(list(loads.values())).all()
        assert (np.diff(loads["time"]) >= 0).all()


@pytest.mark.parametrize(
    "text",
    [
        "time,torque.x,Remarks\n0,1,start\n1,2,\n2,3,2nd lift, aborted\n",
        'time,Hva skjer,torque.x\n0,"rolig, så kast",1\n1,,2\n2,ferdig,3\n',
        "time torque.x note\n0 1 all is well\n1 2\n2 3 end\n",
    ],
)
def test_a_column_of_remarks_is_skipped_with_a_warning(read, text):
    with pytest.warns(ModelWarning, match="line 1: column .* is taken for remarks"):
        columns = read(text)
    assert {name: column.tolist() for name, column in columns.items()} == {
        "time": [0, 1, 2],
        "torque.x": [1, 2, 3],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,torque.x,tension\n0,1,5 kN\n1,2,n/a\n", "column 'tension' is not an input"),
        ("time,torque.x,remark\n0,1,5,start\n", "a decimal comma needs"),
    ],
)
def test_numbers_are_never_taken_for_remarks(read, text, message):
    with pytest.raises(ModelError, match=message):
        read(text)
