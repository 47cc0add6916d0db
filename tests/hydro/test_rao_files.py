"""Reading RAOs: the three formats, as people save them, and when they are damaged."""

import random
import re
import warnings
from itertools import pairwise

import numpy as np
import pytest
from rao_tables import (
    MOTIONS,
    barge,
    csv_text,
    damaged,
    misfit,
    numbers,
    orcaflex_text,
    raos_of,
    wamit_text,
)
from saved_forms import SAVED_FORMS

from rbfmu.errors import ModelError, ModelWarning

TABLE = barge(every=4)
ROWS = numbers(TABLE)
TEXTS = {"barge.txt": orcaflex_text(ROWS), "barge.csv": csv_text(ROWS), "barge.4": wamit_text(TABLE)}
ORCAFLEX, CSV, WAMIT = TEXTS.values()
HEADER, BODY = CSV.split("\n", 1)
START, END = "*** OrcaFlex Displacement RAO Start ***\n", "*** OrcaFlex Displacement RAO End ***\n"


@pytest.mark.parametrize("name", TEXTS)
def test_each_format_gives_the_barges_response_however_it_is_saved(tmp_path, name):
    for save in (str.encode, *SAVED_FORMS.values()):
        assert misfit(raos_of(tmp_path, save(TEXTS[name]), name), TABLE) < 1e-4


def in_frequency(header, per_hertz):
    return orcaflex_text([[per_hertz / row[0], *row[1:]] for row in ROWS], header=header)


ORCAFLEX_FORMS = {
    "one block": ORCAFLEX.replace(f"{END}{START}Draught Transit\n", ""),
    "no asterisks": ORCAFLEX.replace("*** ", "").replace(" ***", ""),
    "lower case, with text round it": f"Barge, rev. 2\n1 2 3\n{ORCAFLEX.lower()}Checked.\n",
    "tabs and decimal commas": ORCAFLEX.replace(" ", "\t").replace(".", ","),
    "saved as CSV": re.sub(r"(?m)^[^*].*", lambda line: line[0].replace(" ", ",") + ",,", ORCAFLEX),
    "semicolons": re.sub(r"(?m)^[^*].*", lambda line: line[0].replace(" ", ";"), ORCAFLEX).replace(".", ","),
    "hertz": in_frequency("WFH XA XP YA YP ZA ZP RXA RXP RYA RYP RZA RZP", 1),
    "radians a second": in_frequency("WFR XA XP YA YP ZA ZP RXA RXP RYA RYP RZA RZP", 2 * np.pi),
    "other order, and a column to ignore": orcaflex_text(
        [[*row[:2], 7, *row[:1:-1]] for row in ROWS], header="WP ~ RZP RZA RYP RYA RXP RXA ZP ZA YP YA XP XA"
    ),
    "the two limits": ORCAFLEX.replace("RZP\n", f"RZP\n0{' 0' * 12}\nInfinity{' 1' * 12}\n"),
    "load RAOs too": ORCAFLEX + orcaflex_text(numbers(TABLE, lag=False)).replace("Displacement", "Load"),
}


@pytest.mark.parametrize("form", ORCAFLEX_FORMS)
def test_orcaflex_text_in_other_forms(tmp_path, form):
    assert misfit(raos_of(tmp_path, ORCAFLEX_FORMS[form]), TABLE) < 1e-3


def test_each_direction_may_have_periods_of_its_own(tmp_path):
    fine = barge()
    rows = [row for row in numbers(fine) if (row[0], row[1]) != (fine[0][-4], 90)]
    assert 1e-6 < misfit(raos_of(tmp_path, orcaflex_text(rows)), fine) < 1e-2


def in_blocks():
    header = HEADER.replace("heading [deg],", "")
    lines = [line.split(",") for line in BODY.splitlines()]
    return "".join(
        f"Heading = {float(heading):g}°,,\n{header}\n"
        + "".join(",".join([cells[0], *cells[2:]]) + "\n" for cells in lines if cells[1] == heading)
        + ",,,\n"
        for heading in dict.fromkeys(cells[1] for cells in lines)
    )


def with_merged_headings():
    lines = [line.split(",") for line in BODY.splitlines()]
    for above, cells in reversed(list(pairwise(lines))):
        cells[1] = "" if cells[1] == above[1] else cells[1]
    return "\n".join([HEADER, *map(",".join, lines)])


CSV_FORMS = {
    "semicolons and decimal commas": CSV.replace(",", ";").replace(".", ","),
    "tabs": CSV.replace(",", "\t"),
    "quoted": "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CSV.splitlines()),
    "a title and empty cells": f"sep=,\nSurge, sway and heave\nOrigin,0,0,1\n,,,\n{CSV},,,\nEnd\n",
    "an empty first column": "".join(f",{line},,\n" for line in CSV.splitlines()),
    "a programmer's names": "period_s,heading_deg,"
    + ",".join(f"{m}_amp,{m}_phase_lag" for m in MOTIONS)
    + f"\n{BODY}",
    "blanks": "# T dir " + " ".join(f"{m}Amp {m}Lag" for m in MOTIONS) + "\n" + BODY.replace(",", "  "),
    "OrcaFlex's names": f"Phase lag\nWP,Dir,XA,XP,YA,YP,ZA,ZP,RXA,RXP,RYA,RYP,RZA,RZP\n{BODY}",
    "three header rows": f",,{',,'.join(MOTIONS).title()},\nWave period,Heading{',Ampl.,Phase lag' * 6}\n"
    + f"(s),(°){',(m/m),(°)' * 3}{',(°/m),(°)' * 3}\n{BODY}",
    "a block for each heading": in_blocks(),
    "merged headings": with_merged_headings(),
    "shuffled, with a column to ignore": "\n".join(
        [
            f"{HEADER},wavelength [m]",
            *(f"{line},1" for line in random.Random(1).sample(BODY.split(), len(ROWS))),
        ]
    ),
    "hertz": csv_text([[1 / row[0], *row[1:]] for row in ROWS]).replace("period [s]", "Frequency (Hz)"),
}


