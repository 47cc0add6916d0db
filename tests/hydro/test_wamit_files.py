"""WAMIT sets as people save them give the clean set's values; damaged ones are refused by name."""

import re
import warnings

import numpy as np
import pytest
from hull_files import as_texts, barge_rows, hull_of, write_set
from hypothesis import given, settings
from hypothesis import strategies as st

from rbfmu.errors import ModelError, ModelWarning
from rbfmu.hydro.readers.wamit import file_set, parse_wamit
from rbfmu.support import files

ROWS = barge_rows(every=8)
CLEAN = as_texts(ROWS)


def parse(texts, length_scale=1.0):
    """Every number that the reader finds in texts by path."""
    said = []
    water = {"water_depth": np.inf, "gravity": 9.81, "water_density": 1025.0}
    data = parse_wamit(texts, length_scale=length_scale, warnings=said, **water)
    for message in said:
        warnings.warn(message, ModelWarning, stacklevel=1)
    waves = data.waves
    arrays = (data.omega, data.added_mass, data.damping, data.stiffness, waves.headings, waves.load)
    return np.concatenate([array.ravel() for array in arrays])


def read(path, **keys):
    return parse({file: files.read_text(file) for file in file_set(path)}, **keys)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read(write_set(tmp_path_factory.mktemp("clean"), CLEAN))


def separated(mark, text):
    return "".join(mark.join(line.split()) + "\n" for line in text.splitlines())


FORMS = {
    "header": lambda text: " WAMIT Numeric Output -- Filename  hull.1   06-Dec-2016  12:55:04\n" + text,
    "title and column names": lambda text: "Barge, 80 m\n\nPER I J A(I,J) B(I,J)\n-----\n" + text,
    "comments": lambda text: "# 3 runs\n" + text.replace("\n", " ! checked\n", 2) + "% end\n",
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: text.replace("\n", "\n \n"),
    "no final newline": str.rstrip,
    "Ctrl-Z": lambda text: text + "\x1a",
    "tabs": lambda text: separated("\t", text),
    "commas": lambda text: separated(",", text),
    "commas and spaces": lambda text: separated(", ", text),
    "trailing commas": lambda text: separated(",", text).replace("\n", ",,\n") + ",,,,\n",
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', separated(",", text)),
    "semicolons and decimal commas": lambda text: separated(";", text).replace(".", ","),
    "tabs and decimal commas": lambda text: separated("\t", text).replace(".", ","),
    "non-breaking spaces": lambda text: text.replace(" ", "\xa0"),
    "typographic minus": lambda text: text.replace("-", "−"),
    "D exponents": lambda text: text.replace("E", "D"),
    "three-digit exponents without E": lambda text: re.sub(r"E([-+])", r"\g<1>0", text),
    "columns that touch": lambda text: re.sub(r" +-", "-", text),
    "reversed": lambda text: "\n".join(text.splitlines()[::-1]) + "\n",
    "written twice": lambda text: (" WAMIT Numeric Output\n" + text) * 2,
}


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_same_values(form, tmp_path, clean):
    path = write_set(tmp_path, {suffix: FORMS[form](text) for suffix, text in CLEAN.items()})
    np.testing.assert_array_equal(read(path), clean)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_encoding_and_accented_names(encoding, tmp_path, clean):
    path = write_set(tmp_path / "på lekter", CLEAN, name="bøye v1.2", encoding=encoding)
    np.testing.assert_array_equal(read(path), clean)


def test_windows_code_page(tmp_path, clean):
    path = write_set(tmp_path, CLEAN | {".3": "Lekter, 0° til 180°\n" + CLEAN[".3"]}, encoding="cp1252")
    with pytest.warns(ModelWarning, match="Windows-1252"):
        np.testing.assert_array_equal(read(path), clean)


def test_companions_in_upper_case_or_from_haskind_and_any_file_names_the_set(tmp_path, clean):
    path = write_set(tmp_path, {".1": CLEAN[".1"], ".2": CLEAN[".3"]})
    (tmp_path / "HULL.HST").write_text(CLEAN[".hst"])
    np.testing.assert_array_equal(read(path), clean)
    np.testing.assert_array_equal(read(path.with_suffix(".2")), clean)


def test_omitted_entries_are_zero(tmp_path, clean):
    rows = {
        suffix: table[np.abs(table[:, -2 if suffix != ".hst" else -1]) > 1e-8]
        for suffix, table in ROWS.items()
    }
    rows[".3"] = ROWS[".3"][ROWS[".3"][:, 3] > 1e-8]
    assert all(len(rows[suffix]) < len(ROWS[suffix]) for suffix in ROWS)
    np.testing.assert_allclose(read(write_set(tmp_path, as_texts(rows))), clean, atol=1e-3)


def test_length_scale(tmp_path, clean):
    rows = {suffix: table.copy() for suffix, table in ROWS.items()}
    rows[".1"][:, 3:] /= 80.0 ** (3 + (rows[".1"][:, 1:3] > 3).sum(axis=1, keepdims=True))
    rows[".3"][:, [3, 5, 6]] /= 80.0 ** (2 + (rows[".3"][:, 2:3] > 3))
    rows[".hst"][:, 2] /= 80.0 ** (2 + (rows[".hst"][:, :2] > 3).sum(axis=1))
    path = write_set(tmp_path, as_texts(rows, digits=15))
    np.testing.assert_allclose(read(path, length_scale=80.0), clean, rtol=1e-12)


