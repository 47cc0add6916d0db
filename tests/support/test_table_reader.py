"""The one reader of tables: headers, units and time stamps."""

from datetime import UTC, datetime

import numpy as np
import pytest
from saved_forms import saved

from rbfmu import ModelError
from rbfmu.support.tables import read_table


@pytest.fixture
def table_of(tmp_path):
    return lambda text, is_known=None: read_table(saved(tmp_path / "a.csv", text), is_known)


@pytest.mark.parametrize(
    "text",
    [
        "distance [km],depth (ft)\n0,100\n0.5,150.5\n",
        "Route 7, rev. 2\n\ndistance;depth\nkm;ft\n0;100\n0,5;150,5\n",
        "# distance [km]   depth [ft]\n  0  100\n# a rock\n0.5  150.5\n",
        '"distance [km]","depth [ft]"\n"0","100"\n,\n"0.5","150.5"',
        "distance\tdepth\n[km]\t[ft]\n0\t100\n0,5\t150,5\n",
    ],
)
@pytest.mark.parametrize("is_known", [None, "depth".__eq__])
def test_columns_and_their_units(table_of, text, is_known):
    table = table_of(text, is_known)
    table.check_widths()
    assert table.names == ["distance", "depth"]
    assert table.numbers(0, 1).tolist() == [[0, 0.5], [100, 150.5]]
    assert (table.factor(0, "m"), table.factor(1, "m")) == (1000, 0.3048)


@pytest.mark.parametrize("text", ["0,100\n0.5,150.5\n", "Route\n0 100\n0.5 150.5\n", "0, 100\n0.5, 150.5"])
def test_a_table_with_no_header(table_of, text):
    table = table_of(text)
    assert (table.header_line, table.numbers(0, 1).tolist()) == (0, [[0, 0.5], [100, 150.5]])


def test_rows_of_words_and_cells_with_no_value(table_of):
    table = table_of("name,length\nhead in,\nhead out,NaN\nlaid,3\n", "name".__eq__)
    assert table.text(0) == ["head in", "head out", "laid"]
    np.testing.assert_array_equal(table.numbers(1, missing=True), [[np.nan, np.nan, 3]])
    with pytest.raises(ModelError, match=r"a\.csv: line 2, length: the cell is empty"):
        table.numbers(1)


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-03-31T13:45:00Z",
        "2024-03-31 15:45+02:00",
        "2024/03/31 13:45:00.0",
        "31.03.2024 13:45",
        "31/03/24 13:45:00",
        "3/31/2024 1:45:00 PM",
        "31-Mar-2024 12:15:00 -0130",
    ],
)
def test_time_stamps(table_of, stamp):
    (seconds,) = table_of(f"time,x\n{stamp},1\n").times(0)
    assert seconds == datetime(2024, 3, 31, 13, 45, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("time x\n2024-03-31 23:59:59.5 1\n2024-04-01 00:00:01 2\n", [0]),
        ("date time x\n2024-03-31 23:59:59.5 1\n2024-04-01 00:00:01 2\n", [0, 1]),
        ("time,x\n23:59:59.5,1\n00:00:01,2\n", [0]),
        ("time,x\n01/02/2024 10:00:00.5,1\n01/02/2024 10:00:02,2\n", [0]),
    ],
)
def test_times_from_the_first_row(table_of, text, columns):
    assert table_of(text).times(*columns, relative=True).tolist() == [0, 1.5]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("01/02/2024,1\n", "line 2: .*day or the month first"),
        ("2024-02-29,1\n2024-02-30,1\n", "line 3: '2024-02-30' is no time stamp"),
        ("13:45,1\n", "line 2: .*is no time stamp"),
    ],
)
def test_a_wrong_or_ambiguous_stamp_is_refused(table_of, rows, message):
    with pytest.raises(ModelError, match=message):
        table_of("time,x\n" + rows).times(0)