@pytest.mark.parametrize("form", CSV_FORMS)
def test_a_table_as_spreadsheets_save_it(tmp_path, form):
    assert misfit(raos_of(tmp_path, CSV_FORMS[form], "barge.csv"), TABLE) < 1e-3


def test_a_draught_is_picked_by_name(tmp_path):
    text = orcaflex_text(numbers(TABLE, rotation=1), "Light") + orcaflex_text(ROWS, '"Full load"')
    second = text.count("\n") // 2 + 5
    with pytest.raises(ModelError, match=rf"barge.txt: line {second}: has several draughts.*rao.draught"):
        raos_of(tmp_path, text)
    with pytest.raises(ModelError, match="did you mean Full load"):
        raos_of(tmp_path, text, draught="full load")
    assert misfit(raos_of(tmp_path, text, draught="Full load"), TABLE) < 1e-4


def test_missing_motions_are_named(tmp_path):
    text = orcaflex_text([row[:12] for row in ROWS], header="WP XA XP YA YP ZA ZP RXA RXP RYA RYP")
    with pytest.warns(ModelWarning, match="no columns for yaw"):
        assert not raos_of(tmp_path, text).excitation.load[..., 5].any()


def without_line(text, index):
    lines = text.splitlines(keepends=True)
    del lines[index]
    return "".join(lines)


REFUSED = [
    ("barge.txt", ORCAFLEX[:-200], r"line \d+: the block that starts at line \d+ has no End line.*cut short"),
    ("barge.txt", without_line(ORCAFLEX, 0), "line 3: this table is in no block"),
    ("barge.txt", without_line(ORCAFLEX, 2), "line 4: these numbers need a Direction"),
    ("barge.txt", ORCAFLEX.replace(" RZP", "", 1), "line 4: the header needs RZA and RZP"),
    ("barge.txt", ORCAFLEX.replace("Displacement", "Load"), "no rows in a block that starts with"),
    (
        "barge.txt",
        ORCAFLEX + orcaflex_text(numbers(TABLE, lag=False)),
        r"line \d+: gives other RAOs.*one body",
    ),
    ("barge.csv", CSV[:-40], rf"line {len(ROWS) + 1}: has 10 cells.*cut short"),
    ("barge.csv", CSV[:-3], rf"line {len(ROWS) + 1}: ends in the middle of a number"),
    ("barge.csv", without_line(CSV, -1), rf"line {len(ROWS)}: heading 180° has no row"),
    ("barge.csv", CSV.replace(BODY.split(",")[4], "#DIV/0!", 1), "line 2, heading: '#DIV/0!'"),
    ("barge.csv", CSV.replace("period [s]", "frequency"), r"line 1: 'frequency' needs its unit"),
    ("barge.csv", CSV.replace("heading [deg]", "case"), "line 2: has no heading"),
    ("barge.csv", CSV.replace("roll lag [deg]", "remark"), "line 1: roll has no column for its phase"),
    ("barge.csv", CSV.replace("[m/m]", "[kN/m]"), "line 1: .* is in kn/m"),
    ("barge.csv", CSV.replace("yaw lag", "yaw lead"), "line 1: .*both lag and lead"),
    (
        "barge.csv",
        CSV.replace("surge [m/m],surge lag [deg]", "surge lag [deg],surge"),
        "amplitude is negative",
    ),
    ("barge.csv", CSV.replace(".", ","), "line 2: .*decimal comma needs ';'"),
    ("barge.csv", BODY, "found no table of numbers under a header"),
    ("barge.csv", "\n" * 700_000, "more lines than the limit"),
    ("barge.csv", "x" * 21_000, "line 1: is over the limit"),
    ("barge.4", WAMIT[:-30], r"line \d+: .*cut short"),
    ("barge.4", without_line(WAMIT, -1), r"line \d+: .*cut short"),
    ("barge.4", WAMIT + WAMIT.replace("     1 ", "     7 "), r"line \d+: has a mode above 6"),
    ("barge.xlsx", "PK", "save its table as CSV"),
    ("barge.3", WAMIT, "name it in hydrodynamics.file"),
]


@pytest.mark.parametrize(("name", "text", "cause"), REFUSED, ids=[cause for *_, cause in REFUSED])
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, name, text, cause):
    with pytest.raises(ModelError, match=rf"{name}: .*{cause}"):
        raos_of(tmp_path, text, name)


@pytest.mark.parametrize("count", [40, pytest.param(400, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", TEXTS)
def test_a_damaged_file_gives_finite_motions_or_a_message(tmp_path, name, count):
    draw, messages = random.Random(count), []
    for _ in range(count):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ModelWarning)
            try:
                raos = raos_of(tmp_path, damaged(TEXTS[name], draw), name)
            except ModelError as error:
                messages.append(str(error))
            else:
                assert np.isfinite(raos.excitation.at(np.array([0.01, 0.7, 9.0]))).all()
    assert len(messages) > count / 2
    # NumPy's and SciPy's own complaints would name neither a line nor a remedy.
    assert all(
        re.match(rf".*{name}: (line \d+|has |found |does not say|its )", message) for message in messages
    )