@pytest.mark.parametrize("suffix", CLEAN)
def test_missing_companion(suffix, tmp_path):
    write_set(tmp_path, {other: text for other, text in CLEAN.items() if other != suffix})
    with pytest.raises(ModelError, match=f"companion file hull{suffix}.*one folder"):
        hull_of(next(tmp_path.iterdir()))


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(
    suffix=st.sampled_from(list(CLEAN)), lost=st.integers(2, 150) | st.integers(2, 40000), whole=st.booleans()
)
def test_a_file_cut_anywhere_is_reported(suffix, lost, whole, tmp_path_factory):
    text = CLEAN[suffix][:-lost]
    texts = CLEAN | {suffix: text[: text.rfind("\n") + 1] if whole else text}
    folder = tmp_path_factory.getbasetemp()
    with pytest.raises((ModelError, ModelWarning), match=f"hull{suffix}: .*cut short"):
        parse({folder / f"hull{suffix}": text for suffix, text in texts.items()})


@pytest.mark.parametrize(("row", "start"), [(0, "n/a"), (0, "about 2.5"), (0, "inf"), (128, "# 3.0")])
def test_a_load_whose_row_is_lost_is_not_taken_as_zero(row, start, tmp_path):
    lines = CLEAN[".3"].splitlines(keepends=True)
    lines[row] = f"{start} {lines[row].split(maxsplit=1)[1]}"
    with pytest.raises(ModelError, match=r"hull\.3: line \d+: period .* lacks rows for heading"):
        read(write_set(tmp_path, CLEAN | {".3": "".join(lines)}))


def test_a_file_cut_between_periods_is_reported(tmp_path):
    with pytest.warns(ModelWarning, match=r"hull\.3: covers .* but hull\.1 covers .*cut short"):
        read(write_set(tmp_path, as_texts(ROWS | {".3": ROWS[".3"][:-42]})))


@pytest.mark.parametrize(
    ("suffix", "line", "cause"),
    [
        (".1", "5.0 1 1 ******** 1.0", "expected numbers"),
        (".1", "5.0 1 1 1_0 1.0", "expected numbers"),
        (".1", "5.0,1,1,,1.0", "expected numbers"),
        (".1", "0;1;1;;1,5", "expected numbers"),
        (".1", "5.0 1 1 NaN 1.0", "not finite"),
        (".1", "5.0 1 1 1.0 1e300", "absurdly large"),
        (".1", "5.0 1 1 1.0", "damping is missing"),
        (".1", "5.0 7 1 1.0 1.0", "six rigid-body modes of one body"),
        (".1", "5.0 0 1 1.0 1.0", "column 2 should be a mode"),
        (".1", "-5.0 1 1 1.0 1.0", "a period is positive"),
        (".1", "2.513274 6 6 1.0 1.0", "another value"),
        (".3", "5.0 0 1 1000.0 0.0 1.0 0.0", "modulus"),
        (".3", "5.0 0 0 1 1.0 0.0 1.0 0.0", "expected 7 numbers"),
        (".hst", "#N/A 3 1.0", "expected numbers"),
        (".3", "#DIV/0! 0 1 1.0 0.0 1.0 0.0", "expected numbers"),
        (".hst", "3 3.5 1.0", "column 2 should be a mode"),
        (".hst", "1 " * 2000, "2000 characters"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_line_is_named(suffix, line, cause, tmp_path):
    first, rest = CLEAN[suffix].split("\n", 1)
    with pytest.raises(ModelError, match=f"hull{suffix}: line 2: .*{cause}"):
        hull_of(write_set(tmp_path, CLEAN | {suffix: f"{first}\n{line}\n{rest}"}))


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (".1", "".join(f"{period} 1 1 1 1\n" for period in range(1, 5002))),
        (".3", "".join(f"{k} {k / 10} 1 1 0 1 0\n" for k in range(1, 1000))),
        (".hst", "\n" * 4_000_001),
    ],
    ids=["frequencies", "loads", "lines"],
)
def test_size_limits(suffix, text, tmp_path):
    with pytest.raises(ModelError, match=f"hull{suffix}: .* the limit of"):
        hull_of(write_set(tmp_path, CLEAN | {suffix: text}))


@pytest.mark.slow
def test_frequencies_in_place_of_periods_are_noticed(tmp_path):
    rows = barge_rows(every=2)
    for suffix in (".1", ".3"):
        rows[suffix][:, 0] = 2 * np.pi / rows[suffix][:, 0]
    with pytest.warns(ModelWarning, match="first column must be the period"):
        hull_of(write_set(tmp_path, as_texts(rows)))


def test_absurd_scale_is_refused(tmp_path):
    with pytest.raises(ModelError, match="length_scale"):
        hull_of(write_set(tmp_path, CLEAN), length_scale=1e80)
